format: 1
name: Importance in a pair and a single part
description: >
  A and B in parallel, then C. From Jereb, Telek, Horváth and Pfening, lecture notes on
  reliability modelling (1998), chapter 5.
components:
  A: {life: {exponential: {rate: 1}}}
  B: {life: {exponential: {rate: 2}}}
  C: {life: {exponential: {rate: 1}}}
blocks:
  series: [{parallel: [A, B]}, C]
measures: [structural, birnbaum@1, fussell_vesely@1, barlow_proschan@1]
claims:
  structural:C: 0.75
  barlow_proschan:A@1: 0.224331
  barlow_proschan:B@1: 0.171188
  barlow_proschan:C@1: 0.604480
