# SPDX-License-Identifier: GPL-2.0
version: 1
name: controller
description: A temperature controller in the style of the Eurotherm 2000 series
line: {protocol: x328, format: 7E1}
x328: {decimal_address: true}
points:
  - {name: temperature, at: "0:PV", unit: °C}
  - {name: output, at: "0:OP", unit: "%"}
  - {name: alarm, at: "0:SO", format: hex, bit: 0}
  - access: read-write
    repeatable: true
    backup: true
    points:
      - {name: setpoint, at: "0:SL", unit: °C, range: [0, 1200]}
      - {name: band, at: "0:XP", unit: °C}
      - {name: integral, at: "0:TI", unit: s}
