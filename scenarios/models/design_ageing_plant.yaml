format: 1
name: Risk against units in an ageing reforming plant
description: >
  The front of the year's risk against the number of units, where each piece of equipment wears
  and may be fitted up to three times (Baumgartner, 2022, tables 3.2 and 3.3). The tables take the
  pumps and the K202 compressors at six months of running in the year, so their scales are doubled
  here. The instruments have a probability for the year and no life. The claim is the product of
  the subsystems' reliabilities in table 3.2.
time_unit: month
allocation:
  objective: risk
  front: true
  time: 12
  max_count: 3
  components:
    T201: {life: {weibull: {shape: 2.713, scale: 19.001}}}
    K201: {life: {weibull: {shape: 1.895, scale: 17.711}}}
    steam_pipe: {life: {weibull: {shape: 1, scale: 120}}}
    R201: {life: {weibull: {shape: 3.154, scale: 40.181}}}
    R202: {life: {weibull: {shape: 3.154, scale: 40.181}}}
    R203: {life: {weibull: {shape: 3.154, scale: 40.181}}}
    R204: {life: {weibull: {shape: 3.154, scale: 40.181}}}
    H201_combined: {life: {weibull: {shape: 1.833, scale: 18.842}}}
    H201_solo: {life: {weibull: {shape: 2.147, scale: 20.774}}}
    gas_pipe: {life: {weibull: {shape: 1, scale: 150}}}
    E201A: {life: {weibull: {shape: 2.171, scale: 22.802}}}
    E201B: {life: {weibull: {shape: 2.171, scale: 22.802}}}
    A201: {life: {weibull: {shape: 2.835, scale: 40.574}}}
    E202: {life: {weibull: {shape: 2.129, scale: 19.546}}}
    D201: {life: {weibull: {shape: 4.038, scale: 45.285}}}
    D202: {life: {weibull: {shape: 4.038, scale: 45.285}}}
    P201A: {life: {weibull: {shape: 1.772, scale: 2 * 12.329}}}
    P201B: {life: {weibull: {shape: 1.772, scale: 2 * 12.329}}}
    K202A: {life: {weibull: {shape: 2.307, scale: 2 * 15.068}}}
    K202B: {life: {weibull: {shape: 2.307, scale: 2 * 15.068}}}
    D204: {life: {weibull: {shape: 2.1, scale: 33.083}}}
    E204: {life: {weibull: {shape: 1.929, scale: 25.139}}}
    instrument: {unreliability: 0.5859, loss: 724.6 + 1 * 72.46}
  subsystems:
    compressor_1:
      of: [T201, K201, steam_pipe]
      loss: 2173.9 + 1.5 * (144.93 + 43478)
    reaction:
      of: [R201, R202, R203, R204, H201_combined, H201_solo, gas_pipe]
      loss: 7246.4 + 5 * (289.86 + 43478)
    heat_exchanger:
      of: [E201A, E201B]
      loss: 2898.6 + 3 * (289.86 + 43478)
    cooler:
      of: [A201, E202]
      loss: 1449.3 + 2 * (289.86 + 43478)
    separation:
      of: [D201, D202]
      loss: 2898.6 + 4 * (289.86 + 21739)
    pump:
      of: [P201A, P201B]
      loss: 724.6 + 1 * 72.46
    compressor_2:
      of: [K202A, K202B]
      loss: 1449.3 + 1 * 144.93
    absorber:
      of: [D204, E204]
      loss: 1449.3 + 4 * (144.93 + 14493)
  limits: {count: 23 + 10}
claims: {reliability: 0.00902}
