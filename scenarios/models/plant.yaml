format: 1
name: Plant of ten duplicated stages
description: >
  Ten stages in series, each two units in parallel, with Weibull lives and lognormal repairs that
  start at once. Each unit is down for the share q = 8.3729 / (902.7453 + 8.3729) of the time, so
  the plant is down for 1 - (1 - q^2)^10. The figures are ours.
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
measures: [unavailability, failure_frequency, mut, mdt]
claims: {unavailability: 8.4418392e-4}
