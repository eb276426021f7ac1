format: 1
name: A chain of two states
description: >
  The availability is 0.6 + 0.4 exp(-1.25 t). From Jereb, Telek, Horváth and Pfening, lecture
  notes on reliability modelling (1998), section 3.3.6.
markov:
  initial: up
  up: [up]
  transitions:
    - {from: up, to: down, rate: 0.5}
    - {from: down, to: up, rate: 0.75}
measures: ["availability@0.5:4:0.5"]
claims:
  availability@0.5: 0.6 + 0.4 * exp(-1.25 * 0.5)
  availability@1: 0.6 + 0.4 * exp(-1.25)
  availability@2: 0.6 + 0.4 * exp(-1.25 * 2)
  availability: 0.6000000000
