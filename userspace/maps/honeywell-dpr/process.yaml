# What a DPR180 and a DPR250 measure, print and report: chapters 5 and 7 of the
# DPR 180/DPR 250 Communication Option Manual. Each model's map defines the numbers.
version: 1
instrument: honeywell-dpr

line: {protocol: rtu, baud: 9600, format: 8N1}

modbus:
  numbering: 0
  addresses: 0..99
  # 5.2 gives the limit both as 64 and as "lower than 64", and floats need an even count.
  max_read: 62
  max_write: 62

# Three unwanted floats take less time than another request.
dpr: {max_gap: 3}

# Functions 3 and 4 read the same registers. The manual's examples use 4.
# In a bit table, items 1 to 8 are the high byte, lowest bit first: order BA.
points:
  # 5.2, 5.4, 7.5, 7.8
  - {name: "channel.{n}.value", repeat: 1..$channels, type: f32,
     modbus: {at: "input:0x1800"}, dpr: {at: "0118:1"},
     description: Measured value of an analog input}
  - {name: "com.{n}.value", repeat: 1..$coms, type: f32, access: read-write, repeatable: true,
     modbus: {at: "input:0x1880", write_at: "holding:0x1000"},
     dpr: {at: "0118:65", write_at: "0210:1"},
     description: Value that the host supplies to a communication channel}
  - {name: "math.{n}.value", repeat: 1..$maths, type: f32,
     modbus: {at: "input:0x18c0"}, dpr: {at: "0118:97"},
     description: Result of a maths channel}

  # 5.3, 7.6
  - {name: "digital.{n}.value", repeat: 1..$digitals, bit: 0,
     modbus: {at: "input:0x1a00", order: BA}, dpr: {at: "011A:1"},
     description: State of a digital input}

  # 5.6, 7.1. The figure of the events' byte is missing, so their order is that of 8.3.2.
  - {name: "alarm.{n}.active", repeat: 1..$alarm_states, bit: 0,
     modbus: {at: "input:0x0100", order: BA}, dpr: {at: "0101:1"},
     description: An analog alarm is on}
  - {name: "digital.{n}.alarm", repeat: 1..$digitals, bit: 0,
     modbus: {at: "input:0x0104", order: BA}, dpr: {at: "0101:9"},
     description: A digital alarm is on}
  - {name: "event.{n}.alarm", repeat: 1..6, bit: 0, unconfirmed: true,
     modbus: {at: "input:0x0107", order: BA}, dpr: {at: "0101:15"},
     description: "Event 1 no paper, 2 paper end, 3 battery, 4 an alarm, 5 burnout, 6 shed time"}
  - {name: "channel.{n}.alarm", repeat: 1..$channels, bit: 0,
     modbus: {at: "input:0x0109", order: BA}, dpr: {at: "0101:19"},
     description: An analog input is in alarm}
  - {name: "com.{n}.alarm", repeat: 1..$coms, bit: 0,
     modbus: {at: "input:0x010d", order: BA}, dpr: {at: "0101:27"},
     description: A communication channel is in alarm}
  - {name: "math.{n}.alarm", repeat: 1..$maths, bit: 0,
     modbus: {at: "input:0x010f", order: BA}, dpr: {at: "0101:31"},
     description: A maths channel is in alarm}

  # 5.10, 5.11; set-points are configuration, so writing one needs the lock (5.14).
  # Over ASCII they are in configuration.yaml.
  - {name: "alarm.{n}.setpoint", repeat: 1..$alarms, type: f32, range: [-9999999, 9999999],
     access: read-write, repeatable: true, backup: true,
     modbus: {at: "input:0x1c00", write_at: "holding:0x1c00", unconfirmed: true},
     before: config.lock=1, after: config.unlock=1,
     description: Set-point of an analog alarm}

  # 5.9, 7.7. The example in 5.9 puts relays 1 to 8 in the low byte, against its own table.
  # It gives one start address where other sections give a range, so every read begins there.
  - {name: "relay.{n}.active", repeat: 1..16, bit: 0,
     modbus: {at: "input:0x0c00", order: BA, unconfirmed: true}, dpr: {at: "010C:1"},
     description: A relay is active}
  - {name: "relay.{n}.active", repeat: 17..$relays, bit: 0,
     modbus: {at: "input:0x0c01", order: BA, block: "input:0x0c00..0x0c02", unconfirmed: true},
     dpr: {at: "010C:3"}, description: A relay is active}

  # 5.8, 7.3; the recorder refuses anything but these four registers together.
  - {name: printer.cassette, enum: {0: out, 1: in},
     modbus: {at: "input:0x0800", bits: 0..7, block: "input:0x0800..0x0803"},
     dpr: {at: "0108:1", size: 8, part: 1..1}, description: Whether the paper cassette is in}
  - {name: printer.speed_in_use, enum: {0: speed-1, 1: speed-2},
     modbus: {at: "input:0x0801", bits: 8..15, block: "input:0x0800..0x0803"},
     dpr: {at: "0108:1", size: 8, part: 2..2}, description: Which paper speed is in use}
  - {name: printer.recording, enum: {0: inhibit, 1: print},
     modbus: {at: "input:0x0801", bits: 0..7, block: "input:0x0800..0x0803"},
     dpr: {at: "0108:1", size: 8, part: 3..3}, description: Whether the printer runs}
  - {name: printer.paper_left, type: f32, unit: mm,
     modbus: {at: "input:0x0802", block: "input:0x0800..0x0803"},
     dpr: {at: "0108:1", size: 8, part: 4..7}, description: Length of the paper that remains}

  # 5.5, 7.2; the recorder puts "C:" in front, which takes two characters of its line.
  - {name: printer.message, type: string, access: write,
     modbus: {at: "holding:0x0300..$print_end", variable_length: true, unconfirmed: true},
     dpr: {at: "0203:1", size: $print_length},
     description: "Prints a message; @d is the date, @h the time, and @e prints on the trace"}

  # 5.7, 7.4
  - {name: printer.snapshot, access: write, enum: {0: trace, 1: analog, 2: digital, 3: math},
     modbus: {at: "holding:0x0a01"}, dpr: {at: "020A:1"}, description: Prints the current values}

  # 5.14, 7.9
  - {name: config.unlock, access: write, range: [1, 1], repeatable: true,
     modbus: {at: "holding:0x2e00"}, dpr: {at: "022E:0"},
     description: Gives the configuration back to the keyboard}
  - {name: config.lock, access: write, range: [1, 1], repeatable: true,
     modbus: {at: "holding:0x2e01"}, dpr: {at: "022E:1"},
     description: Takes the configuration away from the keyboard}

  # 7.10, 7.11
  - {name: config.end, access: write, range: [1, 1], repeatable: true,
     dpr: {at: "0206:1", timeout: 10000},
     description: "Ends a change of the configuration, so that measuring starts again"}
  - {name: instrument.version, type: string, dpr: {at: "050E:1", size: 18, part: 0..8},
     description: Software version of the recorder}
  - {name: board.version, type: string, dpr: {at: "050E:1", size: 18, part: 9..17},
     description: Software version of the communication board}

  # 7.12
  - dpr: {at: "050F:1", size: 16, unconfirmed: true}
    description: The card in a slot at the back
    enum: {0: none, 1: analog, 2: alarm, 3: current, 4: logic, 5: mV-mA, 0x22: bad-position}
    points: [
      {name: slot.1.card, part: 0..0}, {name: slot.2.card, part: 1..1},
      {name: slot.3.card, part: 2..2}, {name: slot.4.card, part: 3..3},
      {name: slot.5.card, part: 4..4}, {name: slot.6.card, part: 5..5},
      {name: slot.7.card, part: 6..6}, {name: slot.8.card, part: 7..7},
      {name: slot.9.card, part: 8..8}, {name: slot.10.card, part: 9..9},
      {name: slot.11.card, part: 10..10}, {name: slot.12.card, part: 11..11}]
