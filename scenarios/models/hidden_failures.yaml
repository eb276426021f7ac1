format: 1
name: Hidden failures, tested once a year
description: >
  One unit, and one out of two that are tested together. A test finds every failure and repair
  takes no time, so each year is like the first. The claims are the means of 1 - exp(-lam t) and
  of its square over a year. The figures are ours.
time_unit: h
parameters: {lam: 2e-6, interval: 8760}
components:
  a: &unit
    life: {exponential: {rate: lam}}
    repair: instant
    inspection: {every: interval}
  b: *unit
fault_tree:
  top: [single, pair]
  gates:
    single: {or: [a]}
    pair: {and: [a, b]}
claims:
  mean_unavailability:single@87600: 8.70906489e-3
  mean_unavailability:pair@87600: 1.00983281e-4
