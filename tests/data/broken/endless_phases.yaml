components:
  pump:
    life: {phase_type: {initial: [1, 0], generator: [[-1, 1], [1, -1]]}}  # error: pump: life generator never ends from phase 1
blocks: pump
