# SPDX-License-Identifier: GPL-2.0
# Section numbers are those of the DPR 180/DPR 250 Communication Option Manual.
version: 1
name: honeywell-dpr250
description: Honeywell DPR250 recorder, over Modbus RTU

line: {protocol: rtu, baud: 9600, format: 8N1}

modbus:
  numbering: 0
  addresses: 0..99
  # 5.2 gives the limit both as 64 and as "lower than 64", and floats need an even count.
  max_read: 62
  max_write: 62

# Functions 3 and 4 read the same registers. The manual's examples use 4.
# In a bit table, items 1 to 8 are the high byte, lowest bit first: order BA.
points:
  # 5.2, 5.4
  - {name: "channel.{n}.value", repeat: 1..64, at: "input:0x1800", type: f32,
     description: Measured value of an analog input}
  - {name: "com.{n}.value", repeat: 1..32, at: "input:0x1880", type: f32,
     access: read-write, write_at: "holding:0x1000", repeatable: true,
     description: Value that the host supplies to a communication channel}
  - {name: "math.{n}.value", repeat: 1..32, at: "input:0x18c0", type: f32,
     description: Result of a maths channel}

  # 5.3
  - {name: "digital.{n}.value", repeat: 1..48, at: "input:0x1a00", bit: 0, order: BA,
     description: State of a digital input}

  # 5.6
  - {name: "alarm.{n}.active", repeat: 1..64, at: "input:0x0100", bit: 0, order: BA,
     description: An analog alarm is on}
  - {name: "digital.{n}.alarm", repeat: 1..48, at: "input:0x0104", bit: 0, order: BA,
     description: A digital alarm is on}
  - {name: "event.{n}.alarm", repeat: 1..6, at: "input:0x0107", bit: 0, order: BA,
     description: An event alarm is on}
  - {name: "channel.{n}.alarm", repeat: 1..64, at: "input:0x0109", bit: 0, order: BA,
     description: An analog input is in alarm}
  - {name: "com.{n}.alarm", repeat: 1..32, at: "input:0x010d", bit: 0, order: BA,
     description: A communication channel is in alarm}
  - {name: "math.{n}.alarm", repeat: 1..32, at: "input:0x010f", bit: 0, order: BA,
     description: A maths channel is in alarm}

  # 5.10, 5.11; set-points are configuration, so writing one needs the lock (5.14).
  - {name: "alarm.{n}.setpoint", repeat: 1..64, at: "input:0x1c00", type: f32,
     access: read-write, write_at: "holding:0x1c00", repeatable: true,
     before: config.lock=1, after: config.unlock=1,
     description: Set-point of an analog alarm}

  # 5.9; its example puts relays 1 to 8 in the low byte, against its own table.
  # It gives one start address where other sections give a range, so every read begins there.
  - {name: "relay.{n}.active", repeat: 1..16, at: "input:0x0c00", bit: 0, order: BA,
     unconfirmed: true, description: A relay is active}
  - {name: "relay.{n}.active", repeat: 17..48, at: "input:0x0c01", bit: 0, order: BA,
     block: "input:0x0c00..0x0c02", unconfirmed: true, description: A relay is active}

  # 5.8; the recorder refuses anything but these four registers together.
  - {name: printer.cassette, at: "input:0x0800", bits: 0..7, block: "input:0x0800..0x0803",
     enum: {0: out, 1: in}, description: Whether the paper cassette is in}
  - {name: printer.speed, at: "input:0x0801", bits: 8..15, block: "input:0x0800..0x0803",
     enum: {0: speed-1, 1: speed-2}, description: Which paper speed is in use}
  - {name: printer.mode, at: "input:0x0801", bits: 0..7, block: "input:0x0800..0x0803",
     enum: {0: inhibit, 1: print}, description: Whether the printer runs}
  - {name: printer.paper_left, at: "input:0x0802", type: f32, block: "input:0x0800..0x0803",
     unit: mm, description: Length of the paper that remains}

  # 5.5; the recorder puts "C:" in front, which leaves 62 of its 64 characters.
  - {name: printer.message, at: "holding:0x0300..0x031e", type: string, variable_length: true,
     access: write,
     description: "Prints a message; @d is the date, @h the time, and @e prints on the trace"}

  # 5.7
  - {name: printer.snapshot, at: "holding:0x0a01", access: write,
     enum: {0: trace, 1: analog, 2: digital, 3: math}, description: Prints the current values}

  # 5.14
  - {name: config.unlock, at: "holding:0x2e00", access: write, range: [1, 1], repeatable: true,
     description: Gives the configuration back to the keyboard}
  - {name: config.lock, at: "holding:0x2e01", access: write, range: [1, 1], repeatable: true,
     description: Takes the configuration away from the keyboard}
