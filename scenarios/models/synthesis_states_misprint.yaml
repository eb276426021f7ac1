format: 1
name: The network of cost 40 on the front over solution structures
description: >
  Network 24 of Orosz, thesis on the synthesis of reliable processes with P-graphs (2022),
  example 4.1, table 4.2, which misprints its number of operable states.
components:
  O1A: {reliability: 0.999}
  O2A: {reliability: 0.999}
  O4: {reliability: 0.9999}
  O5: {reliability: 0.9995}
  O6: {reliability: 0.9995}
  O7: {reliability: 0.9995}
pgraph:
  raw_materials: [G, J, K, L]
  products: [A]
  units:
    O1A: {inputs: [C], outputs: [A, F]}
    O2A: {inputs: [D], outputs: [A, B]}
    O4: {inputs: [F, G], outputs: [C, D]}
    O5: {inputs: [G, H], outputs: [D]}
    O6: {inputs: [J], outputs: [F]}
    O7: {inputs: [K, L], outputs: [H]}
claims:
  # Should be 25: so many of the 64 states hold one of the three minimal paths.
  operable_states: 23
