components:
  pump:
    life: {weibull: {scale: 2}}  # error: weibull has no 'shape'; add it
blocks: pump
