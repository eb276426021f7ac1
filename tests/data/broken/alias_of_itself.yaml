components:
  pump: {reliability: 0.9}
blocks: &loop {series: [pump, *loop]}  # error: an entry of series contains itself; remove the alias
