format: 1
name: Process of four units
description: >
  Its minimal paths are {O1, O3}, {O2, O3} and {O4}. From Baumgartner, thesis on process
  graph-based optimisation (2022), figure 2.6. The reliabilities are ours.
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
  solution_structures: 7
  minimal_path_sets: 3
  reliability: 1 - (1 - (1 - (1 - p)**2) * p) * (1 - p)
