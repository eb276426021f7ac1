format: 1
name: Two units and one repairer, as a net
description: >-
  Two units in parallel fail at 0.01 an hour, and one repairer takes exactly 10 hours over each.
  With g = exp(-0.1), the mttf is (1 + 1 / (2 (1 - g))) / 0.01 and the availability
  (2 - g) / (g + 0.2), as for the same system with a crew. The figures are ours.
time_unit: h
petri:
  places: {working: 2, broken: 0}
  transitions:
    fail: {inputs: {working: 1}, outputs: {broken: 1}, rate: 0.01 * working}
    mend: {inputs: {broken: 1}, outputs: {working: 1}, delay: {deterministic: {value: 10}}}
  up: working >= 1
claims: {mttf: 625.416597, availability: 0.991243204}
