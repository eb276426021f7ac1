format: 1
name: Cold standby of ten units
description: >
  One unit works, and the others do not age while they wait. Time is in mean lives of one unit,
  whose reliability is 0.9 at t90 and 0.5 at t50. From Jereb, Telek, Horváth and Pfening, lecture
  notes on reliability modelling (1998), table 2.3, the row for n = 10.
parameters: {t90: -log(0.9), t50: log(2)}
components:
  u1: &unit {life: {exponential: {rate: 1}}}
  u2: *unit
  u3: *unit
  u4: *unit
  u5: *unit
  u6: *unit
  u7: *unit
  u8: *unit
  u9: *unit
  u10: *unit
blocks:
  standby: {of: [u1, u2, u3, u4, u5, u6, u7, u8, u9, u10], dormancy: 0}
claims:
  mttf: 10.0
  reliability@t90: 1.000000
  unreliability@t90: 0.000000
  reliability@t50: 1.000000
  unreliability@t50: 0.000000
