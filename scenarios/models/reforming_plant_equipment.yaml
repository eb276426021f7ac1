format: 1
name: The equipment of a reforming plant
description: >
  The Weibull lives of table 3.3 give the subsystems' reliabilities in table 3.2 (Baumgartner,
  2022). Both tables take the pumps and the K202 compressors at six months of running. The last two
  claims are ours, for one of each at twelve.
time_unit: month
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
  P201A: {life: {weibull: {shape: 1.772, scale: 12.329}}}
  P201B: {life: {weibull: {shape: 1.772, scale: 12.329}}}
  K202A: {life: {weibull: {shape: 2.307, scale: 15.068}}}
  K202B: {life: {weibull: {shape: 2.307, scale: 15.068}}}
  D204: {life: {weibull: {shape: 2.1, scale: 33.083}}}
  E204: {life: {weibull: {shape: 1.929, scale: 25.139}}}
fault_tree:
  top: [compressor_1, reaction, heat_exchanger, cooler, separation, pump, compressor_2, absorber, one_pump, one_K202]
  gates:
    compressor_1: {or: [T201, K201, steam_pipe]}
    reaction: {or: [R201, R202, R203, R204, H201_combined, H201_solo, gas_pipe]}
    heat_exchanger: {or: [E201A, E201B]}
    cooler: {or: [A201, E202]}
    separation: {or: [D201, D202]}
    pump: {or: [P201A, P201B]}
    compressor_2: {or: [K202A, K202B]}
    absorber: {or: [D204, E204]}
    one_pump: {or: [P201A]}
    one_K202: {or: [K202A]}
claims:
  reliability:compressor_1@12: 0.4208
  reliability:reaction@12: 0.4011
  reliability:heat_exchanger@12: 0.6088
  reliability:cooler@12: 0.6801
  reliability:separation@12: 0.9907
  reliability:pump@6: 0.5722
  reliability:compressor_2@6: 0.7874
  reliability:absorber@12: 0.6984
  unreliability:one_pump@12: 0.6145
  unreliability:one_K202@12: 0.4465
