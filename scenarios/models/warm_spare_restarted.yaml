format: 1
name: Warm spare, restarted with one unit
description: >
  After a failure the system runs again as soon as one unit is mended, so an up period is
  shorter than the first life. From Jereb, Telek, Horváth and Pfening, lecture notes on
  reliability modelling (1998), example 3.5.1. The rates are ours.
time_unit: h
parameters: {lam: 0.001, a: 0.5, mu1: 0.1, mu2: 0.05}
markov:
  initial: both
  up: [both, one]
  transitions:
    - {from: both, to: one, rate: lam * (1 + a)}
    - {from: one, to: both, rate: mu1}
    - {from: one, to: none, rate: lam}
    - {from: none, to: one, rate: mu2}
claims:
  unavailability: 2.954791687e-4
  mttf: 68333.33333
  residual_mttf: 68323.48112
  mut: 67666.66667
  mdt: 20
