components:
  pump: {life: {exponential: {rate: 1}}}
blocks: pump
measures: [reliability]  # error: reliability needs a time in this model; write it as reliability@1000
