format: 1
name: Two units that fail open or short
description: >
  A unit that fails open drops out; one that fails short stops the system. Every repair renews
  both. From Jereb, Telek, Horváth and Pfening, lecture notes on reliability modelling (1998),
  example 3.5.2. The rates are ours.
time_unit: h
parameters: {open: 0.0008, short: 0.0002, mu: 0.1}
markov:
  initial: both
  up: [both, one]
  transitions:
    - {from: both, to: one, rate: 2 * open}
    - {from: both, to: down, rate: 2 * short}
    - {from: one, to: down, rate: open + short}
    - {from: one, to: both, rate: mu}
    - {from: down, to: both, rate: mu}
claims:
  unavailability: 4.076878276e-3
  mttf: 2442.857143
  residual_mttf: 2442.634364
  mut: 2442.857143
  mdt: 10
