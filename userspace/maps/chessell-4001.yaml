# Section and table numbers are those of the Model 4001 Serial Communications Instruction Manual.
version: 1
name: chessell-4001
description: Chessell 4001 recorder, over X3.28
instrument: chessell-4001

# 4.2: it answers within 35 ms.
line: {protocol: x328, baud: 9600, format: 8N1, timeout: 250}

# A scale that is changed at the keypad makes channel.N.scaled wrong until it is read again.
refresh: 10

x328:
  groups: 0..7
  units: 16               # it has the group to itself
  channels: 0..3
  scroll_channels: 1..8   # 3.5.1
  scroll_lists:           # table 5.4.2
    - {unit: 0, order: SC IF PM PD IS ER HR MI SE DY MO YR BN CD CE II VN ID CS M2 M3 L1 L2 L3}
  follow_on: true         # 6.1.3, 6.1.5

points:
  # Addendum 1.1.2. Software before version 4.8 has no PV.
  - {name: "channel.{n}.value", repeat: 1..30, at: "1:0PV", format: five-char,
     sentinels: {9999: over-range, -9999: under-range}, otherwise: "channel.{n}.scaled",
     access: read-write, repeatable: true,
     description: "Measured value; an external channel takes it from the host"}

  # Table 5.1.2
  - {name: "channel.{n}.counts", repeat: 1..30, at: "1:0MV", format: signed-hex,
     sentinels: &measured {0xa000: invalid, 0x9fff: over-range, 0xa001: under-range},
     range: [-1638, 18021], access: read-write, repeatable: true,
     description: "Measured value, from 0 at the scale's low end to 16383 at its high end"}
  - {name: "channel.{n}.scaled", repeat: 1..30, at: "1:0MV", format: signed-hex,
     sentinels: *measured,
     span: {low: "channel.{n}.scale_low", high: "channel.{n}.scale_high", full: 16383},
     description: "Measured value, worked out from the counts and the scale"}
  - {name: "channel.{n}.scale_low", repeat: 1..30, at: "1:0OL", format: five-char,
     access: read-write, repeatable: true, commit: channel.enter=1,
     description: Low end of the scale}
  - {name: "channel.{n}.scale_high", repeat: 1..30, at: "1:0OH", format: five-char,
     access: read-write, repeatable: true, commit: channel.enter=1,
     description: High end of the scale}
  - {name: "channel.{n}.status", repeat: 1..30, at: "1:0ST", format: hex,
     enum: {0: measuring, 1: external, 2: "off", 3: span-too-small, 4: rtd-span-too-small,
            5: range-exceeded, 6: rtd-range-exceeded, 9: under-range, 10: over-range,
            11: invalid},
     description: State of the channel}

  # Table 5.1.3, and the examples in 6.1.4 and 6.1.5
  - {name: model, at: "0:0II", format: hex, description: Instrument identifier}
  - {name: error, at: "0:0ER", format: hex, access: read-clears,
     description: "Code of the last refusal, which table 5.1.3 lists in hexadecimal"}
  - {name: clock.hour, at: "0:0HR", format: hex, range: [0, 23], access: read-write,
     description: Hour}
  - {name: clock.minute, at: "0:0MI", format: hex, range: [0, 59], access: read-write,
     description: Minute}
  - {name: clock.second, at: "0:0SE", format: hex, description: Second}
  - {name: clock.day, at: "0:0DY", format: hex, range: [1, 31], access: read-write,
     description: Day of the month}
  - {name: clock.month, at: "0:0MO", format: hex, range: [1, 12], access: read-write,
     description: Month}
  - {name: clock.year, at: "0:0YR", format: hex, offset: 1900, range: [1900, 2050],
     access: read-write, description: "Year; up to 1999 before software version 4.8"}
  - {name: batch, at: "0:0BN", format: text, size: 8, access: read-write, repeatable: true,
     description: Batch number}
  - {name: printer.message, at: "0:0PT", format: text, access: write, unconfirmed: true,
     description: "Prints a line; !1 is red, !2 orange and !3 green"}

  # Table 5.1.4
  - {name: channel.enter, at: "0:0EC", format: command, access: write,
     description: Puts a channel's changed settings into force}
  - {name: alarm.acknowledge, at: "0:0AA", format: command, access: write,
     description: Acknowledges all alarms}
