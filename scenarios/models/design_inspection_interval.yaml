format: 1
name: The best interval to test a standby generator
description: >
  Its failures stay hidden until a test. The data are ours. With a constant rate r, the best
  interval T solves 1 - (1 + rT) exp(-rT) = r inspection_cost / (downtime_cost - r repair_cost).
time_unit: h
inspection_interval:
  life: {exponential: {rate: 1e-4}}
  inspection_cost: 200
  repair_cost: 5000
  downtime_cost: 10
claims: {interval: 663.35}
