format: 1
name: Pump station with every policy
description: >
  A template with each kind of repair and maintenance policy but full renewal, which would undo the
  others. Its figures are invented. No analytic engine covers the mix, so the two simulators check
  each other. For mean_unavailability@8760 or reward:cost@8760, which rare long outages govern,
  SimPy needs many minutes to confirm what relsim simulate gives in seconds.
time_unit: h
components:
  pump_a: &pump
    modes:
      seal: {life: {weibull: {shape: 2, scale: 1500}}}
      motor: {life: {exponential: {rate: 1e-4}}, repair: {lognormal: {mean: 60, sd: 30}}}
    repair: {lognormal: {mean: 20, sd: 10}}
    crew: fitters
    stock: kits
    replacement: {age: 1200}
  pump_b: *pump
  relay:
    life: {exponential: {rate: 1e-4}}
    repair: {exponential: {mean: 2}}
    crew: electricians
    inspection: {every: 720, coverage: 0.9}
  fan_a: &fan
    life: {weibull: {shape: 1.5, scale: 1000}}
    repair: {lognormal: {mean: 12, sd: 6}}
    crew: fitters
    priority: 1
    age_kept: 0.3
  fan_b: *fan
  filter:
    life: {weibull: {shape: 3, scale: 2500}}
    repair: {uniform: {low: 4, high: 8}}
    crew: electricians
    replacement: {every: 1000, duration: {deterministic: {value: 2}}}
crews:
  fitters: {size: 1, policy: preemptive, call_out: {uniform: {low: 1, high: 3}}}
  electricians: {size: 1, policy: lifo}
stocks:
  kits: {size: 1, lead_time: {deterministic: {value: 200}}}
shocks:
  flood: {interval: {exponential: {mean: 20000}}, hits: {pump_a: 0.5, pump_b: 0.5}}
outage: {suspend: true}
blocks:
  series:
    - standby: {of: [pump_a, pump_b], dormancy: 0.1, switch: relay, switch_reliability: 0.98}
    - load_sharing: {of: [fan_a, fan_b]}
    - filter
rewards:
  cost: {while_down: 500, per_repair: 800, per_replacement: 200, per_inspection: 20}
  repairs: {per_repair: 1}
measures: [mttf, "reward:repairs@8760"]
