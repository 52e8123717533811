# Section numbers are those of the Model 390 Communications Handbook (HA203392).
version: 1
name: chessell-390
description: Chessell 390 circular chart recorder and controller, over X3.28
instrument: chessell-390

# 8: class 1 answers within 70 ms and class 2 within 750 ms. Where that section's table and a
# command's own page give different classes, a point has the longer time.
line: {protocol: x328, baud: 9600, format: 8N1, timeout: 250}

x328:
  groups: 0..7
  units: 4
  channels: 1..4
  scroll_lists:           # figure 8
    - {unit: 1, order: FL FH IL IH OL OH CF IF CD EU 1L 1H}
    - {unit: 1, order: A1 A2 Z1 Z2 Z3 Z4 AM}
    - {unit: 2, order: II MN PV SP ER OP SL}

points:
  # 9.3.2.17 to 9.3.2.19
  - {name: "channel.{n}.value", repeat: 1..4, at: "1:1PV", format: five-char,
     limits: {low: "channel.{n}.report_low", high: "channel.{n}.report_high", margin: 0.1},
     access: read-write, repeatable: true,
     description: "Measured value; an external channel takes it from the host"}
  - {name: "channel.{n}.reading", repeat: 1..4, at: "1:1PV", format: five-char,
     description: "Measured value, not judged by the reporting limits"}
  - {name: "channel.{n}.report_low", repeat: 1..4, at: "1:11L", format: five-char, timeout: 1000,
     access: read-write, repeatable: true, description: Low reporting limit}
  - {name: "channel.{n}.report_high", repeat: 1..4, at: "1:11H", format: five-char, timeout: 1000,
     access: read-write, repeatable: true, description: High reporting limit}

  # 9.3.2.1, 9.3.2.2
  - {name: "channel.{n}.alarm1.setpoint", repeat: 1..4, at: "1:1A1", format: five-char,
     timeout: 1000, access: read-write, repeatable: true, description: Set-point of alarm 1}
  - {name: "channel.{n}.alarm2.setpoint", repeat: 1..4, at: "1:1A2", format: five-char,
     timeout: 1000, access: read-write, repeatable: true, description: Set-point of alarm 2}

  # 9.4.5 to 9.4.7
  - {name: "loop.{n}.value", repeat: 1..2, at: "2:1PV", format: five-char,
     description: "Process variable, which has no quality"}
  - {name: "loop.{n}.working_setpoint", repeat: 1..2, at: "2:1SP", format: five-char,
     description: Set-point in use}
  - {name: "loop.{n}.setpoint", repeat: 1..2, at: "2:1SL", format: five-char,
     access: read-write, repeatable: true, description: Local set-point}

  # 9.1, 9.2.1
  - {name: model, at: "0:1II", format: hex, description: Unit identifier}
  - {name: error, at: "0:1CE", format: NN, access: read-clears,
     description: "Code of the last refusal, which figure 9 lists"}
  - {name: alarm.acknowledge, at: "0:1AA", format: hex, access: read-clears,
     description: "The alarms' states; reading it acknowledges them"}
  - {name: chart.speed, at: "0:1CS", format: NNNN., unit: h, range: [0, 4096], timeout: 1000,
     access: read-write, repeatable: true, description: Time for one turn of the chart}
