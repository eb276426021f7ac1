components:
  pump:
    reliability: 0.9
    repair: {exponential: {rate: 1}}  # error: pump: a fixed probability cannot be repaired; give a life
blocks: pump
