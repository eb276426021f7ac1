format: 1
name: Least sum of variances, the row that costs too much
description: >
  The first row of table 1 in Łobos (2000) has units (2, 2, 3), and breaks the paper's limit of 6
  on the cost. Here the units are fixed and the limit is 7, so that its cost shows.
least_variance:
  stages:
    first: {cost_scale: 10, max_mean: 30, min_count: 2, max_count: 2}
    second: {cost_scale: 10, max_mean: 25, min_count: 2, max_count: 2}
    third: {cost_scale: 15, max_mean: 25, min_count: 3, max_count: 3}
  max_cost: 7
  min_stage_mttf: 20
claims:
  # Should be 6.11: the table's figure is a digit off, and either is over the limit of 6.
  cost: 6.12
