components:
  pump:
    life: {weibul: {shape: 1, scale: 2}}  # error: unknown key 'weibul' in life; did you mean 'weibull'?
blocks: pump
