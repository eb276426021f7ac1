components:
  pump:
    life: {hyperexponential: {weights: [0.5, 0.4], rates: [1, 2]}}  # error: pump: life weights adds up to 0.9; make the total 1
blocks: pump
