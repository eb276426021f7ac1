format: 1
name: Cold spare behind a switch
description: >
  The switch is in series with the spare alone, so it must last for as long as the spare serves.
  The claims are the formulas of the source. From Jereb, Telek, Horváth and Pfening, lecture notes
  on reliability modelling (1998), section 2.3.3. The rates are ours.
time_unit: h
parameters: {lam: 0.001, lam_switch: 0.0002}
components:
  u1: &unit {life: {exponential: {rate: lam}}}
  u2: *unit
  switch: {life: {exponential: {rate: lam_switch}}}
blocks:
  parallel:
    - u1
    - series: [switch, {standby: {of: [u1, u2], dormancy: 0}}]
claims:
  reliability@1000: exp(-lam * 1000) * (1 + lam * 1000 * exp(-lam_switch * 1000))
  mttf: 1 / lam + lam / (lam_switch + lam)**2
