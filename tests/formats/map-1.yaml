# SPDX-License-Identifier: GPL-2.0
# A map of format 1 with every key. Users have such files, so never edit it: add another.
version: 1
name: kiln
description: A made-up kiln that speaks every protocol
include: map-1-zones.yaml
define: {zones: 2}
line: {protocol: rtu, baud: 19200, format: 8E1, timeout: 250}
response: 20
refresh: 30
revision: changes

modbus: {numbering: 1, order: CDAB, max_read: 32, max_write: 16, max_gap: 2, addresses: 0..99,
         always_multiple: true}
x328:
  groups: 0..7
  units: 1
  decimal_address: true
  channels: 0..3
  scroll_channels: 0..0
  scroll_lists: [{unit: 0, order: SL SO}]
  follow_on: true
  characters: {0xa7: πμΩ}
  substitutes: {0x61: "%"}
dpr: {checksum: false, max_read: 8, max_gap: 1}
druck: {}
text: {}

points:
  - name: temperature
    description: In the chamber
    unit: °C
    timeout: 400
    unconfirmed: true
    modbus: {at: "input:1", type: i16, scale: 0.1, offset: -50, sentinels: {0x7fff: over-range}}
    x328: {at: "0:PV", format: five-char}
    dpr: {at: "0118:2", type: f32}
    druck: {at: "N0:pressure"}
    text: {at: message, format: decimal}
  - {name: changes, modbus: {at: "input:30"}, x328: {at: "0:CC"}, dpr: {at: "0101:1"},
     druck: {at: "N0:scale"}, text: {at: message, format: decimal}}
  - {name: door, x328: {at: "0:SO", format: hex, bit: 2}, modbus: {at: "input:2", bit: 2}}
  - {name: label, dpr: {at: "050E:1", type: string, size: 4, part: 2..3}}
  - modbus: {}
    points:
      - {name: step, at: "input:2", bits: 8..11}
      - {name: energy, at: "input:3", type: u32}
      - {name: flow, at: "input:5", type: f32, order: ABCD, block: "input:5..7"}
      - {name: places, at: "input:8"}
      - {name: weight, at: "input:9", decimals: places}
      - {name: level, at: "input:10", span: {low: low, high: high, full: 1000}}
      - {name: probe, at: "input:11", limits: {low: low, high: high, margin: 0.1}}
      - {name: fuel, at: "input:12", otherwise: energy}
      - {name: peak, at: "input:20", access: read-clears}
      - {name: serial, at: "input:21", backup: true}
      - {name: burner, at: "coil:1", access: read-write}
      - access: write
        points:
          - {name: lock, at: "holding:31"}
          - {name: enter, at: "holding:33"}
          - {name: message, at: "holding:41..44", type: string, variable_length: true}
          - {name: batch, at: "holding:51..54", type: string, terminated: true}
      - {name: gain, at: "input:23", write_at: "holding:23", access: read-write,
         before: lock=1, commit: enter=1, after: lock=0}
      - access: read-write
        repeatable: true
        backup: true
        points:
          - {name: low, at: "holding:1", type: i16, range: [[-100, -100], [0, 500]]}
          - {name: high, at: "holding:2", scale: 0.5, range: [0, 1300], read_back: true}
          - {name: mode, at: "holding:3", enum: {0: stopped, 1: "program.{1..4}"}}
          - {name: tag, at: "holding:4..7", type: string, size: 7}
          - {name: trim, at: "holding:8"}
