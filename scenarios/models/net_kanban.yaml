format: 1
name: Kanban
description: >-
  The four-cell Kanban line, with the rates of the
  Quantitative Verification Benchmark Set (Hartmanns et al., TACAS 2019). With 1 to 5 cards it has 160, 4,600, 58,400, 454,475 and
  2,546,432 states, and throughputs of 0.092584635, 0.1738717, 0.2330712, 0.2758898 and 0.307124759.
  The claims are those for one card.
parameters: {cards: 1}
petri:
  places:
    cards_1: cards
    machining_1: 0
    rework_1: 0
    done_1: 0
    cards_2: cards
    machining_2: 0
    rework_2: 0
    done_2: 0
    cards_3: cards
    machining_3: 0
    rework_3: 0
    done_3: 0
    cards_4: cards
    machining_4: 0
    rework_4: 0
    done_4: 0
  transitions:
    enter: {inputs: cards_1, outputs: machining_1, rate: 1}
    split:
      inputs: [done_1, cards_2, cards_3]
      outputs: [cards_1, machining_2, machining_3]
      rate: 0.4
    join:
      inputs: [done_2, done_3, cards_4]
      outputs: [cards_2, cards_3, machining_4]
      rate: 0.5
    leave: {inputs: done_4, outputs: cards_4, rate: 0.9}
    pass_1: {inputs: machining_1, outputs: done_1, rate: 0.84}
    reject_1: {inputs: machining_1, outputs: rework_1, rate: 0.36}
    return_1: {inputs: rework_1, outputs: machining_1, rate: 0.3}
    pass_2: {inputs: machining_2, outputs: done_2, rate: 0.98}
    reject_2: {inputs: machining_2, outputs: rework_2, rate: 0.42}
    return_2: {inputs: rework_2, outputs: machining_2, rate: 0.3}
    pass_3: {inputs: machining_3, outputs: done_3, rate: 0.91}
    reject_3: {inputs: machining_3, outputs: rework_3, rate: 0.39}
    return_3: {inputs: rework_3, outputs: machining_3, rate: 0.3}
    pass_4: {inputs: machining_4, outputs: done_4, rate: 0.77}
    reject_4: {inputs: machining_4, outputs: rework_4, rate: 0.33}
    return_4: {inputs: rework_4, outputs: machining_4, rate: 0.3}
claims: {states: 160, "throughput:enter": 0.092584635}
