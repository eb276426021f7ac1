components:
  pump: {reliability: 99.9}  # error: pump: reliability is 99.9; give a probability from 0 to 1
blocks: pump
