format: 1
name: Importance in a pair and a single part, by formula
description: >
  A and B in parallel, then C. The claims are the formulas and the limits of the source. From
  Jereb, Telek, Horváth and Pfening, lecture notes on reliability modelling (1998), sections 5.2,
  5.3, 5.5 and 5.6.
parameters: {ra: exp(-1), rb: exp(-2), rc: exp(-1), down: 1 - (1 - (1 - ra) * (1 - rb)) * rc}
components:
  A: {life: {exponential: {rate: 1}}}
  B: {life: {exponential: {rate: 2}}}
  C: {life: {exponential: {rate: 1}}}
blocks:
  series: [{parallel: [A, B]}, C]
claims:
  structural:A: 1/4
  structural:B: 1/4
  structural:C: 3/4
  birnbaum:A@1: (1 - rb) * rc
  birnbaum:B@1: (1 - ra) * rc
  birnbaum:C@1: 1 - (1 - ra) * (1 - rb)
  fussell_vesely:A@1: (1 - ra) * (1 - rb) / down
  fussell_vesely:B@1: (1 - ra) * (1 - rb) / down
  fussell_vesely:C@1: (1 - rc) / down
  barlow_proschan:A: 1/4
  barlow_proschan:B: 1/6
  barlow_proschan:C: 7/12
