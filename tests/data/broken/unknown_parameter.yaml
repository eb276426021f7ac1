parameters: {lam: 1}
components:
  pump:
    life: {exponential: {rate: 2 * lamb}}  # error: rate: 'lamb' is not a parameter; did you mean 'lam'?
blocks: pump
