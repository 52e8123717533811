# SPDX-License-Identifier: GPL-2.0
# A backup of format 1, cut down to a setting or two of each sub-matrix. Never edit it.
version: 1
map: honeywell-dpr180
instrument: honeywell-dpr
protocol: dpr
address: 1
time: 2026-03-02T07:15:00Z
scope: All 13 configuration sub-matrices, without the clock, the passwords and the options code.
points:
  channel.2.range: K/0..1200C
  digital.36.message_colour: red
  math.1.unit: "bar"
  trace.24.range.2.low: -0.25
  alarm.3.source: com.3
  alarm.3.setpoint: 950.5
  message.48.text: "  Door: open, #2"
  event.6.relay: relay.36
  output.8.source: math.24
  chart.speed.1: 20
  chart.information.10: snapshot-math
  panel.brightness: 40
  report.period: 0.25
  instrument.language: german
end: true
