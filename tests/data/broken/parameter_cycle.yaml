parameters:
  a: b + 1  # error: parameters form a cycle: a -> b -> a; give one of them a number
  b: 2 * a
components:
  pump: {reliability: 0.9}
blocks: pump
