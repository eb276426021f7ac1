format: 1
name: An order that is due by a deadline
description: >
  A problem of our own, with made-up figures, for the time-constrained synthesis of Baumgartner,
  thesis on process graph-based optimisation (2022), section 1.4. The slow line is the cheapest,
  and has 30 hours: so it makes 56 parts, and the fast line the other 44.
time_unit: h
parameters: {due: 40}
synthesis:
  raw_materials:
    steel: {price: 2, available_from: 4}
  products:
    order: {demand: 100, deadline: due}
  units:
    slow_line:
      inputs: [steel]
      outputs: [parts]
      operating: {fixed: 50, proportional: 1}
      time: {fixed: 2, proportional: 0.5}
    fast_line:
      inputs: [steel]
      outputs: [parts]
      operating: {fixed: 120, proportional: 3}
      time: {fixed: 1, proportional: 0.1}
    packing: {inputs: [parts], outputs: [order], operating: 30, time: 6}
claims:
  cost: 588                 # 200 of steel, 50 + 56, 120 + 3 * 44, and 30
  duration: 40
