format: 1
name: Workshop in discrete time, as misprinted
description: >
  The scenario workshop, with the published chance of more than ten units. From Jereb, Telek,
  Horváth and Pfening, lecture notes on reliability modelling (1998), section 3.2.4.
time_unit: d
parameters: {alpha: 0.3, beta: 0.4}
birth_death:
  step: 1
  top: 100
  up_to: 10
  births: ite(n, alpha * (1 - beta), alpha)
  deaths: beta * (1 - alpha)
claims:
  # Should be 0.00904078: the notes' (9/14)^10 lacks the factor alpha / beta.
  unavailability: (9/14)**10
