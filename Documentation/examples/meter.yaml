# SPDX-License-Identifier: GPL-2.0
version: 1
name: meter
description: A made-up three-phase power meter
line: {baud: 19200, format: 8E1}
modbus: {numbering: 40001, order: ABCD}
points:
  - {name: "phase.{n}.voltage", repeat: 1..3, at: 30001, type: f32, unit: V}
  - {name: "phase.{n}.current", repeat: 1..3, at: 30007, type: i16, scale: 0.01, unit: A,
     sentinels: {0x7fff: over-range}}
  - {name: energy, at: 30011, type: u32, order: CDAB, scale: 0.1, unit: kWh}
  - {name: peak, at: 30013, unit: W, access: read-clears}
  - {name: ratio, at: 40001, range: [1, 2000], access: read-write, backup: true}
  - {name: wiring, at: 40002, enum: {0: three-wire, 1: four-wire}, access: read-write,
     backup: true}
