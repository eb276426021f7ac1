format: 1
name: Criticality in a pair and a single part
description: >
  A and B in parallel, then C. The source rounds the claims to 0.01, 0.01 and 0.98. From Jereb,
  Telek, Horváth and Pfening, lecture notes on reliability modelling (1998), section 5.4.
components:
  A: {reliability: 0.9}
  B: {reliability: 0.9}
  C: {reliability: 0.5}
blocks:
  series: [{parallel: [A, B]}, C]
claims:
  criticality:A: 0.0099
  criticality:B: 0.0099
  criticality:C: 0.9802
