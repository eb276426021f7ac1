format: 1
name: A base mode and a backup mode, with their heat exchangers
description: >
  Design A of Orosz, thesis on the synthesis of reliable processes with P-graphs (2022), example
  4.3, tables 4.4 to 4.11. The base mode OM2 recovers heat in exchangers of the printed areas. The
  backup OM4 uses utilities, through exchangers sized by formula 4.1. Each need for heating or
  cooling is a material, in GJ/y. O4's latent heat is taken per tonne of its two outputs, which
  gives the printed area of the hot utility's exchanger. The printed areas are rounded, so the cost
  comes to 15,259.0 where the thesis has 15,261.57.
parameters:
  gj_a_year: 1e9 / (8760 * 3600)
reliable_synthesis:
  over: modes
  min_reliability: 0.99
  modes:
    OM2: [O1, O2, O4, O6, HE_4_1_6_F1, HE_4_2_6_F1, HE_O4_6_F2, HE_HU_6_F]
    OM4: [O2, O5, O7, D_cooler, H_heater]
  raw_materials:
    G: {price: 80, max_flow: 50}
    J: {price: 60, max_flow: 50}
    K: {price: 210, max_flow: 50}
    L: {price: 200, max_flow: 50}
    HU: {price: 6}
    CU: {price: 9}
  intermediates:  # no more heat can be drawn from a stream than it has to give
    C4_cooling: {max_flow: 0}
    D4_cooling: {max_flow: 0}
    O4_cooling: {max_flow: 0}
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
    O4:
      inputs: {F: 1.2, G: 0.8, C4_cooling: 0.6 * 10, D4_cooling: 0.7 * 15, O4_cooling: 5.5 * 2}
      outputs: {C: 1, D: 1}
      investment: {fixed: 1000, proportional: 120}
      operating: {fixed: 500, proportional: 100}
      reliability: 0.99
    O5:
      inputs: {G: 2, H: 1, D5_cooling: 3 * 0.7 * 25}
      outputs: {D: 3}
      investment: {fixed: 780, proportional: 56}
      operating: {fixed: 1500, proportional: 670}
      reliability: 0.993
    O6:
      inputs: {J: 1, F_heating: 1.4 * 25}
      outputs: {F: 1}
      investment: {fixed: 1300, proportional: 130}
      operating: {fixed: 200, proportional: 100}
      reliability: 0.975
    O7:
      inputs: {K: 1.2, L: 0.8, H_heating: 2 * 1.1 * 35}
      outputs: {H: 2}
      investment: {fixed: 720, proportional: 68}
      operating: {fixed: 1400, proportional: 500}
      reliability: 0.99
    HE_4_1_6_F1:
      outputs: [C4_cooling, F_heating]
      investment: 184.49 + 103.10 * 0.80
      operating: 86.21 + 63.75 * 0.80
    HE_4_2_6_F1:
      outputs: [D4_cooling, F_heating]
      investment: 184.49 + 103.10 * 3.15
      operating: 86.21 + 63.75 * 3.15
    HE_O4_6_F2:
      outputs: [O4_cooling, F_heating]
      investment: 184.49 + 103.10 * 2.29
      operating: 86.21 + 63.75 * 2.29
    HE_HU_6_F:
      inputs: [HU]
      outputs: [F_heating]
      investment: 184.49 + 103.10 * 0.21
      operating: 86.21 + 63.75 * 0.21
    D_cooler:
      inputs: [CU]
      outputs: [D5_cooling]
      exchanger: {hot: [353, 328], cold: 293, coefficient: 39.9, watts: gj_a_year}
      investment: {fixed: 184.49, proportional: 103.10}
      operating: {fixed: 86.21, proportional: 63.75}
    H_heater:
      inputs: [HU]
      outputs: [H_heating]
      exchanger: {hot: 373, cold: [318, 353], coefficient: 39.9, watts: gj_a_year}
      investment: {fixed: 184.49, proportional: 103.10}
      operating: {fixed: 86.21, proportional: 63.75}
claims:
  cost: {value: 15261.57, tolerance: 0.0002}
  reliability: 0.993237
