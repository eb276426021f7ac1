components:
  pump: {reliability: 0.9}
fault_tree:
  top: t
  gates:
    t: {or: [pump, g]}
    g: {not: fire}  # error: unknown component 'fire'; add it under components or gates
