format: 1
name: The best age to replace a wearing part
description: >
  A planned replacement costs 1 and a failure 5, and neither takes any time. The data are ours, and
  the claims come from the renewal-reward formula in high-precision arithmetic.
time_unit: h
replacement_age:
  life: {weibull: {shape: 2.5, scale: 1000}}
  replacement_cost: 1
  failure_cost: 5
claims: {age: 493.05, cost: 0.003462043}
