format: 1
name: Thirty units, at most three failed
description: >
  An enumeration that stops at three failures looks at this system's operable states, and its
  error is at most this system's unreliability. From Orosz, thesis on the synthesis of reliable
  processes with P-graphs (2022), table 2.2, for reliabilities of 0.99.
components:
  u1: &unit {reliability: 0.99}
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
    k: 27
    of:
      [u1, u2, u3, u4, u5, u6, u7, u8, u9, u10, u11, u12, u13, u14, u15, u16, u17, u18, u19,
       u20, u21, u22, u23, u24, u25, u26, u27, u28, u29, u30]
claims: {unreliability: 2.226e-4, operable_states: 4526}
