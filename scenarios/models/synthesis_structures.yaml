format: 1
name: Front of cost and reliability over solution structures
description: >
  The process of seven units, with a cheap and a dear variant of O1 and of O2. Of its 58 solution
  structures, eight are on the front. From Orosz, thesis on the synthesis of reliable processes
  with P-graphs (2022), example 4.1, tables 4.1 and 4.2.
reliable_synthesis:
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
  designs: 8
  cost:1: 15
  reliability:1: 0.9989001000
  cost:2: 21
  reliability:2: 0.9998500050
  cost:3: 27
  reliability:3: 0.9999499900
  cost:4: 36
  reliability:4: 0.9999983907
  cost:5: 40
  reliability:5: 0.9999987997
  cost:6: 42
  reliability:6: 0.9999999100
  cost:7: 50
  reliability:7: 0.9999999575
  cost:8: 59
  reliability:8: 0.9999999975
