format: 1
name: Age replacement of a wearing part
description: >
  A planned replacement costs 1 and a failure 5, and neither takes any time. The cost rate is (5
  F(T) + 1 - F(T)) over the integral of the survival up to the age T, and is least near 493. The
  figures are ours.
time_unit: h
parameters: {age: 500}
components:
  part:
    life: {weibull: {shape: 2.5, scale: 1000}}
    repair: instant
    replacement: {age: age}
blocks: part
rewards:
  cost: {per_failure: 5, per_replacement: 1}
claims: {"reward_rate:cost": 0.003462493}
