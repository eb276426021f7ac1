format: 1
name: Hot spare behind a switch
description: >
  The switch is in series with both units. The claims are the formulas of the source. From Jereb,
  Telek, Horváth and Pfening, lecture notes on reliability modelling (1998), section 2.3.3. The
  rates are ours.
time_unit: h
parameters: {lam: 0.001, lam_switch: 0.0002}
components:
  u1: &unit {life: {exponential: {rate: lam}}}
  u2: *unit
  switch: {life: {exponential: {rate: lam_switch}}}
blocks:
  series: [{parallel: [u1, u2]}, switch]
claims:
  reliability@1000: 2 * exp(-(lam_switch + lam) * 1000) - exp(-(lam_switch + 2 * lam) * 1000)
  mttf: 2 / (lam_switch + lam) - 1 / (lam_switch + 2 * lam)
