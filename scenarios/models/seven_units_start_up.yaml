format: 1
name: Process of seven units that must start up
description: >
  The scenario seven_units, where the recycle loop may not feed itself: the process must start
  from its raw materials alone. From Orosz, thesis on the synthesis of reliable processes with
  P-graphs (2022), example 2.2. This question and its claims are ours.
components:
  O1: {reliability: 0.95}
  O2: {reliability: 0.999}
  O3: {reliability: 0.999}
  O4: {reliability: 0.95}
  O5: {reliability: 0.99}
  O6: {reliability: 0.99}
  O7: {reliability: 0.999}
pgraph:
  raw_materials: [E, G, J, K, L]
  products: [A]
  start_up: true
  units:
    O1: {inputs: {C: 3}, outputs: {A: 2, F: 1}}
    O2: {inputs: {D: 1.5}, outputs: {A: 1, B: 0.5}}
    O3: {inputs: {E: 0.6, F: 1.4}, outputs: {C: 2}}
    O4: {inputs: {F: 1.2, G: 0.8}, outputs: {C: 1, D: 1}}
    O5: {inputs: {G: 2, H: 1}, outputs: {D: 3}}
    O6: {inputs: {J: 1}, outputs: {F: 1}}
    O7: {inputs: {K: 1.2, L: 0.8}, outputs: {H: 2}}
claims: {reliability: 0.999802974, operable_states: 43}
