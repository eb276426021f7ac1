format: 1
name: Mean up and down times, by misprinted formulas
description: >
  From Jereb, Telek, Horváth and Pfening, lecture notes on reliability modelling (1998), formulas
  3.36 and 3.38, on the two machines of section 4.1.
time_unit: h
components:
  first:
    life: {exponential: {mean: 1000}}
    repair: {exponential: {mean: 3}}
  second:
    life: {exponential: {mean: 1200}}
    repair: {erlang: {stages: 2, mean: 6}}
fault_tree:
  top: [in_series, in_parallel]
  gates:
    in_series: {or: [first, second]}
    in_parallel: {and: [first, second]}
claims:
  # Should be 545.4545455: the sum in formula 3.36 is 1 / MUT, not MUT.
  mut:in_series: 1/1000 + 1/1200
  # Should be 2.000000000: the sum in formula 3.38 is 1 / MDT, not MDT.
  mdt:in_parallel: 1/3 + 1/6
