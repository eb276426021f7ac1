format: 1
name: Process with two routes
description: >
  O3 feeds O1 and O4 feeds O2, and either route makes the product. From Orosz, thesis on the
  synthesis of reliable processes with P-graphs (2022), example 2.1, first set of data.
components:
  O1: {reliability: 0.9}
  O2: {reliability: 0.9}
  O3: {reliability: 0.95}
  O4: {reliability: 0.95}
pgraph:
  raw_materials: [G, K]
  products: [A]
  units:
    O1: {inputs: [C], outputs: [A]}
    O2: {inputs: [D], outputs: [A]}
    O3: {inputs: [G], outputs: [C]}
    O4: {inputs: [K], outputs: [D]}
claims: {reliability: 0.9789, operable_states: 7, minimal_path_sets: 2}
