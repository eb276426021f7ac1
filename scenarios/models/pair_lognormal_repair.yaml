format: 1
name: Parallel pair, one repairer, lognormal repair
description: >
  With b the mean repair time and g the mean of exp(-lam * repair time), the mttf is (1 + 1 / (2
  (1 - g))) / lam and the availability is (2 - g) / (g + 2 lam b). The figures are ours.
time_unit: h
parameters: {lam: 0.01}
components:
  a: &unit
    life: {exponential: {rate: lam}}
    repair: {lognormal: {mu: 2, sigma: 0.5}}
    crew: fitter
  b: *unit
crews:
  fitter: {size: 1}
blocks: {parallel: [a, b]}
claims: {mttf: 729.513239, availability: 0.992091171}
