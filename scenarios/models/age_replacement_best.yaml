format: 1
name: Age replacement at its best age
description: >
  The scenario age_replacement at the age where its cost rate, (5 F(T) + 1 - F(T)) over the
  integral of the survival up to T, is least. The figures are ours.
time_unit: h
parameters: {age: 493.05}
components:
  part:
    life: {weibull: {shape: 2.5, scale: 1000}}
    repair: instant
    replacement: {age: age}
blocks: part
rewards:
  cost: {per_failure: 5, per_replacement: 1}
claims: {"reward_rate:cost": 0.003462043}
