format: 1
name: Success criticality, as misprinted
description: >
  A and B in parallel, then C. From Jereb, Telek, Horváth and Pfening, lecture notes on
  reliability modelling (1998), section 5.4. The reliability of C is ours, and has no effect on
  these figures.
components:
  A: {reliability: 0.5}
  B: {reliability: 0.9}
  C: {reliability: 0.9}
blocks:
  series: [{parallel: [A, B]}, C]
claims:
  # Should be 0.05263157895: the notes' own formula gives 1/19.
  success_criticality:A: 9/11
  # Should be 0.4736842105: the notes' own formula gives 9/19.
  success_criticality:B: 1/11
  success_criticality:C: 1.000000000
