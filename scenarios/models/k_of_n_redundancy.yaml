format: 1
name: Groups that can spare one unit
description: >
  Each top event is a system of its own, which fails with its second unit; the first has only one.
  Time is in mean lives of one unit, whose reliability is 0.9 at t90 and 0.5 at t50. From Jereb,
  Telek, Horváth and Pfening, lecture notes on reliability modelling (1998), table 2.4.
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
  top: [need_1_of_1, need_1_of_2, need_2_of_3, need_3_of_4, need_4_of_5, need_9_of_10]
  gates:
    need_1_of_1: {at_least: {k: 1, of: [u1]}}
    need_1_of_2: {at_least: {k: 2, of: [u1, u2]}}
    need_2_of_3: {at_least: {k: 2, of: [u1, u2, u3]}}
    need_3_of_4: {at_least: {k: 2, of: [u1, u2, u3, u4]}}
    need_4_of_5: {at_least: {k: 2, of: [u1, u2, u3, u4, u5]}}
    need_9_of_10: {at_least: {k: 2, of: [u1, u2, u3, u4, u5, u6, u7, u8, u9, u10]}}
claims:
  mttf:need_1_of_1: 1.00
  reliability:need_1_of_1@t90: 0.900000
  unreliability:need_1_of_1@t90: 0.100000
  reliability:need_1_of_1@t50: 0.500000
  unreliability:need_1_of_1@t50: 0.500000
  mttf:need_1_of_2: 1.50
  reliability:need_1_of_2@t90: 0.990000
  unreliability:need_1_of_2@t90: 0.010000
  reliability:need_1_of_2@t50: 0.750000
  unreliability:need_1_of_2@t50: 0.250000
  mttf:need_2_of_3: 0.83
  reliability:need_2_of_3@t90: 0.972000
  unreliability:need_2_of_3@t90: 0.028000
  reliability:need_2_of_3@t50: 0.500000
  unreliability:need_2_of_3@t50: 0.500000
  mttf:need_3_of_4: 0.58
  reliability:need_3_of_4@t90: 0.947700
  unreliability:need_3_of_4@t90: 0.052300
  reliability:need_3_of_4@t50: 0.312500
  unreliability:need_3_of_4@t50: 0.687500
  mttf:need_4_of_5: 0.45
  reliability:need_4_of_5@t90: 0.918540
  unreliability:need_4_of_5@t90: 0.081460
  reliability:need_4_of_5@t50: 0.187500
  unreliability:need_4_of_5@t50: 0.812500
  mttf:need_9_of_10: 0.21
  reliability:need_9_of_10@t90: 0.736099
  unreliability:need_9_of_10@t90: 0.263901
  reliability:need_9_of_10@t50: 0.010742
  unreliability:need_9_of_10@t50: 0.989258
