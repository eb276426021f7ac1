format: 1
name: One to ten units in parallel
description: >
  Each top event is a system of its own: all of its units have failed. Time is in mean lives of
  one unit, whose reliability is 0.9 at t90 and 0.5 at t50. From Jereb, Telek, Horváth and
  Pfening, lecture notes on reliability modelling (1998), table 2.2.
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
fault_tree:
  top: [of_1, of_2, of_3, of_4, of_5, of_10]
  gates:
    of_1: {and: [u1]}
    of_2: {and: [u1, u2]}
    of_3: {and: [u1, u2, u3]}
    of_4: {and: [u1, u2, u3, u4]}
    of_5: {and: [u1, u2, u3, u4, u5]}
    of_10: {and: [u1, u2, u3, u4, u5, u6, u7, u8, u9, u10]}
claims:
  mttf:of_1: 1.00
  reliability:of_1@t90: 0.90000
  unreliability:of_1@t90: 0.10000
  reliability:of_1@t50: 0.50000
  unreliability:of_1@t50: 0.50000
  mttf:of_2: 1.50
  reliability:of_2@t90: 0.99000
  unreliability:of_2@t90: 0.01000
  reliability:of_2@t50: 0.75000
  unreliability:of_2@t50: 0.25000
  mttf:of_3: 1.83
  reliability:of_3@t90: 0.99900
  unreliability:of_3@t90: 0.00100
  reliability:of_3@t50: 0.87500
  unreliability:of_3@t50: 0.12500
  mttf:of_4: 2.08
  reliability:of_4@t90: 0.99990
  unreliability:of_4@t90: 0.00010
  reliability:of_4@t50: 0.93750
  unreliability:of_4@t50: 0.06250
  mttf:of_5: 2.28
  reliability:of_5@t90: 0.99999
  unreliability:of_5@t90: 0.00001
  reliability:of_5@t50: 0.96875
  unreliability:of_5@t50: 0.03125
  mttf:of_10: 2.93
