format: 1
name: Network of six parts
description: >
  Three paths that share the parts A and E. From Jereb, Telek, Horváth and Pfening, lecture
  notes on reliability modelling (1998), section 2.7, exercise 1.
components:
  A: &part {reliability: 0.9}
  B: *part
  C: *part
  D: *part
  E: *part
  F: *part
blocks:
  parallel:
    - series: [A, B]
    - series: [C, D, E]
    - series: [A, F, E]
claims: {reliability: 0.962361, minimal_cut_sets: 6}
