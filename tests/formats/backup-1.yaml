# SPDX-License-Identifier: GPL-2.0
# A backup of format 1, for map-1.yaml. Users have such files, so never edit it: add another.
version: 1
map: kiln
protocol: rtu
address: 7
time: 2026-03-02T07:15:00Z
scope: The points that the map marks as configuration, and nothing else.
points:
  low: -100
  high: 1200.5
  mode: program.3
  tag: "007 °C"
unwritable:
  serial: 4711
missing:
  trim: address 7 refused with exception 02 (illegal data address)
end: true
