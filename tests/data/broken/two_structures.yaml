components:
  pump: {reliability: 0.9}
blocks: pump
markov: {}  # error: the model has both blocks and markov; give exactly one
