format: 1
name: Three very reliable units, one repairer
description: >
  A test of numerics: 1 - availability would lose every digit. Plain simulation never sees this
  system fail, so verify turns to a rare-event method. The figures are ours.
time_unit: h
parameters: {lam: 1e-9, mu: 1}
components:
  a: &unit
    life: {exponential: {rate: lam}}
    repair: {exponential: {rate: mu}}
    crew: fitter
  b: *unit
  c: *unit
crews:
  fitter: {size: 1}
blocks: {parallel: [a, b, c]}
claims:
  unavailability: 5.999999982e-27
  mttf: 1.666666673e26
  residual_mttf: 1.666666673e26
  mut: 1.666666672e26
  mdt: 1
