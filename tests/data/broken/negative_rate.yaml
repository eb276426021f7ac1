components:
  pump:
    life: {exponential: {rate: 1}}
    repair:
      exponential:
        rate: -0.5  # error: pump: repair rate is -0.5; give a rate above zero
blocks: pump
