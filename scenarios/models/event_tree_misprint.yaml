format: 1
name: Frequency of a sequence, by a misprinted formula
description: >
  From Jereb, Telek, Horváth and Pfening, lecture notes on reliability modelling (1998), section
  2.5.3. The tree and its figures are ours.
time_unit: y
parameters: {leaks: 0.05, q_alarm: 0.1, q_valve: 0.2}
components:
  alarm: {unreliability: q_alarm}
  valve: {unreliability: q_valve}
fault_tree:
  event_trees:
    leak:
      frequency: leaks
      fork: warning
      branches:
        given: {when: {not: alarm}, sequence: stopped}
        missed:
          when: alarm
          fork: isolation
          branches:
            holds: {when: {not: valve}, sequence: stopped}
            fails: {when: valve, sequence: release}
claims:
  sequence_probability:leak/release: q_alarm * q_valve
  # Should be 0.001000000000: the notes divide the initiating frequency by the probability,
  # where the two must be multiplied.
  sequence_frequency:leak/release: leaks / (q_alarm * q_valve)
