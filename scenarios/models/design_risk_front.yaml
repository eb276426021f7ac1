format: 1
name: Risk against units in a reforming plant
description: >
  The least expected loss for each number of units, with at most three of each subsystem and ten
  added in all (Baumgartner, 2022, section 3.3 and table 3.2). The thesis draws this front and
  prints no figures, so the claims come from an exhaustive search.
allocation:
  objective: risk
  front: true
  max_count: 3
  components:
    compressor_1: {reliability: 0.4208, loss: 2173.9 + 1.5 * (144.93 + 43478)}
    reaction: {reliability: 0.4011, loss: 7246.4 + 5 * (289.86 + 43478)}
    heat_exchanger: {reliability: 0.6088, loss: 2898.6 + 3 * (289.86 + 43478)}
    cooler: {reliability: 0.6801, loss: 1449.3 + 2 * (289.86 + 43478)}
    separation: {reliability: 0.9907, loss: 2898.6 + 4 * (289.86 + 21739)}
    pump: {reliability: 0.5722, loss: 724.6 + 1 * 72.46}
    compressor_2: {reliability: 0.7874, loss: 1449.3 + 1 * 144.93}
    absorber: {reliability: 0.6984, loss: 1449.3 + 4 * (144.93 + 14493)}
    instrument: {reliability: 0.4141, loss: 724.6 + 1 * 72.46}
  limits: {count: 9 + 10}
claims:
  designs: 11
  reliability: 0.009021333
  risk: 275617
  risk:2: 221307
  risk:3: 188781
  risk:4: 156819
  risk:5: 137459
  risk:6: 120981
  risk:7: 108343
  risk:8: 95839
  risk:9: 86295
  risk:10: 80102
  risk:11: 76290
