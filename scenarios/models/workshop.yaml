format: 1
name: Workshop in discrete time
description: >
  Each day a unit arrives with the probability alpha, and one that is there is finished with the
  probability beta. The system counts as down with more than ten units in the workshop, and the
  chain is cut at 100. From Jereb, Telek, Horváth and Pfening, lecture notes on reliability
  modelling (1998), section 3.2.4, where that chance is misprinted as 0.0120544.
time_unit: d
parameters: {alpha: 0.3, beta: 0.4}
birth_death:
  step: 1
  top: 100
  up_to: 10
  births: ite(n, alpha * (1 - beta), alpha)
  deaths: beta * (1 - alpha)
rewards:
  units: {in_state: n}
claims: {"reward_rate:units": 2.100000, unavailability: 0.00904078}
