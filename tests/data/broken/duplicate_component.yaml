components:
  pump: {reliability: 0.9}
  pump: {reliability: 0.8}  # error: 'pump' is already given on line 2; remove or rename
blocks: pump
