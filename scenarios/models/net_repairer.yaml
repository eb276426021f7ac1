format: 1
name: Two machines and a repairer who finishes each job
description: >-
  Jereb, Telek, Horváth and Pfening, Reliability Modelling (1998), section 4.2. Two machines work in
  parallel, with one repairer. No repair is ever interrupted.
  The rates are ours, and the claims are the figures of the same system with a `fifo` crew.
time_unit: h
petri:
  places:
    a_up: 1
    b_up: 1
    repairer: 1
    a_waiting: 0
    b_waiting: 0
    a_in_repair: 0
    b_in_repair: 0
  transitions:
    a_fails: {inputs: a_up, outputs: a_waiting, rate: 0.01}
    b_fails: {inputs: b_up, outputs: b_waiting, rate: 0.02}
    start_a: {inputs: [a_waiting, repairer], outputs: a_in_repair, weight: 1}
    start_b: {inputs: [b_waiting, repairer], outputs: b_in_repair, weight: 1}
    mend_a: {inputs: a_in_repair, outputs: [a_up, repairer], rate: 0.5}
    mend_b: {inputs: b_in_repair, outputs: [b_up, repairer], rate: 0.25}
  up: a_up or b_up
claims: {unavailability: 0.003598861, mttf: 950, mdt: 3.308642}
