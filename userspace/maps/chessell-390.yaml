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
  channels: 0..12         # 1 to 4 but for the set-point generator
  substitutes: {0x61: '"#$%('}     # 7.2
  scroll_lists:           # figure 8
    - {unit: 0, order: II MN DS CS CF}
    - {unit: 1, order: II MN CJ}
    - {unit: 1, order: DV K0 E0 K1 E1 K2 E2 K3 E3 K4 E4 K5 E5 K6 E6 K7 E7 K8 E8 K9 E9}
    - {unit: 1, order: FL FH IL IH OL OH CF IF CD EU 1L 1H}
    - {unit: 1, order: A1 A2 Z1 Z2 Z3 Z4 AM}
    - {unit: 1, order: PV TV TC TD TF TG TT TO TP}
    - {unit: 2, order: II MN PV SP ER OP SL}
    - {unit: 2, order: XP XI XD XC YP YI YD YC SR SB}
    - {unit: 2, order: CF LS HS LO HO IL IH LB HB OR DB CH CC LF HF LT HT}
    - {unit: 2, order: LA HA ZA}
    - {unit: 3, order: II MN T1 T2 SS CS ET AP}

points:
  # 9.1. Every unit has these; only II differs between them.
  - {name: instrument.block_length, at: "0:1BL", format: NNNN.,
     description: Longest exchange in characters}
  - format: hex
    enum: {0x3900: chessell-390, 0x3901: inputs, 0x3902: loops, 0x3903: programmer}
    points:
      - {name: instrument.type, at: "0:1II", description: The first unit's identifier}
      - {name: "instrument.unit.{n}.type", repeat: 1..3, stride: 13, at: "1:1II",
         description: Another unit's identifier}
  - name: error
    at: "0:1CE"
    format: NN
    access: read-clears
    description: Why the last refusal came
    enum: {0: none, 1: unknown-command, 2: checksum-error, 3: write-only, 4: read-only,
           13: invalid-channel, 31: invalid-format, 37: host-disabled, 38: no-such-coefficient,
           39: option-not-installed, 44: setpoint-is-tracking, 45: loop-in-auto,
           46: output-is-tracking, 47: out-of-limits, 50: program-is-active,
           51: cycle-goes-forward, 52: cycle-goes-to-cycle, 53: no-program-active,
           54: program-not-in-hold, 55: jump-backward-or-too-far, 56: jump-to-empty-segment,
           57: segment-is-empty, 60: no-program-open}
  - at: "0:1AA"
    format: hex
    access: read-clears
    description: The alarm is active; reading it acknowledges all alarms
    points:
      - {name: alarm.acknowledge, description: "All alarms' states; reading acknowledges them"}
      - {name: alarm.acknowledge.channel.1.alarm.1, bit: 0}
      - {name: alarm.acknowledge.channel.1.alarm.2, bit: 1}
      - {name: alarm.acknowledge.channel.2.alarm.1, bit: 2}
      - {name: alarm.acknowledge.channel.2.alarm.2, bit: 3}
      - {name: alarm.acknowledge.channel.3.alarm.1, bit: 4}
      - {name: alarm.acknowledge.channel.3.alarm.2, bit: 5}
      - {name: alarm.acknowledge.channel.4.alarm.1, bit: 6}
      - {name: alarm.acknowledge.channel.4.alarm.2, bit: 7}
      - {name: alarm.acknowledge.loop.1, bit: 8}
      - {name: alarm.acknowledge.loop.2, bit: 9}

  # 9.2.1.4, 9.3.1.5, 9.4.1 and 9.5.1. Reading any part of a unit's MN clears its 'restarted'.
  - format: hex
    access: read-clears
    points:
      - group: status
        at: "0:1MN"
        points: &mode_number
          - {name: host_enabled, bit: 13, description: "The host has control, not the keypad"}
          - {name: memory_lost, bit: 12, description: The configuration was lost}
          - {name: restarted, bit: 9, description: It was reset since this was last read}
          - {name: kind, bits: 4..7, description: What the unit is,
             enum: {1: controller, 3: recorder-controller, 4: recorder, 8: programmer}}
      - {group: status.inputs, at: "1:1MN", points: *mode_number}
      - {group: status.loops, at: "2:1MN", points: *mode_number}
      - {group: status.programmer, at: "3:1MN", points: *mode_number}
      - {name: status.inputs.unacknowledged, at: "1:1MN", bit: 15,
         description: A channel's alarm waits to be acknowledged}
      - {name: status.inputs.out_of_range, at: "1:1MN", bit: 10,
         description: A channel is more than 10% past a reporting limit}
      - at: "2:1MN"
        points:
          - {name: status.loops.unacknowledged, bit: 15,
             description: A deviation alarm waits to be acknowledged}
          - {name: loop.1.remote, bit: 3,
             description: It follows the remote set-point; see set-loop}
          - {name: loop.1.auto, bit: 2,
             description: "It is in automatic, not manual; see set-loop"}
          - {name: loop.2.remote, bit: 1,
             description: It follows the remote set-point; see set-loop}
          - {name: loop.2.auto, bit: 0,
             description: "It is in automatic, not manual; see set-loop"}
          - {name: loop.modes, access: write, repeatable: true, range: [0, 15],
             description: "Both loops' modes as bits; the procedure set-loop changes one"}
      - at: "3:1MN"
        points:
          - {name: program.state, bits: 2..3, description: What the active program is doing,
             enum: {0: reset-and-held, 1: reset, 2: held, 3: running}}
          - {name: program.fast, bit: 1, description: It runs 60 times as fast}
          - {name: program.done, bit: 0, description: It has reached its end}
          - {name: program.mode, access: write, range: [0, 14],
             description: "The state and the speed as bits; the program procedures set them"}

  # 9.2.1
  - {name: instrument.version.major, at: "0:1VO", format: hex, bits: 8..15, timeout: 1000,
     description: "Firmware version, before the point"}
  - {name: instrument.version.minor, at: "0:1VO", format: hex, bits: 0..7, timeout: 1000,
     description: "Firmware version, after the point"}
  - group: installed
    at: "0:1CF"
    format: hex
    description: The recorder has this option
    points:
      - {name: channel.1, bit: 12}
      - {name: channel.2, bit: 13}
      - {name: channel.3, bit: 14}
      - {name: channel.4, bit: 15}
      - {name: totaliser.1, bit: 8}
      - {name: totaliser.2, bit: 9}
      - {name: totaliser.3, bit: 10}
      - {name: totaliser.4, bit: 11}
      - {name: retransmission.1, bit: 7}
      - {name: retransmission.2, bit: 6}
      - {name: retransmission.3, bit: 5}
      - {name: retransmission.4, bit: 4}
      - {name: loop.1, bit: 3}
      - {name: loop.2, bit: 2}
      - {name: programmer, bit: 1}
      - {name: special_linearisation, bit: 0}
  - at: "0:1DS"
    format: hex
    points:
      - {name: contact.keypad, bit: 6, description: "Contact CD, which can disable the host"}
      - {name: contact.reset, bit: 5, description: Contact RESET}
      - {name: contact.hold, bit: 4, description: Contact HOLD}
      - {name: contact.loop.1.remote, bit: 3, description: Contact RL1}
      - {name: contact.loop.1.auto, bit: 2, description: Contact AM1}
      - {name: contact.loop.2.remote, bit: 1, description: Contact RL2}
      - {name: contact.loop.2.auto, bit: 0, description: Contact AM2}
      - {name: relays, access: write, repeatable: true, range: [0, 15],
         description: "The relays that the host wants on: 1, 2, 4 and 8 for relays 1 to 4"}
  - {name: chart.speed, at: "0:1CS", format: NNNN., unit: h, range: [0, 4096], timeout: 1000,
     access: read-write, repeatable: true, backup: true,
     description: Time for one turn of the chart}

  # 9.3.1. A mantissa is only stored with its exponent, so the procedure set-factor writes both.
  - {name: cold_junction_temperature, at: "1:1CJ", format: NNN.N, unit: °C, timeout: 1000,
     description: Temperature of the cold junction sensor}
  - {name: derived.equation, at: "1:1DV", format: text, timeout: 1000,
     description: Part number of the derived variable's equation}
  - group: derived.coefficient
    format: five-char
    timeout: 1000
    points:
      - range: [-9.999, 9.999]
        description: A coefficient's mantissa; set-factor writes it
        points: [{name: 0.mantissa, at: "1:1K0"}, {name: 1.mantissa, at: "1:1K1"},
                 {name: 2.mantissa, at: "1:1K2"}, {name: 3.mantissa, at: "1:1K3"},
                 {name: 4.mantissa, at: "1:1K4"}, {name: 5.mantissa, at: "1:1K5"},
                 {name: 6.mantissa, at: "1:1K6"}, {name: 7.mantissa, at: "1:1K7"},
                 {name: 8.mantissa, at: "1:1K8"}, {name: 9.mantissa, at: "1:1K9"}]
      - range: [-31, 31]
        description: A coefficient's power of ten; set-factor writes it
        points: [{name: 0.exponent, at: "1:1E0"}, {name: 1.exponent, at: "1:1E1"},
                 {name: 2.exponent, at: "1:1E2"}, {name: 3.exponent, at: "1:1E3"},
                 {name: 4.exponent, at: "1:1E4"}, {name: 5.exponent, at: "1:1E5"},
                 {name: 6.exponent, at: "1:1E6"}, {name: 7.exponent, at: "1:1E7"},
                 {name: 8.exponent, at: "1:1E8"}, {name: 9.exponent, at: "1:1E9"}]

  # 9.3.2.1 to 9.3.2.20
  - group: channel.{n}
    repeat: 1..4
    format: five-char
    points:
      - {name: value, at: "1:1PV", limits: {low: .report_low, high: .report_high, margin: 0.1},
         access: read-write, repeatable: true,
         description: "Measured or derived value; an external channel takes it from the host"}
      - {name: reading, at: "1:1PV", description: "The value, not judged by the reporting limits"}
      - timeout: 1000
        access: read-write
        repeatable: true
        backup: true
        points:
          - {name: input, at: "1:1CF", format: hex, bits: 12..15, description: Input range,
             enum: {0: 20mV, 1: 80mV, 2: 100ohm, 3: 5V, 4: pneumatic, 5: external}}
          - {name: linearisation, at: "1:1CF", format: hex, bits: 7..11, unconfirmed: true,
             description: "Sensor or law; a code whose name is illegible is code-N",
             enum: {0: "off", 1: linear, 2: square-root, 3: power-3/2, 4: power-5/2,
                    5: retransmitted-type-b, 6: "code-{6..10}", 11: retransmitted-type-t,
                    12: retransmitted-rtd-ansi, 13: retransmitted-rtd-din, 14: "code-{14..31}"}}
          - {name: linearisation_unit, at: "1:1CF", format: hex, bits: 5..6,
             enum: {0: celsius, 1: fahrenheit, 2: other},
             description: "Unit of the value; with other it is channel.N.unit"}
          - {name: filter, at: "1:1IF", format: N, description: Time constant of the input filter,
             enum: {0: 2.5s, 1: 5s, 2: 10s, 3: 20s, 4: 40s, 5: 80s, 6: "off"}}
          - {name: decimals, at: "1:1EU", format: N, size: 6, part: 0..0, range: [0, 3],
             unconfirmed: true, description: Decimal places on the display}
          - {name: unit, at: "1:1EU", format: text, size: 6, part: 1..5, unconfirmed: true,
             description: Engineering unit}
          - {name: tag, at: "1:1CD", format: text, unconfirmed: true, description: Its name}
          - {name: input_low, at: "1:1IL", description: "Low reference input, in mV, V or Ω"}
          - {name: input_high, at: "1:1IH", description: "High reference input, in mV, V or Ω"}
          - {name: function_low, at: "1:1FL", description: The value at the low reference input}
          - {name: function_high, at: "1:1FH", description: The value at the high reference input}
          - {name: scale_low, at: "1:1OL", description: Low end of the chart}
          - {name: scale_high, at: "1:1OH", description: High end of the chart}
          - {name: report_low, at: "1:11L", description: Low reporting limit}
          - {name: report_high, at: "1:11H", description: High reporting limit}
          - {name: alarm.1.setpoint, at: "1:1A1", description: Set-point of the alarm}
          - {name: alarm.2.setpoint, at: "1:1A2", description: Set-point of the alarm}
          - {name: alarm.1.hysteresis, at: "1:1Z1", description: Hysteresis of the alarm}
          - {name: alarm.2.hysteresis, at: "1:1Z2", description: Hysteresis of the alarm}
          - {name: alarm.1.deadband, at: "1:1Z3", description: Dead band of a high-low alarm}
          - {name: alarm.2.deadband, at: "1:1Z4", description: Dead band of a high-low alarm}
          - at: "1:1AM"
            format: hex
            points:
              - {name: alarm.1.type, bits: 13..15, description: Kind of alarm,
                 enum: &alarm_types {0: "off", 1: high, 2: low, 3: high-low, 4: rate-per-hour,
                                     5: rate-per-minute, 6: rate-per-second}}
              - {name: alarm.1.relay, bits: 10..12, description: The relay that it drives,
                 enum: &relays {0: none, 1: "relay-{1..4}"}}
              - {name: alarm.2.type, bits: 5..7, enum: *alarm_types, description: Kind of alarm}
              - {name: alarm.2.relay, bits: 2..4, enum: *relays,
                 description: The relay that it drives}
              - {name: alarm.access, bit: 0, description: Access to the alarms is enabled}

  # 9.3.2.21 to 9.3.2.28
  - group: totaliser.{n}
    repeat: 1..4
    timeout: 1000
    points:
      - {name: value, at: "1:1TV", format: decimal, unconfirmed: true, description: The count}
      - {name: factor.mantissa, at: "1:1TF", format: five-char, unit: s, range: [-9.999, 9.999],
         description: Mantissa of the time factor; set-factor writes it}
      - {name: factor.exponent, at: "1:1TG", format: five-char, range: [-31, 31],
         description: Its power of ten; set-factor writes it}
      - {name: output_factor.mantissa, at: "1:1TO", format: five-char, range: [-9.999, 9.999],
         description: Mantissa of the counter output's factor; set-factor writes it}
      - {name: output_factor.exponent, at: "1:1TP", format: five-char, range: [-31, 31],
         description: Its power of ten; set-factor writes it}
      - {name: reset, at: "1:1TC", format: hex, bit: 7, access: read-write, unconfirmed: true,
         description: Write 1 to set the count to 0}
      - format: hex
        access: read-write
        repeatable: true
        backup: true
        points:
          - {name: tag, at: "1:1TT", format: text, unconfirmed: true, description: Its name}
          - {name: cutoff, at: "1:1TD", format: five-char,
             description: The channel's value below which nothing is counted}
          - {name: enabled, at: "1:1TC", bit: 6, description: It counts}
          - {name: output, at: "1:1TC", bit: 1, description: Its counter output is on}
          - {name: keypad_reset, at: "1:1TC", bit: 0, description: The keypad can reset it}

  # 9.4.2 to 9.4.36
  - group: loop.{n}
    repeat: 1..2
    format: five-char
    points:
      - {name: value, at: "2:1PV", description: "Process variable, which has no quality"}
      - {name: working_setpoint, at: "2:1SP", description: Set-point in use}
      - {name: deviation, at: "2:1ER", description: The value less the working set-point}
      - {name: output, at: "2:1OP", unit: "%", range: [-100, 100], access: read-write,
         repeatable: true, description: "Output, which can be written in manual"}
      - {name: setpoint, at: "2:1SL", access: read-write, repeatable: true,
         description: Local set-point}
      - timeout: 1000
        access: read-write
        repeatable: true
        backup: true
        points:
          - at: "2:1CF"
            format: hex
            points:
              - {name: duplex, bit: 15, description: "It has two outputs, to heat and to cool"}
              - {name: slew_in_manual, bit: 14, description: The slew limit holds in manual too}
              - {name: remote_source, bits: 12..13, description: Source of the remote set-point,
                 enum: {0: "off", 1: channel, 2: programmer, 3: loop-1}}
              - {name: tracking, bit: 10, description: Set-point tracking is on}
              - {name: secondary.trigger, bits: 7..9, description: What brings in the second tuning,
                 enum: {0: "off", 1: value, 2: setpoint, 3: deviation, 4: output-sign}}
              - {name: feedforward.source, bits: 5..6, description: Source of the feed-forward,
                 enum: {0: "off", 1: channel-3, 2: channel-4}}
              - {name: alarm.relay, bits: 2..4, enum: *relays,
                 description: The relay that the deviation alarm drives}
          - {name: span_low, at: "2:1IL", description: Low end of the span that tuning refers to}
          - {name: span_high, at: "2:1IH", description: High end of the span that tuning refers to}
          - {name: setpoint_low, at: "2:1LS", description: Lowest local or remote set-point}
          - {name: setpoint_high, at: "2:1HS", description: Highest local or remote set-point}
          - {name: remote_ratio, at: "2:1SR", range: [0, 9.999],
             description: Factor on the remote set-point}
          - {name: remote_bias, at: "2:1SB", description: Offset on the remote set-point}
          - {name: cutback_low, at: "2:1LB", range: [-9999, 0],
             description: Negative deviation at which cutback acts}
          - {name: cutback_high, at: "2:1HB", range: [0, 9999],
             description: Positive deviation at which cutback acts}
          - {name: output_low, at: "2:1LO", unit: "%", range: [-100, 100],
             description: Lowest output}
          - {name: output_high, at: "2:1HO", unit: "%", range: [-100, 100],
             description: Highest output}
          - {name: slew_limit, at: "2:1OR", unit: "%/min", range: [0, 9999],
             description: "Fastest change of the output, or 0 for any"}
          - {name: deadband, at: "2:1DB", format: NNN.N, unit: "%", range: [0, 100],
             description: Dead band about a duplex output's zero}
          - {name: heat_period, at: "2:1CH", format: NNNN., unit: s, range: [2, 250],
             description: Cycle time of a time-proportioning output A}
          - {name: cool_period, at: "2:1CC", format: NNNN., unit: s, range: [2, 250],
             description: Cycle time of a time-proportioning output B}
          - {name: feedforward.low, at: "2:1LF", description: The signal that gives no action}
          - {name: feedforward.high, at: "2:1HF", description: The signal that gives full action}
          - {format: NNN.N, unit: "%", range: [0.1, 200], description: Proportional band,
             points: [{name: primary.band, at: "2:1XP"}, {name: secondary.band, at: "2:1YP"}]}
          - {format: NNN.N, unit: min, range: [0, 999.9], description: Integral time a repeat,
             points: [{name: primary.reset_time, at: "2:1XI"},
                      {name: secondary.reset_time, at: "2:1YI"}]}
          - {format: NN.NN, unit: min, range: [0, 99.99], description: Derivative time,
             points: [{name: primary.rate_time, at: "2:1XD"},
                      {name: secondary.rate_time, at: "2:1YD"}]}
          - {format: N, enum: {0: direct, 1: reverse}, description: Direction of control,
             points: [{name: primary.action, at: "2:1XC"}, {name: secondary.action, at: "2:1YC"}]}
          - {name: secondary.low, at: "2:1LT", description: Lower bound for the second tuning}
          - {name: secondary.high, at: "2:1HT", description: Upper bound for the second tuning}
          - {name: alarm.low, at: "2:1LA", range: [-9999, 0],
             description: Negative set-point of the deviation alarm}
          - {name: alarm.high, at: "2:1HA", range: [0, 9999],
             description: Positive set-point of the deviation alarm}
          - {name: alarm.hysteresis, at: "2:1ZA", description: Hysteresis of the deviation alarm}

  # 9.2.2. Outputs 1 to 4 are 1A, 1B, 2A and 2B.
  - group: retransmission.{n}
    repeat: 1..4
    format: five-char
    timeout: 1000
    access: read-write
    repeatable: true
    backup: true
    points:
      - {name: source, at: "0:1RI", format: NN, description: What the output follows,
         enum: {0: "off", 1: "channel-{1..4}", 5: "trace-{1..2}", 7: loop-1-setpoint,
                8: loop-1-deviation, 9: loop-2-setpoint, 10: loop-2-deviation,
                11: loop-1-output, 12: loop-2-output}}
      - {name: scale_low, at: "0:1RL", description: The value that gives 4 mA}
      - {name: scale_high, at: "0:1RH", description: The value that gives 20 mA}

  # 9.5.2 to 9.5.12
  - group: program
    points:
      - {name: trace.1.value, at: "3:1T1", format: five-char, description: The trace's set-point}
      - {name: trace.2.value, at: "3:1T2", format: five-char, description: The trace's set-point}
      - at: "3:1CS"
        format: NNN
        size: 9
        points:
          - {name: cycle.segment, part: 0..2, description: The segment that is cycling}
          - {name: cycle.destination, part: 3..5, description: The segment that it goes back to}
          - {name: cycle.count, part: 6..8, description: Its count}
      - timeout: 1000
        points:
          - {name: segment, at: "3:1SS", format: NNN, size: 8, part: 0..2,
             description: The current segment}
          - {name: remaining, at: "3:1SS", format: NNN, size: 8, part: 3..5, unit: min,
             description: Time left in it}
          - {at: "3:1SS", format: HH, size: 8, part: 6..7, description: The event is on,
             points: [{name: event.1, bit: 0}, {name: event.2, bit: 1}, {name: event.3, bit: 2},
                      {name: event.4, bit: 3}]}
          - {at: "3:1ET", format: NN, size: 6, description: Part of the time that it has run,
             points: [{name: elapsed.days, part: 0..1}, {name: elapsed.hours, part: 2..3},
                      {name: elapsed.minutes, part: 4..5}]}
          - {name: active, at: "3:1AP", format: N, range: [0, 4], access: read-write,
             description: "The active program, or 0 for none"}
          - access: read-write
            repeatable: true
            backup: true
            points:
              - {format: N, enum: {1: "channel-{1..4}"}, description: Where the trace starts from,
                 points: [{name: trace.1.source, at: "3:1I1"}, {name: trace.2.source, at: "3:1I2"}]}
              - {format: N, size: 6, part: 0..0, range: [0, 3], unconfirmed: true,
                 description: Decimal places of the trace,
                 points: [{name: trace.1.decimals, at: "3:1U1"},
                          {name: trace.2.decimals, at: "3:1U2"}]}
              - {format: text, size: 6, part: 1..5, unconfirmed: true,
                 description: Engineering unit of the trace,
                 points: [{name: trace.1.unit, at: "3:1U1"}, {name: trace.2.unit, at: "3:1U2"}]}
          - {name: jump, at: "3:1JS", format: NNNN., range: [2, 127], access: write,
             description: Moves a held program forward to this segment}

  # 9.5.13 to 9.5.18. The program procedures go through these.
  - group: program_buffer
    timeout: 1000
    access: write
    points:
      - {name: open, at: "3:1OP", format: N, range: [1, 4], repeatable: true,
         description: Copies this program into the editing buffer}
      - {name: enter, at: "3:1EP", format: N, range: [1, 4], repeatable: true,
         description: Stores the editing buffer as this program}
      - {name: replace, at: "3:1RS", format: text, repeatable: true, unconfirmed: true,
         description: Puts a segment in the place of the one with its number}
      - {name: insert, at: "3:1IS", format: text, unconfirmed: true,
         description: Puts a segment before the one with its number}
      - {name: delete, at: "3:1DS", format: NNN, range: [1, 127],
         description: Deletes this segment}
      - {name: "view.{n}", repeat: 0..12, at: "3:0VS", format: text, access: read,
         unconfirmed: true, description: "Segment 10 times N of the buffer, or segment 1"}
