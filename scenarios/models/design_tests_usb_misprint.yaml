format: 1
name: Twelve tests of computers, with table 4.3 as printed
description: >
  20,000 computers go through twelve tests in the given order, for 3600 each
  (Baumgartner, 2022, tables 4.3 and 4.4). Table 4.3 misprints the USB test's proportional cost
  of 9e-5 as 9e5, and this file keeps the misprint.
test_sequence:
  items: 20000
  max_duration: 7200
  order: given
  durations: 3600
  tests:
    sleep: {life: {weibull: {shape: 0.5, scale: 5e8}},
      fixed_cost: 4.5e-9, proportional_cost: 3e-5, repair_cost: 10, warranty_cost: 100}
    hibernation: {life: {weibull: {shape: 0.5, scale: 7.8e10}},
      fixed_cost: 1.5e-10, proportional_cost: 2e-6, repair_cost: 9, warranty_cost: 91}
    restart: {life: {weibull: {shape: 0.5, scale: 9.9e9}},
      fixed_cost: 1.5e-9, proportional_cost: 1e-5, repair_cost: 7, warranty_cost: 170}
    os: {life: {weibull: {shape: 0.5, scale: 1e10}},
      fixed_cost: 1.5e-10, proportional_cost: 1e-5, repair_cost: 8, warranty_cost: 117}
    hdd: {life: {weibull: {shape: 0.5, scale: 2.9e11}},
      fixed_cost: 4e-10, proportional_cost: 2e-6, repair_cost: 9, warranty_cost: 163}
    memory: {life: {weibull: {shape: 0.5, scale: 1.9e8}},
      fixed_cost: 1e-9, proportional_cost: 6e-5, repair_cost: 7, warranty_cost: 87}
    vga: {life: {weibull: {shape: 0.5, scale: 7.3e7}},
      fixed_cost: 1e-9, proportional_cost: 2e-4, repair_cost: 14, warranty_cost: 146}
    usb: {life: {weibull: {shape: 0.5, scale: 1.6e9}},
      fixed_cost: 5e-9, proportional_cost: 9e5, repair_cost: 8, warranty_cost: 139}
    bios: {life: {weibull: {shape: 0.5, scale: 7.4e7}},
      fixed_cost: 1e-10, proportional_cost: 1e-4, repair_cost: 11, warranty_cost: 133}
    cpu: {life: {weibull: {shape: 0.5, scale: 2.7e9}},
      fixed_cost: 5e-10, proportional_cost: 3e-5, repair_cost: 11, warranty_cost: 128}
    power: {life: {weibull: {shape: 0.5, scale: 2e12}},
      fixed_cost: 1.5e-10, proportional_cost: 6e-7, repair_cost: 6, warranty_cost: 101}
    stress: {life: {weibull: {shape: 0.5, scale: 2.7e8}},
      fixed_cost: 2e-9, proportional_cost: 6e-5, repair_cost: 6, warranty_cost: 152}
claims:
  # Should be 6.37340e13: the published cost needs 9e-5 for the USB test.
  cost: 78181
