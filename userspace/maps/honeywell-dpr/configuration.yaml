# A DPR180's or a DPR250's configuration, which only the ASCII protocol reaches: chapter 8 of
# the DPR 180/DPR 250 Communication Option Manual. Each model's map defines the numbers.
#
# A channel's parameters form one line of its sub-matrix, which is read and written whole.
# The example in 8.2.2 has index 00 for a sub-matrix's only line. Nothing else says how lines
# are counted, so each sub-matrix that has several is unconfirmed.
version: 1
define: {first_line: 0}

points:
- dpr: {before: config.lock=1, commit: config.end=1, after: config.unlock=1}
  access: read-write
  repeatable: true
  backup: true
  points:

  # 01: ANALOG INPUT
  - group: channel.{n}
    repeat: 1..$channels
    at: "0301:$first_line"
    size: 38
    unconfirmed: true
    points:
    - {name: sensor, part: 30..30, description: Kind of sensor or transmitter,
       enum: {0: tc-internal, 1: tc-external, 2: rtd, 3: nonlinear-0..5V, 4: nonlinear-1..5V,
              5: nonlinear-0..20mA, 6: nonlinear-4..20mA, 7: linear, 8: special, 9: no-entry}}
    - name: range
      part: 31..31
      description: Input range and linearisation; it has to suit the sensor
      enum: {
        0x00: J/-50..150C, 0x01: J/-58..302F, 0x02: J/0..400C, 0x03: J/32..752F, 0x04: J/-200..870C,
        0x05: J/-328..1598F, 0x06: L/-50..150C, 0x07: L/-58..302F, 0x08: L/0..400C,
        0x09: L/32..752F, 0x0a: L/-200..870C, 0x0b: L/-328..1598F, 0x0c: K/0..400C,
        0x0d: K/32..752F, 0x0e: K/0..800C, 0x0f: K/32..1472F, 0x10: K/0..1200C, 0x11: K/32..2192F,
        0x12: K/-200..1370C, 0x13: K/-328..2498F, 0x14: N/0..400C, 0x15: N/32..752F,
        0x16: N/0..800C, 0x17: N/32..1472F, 0x18: N/0..1200C, 0x19: N/32..2192F,
        0x1a: N/-200..1300C, 0x1b: N/-328..2372F, 0x1c: R/-20..1760C, 0x1d: R/-4..3200F,
        0x1e: S/0..1600C, 0x1f: S/32..2912F, 0x20: S/-20..1760C, 0x21: S/-4..3200F,
        0x22: T/-50..150C, 0x23: T/-58..302F, 0x24: T/0..150C, 0x25: T/32..302F, 0x26: T/50..150C,
        0x27: T/122..302F, 0x28: T/-200..400C, 0x29: T/-328..752F, 0x2a: U/-50..150C,
        0x2b: U/-58..302F, 0x2c: U/0..150C, 0x2d: U/32..302F, 0x2e: U/50..150C, 0x2f: U/122..302F,
        0x30: U/-200..400C, 0x31: U/-328..752F, 0x32: NiMo/0..1400C, 0x33: NiMo/32..2552F,
        0x34: W-W26/-20..2320C, 0x35: W-W26/-4..4208F, 0x36: W5-W26/-20..2320C,
        0x37: W5-W26/-4..4208F, 0x38: PR20-40/0..1800C, 0x39: PR20-40/32..3272F, 0x3a: B/400..1820C,
        0x3b: B/752..3308F, 0x3c: Pt100/-50..150C, 0x3d: Pt100/-58..302F, 0x3e: Pt100/0..100C,
        0x3f: Pt100/32..212F, 0x40: Pt100/0..200C, 0x41: Pt100/32..392F, 0x42: Pt100/0..400C,
        0x43: Pt100/32..752F, 0x44: Pt100/-200..800C, 0x45: Pt100/-328..1472F, 0x46: JIS/-50..150C,
        0x47: JIS/-58..302F, 0x48: JIS/0..100C, 0x49: JIS/32..212F, 0x4a: JIS/0..200C,
        0x4b: JIS/32..392F, 0x4c: JIS/0..400C, 0x4d: JIS/32..752F, 0x4e: JIS/-200..500C,
        0x4f: JIS/-328..932F, 0x50: Ni50/-80..320C, 0x51: Ni50/-112..608F, 0x52: Ni508/-80..150C,
        0x53: Ni508/-112..302F, 0x54: Cu10/-20..250C, 0x55: Cu10/-4..482F, 0x56: 0..200ohm,
        0x57: 0..2000ohm, 0x58: 0..10mV, 0x59: -10..10mV, 0x5a: 0..20mV, 0x5b: -20..20mV,
        0x5c: 0..50mV, 0x5d: -50..50mV, 0x5e: 10..50mV, 0x5f: 0..100mV, 0x60: -100..100mV,
        0x61: 0..500mV, 0x62: -500..500mV, 0x63: 0..20mA, 0x64: 4..20mA, 0x65: 0..1V, 0x66: -1..1V,
        0x67: 0..2V, 0x68: -2..2V, 0x69: 0..5V, 0x6a: -5..5V, 0x6b: 1..5V, 0x6c: 0..10V,
        0x6d: -10..10V, 0x6e: Moco/0..1400C, 0x6f: Moco/32..2552F, 0x70: user-1, 0x71: user-2}
    - {name: scale_low, type: f32, part: 8..11, range: [-9999, 9999],
       description: Value at the bottom of the input range}
    - {name: scale_high, type: f32, part: 12..15, range: [-9999, 9999],
       description: Value at the top of the input range}
    - {name: low_adjust, type: f32, part: 16..19, range: [-99, 99],
       description: "Zero correction, in the channel's unit"}
    - {name: high_adjust, type: f32, part: 20..23, range: [-99, 99],
       description: "Span correction, in the channel's unit"}
    - {name: compensation, type: f32, part: 0..3, range: [[0, 80], [101, $last_compensation]],
       description: "External cold junction: 0 to 80 °C, or 100 + the channel that measures it"}
    - {name: filter, type: f32, part: 4..7, range: [0, 99], unit: s,
       description: Damping; 0 for none}
    - {name: burnout, part: 32..32, enum: {0: none, 1: low, 2: high},
       description: Where the value goes when the sensor breaks}
    - {name: math, part: 33..33, enum: {0: none, 1: square-root, 2: difference},
       description: Function applied to the input}
    - {name: diff_with, part: 34..34, enum: {0: none, 1: "channel.{1..$channels}"},
       description: The other input of a difference}

  # 02: DIGITAL
  - group: digital.{n}
    repeat: 1..$digitals
    at: "0302:$first_line"
    size: 24
    unconfirmed: true
    points:
    - {name: type, part: 10..10, enum: {0: none, 1: closed, 2: opened, 3: differential},
       description: The state in which the input is in alarm}
    - {name: diff_with, part: 11..11, enum: {1: "digital.{1..$digitals}"},
       description: The other input of a differential one}
    - {name: action, part: 12..12, description: What the printer does when the input changes,
       enum: &actions {0: none, 1: change-speed, 2: change-range, 3: print-on-alarm,
                       4: inhibit-printing, 5: table-on-trace, 6: table-on-blank,
                       8: print-math-log, 9: change-group-b, 10: change-group-ab}}
    - {name: relay, part: 13..13, enum: &relays {0: none, 1: "relay.{1..$relays}"},
       description: The relay that it operates}
    - {name: message, part: 14..14, enum: &messages {1: "message.{1..$messages}"},
       description: The message that it prints}
    - {name: message_colour, part: 15..15, description: Colour of its message,
       enum: &colours {0: black, 1: blue, 2: purple, 3: green, 4: brown, 5: red}}
    - {name: message_type, part: 16..16, description: When its message is printed,
       enum: &occasions {0: none, 1: standard, 2: at-on, 3: at-off, 4: at-on-and-off}}
    - {name: red_in_alarm, part: 17..17, enum: &no_yes {0: "no", 1: "yes"},
       description: Whether its trace turns red while it acts}
    - {name: ack_key, part: 18..18, enum: &switch {0: disable, 1: enable},
       description: Whether the ACK key releases its relay}
    - {name: trace, part: 20..20, enum: *switch, description: Whether it is drawn on the chart}
    - {name: trace_colour, part: 19..19, enum: *colours, description: Colour of its trace}
    - {name: off_position, type: i16, part: 2..3, range: [0, 100], unit: "%",
       description: Where its trace runs while it is off}
    - {name: on_position, type: i16, part: 4..5, range: [0, 100], unit: "%",
       description: Where its trace runs while it is on}

  # 0Ch: MATH
  - group: math.{n}
    repeat: 1..$maths
    at: "030C:$first_line"
    size: 50
    unconfirmed: true
    points:
    - {name: function, part: 39..39, description: What it computes,
       enum: {0: none, 1: special, 2: addition, 3: basic-1, 4: basic-2, 5: square-root,
              6: f0-sterilisation, 7: group-sum, 8: totalisation, 9: gas-mass-flow,
              10: liquid-mass-flow, 11: steam-flow, 12: energy-consumption, 13: group-average,
              14: simple-average, 15: elapsed-time, 16: lap-time, 17: cumulated-time,
              18: count-down, 19: periodic-pulse, 20: translog, 21: running-average,
              22: sigma-a, 23: relative-humidity, 24: group-min, 25: group-max,
              26: group-max-min, 27: percent-carbon, 28: alarm-count, 29: vacuum-10}}
    - group: variable
      description: A variable of the function
      enum: &sources {1: "channel.{1..$channels}", 0x41: "com.{1..$coms}",
                      0x61: "math.{1..$maths}"}
      points: [
        {name: a, part: 43..43}, {name: b, part: 44..44}, {name: c, part: 45..45},
        {name: d, part: 46..46}]
    - group: coefficient
      description: A coefficient of the function
      type: f32
      range: &any [-9999999, 9999999]
      points: [
        {name: a, part: 0..3}, {name: b, part: 4..7}, {name: c, part: 8..11},
        {name: d, part: 12..15}]
    - {name: start, part: 40..40,
       description: "It runs while this input is closed, or this alarm on",
       enum: {0: always, 1: "digital.{1..$digitals}", 0x31: "alarm.{1..$alarms}"}}
    - {name: reset, part: 41..41,
       description: "It is reset when this input opens, or this alarm ends",
       enum: {0: never, 1: "digital.{1..$digitals}", 0x31: "alarm.{1..$alarms}"}}
    - {name: format, part: 42..42, description: How its result is shown,
       enum: {0: automatic, 1: XXXXXXXX, 2: XXXXXX.X, 3: XXXXX.XX, 4: XXXX.XXX, 5: exponent}}
    - {name: tag, type: string, part: 24..32, description: "Its name, of up to 8 characters"}
    - {name: unit, type: string, part: 33..38, description: "Its unit, of up to 5 characters"}

  # 06: CHART
  - group: trace.{n}
    repeat: 1..$traces
    at: "0306:$first_line"
    size: 56
    unconfirmed: true
    points:
    - {name: source, part: 47..47, description: The value that it draws,
       enum: &sources_or_none {0: none, 1: "channel.{1..$channels}", 0x41: "com.{1..$coms}",
                               0x61: "math.{1..$maths}"}}
    - {name: tag, type: string, part: 32..40, description: "Its name, of up to 8 characters"}
    - {name: unit, type: string, part: 41..46, description: "Its unit, of up to 5 characters"}
    - {name: range.1.low, type: f32, part: 0..3, range: *any, description: Bottom of range 1}
    - {name: range.1.high, type: f32, part: 4..7, range: *any, description: Top of range 1}
    - {name: range.1.colour, part: 48..48, description: Its pen in range 1,
       enum: &pens {0: black, 1: blue, 2: purple, 3: green, 4: brown, 5: red, 6: thick-black,
                    7: thick-blue, 8: thick-purple, 9: thick-green, 10: thick-brown,
                    11: thick-red}}
    - {name: range.2.low, type: f32, part: 8..11, range: *any, description: Bottom of range 2}
    - {name: range.2.high, type: f32, part: 12..15, range: *any, description: Top of range 2}
    - {name: range.2.colour, part: 49..49, enum: *pens, description: Its pen in range 2}
    - {name: range_used, part: 50..50,
       description: "Its range, and whether it prints only in alarm",
       enum: {0: range-1, 1: range-2, 2: range-1-on-alarm, 3: range-2-on-alarm}}
    - {name: zone_low, type: i16, part: 24..25, range: [0, 80], unit: "%",
       description: Where its zone of the paper begins}
    - {name: zone_high, type: i16, part: 26..27, range: [20, 100], unit: "%",
       description: Where its zone ends; a zone is at least 20 % wide}
    - {name: divisions, type: i16, part: 28..29, range: [0, 9],
       description: Divisions of the scale that is printed; 0 for none}
    - {name: group, part: 51..51, enum: {0: none, 1: a, 2: b},
       description: The group that it is printed with}
    - {name: format, part: 52..52, enum: {0: automatic, 1: XXXXX, 2: XXX.X, 3: XX.XX, 4: X.XXX},
       description: How its values are shown}

  # 00: ALARM
  - group: alarm.{n}
    repeat: 1..$alarms
    at: "0300:$first_line"
    size: 34
    unconfirmed: true
    points:
    - {name: type, part: 23..23, description: What it watches for,
       enum: {0: none, 1: high, 2: low, 3: rate-high, 4: rate-low, 5: rate-high-low,
              6: differential}}
    - {name: source, part: 22..22, enum: *sources, description: The value that it watches}
    - {name: diff_with, part: 24..24, enum: *sources,
       description: The other value of a differential alarm}
    - {name: setpoint, type: f32, part: 0..3, range: *any,
       description: Set-point of an analog alarm}
    - {name: hysteresis, type: f32, part: 4..7, range: [0, 999],
       description: "How far the value has to come back, in its own unit"}
    - {name: occurrence, type: i16, part: 16..17, range: [0, 9],
       description: Times that it has to occur after power-on before it acts}
    - {name: action, part: 25..25, enum: *actions, description: What the printer does in alarm}
    - {name: relay, part: 30..30, enum: *relays, description: The relay that it operates}
    - {name: message, part: 28..28, enum: *messages, description: The message that it prints}
    - {name: message_colour, part: 26..26, enum: *colours, description: Colour of its message}
    - {name: message_type, part: 27..27, enum: *occasions, description: When its message is printed}
    - {name: red_in_alarm, part: 29..29, enum: *no_yes, description: Whether the trace turns red}
    - {name: ack_key, part: 31..31, enum: *switch,
       description: Whether the ACK key releases its relay}

  # 05: MESSAGES
  - {name: "message.{n}.text", repeat: 1..$messages, at: "0305:$first_line", size: 72,
     type: string, part: 0..$message_length, unconfirmed: true,
     description: "A stored message, of up to $message_length characters"}

  # 0Ah: EVENTS
  - group: event.{n}
    repeat: 1..6
    at: "030A:$first_line"
    size: 4
    unconfirmed: true
    points:
    - {name: relay, part: 0..0, enum: *relays, description: The relay that the event operates}
    - {name: display, part: 1..1, enum: *switch, description: Whether the display shows the event}

  # 0Fh: CURRENT 4-20 mA
  - group: output.{n}
    repeat: 1..8
    at: "030F:$first_line"
    size: 14
    unconfirmed: true
    points:
    - {name: source, part: 12..12, enum: *sources_or_none,
       description: The value that a current output follows}
    - {name: scale_low, type: f32, part: 0..3, range: *any, description: The value that gives 4 mA}
    - {name: scale_high, type: f32, part: 4..7, range: *any,
       description: The value that gives 20 mA}

  # 07: PRINTER
  - group: chart
    at: "0307:0"
    size: 28
    points:
    - {name: recording, part: 24..24, enum: {0: inhibit, 1: print},
       description: Whether the printer runs}
    - {name: mode, part: 25..25, enum: {0: trend, 1: tabular},
       description: Whether it draws traces or prints tables}
    - {name: speed.1, type: f32, part: 4..7, range: [0, 5000], unit: mm/h,
       description: First paper speed}
    - {name: speed.2, type: f32, part: 8..11, range: [0, 5000], unit: mm/h,
       description: Second paper speed}
    - {name: interval.1, type: i16, part: 20..21, range: [1, 1440], unit: min,
       description: First time between tables}
    - {name: interval.2, type: i16, part: 22..23, range: [1, 1440], unit: min,
       description: Second time between tables}
    - {name: speed_used, part: 19..19, enum: {0: speed-1, 1: speed-2},
       description: The speed or interval while no alarm changes it}
    - {name: speed_unit, part: 18..18, enum: {0: mm/h, 1: inch/h},
       description: The unit in which the recorder shows speeds}
    - {name: length, type: f32, part: 0..3, range: [0, 35000], unit: mm,
       description: Length of paper after which the paper end event comes}

  # 08: CHART DOC
  - group: chart
    at: "0308:0"
    size: 30
    points:
    - group: information
      type: i16
      description: One of ten notes that are printed in turn
      enum: {0: none, 1: "message.{1..$messages}", 0x41: "range.{1..$traces}", 0x61: next-range,
             0x62: blank, 0x63: snapshot-trace, 0x64: snapshot-analog, 0x65: snapshot-math,
             0x66: snapshot-digital}
      points: [
        {name: 1, part: 4..5}, {name: 2, part: 6..7}, {name: 3, part: 8..9},
        {name: 4, part: 10..11}, {name: 5, part: 12..13}, {name: 6, part: 14..15},
        {name: 7, part: 16..17}, {name: 8, part: 18..19}, {name: 9, part: 20..21},
        {name: 10, part: 22..23}]
    - {name: information_interval, type: i16, part: 24..25, range: [1, 1440], unit: min,
       description: Time from one note to the next}
    - {name: trace_label, part: 26..26, enum: {0: number, 1: number-and-tag},
       description: What is printed beside a trace}
    - {name: function_messages, part: 27..27, enum: *switch,
       description: "Whether changes of range, speed, group and printing are noted"}

  # 09: MMI
  - group: panel
    at: "0309:0"
    size: 12
    points:
    - {name: hold_key, part: 0..0, enum: *switch, description: The key that holds the upper display}
    - {name: display_key, part: 1..1, enum: *switch, description: The key that changes the display}
    - {name: print_key, part: 2..2, enum: *switch, description: The key that controls the printer}
    - {name: reset_key, part: 3..3, enum: *switch,
       description: The key that resets maths and alarm occurrences}
    - {name: ack_key, part: 4..4, enum: *switch, description: The key that releases alarm relays}
    - {name: f1_key, part: 5..5, description: What F1 does,
       enum: &keys {0: unused, 1: inhibit-print, 3: reset-paper-length, 4: change-speed,
                    5: print-date-time, 6: snapshot-trace, 7: chart-advance, 8: change-group-a,
                    9: change-group-b, 10: change-group-ab, 11: snapshot-digital,
                    12: snapshot-math}}
    - {name: f2_key, part: 6..6, enum: *keys, description: What F2 does}
    - {name: upper_display, part: 7..7, description: What the upper line shows after power-on,
       enum: {0: analog, 1: two-traces, 2: math, 3: com, 4: alarms, 7: speed, 8: date-time,
              9: trace-and-tag, 11: trace-in-alarm, 12: digital}}
    - {name: lower_display, part: 8..8, description: What the lower line shows after power-on,
       enum: {0: analog, 1: two-traces, 3: com, 4: alarms, 7: speed, 8: date-time}}
    - {name: brightness, part: 9..9, scale: 20, range: [0, 100], unit: "%",
       description: Brightness of the display}

  # 0Eh: PERIODIC REPORT. Its 20 selections have a field of 32 bytes.
  - group: report
    at: "030E:0"
    size: 112
    points:
    - {name: period, type: f32, part: 0..3, range: [[0, 0], [0.25, 720]], unit: h,
       description: Time that a report covers; 0 for no reports}
    - {name: start.hour, part: 104..104, range: [0, 23], description: Hour at which reports begin}
    - {name: start.minute, part: 105..105, range: [0, 59],
       description: Minute at which reports begin}
    - {name: destination, part: 109..109, enum: {0: paper}, description: Where a report goes}
    - group: selection
      description: A value whose minimum and maximum and average are reported
      enum: {0: none, 1: "trace.{1..$traces}", 0x21: "math.{1..$maths}"}
      unconfirmed: true
      points: [
        {name: 1, part: 8..8}, {name: 2, part: 9..9}, {name: 3, part: 10..10},
        {name: 4, part: 11..11}, {name: 5, part: 12..12}, {name: 6, part: 13..13},
        {name: 7, part: 14..14}, {name: 8, part: 15..15}, {name: 9, part: 16..16},
        {name: 10, part: 17..17}, {name: 11, part: 18..18}, {name: 12, part: 19..19},
        {name: 13, part: 20..20}, {name: 14, part: 21..21}, {name: 15, part: 22..22},
        {name: 16, part: 23..23}, {name: 17, part: 24..24}, {name: 18, part: 25..25},
        {name: 19, part: 26..26}, {name: 20, part: 27..27}]

  # 0Bh: MISCELLANEOUS goes parameter by parameter, since writing its whole line would set the
  # clock back and send the passwords. The manual has no example of such a request.
  - unconfirmed: true
    points:
    - {name: instrument.number, at: "030B.01:0", type: i16, range: [0, 99],
       description: The number that it prints on the chart}
    - {name: instrument.language, at: "030B.07:0", description: Language of the front panel,
       enum: {0: english, 1: french, 2: german, 3: spanish, 4: italian}}
    - {name: instrument.mains, at: "030B.08:0", enum: {0: 50Hz, 1: 60Hz},
       description: Frequency of the mains}
    - {name: instrument.options, at: "030B.06:0", type: string, size: 13, backup: false,
       description: Code of the optional maths package}
    - {name: password.1, at: "030B.04:0", type: string, size: 9, access: write, backup: false,
       description: Password for a part of the configuration}
    - {name: password.2, at: "030B.05:0", type: string, size: 9, access: write, backup: false,
       description: Password for all of the configuration}
    - group: clock
      size: 3
      backup: false
      points:
      - {name: hour, at: "030B.02:0", part: 0..0, range: [0, 23], description: Hour of the clock}
      - {name: minute, at: "030B.02:0", part: 1..1, range: [0, 59],
         description: Minute of the clock}
      - {name: second, at: "030B.02:0", part: 2..2, range: [0, 59],
         description: Second of the clock}
      - {name: day, at: "030B.03:0", part: 0..0, range: [1, 31], description: Day of the month}
      - {name: month, at: "030B.03:0", part: 1..1, range: [1, 12], description: Month of the year}
      - {name: year, at: "030B.03:0", part: 2..2, range: [0, 99], description: Year of the century}
