format: 1
name: Redundancy for a reforming plant, row 2
description: >
  The most reliable plant within limits on its risk and its number of units (Süle, Baumgartner and
  Abonyi, 2018, tables 2 and 3). A repair costs a fixed sum and a sum for each day, and a loss is
  days times the daily production. This is row 2 of table 3, which prints four decimals.
parameters: {risk: 150000, units: 15}
allocation:
  components:
    compressor_1: {reliability: 0.4208, repair_cost: 2173.9 + 1.5 * 144.93, loss: 1.5 * 43478}
    reaction: {reliability: 0.4011, repair_cost: 7246.4 + 5 * 289.86, loss: 5 * 43478}
    heat_exchanger: {reliability: 0.6088, repair_cost: 2898.6 + 3 * 289.86, loss: 3 * 43478}
    cooler: {reliability: 0.6801, repair_cost: 1449.3 + 2 * 289.86, loss: 2 * 43478}
    separation: {reliability: 0.9907, repair_cost: 2898.6 + 4 * 289.86, loss: 4 * 21739}
    pump: {reliability: 0.5722, repair_cost: 724.6 + 1 * 72.464}
    compressor_2: {reliability: 0.7874, repair_cost: 1449.3 + 1 * 144.93}
    absorber: {reliability: 0.6984, repair_cost: 1449.3 + 4 * 144.93, loss: 4 * 14493}
    instrument: {reliability: 0.4141, repair_cost: 724.6 + 1 * 72.464}
  limits: {risk: risk, count: units}
claims: {reliability: 0.087854}
