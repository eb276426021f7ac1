format: 1
name: Least variance of lifetime, constant rates
description: >
  Problem A of Łobos (2000, table 2): the system lasts 9.75 on average, with the least variance.
least_variance:
  stages:
    first: {cost_scale: 10, max_mean: 30}
    second: {cost_scale: 10, max_mean: 25}
    third: {cost_scale: 15, max_mean: 25}
  max_cost: 6
  min_mttf: 9.75
claims:
  # Should be 31.5174: the paper's search stops short of the optimum.
  lifetime_variance: 32.84
