format: 1
name: Process of four units, by the path formula
description: >
  From Baumgartner, thesis on process graph-based optimisation (2022), figure 2.6 and formula 2.1.
  The reliabilities are ours.
parameters: {p: 0.9}
components:
  O1: &unit {reliability: p}
  O2: *unit
  O3: *unit
  O4: *unit
pgraph:
  raw_materials: [A, B, C, E]
  products: [F]
  units:
    O1: {inputs: [A], outputs: [D]}
    O2: {inputs: [B], outputs: [D]}
    O3: {inputs: [C, D], outputs: [F]}
    O4: {inputs: [B, E], outputs: [F]}
claims:
  # Should be 0.9891000000: the formula takes the paths as independent, though two share O3, so it
  # is only an upper bound.
  reliability: 1 - (1 - p * p) * (1 - p * p) * (1 - p)
