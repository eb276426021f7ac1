format: 1
name: Every combination of five operating modes
description: >
  From Orosz, thesis on the synthesis of reliable processes with P-graphs (2022), example 4.3,
  before heat exchange. M1 with M4 can also run in ways that are neither mode, so its reliability
  comes from the mass balance; counting the two modes alone would give 0.9745985.
reliable_synthesis:
  over: modes
  list_all: true
  raw_materials:
    E: {price: 110, max_flow: 50}
    G: {price: 80, max_flow: 50}
    J: {price: 60, max_flow: 50}
    K: {price: 210, max_flow: 50}
    L: {price: 200, max_flow: 50}
  products:
    A: {demand: 5}
  units:
    O1:
      inputs: {C: 3}
      outputs: {A: 2, F: 1}
      investment: {fixed: 1500, proportional: 240}
      operating: {fixed: 500, proportional: 160}
      reliability: 0.989
    O2:
      inputs: {D: 1.5}
      outputs: {A: 1, B: 0.5}
      investment: {fixed: 760, proportional: 140}
      operating: {fixed: 640, proportional: 350}
      reliability: 0.994
    O3:
      inputs: {E: 0.6, F: 1.4}
      outputs: {C: 2}
      investment: {fixed: 1600, proportional: 200}
      operating: {fixed: 500, proportional: 270}
      reliability: 0.985
    O4:
      inputs: {F: 1.2, G: 0.8}
      outputs: {C: 1, D: 1}
      investment: {fixed: 1000, proportional: 120}
      operating: {fixed: 500, proportional: 100}
      reliability: 0.99
    O5:
      inputs: {G: 2, H: 1}
      outputs: {D: 3}
      investment: {fixed: 780, proportional: 56}
      operating: {fixed: 1500, proportional: 670}
      reliability: 0.993
    O6:
      inputs: {J: 1}
      outputs: {F: 1}
      investment: {fixed: 1300, proportional: 130}
      operating: {fixed: 200, proportional: 100}
      reliability: 0.975
    O7:
      inputs: {K: 1.2, L: 0.8}
      outputs: {H: 2}
      investment: {fixed: 720, proportional: 68}
      operating: {fixed: 1400, proportional: 500}
      reliability: 0.99
claims:
  cost:31: 15305  # the last of the 31 builds every unit at its largest size
  reliability:23: 0.9746844  # M1 with M4
