# SPDX-License-Identifier: GPL-2.0
# A made-up controller for the tests of backups.
version: 1
name: oven
modbus: {numbering: 0, max_gap: 8}
points:
  - {name: temperature, at: "input:0", scale: 0.1, unit: °C}
  - {name: error, at: "holding:1", access: read-clears, enum: {0: none, 7: door open}}
  - {name: start, at: "holding:3", access: write}
  - {name: serial, at: "input:5", backup: true}
  - access: read-write
    backup: true
    points:
      - {name: low, at: "holding:0", type: i16, unit: °C, sentinels: {0x8000: invalid}}
      - {name: high, at: "holding:2", scale: 0.1, unit: °C, range: [0, 300]}
      - {name: mode, at: "holding:4", enum: {0: stopped, 1: manual, 2: auto, 3: spare, 4: spare}}
      - {name: fan, at: "holding:6", bit: 3}
      - {name: tag, at: "holding:10..17", type: string}
      - {name: gain, at: "holding:20", type: f32}
