format: 1
name: Least sum of variances, constant rates
description: >
  Problem B of Łobos (2000, table 1): each stage lasts 20 on average, and the sum of their variances
  is least. The first row of that table, with units (2, 2, 3), costs 6.11 and breaks the limit.
least_variance:
  stages:
    first: {cost_scale: 10, max_mean: 30}
    second: {cost_scale: 10, max_mean: 25}
    third: {cost_scale: 15, max_mean: 25}
  max_cost: 6
  min_stage_mttf: 20
claims: {cost: 5.85714, mttf: 9.75176, lifetime_variance: 36.21612}
