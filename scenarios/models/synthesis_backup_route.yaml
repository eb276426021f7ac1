format: 1
name: A backup route that beats any duplication of units
description: >
  A flowsheet of our own, with made-up figures, for the point of example 3.1 in Orosz, thesis on
  the synthesis of reliable processes with P-graphs (2022). The batch unit is cheap to buy and dear
  to run, so it is no base mode, but it backs up both the reactor and the separator. With
  `redundancy: unit` the same target costs 12,400.
reliable_synthesis:
  min_reliability: 0.999
  raw_materials:
    feed: {price: 20}
  products:
    product: {demand: 10}
  units:
    mixer:
      inputs: [feed]
      outputs: [blend]
      investment: {fixed: 500, proportional: 20}
      operating: {proportional: 10}
      reliability: 0.998
      copies: 3
    reactor:
      inputs: [blend]
      outputs: [crude]
      investment: {fixed: 2000, proportional: 80}
      operating: {proportional: 30}
      reliability: 0.995
      copies: 3
    separator:
      inputs: [crude]
      outputs: [product]
      investment: {fixed: 1500, proportional: 80}
      operating: {proportional: 20}
      reliability: 0.996
      copies: 3
    batch_unit:
      inputs: [blend]
      outputs: [product]
      investment: {fixed: 800, proportional: 40}
      operating: {proportional: 900}
      reliability: 0.98
      copies: 3
claims:
  cost: 8500                # 2 * 700 + 2800 + 2300 + 1200 to build, and 800 to run
  reliability: 0.9998164    # (1 - 0.002^2) * (1 - 0.02 * (1 - 0.995 * 0.996))
