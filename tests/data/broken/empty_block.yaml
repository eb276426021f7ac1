components:
  pump: {reliability: 0.9}
blocks: {series: []}  # error: series: it has no inputs; list at least one
