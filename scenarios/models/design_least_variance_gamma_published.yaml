format: 1
name: Least variance of lifetime, gamma-distributed rates
description: >
  Problem A of Łobos (2000, table 4), where each unit's rate is drawn from a gamma distribution.
least_variance:
  stages:
    first: {cost_scale: 10, max_mean: 30}
    second: {cost_scale: 10, max_mean: 25}
    third: {cost_scale: 15, max_mean: 25}
  max_cost: 6
  min_mttf: 9.14
  rate_shape: 11
claims:
  # Should be 30.4072: the paper's search stops short of the optimum.
  lifetime_variance: 30.91
