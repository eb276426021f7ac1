format: 1
name: Two out of three with a voter, never repaired
description: >
  The claims are the formulas of the source. From Jereb, Telek, Horváth and Pfening, lecture notes
  on reliability modelling (1998), section 2.3.2. The rates are ours.
time_unit: h
parameters: {lam: 0.001, lam_voter: 0.0001}
components:
  u1: &unit {life: {exponential: {rate: lam}}}
  u2: *unit
  u3: *unit
  voter: {life: {exponential: {rate: lam_voter}}}
blocks:
  series: [{k_of_n: {k: 2, of: [u1, u2, u3]}}, voter]
claims:
  reliability@500: 3 * exp(-(lam_voter + 2 * lam) * 500) - 2 * exp(-(lam_voter + 3 * lam) * 500)
  mttf: 3 / (lam_voter + 2 * lam) - 2 / (lam_voter + 3 * lam)
