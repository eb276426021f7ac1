format: 1
name: Two machines with their own repairers
description: >
  Both must run. The second's repairs have a mean of 6 and a standard deviation of 4.2, which two
  equal stages give. From Jereb, Telek, Horváth and Pfening, lecture notes on reliability
  modelling (1998), section 4.1.
time_unit: h
components:
  first:
    life: {exponential: {mean: 1000}}
    repair: {exponential: {mean: 3}}
  second:
    life: {exponential: {mean: 1200}}
    repair: {erlang: {stages: 2, mean: 6}}
blocks: {series: [first, second]}
claims: {availability: 0.992048729}
