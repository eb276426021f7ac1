format: 1
name: Cold pair, one repairer, a fixed repair time
description: >
  With b the mean repair time and g the mean of exp(-lam * repair time), the mttf is (1 + 1 / (1 -
  g)) / lam and the availability is 1 / (g + lam b). The figures are ours.
time_unit: h
parameters: {lam: 0.01}
components:
  a: &unit
    life: {exponential: {rate: lam}}
    repair: {deterministic: {value: 10}}
    crew: fitter
  b: *unit
crews:
  fitter: {size: 1}
blocks:
  standby: {of: [a, b], dormancy: 0}
claims: {mttf: 1150.833194, availability: 0.995185870}
