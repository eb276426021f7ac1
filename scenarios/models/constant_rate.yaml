format: 1
name: One part with a constant failure rate
description: >
  The reliability is exp(-lam t). From Jereb, Telek, Horváth and Pfening, lecture notes on
  reliability modelling (1998), table 1.2.
time_unit: h
parameters: {lam: 1e-6}
components:
  part: {life: {exponential: {rate: lam}}}
blocks: part
claims:
  reliability@0: 1
  reliability@1e4: 0.990
  reliability@1e5: 0.905
  reliability@1e6: 0.368
  reliability@1e7: 4.5e-5
  reliability@1e8: 3.7e-44
