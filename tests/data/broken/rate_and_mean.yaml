components:
  pump:
    life: {exponential: {rate: 1, mean: 1}}  # error: pump: life is exponential; give either its rate or its mean
blocks: pump
