format: 1
name: Cold standby of two units
description: >
  One unit works, and the others do not age while they wait. Time is in mean lives of one unit,
  whose reliability is 0.9 at t90 and 0.5 at t50. From Jereb, Telek, Horváth and Pfening, lecture
  notes on reliability modelling (1998), table 2.3, the row for n = 2.
parameters: {t90: -log(0.9), t50: log(2)}
components:
  u1: &unit {life: {exponential: {rate: 1}}}
  u2: *unit
blocks:
  standby: {of: [u1, u2], dormancy: 0}
claims:
  mttf: 2.0
  reliability@t90: 0.994824
  unreliability@t90: 0.005176
  reliability@t50: 0.846574
  unreliability@t50: 0.153426
