format: 1
name: Plant of ten duplicated stages, two fitters
description: >
  The plant with two repairers, who take units in order of failure. No formula covers this, so the
  two simulators check each other. The claim is a simulated figure with a standard error of 2e-6.
  The figures are ours.
time_unit: h
components:
  a1: &unit
    life: {weibull: {shape: 1.5, scale: 1000}}
    repair: {lognormal: {mu: 2, sigma: 0.5}}
    crew: fitters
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
crews:
  fitters: {size: 2, policy: fifo}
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
measures: [mean_availability@87600]
claims:
  mean_availability@87600: 0.999129
