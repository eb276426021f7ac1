components:
  pump: {reliability: 0.9}
fault_tree:
  top: t
  gates:
    t: {or: [pump, g]}
    g: {and: [pump, h]}
    h: {or: [{not: g}]}  # error: gates form a cycle: g -> h -> g; remove one of these inputs
