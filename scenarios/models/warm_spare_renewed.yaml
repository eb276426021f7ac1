format: 1
name: Warm spare, both units renewed after a failure
description: >
  The spare fails at the share a of the working unit's rate. From Jereb, Telek, Horváth and
  Pfening, lecture notes on reliability modelling (1998), example 3.5.1. The rates are ours.
time_unit: h
parameters: {lam: 0.001, a: 0.5, mu1: 0.1, mu3: 0.05}
markov:
  initial: both
  up: [both, one]
  transitions:
    - {from: both, to: one, rate: lam * (1 + a)}
    - {from: one, to: both, rate: mu1}
    - {from: one, to: none, rate: lam}
    - {from: none, to: both, rate: mu3}
claims:
  unavailability: 2.925972886e-4
  mttf: 68333.33333
  residual_mttf: 68323.57724
  mut: 68333.33333
  mdt: 20
