name: "Pompes à eau <&>"
description: "Two\nlines"
time_unit: h
parameters: {least: 1}
petri:
  places:
    in_service: {tokens: 3, label: In service}
    "hors d'usage": {capacity: 2}
    1st: {capacity: 0, label: " padded\x01"}
    mend: 1
  transitions:
    fail: {inputs: in_service, outputs: "hors d'usage", rate: 1e-5 * in_service, inhibitors: {"hors d'usage": 2}}
    wear out: {inputs: {in_service: 2}, outputs: {"hors d'usage": 2}, rate: 0.002, servers: infinite}
    mend: {inputs: ["hors d'usage", mend], outputs: [in_service, mend], rate: 0.5, servers: 2}
    overhaul: {inputs: "hors d'usage", outputs: in_service, delay: {weibull: {shape: 2, scale: 9}}, memory: resume, pace: mend, guard: in_service < 2}
    swap: {inputs: 1st, outputs: mend, weight: "max(mend, 1)", priority: 3, label: Échange}
  up: in_service >= 2
rewards:
  cost: {rate: 40 * (3 - in_service), per_firing: {mend: 500}}
measures: [unavailability, "probability:in_service>=least"]
claims: {states: 3}
