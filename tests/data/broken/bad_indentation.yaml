components:
  pump: {reliability: 0.9}
 valve: {reliability: 0.9}  # error: not valid YAML or JSON
