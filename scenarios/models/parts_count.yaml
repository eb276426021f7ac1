format: 1
name: A board of 29 parts at 55 C
description: >
  Each rate is given in FIT at 25 C, and doubles with every 30, 10, 10 or 15 degrees. The total is
  5600 FIT; with temperature=25 it is 900 FIT. From Jereb, Telek, Horváth and Pfening, lecture
  notes on reliability modelling (1998), table 2.1. `relsim predict` makes such a model from a
  parts list.
time_unit: h
parameters: {temperature: 55, rise: temperature - 25, fit: 1e-9}
components:
  ic: {life: {exponential: {rate: 1 * 200 * fit * 2 ** (rise / 30)}}}
  resistors: {life: {exponential: {rate: 4 * 100 * fit * 2 ** (rise / 10)}}}
  capacitors: {life: {exponential: {rate: 4 * 50 * fit * 2 ** (rise / 10)}}}
  joints: {life: {exponential: {rate: 20 * 5 * fit * 2 ** (rise / 15)}}}
blocks:
  series: [ic, resistors, capacitors, joints]
claims: {mttf: 1 / 5600e-9}
