format: 1
name: Output and costs of a warm spare
description: >
  The system gives its full output with both units and 0.6 of it with one. The output is kept, or
  lost for good at a failure, or lost and gathered anew. From Jereb, Telek, Horváth and Pfening,
  lecture notes on reliability modelling (1998), section 4.3, on example 3.5.1. The rates and
  prices are ours.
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
rewards:
  kept: {in_state: &output {both: 1, one: 0.6}}
  lost: {in_state: *output, accumulation: lost}
  restarted: {in_state: *output, accumulation: restarted}
  cost:
    per_transition:
      - {from: both, to: one, value: 100}
      - {from: one, to: both, value: 20}
      - {from: one, to: none, value: 1000}
      - {from: none, to: both, value: 500}
claims:
  reward:kept@5000: 4969.34303
  reward:lost@5000: 4620.92894
  reward:restarted@5000: 4792.13676
  reward:cost@5000: 994.208068
  reliability@5000: 0.929565173
