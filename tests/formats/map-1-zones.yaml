# SPDX-License-Identifier: GPL-2.0
# The part of map-1.yaml that it includes. Never edit it.
version: 1
define: {zones: 9}
points:
  - group: zone.{n}
    repeat: 1..$zones
    modbus: {stride: 16, shift: 0x100}
    points:
      - {name: value, at: "input:1",
         status: {point: .state, good: 0, over-range: 1, under-range: 2}}
      - {name: state, at: "input:2"}
