format: 1
name: A part from a mixed population
description: >
  Half of all E1 are five times as likely to fail as the rest. From Jereb, Telek, Horváth and
  Pfening, lecture notes on reliability modelling (1998), section 2.7, exercise 3.
time_unit: h
parameters: {fit: 1e-9}
components:
  E1: {life: {hyperexponential: {weights: [0.5, 0.5], rates: [100 * fit, 500 * fit]}}}
  E2: {life: {exponential: {rate: 200 * fit}}}
  E3: {life: {exponential: {rate: 100 * fit}}}
blocks:
  series: [{parallel: [E1, E2]}, E3]
measures: [mttf, lifetime_variance, reliability@1e6, hazard@1e6]
claims: {mttf: 4791666.67}
