format: 1
name: Plant of ten duplicated stages, over ten years
description: >
  The scenario plant from new, so its mean is a little better than the long run's. The claim
  solves each unit's renewal equation. The figures are ours.
time_unit: h
components:
  a1: &unit
    life: {weibull: {shape: 1.5, scale: 1000}}
    repair: {lognormal: {mu: 2, sigma: 0.5}}
  b1: *unit
  a2: *unit
  b2: *unit
  a3: *unit
  b3: *unit
  a4: *unit
  b4: *unit
  a5: *unit
  b5: *unit
  a6: *unit
  b6: *unit
  a7: *unit
  b7: *unit
  a8: *unit
  b8: *unit
  a9: *unit
  b9: *unit
  a10: *unit
  b10: *unit
blocks:
  series:
    - parallel: [a1, b1]
    - parallel: [a2, b2]
    - parallel: [a3, b3]
    - parallel: [a4, b4]
    - parallel: [a5, b5]
    - parallel: [a6, b6]
    - parallel: [a7, b7]
    - parallel: [a8, b8]
    - parallel: [a9, b9]
    - parallel: [a10, b10]
claims: {mean_availability@87600: 0.9991595}
