format: 1
name: Fire protection as an event tree
description: >
  The alarm and the sprinklers share one power supply, so their failures are not independent,
  and the two pumps have a common cause. The figures are made up. The claim is the fire
  frequency times 0.02 + 0.98 x 0.1 x (0.01 + 0.99 x 0.09^2).
time_unit: y
components:
  power: {unreliability: 0.02}
  detector: {unreliability: 0.1}
  pump_a: &pump {unreliability: 0.1}
  pump_b: *pump
common_causes:
  pumps: {members: [pump_a, pump_b], beta: 0.1}
fault_tree:
  gates:
    no_alarm: {or: [power, detector]}
    no_water: {or: [power, {and: [pump_a, pump_b]}]}
  event_trees:
    fire:
      frequency: 0.05
      fork: sprinklers
      branches:
        work: {when: {not: no_water}, sequence: contained}
        fail:
          when: no_water
          fork: alarm
          branches:
            sounds: {when: {not: no_alarm}, sequence: damage}
            silent: {when: no_alarm, sequence: danger}
measures: [sequence_frequency]
claims:
  sequence_frequency:danger: 0.05 * (0.02 + 0.98 * 0.1 * (0.01 + 0.99 * 0.09**2))
