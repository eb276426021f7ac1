components:
  pump: {life: {exponential: {rate: 1}}}
blocks: pump
measures:
  - mttf
  - availabilty  # error: 'availabilty' is not a measure; did you mean 'availability'?
