format: 1
name: Two duplicated stages, by a misprinted formula
description: >
  From Baumgartner, thesis on process graph-based optimisation (2022), formula 2.3, for one path
  of two stages with two copies each. The system and its reliabilities are ours.
parameters: {p: 0.9}
components:
  a1: &unit {reliability: p}
  a2: *unit
  b1: *unit
  b2: *unit
blocks:
  series: [{parallel: [a1, a2]}, {parallel: [b1, b2]}]
claims:
  # Should be 0.9801000000: each stage's term lacks the "1 -" that formula 2.8 has.
  reliability: 1 - (1 - (1 - p)**2 * (1 - p)**2)
