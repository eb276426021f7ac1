format: 1
name: Duplicating a line, or its parts
description: >
  A line of the parts a and b, with a spare for the whole line, for each part, or for b alone. The
  claims are the formulas of the source. From Jereb, Telek, Horváth and Pfening, lecture notes on
  reliability modelling (1998), section 2.3.1. The rates are ours.
time_unit: h
parameters: {lam_a: 0.001, lam_b: 0.002, ra: exp(-lam_a * 500), rb: exp(-lam_b * 500)}
components:
  a1: &a {life: {exponential: {rate: lam_a}}}
  a2: *a
  b1: &b {life: {exponential: {rate: lam_b}}}
  b2: *b
fault_tree:
  top: [spare_line, spare_parts, spare_b]
  gates:
    spare_line: {and: [{or: [a1, b1]}, {or: [a2, b2]}]}
    spare_parts: {or: [{and: [a1, a2]}, {and: [b1, b2]}]}
    spare_b: {or: [a1, {and: [b1, b2]}]}
claims:
  reliability:spare_line@500: 2 * ra * rb - ra**2 * rb**2
  mttf:spare_line: 3 / (2 * (lam_a + lam_b))
  reliability:spare_parts@500: 4 * ra * rb - 2 * ra * rb**2 - 2 * ra**2 * rb + ra**2 * rb**2
  reliability:spare_b@500: 2 * ra * rb - ra * rb**2
  mttf:spare_b: 2 / (lam_a + lam_b) - 1 / (lam_a + 2 * lam_b)
