components:
  pump: {reliability: 0.9}
fault_tree:
  top: los  # error: top is 'los', which is not a gate; did you mean 'loss'?
  gates: {loss: {or: [pump]}}
