components:
  pump: {life: {exponential: {rate: 1}}}
blocks: pump
claims:
  reliability@1: 98  # error: claim on reliability@1: value is 98; give a probability from 0 to 1
