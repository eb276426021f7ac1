components:
  pump:
    reliabilty: 0.9  # error: unknown key 'reliabilty' in pump; did you mean 'reliability'?
blocks: pump
