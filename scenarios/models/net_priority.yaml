format: 1
name: Two machines, one always repaired first
description: >-
  Jereb, Telek, Horváth and Pfening, Reliability Modelling (1998), section 4.2. Two machines work in
  parallel, with one repairer. An inhibitor arc stops work on b while a is down.
  The rates are ours, and the claims are the figures of the same system with a `preemptive` crew.
time_unit: h
petri:
  places: {a_up: 1, b_up: 1, a_down: 0, b_down: 0}
  transitions:
    a_fails: {inputs: a_up, outputs: a_down, rate: 0.01}
    b_fails: {inputs: b_up, outputs: b_down, rate: 0.02}
    mend_a: {inputs: a_down, outputs: a_up, rate: 0.5}
    mend_b: {inputs: b_down, outputs: b_up, inhibitors: a_down, rate: 0.25}
  up: a_up or b_up
claims: {unavailability: 0.00217555, mttf: 950, mdt: 2}
