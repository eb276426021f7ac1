format: 1
name: Warm standby of three units
description: >
  A spare fails at the share a of the working unit's rate. The claims are the recursion of the
  source, worked out for three units. From Jereb, Telek, Horváth and Pfening, lecture notes on
  reliability modelling (1998), section 2.2.3. The rates are ours.
time_unit: h
parameters: {lam: 0.001, a: 0.4, lost: 1 - exp(-a * lam * 1000)}
components:
  u1: &unit {life: {exponential: {rate: lam}}}
  u2: *unit
  u3: *unit
blocks:
  standby: {of: [u1, u2, u3], dormancy: a}
claims:
  reliability@1000: exp(-lam * 1000) * (1 + lost / a + (1 + a) * lost**2 / (2 * a**2))
  mttf: (1 + 1 / (1 + a) + 1 / (1 + 2 * a)) / lam
