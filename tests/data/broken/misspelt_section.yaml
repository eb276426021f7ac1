components:
  pump: {reliability: 0.9}
block: pump  # error: unknown key 'block' in the model; did you mean 'blocks'?
