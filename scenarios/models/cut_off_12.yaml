format: 1
name: Thirty units, at most twelve failed
description: >
  The bound on the error of an enumeration that stops at twelve failures weighs a failed unit by
  0.05 and a working one by 0.999. With the weights scaled to sum to 1, it is this system's
  unreliability times their sum to the power 30. From Orosz, thesis on the synthesis of reliable
  processes with P-graphs (2022), table 2.2, for reliabilities from 0.95 to 0.999.
parameters: {total: 0.05 + 0.999}
components:
  u1: &unit {unreliability: 0.05 / total}
  u2: *unit
  u3: *unit
  u4: *unit
  u5: *unit
  u6: *unit
  u7: *unit
  u8: *unit
  u9: *unit
  u10: *unit
  u11: *unit
  u12: *unit
  u13: *unit
  u14: *unit
  u15: *unit
  u16: *unit
  u17: *unit
  u18: *unit
  u19: *unit
  u20: *unit
  u21: *unit
  u22: *unit
  u23: *unit
  u24: *unit
  u25: *unit
  u26: *unit
  u27: *unit
  u28: *unit
  u29: *unit
  u30: *unit
blocks:
  k_of_n:
    k: 18
    of:
      [u1, u2, u3, u4, u5, u6, u7, u8, u9, u10, u11, u12, u13, u14, u15, u16, u17, u18, u19,
       u20, u21, u22, u23, u24, u25, u26, u27, u28, u29, u30]
claims:
  unreliability: {value: 1.529e-9 / total**30, tolerance: 4e-4}  # the bound has four digits
  operable_states: 194129627
