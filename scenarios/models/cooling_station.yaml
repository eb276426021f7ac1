format: 1
name: Cooling station
description: >
  A sensor that works or not from the start, a valve that is never repaired, and two pumps that
  share a fitter. The figures are ours.
time_unit: h
parameters: {lam: 1e-5}
components:
  sensor: {reliability: 0.999}
  valve: {life: {exponential: {rate: lam}}}
  pump_a: &pump
    life: {weibull: {shape: 1.5, scale: 1000}}
    repair: {lognormal: {mu: 2, sigma: 0.5}}
    crew: fitters
  pump_b: *pump
crews:
  fitters: {size: 1, policy: fifo}
blocks:
  series: [sensor, valve, {parallel: [pump_a, pump_b]}]
measures: [reliability@1000, mean_availability@8760]
claims: {reliability@1000: 0.98}
