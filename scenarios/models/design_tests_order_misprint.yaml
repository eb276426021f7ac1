format: 1
name: Twelve tests of computers, in the order of the text
description: >
  The order that the text gives for case 4, with the durations of the table (Baumgartner, 2022,
  section 4.5 and table 4.7).
test_sequence:
  items: 20000
  max_duration: 7200
  order: given
  tests:
    hibernation: {life: {weibull: {shape: 0.5, scale: 7.8e10}}, duration: 5869,
      fixed_cost: 1.5e-10, proportional_cost: 2e-6, repair_cost: 9, warranty_cost: 91}
    power: {life: {weibull: {shape: 0.5, scale: 2e12}}, duration: 3268,
      fixed_cost: 1.5e-10, proportional_cost: 6e-7, repair_cost: 6, warranty_cost: 101}
    hdd: {life: {weibull: {shape: 0.5, scale: 2.9e11}}, duration: 5219,
      fixed_cost: 4e-10, proportional_cost: 2e-6, repair_cost: 9, warranty_cost: 163}
    os: {life: {weibull: {shape: 0.5, scale: 1e10}}, duration: 3057,
      fixed_cost: 1.5e-10, proportional_cost: 1e-5, repair_cost: 8, warranty_cost: 117}
    bios: {life: {weibull: {shape: 0.5, scale: 7.4e7}}, duration: 5236,
      fixed_cost: 1e-10, proportional_cost: 1e-4, repair_cost: 11, warranty_cost: 133}
    restart: {life: {weibull: {shape: 0.5, scale: 9.9e9}}, duration: 6980,
      fixed_cost: 1.5e-9, proportional_cost: 1e-5, repair_cost: 7, warranty_cost: 170}
    stress: {life: {weibull: {shape: 0.5, scale: 2.7e8}}, duration: 5637,
      fixed_cost: 2e-9, proportional_cost: 6e-5, repair_cost: 6, warranty_cost: 152}
    sleep: {life: {weibull: {shape: 0.5, scale: 5e8}}, duration: 4840,
      fixed_cost: 4.5e-9, proportional_cost: 3e-5, repair_cost: 10, warranty_cost: 100}
    cpu: {life: {weibull: {shape: 0.5, scale: 2.7e9}}, duration: 1442,
      fixed_cost: 5e-10, proportional_cost: 3e-5, repair_cost: 11, warranty_cost: 128}
    memory: {life: {weibull: {shape: 0.5, scale: 1.9e8}}, duration: 2437,
      fixed_cost: 1e-9, proportional_cost: 6e-5, repair_cost: 7, warranty_cost: 87}
    usb: {life: {weibull: {shape: 0.5, scale: 1.6e9}}, duration: 331,
      fixed_cost: 5e-9, proportional_cost: 9e-5, repair_cost: 8, warranty_cost: 139}
    vga: {life: {weibull: {shape: 0.5, scale: 7.3e7}}, duration: 1498,
      fixed_cost: 1e-9, proportional_cost: 2e-4, repair_cost: 14, warranty_cost: 146}
claims:
  # Should be 72105: the published cost is that of the order in table 4.7, not of this one.
  cost: 72062
