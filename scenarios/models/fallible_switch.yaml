format: 1
name: Hot spare with a switch that can fail
description: >
  The switch can stick, which loses the spare, or break, which stops the system. Every repair
  renews everything. From Jereb, Telek, Horváth and Pfening, lecture notes on reliability
  modelling (1998), example 3.5.3. The rates are ours.
time_unit: h
parameters: {lam: 0.001, sticks: 0.0002, breaks: 0.0001, mu: 0.1}
markov:
  initial: sound
  up: [sound, one, stuck]
  transitions:
    - {from: sound, to: one, rate: 2 * lam}
    - {from: sound, to: stuck, rate: sticks}
    - {from: sound, to: down, rate: breaks}
    - {from: one, to: stuck, rate: sticks}
    - {from: one, to: down, rate: lam + breaks}
    - {from: stuck, to: down, rate: lam}
    - {from: one, to: sound, rate: mu}
    - {from: stuck, to: sound, rate: mu}
    - {from: down, to: sound, rate: mu}
claims:
  unavailability: 1.20954999e-3
  mttf: 8257.537579
  residual_mttf: 8255.850953
  mut: 8257.537579
  mdt: 10
