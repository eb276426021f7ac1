format: 1
name: Two out of three with a voter
description: >
  One repairer mends the worst fault first, and nothing fails while the system is down. From
  Jereb, Telek, Horváth and Pfening, lecture notes on reliability modelling (1998), example
  3.5.4. The rates are ours.
time_unit: h
parameters: {lam: 0.001, mu: 0.1, lam_voter: 0.0001, mu_voter: 0.5}
markov:
  initial: three
  up: [three, two]
  transitions:
    - {from: three, to: two, rate: 3 * lam}
    - {from: two, to: three, rate: mu}
    - {from: two, to: one, rate: 2 * lam}
    - {from: one, to: two, rate: mu}
    - {from: three, to: three_no_voter, rate: lam_voter}
    - {from: three_no_voter, to: three, rate: mu_voter}
    - {from: two, to: two_no_voter, rate: lam_voter}
    - {from: two_no_voter, to: two, rate: mu_voter}
claims:
  unavailability: 7.819124064e-4
  mttf: 6365.838886
  residual_mttf: 6362.310574
  mut: 6319.018405
  mdt: 4.944785276
