format: 1
name: A chip tested at 85 C and used at 55 C
description: >
  Arrhenius's law with 0.25 eV takes 2.2e-7 per hour down to 1.049e-7, which the source rounds to
  100 FIT. From Jereb, Telek, Horváth and Pfening, lecture notes on reliability modelling (1998),
  section 1.5.4, example 2.
time_unit: h
parameters:
  energy: 0.25
  boltzmann: 8.617333262e-5
  tested: 85 + 273.15
  used: 55 + 273.15
components:
  chip:
    life:
      exponential:
        rate: 2.2e-7 * exp(energy / boltzmann * (1 / tested - 1 / used))
blocks: chip
claims:
  mttf: {value: 1 / 1.049e-7, tolerance: 0.0005}
