format: 1
name: A reactor loop with capacities and count limits
description: >
  A flowsheet of our own, with made-up figures, for the point of example 4.2 in Orosz, thesis on
  the synthesis of reliable processes with P-graphs (2022). It has exactly one reactor, at most two
  pumps and at most two compressors. One small column cannot carry the whole flow, so it takes two
  to run and three to have a spare.
reliable_synthesis:
  raw_materials:
    liquid: {price: 4}
    gas: {price: 2}
  products:
    product: {demand: 100}
  units:
    cheap_pump: &pump
      inputs: [liquid]
      outputs: [feed]
      investment: {fixed: 280, proportional: 0.5}
      reliability: 0.99
      copies: 2
    good_pump: {<<: *pump, investment: {fixed: 500, proportional: 1}, reliability: 0.997}
    cheap_reactor: &reactor
      inputs: {feed: 1, gas: 1, recycle: 2}
      outputs: [effluent]
      investment: {fixed: 1000, proportional: 1.3}
      operating: {proportional: 2}
      reliability: 0.996
    good_reactor: {<<: *reactor, investment: {fixed: 2100, proportional: 1.9}, reliability: 0.9992}
    flash:
      inputs: [effluent]
      outputs: {crude: 1, vapour: 2}
      investment: 150
      reliability: 0.99995
    cheap_compressor: &compressor
      inputs: [vapour]
      outputs: [recycle]
      investment: {fixed: 130, proportional: 0.4}
      reliability: 0.99
      copies: 2
    good_compressor: {<<: *compressor, investment: {fixed: 220, proportional: 0.8}, reliability: 0.9995}
    small_column: &column
      inputs: [crude]
      outputs: [product]
      investment: {fixed: 200, proportional: 1}
      capacity: 60
      reliability: 0.998
      copies: 3
    large_column: {<<: *column, investment: {fixed: 900, proportional: 1}, capacity: 120, copies: 1}
  counts:
    - {of: [cheap_reactor, good_reactor], at_least: 1, at_most: 1}
    - {of: [cheap_pump, good_pump], at_most: 2}
    - {of: [cheap_compressor, good_compressor], at_most: 2}
claims:
  cost: 3120                # 330 + 1130 + 150 + 210 + 2 * 250 to build, and 800 to run
  reliability: 0.97223017   # 0.99 * 0.996 * 0.99995 * 0.99 * 0.998^2
