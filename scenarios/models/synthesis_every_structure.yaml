format: 1
name: Every solution structure, with its cost and reliability
description: >
  From Orosz, thesis on the synthesis of reliable processes with P-graphs (2022), example 4.1 and
  table 4.1.
reliable_synthesis:
  list_all: true
  raw_materials: [E, G, J, K, L]
  products: [A]
  units:
    O1A: {inputs: [C], outputs: [A, F], investment: 10, reliability: 0.999}
    O1B: {inputs: [C], outputs: [A, F], investment: 16, reliability: 0.99995}
    O2A: {inputs: [D], outputs: [A, B], investment: 12, reliability: 0.999}
    O2B: {inputs: [D], outputs: [A, B], investment: 20, reliability: 0.99995}
    O3: {inputs: [E, F], outputs: [C], investment: 5, reliability: 0.9999}
    O4: {inputs: [F, G], outputs: [C, D], investment: 6, reliability: 0.9999}
    O5: {inputs: [G, H], outputs: [D], investment: 4, reliability: 0.9995}
    O6: {inputs: [J], outputs: [F], investment: 3, reliability: 0.9995}
    O7: {inputs: [K, L], outputs: [H], investment: 5, reliability: 0.9995}
  exclusions: [[O1A, O1B], [O2A, O2B]]
claims:
  cost:58: 59  # the last of the 58 is the dearest network of table 4.2
