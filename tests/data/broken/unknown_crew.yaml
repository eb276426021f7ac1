components:
  pump:
    life: &d {exponential: {rate: 1}}
    repair: *d
    crew: fiters  # error: pump: unknown crew 'fiters'; did you mean 'fitters'?
crews: {fitters: {size: 1}}
blocks: pump
