format: 1
name: Two machines, the last to fail repaired first
description: >-
  Jereb, Telek, Horváth and Pfening, Reliability Modelling (1998), section 4.2. Two machines work in
  parallel, with one repairer. A new failure interrupts the repair in hand.
  The rates are ours, and the claims are the figures of the same system with a `preemptive_lifo` crew.
time_unit: h
petri:
  places:
    a_up: 1
    b_up: 1
    a_in_repair: 0
    b_in_repair: 0
    a_set_aside: 0
    b_set_aside: 0
  transitions:
    a_fails: {inputs: a_up, outputs: a_in_repair, inhibitors: b_in_repair, rate: 0.01}
    b_fails: {inputs: b_up, outputs: b_in_repair, inhibitors: a_in_repair, rate: 0.02}
    a_interrupts: {inputs: [a_up, b_in_repair], outputs: [a_in_repair, b_set_aside], rate: 0.01}
    b_interrupts: {inputs: [b_up, a_in_repair], outputs: [b_in_repair, a_set_aside], rate: 0.02}
    mend_a: {inputs: a_in_repair, outputs: a_up, rate: 0.5}
    mend_b: {inputs: b_in_repair, outputs: b_up, rate: 0.25}
    back_to_a: {inputs: a_set_aside, outputs: a_in_repair, inhibitors: b_in_repair, weight: 1}
    back_to_b: {inputs: b_set_aside, outputs: b_in_repair, inhibitors: a_in_repair, weight: 1}
  up: a_up or b_up
claims: {unavailability: 0.002900653, mttf: 950, mdt: 2.666667}
