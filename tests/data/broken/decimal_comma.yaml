components:
  pump: {reliability: 0,9}  # error: unknown key '9' in pump; write numbers with a decimal point
blocks: pump
