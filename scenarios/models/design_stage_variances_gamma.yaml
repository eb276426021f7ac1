format: 1
name: Least sum of variances, gamma-distributed rates
description: >
  Problem B of Łobos (2000, table 3), where each unit's rate is drawn from a gamma distribution.
least_variance:
  stages:
    first: {cost_scale: 10, max_mean: 30}
    second: {cost_scale: 10, max_mean: 25}
    third: {cost_scale: 15, max_mean: 25}
  max_cost: 6
  min_stage_mttf: 20
  rate_shape: 11
claims: {cost: 5.75820, mttf: 9.14235, lifetime_variance: 35.09297}
