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
  scroll_lists:           # tables 5.4.1 and 5.4.2, and addendum 1.2
    - {unit: 0, order: A1 A2 A3 A4}
    - unit: 0
      order: SC IF PM PD IS ER HR MI SE DY MO YR BN CD CE II VN ID CS M2 M3 L1 L2 L3 J1 J2 J3 J4 J5
  follow_on: true         # 6.1.3, 6.1.5
  # Table 5.3, without the codes whose character is illegible or seems to repeat another.
  characters: {0x80: ÀÄÆßÉËÖØÜàäå, 0x8d: æëèé, 0x92: ÿïîñø, 0x98: ôõœüû, 0x9e: š, 0xa0: ç,
               0xa5: θφπμΩ∫Σ≠≡, 0xaf: ∴⁰¹²³⁴⁵⁶⁷⁸⁹√±°×÷, 0xc1: └┐£≤≥, 0xc8: ←→, 0xcb: ↑,
               0xd0: ₀₁₂₃₄₅₆₇₈₉}

points:
  # Table 5.1.3 and addendum 1.1.3. The page with PM, PT, SC, SE, VN and YR is missing.
  - {name: instrument.type, at: "0:0II", format: hex, enum: {0x4001: chessell-4001},
     description: The model's number}
  - {name: instrument.version, at: "0:0VN", format: text, unconfirmed: true,
     description: Software version}
  - name: error
    at: "0:0ER"
    format: hex
    access: read-clears
    description: Why the last refusal came
    enum: {0x00: none, 0x01: invalid-mnemonic, 0x02: checksum-error, 0x03: write-only,
           0x04: read-only, 0x05: invalid-unit-or-channel, 0x06: no-free-alarms,
           0x07: no-such-alarm, 0x08: invalid-alarm-number, 0x09: printer-buffer-not-empty,
           0x0a: invalid-time, 0x0b: invalid-tag-length, 0x0c: invalid-batch-length,
           0x0d: invalid-channel-parameter, 0x0e: invalid-descriptor-length,
           0x0f: invalid-units-length, 0x10: program-mode-active, 0x11: print-line-too-long,
           0x12: invalid-colour, 0x13: table-too-long, 0x14: table-too-short,
           0x15: invalid-slots-length, 0x16: invalid-slots, 0x17: invalid-print-mode,
           0x18: invalid-paper-divisions, 0x19: invalid-chart-speed,
           0x1a: invalid-mode-3-interval, 0x1b: invalid-mode-2-interval, 0x1c: parity-error,
           0x1d: receive-overrun, 0x1e: framing-error, 0x1f: invalid-data-format,
           0x20: channel-out-of-range, 0x21: alarm-out-of-range, 0x22: channel-not-external,
           0x23: update-pending, 0x24: write-protected, 0x25: printer-off-line,
           0x26: printer-on-line, 0x27: printer-busy, 0x28: no-log-in-mode-1}
  - at: "0:0IS"
    format: hex
    points:
      - {name: instrument.alarm, bit: 0, unconfirmed: true,
         description: "The instrument alarm is active; it may not cover the channels' alarms"}
      - {name: printer.off_line, bit: 1, description: The printer is off line (version 4.8)}
      - {name: printer.busy, bit: 2, description: The printer is busy (version 4.8)}
  - format: five-char
    sentinels: {999.9: invalid}
    description: The board's cold junction, in instrument.cold_junction_unit (version 4.8)
    points:
      - {name: slot.1.cold_junction_temperature, at: "0:0J1"}
      - {name: slot.2.cold_junction_temperature, at: "0:0J2"}
      - {name: slot.3.cold_junction_temperature, at: "0:0J3"}
      - {name: slot.4.cold_junction_temperature, at: "0:0J4"}
      - {name: slot.5.cold_junction_temperature, at: "0:0J5"}
  - group: clock
    format: hex
    access: read-write
    points:
      - {name: hour, at: "0:0HR", range: [0, 23], description: Hour}
      - {name: minute, at: "0:0MI", range: [0, 59], description: Minute}
      - {name: second, at: "0:0SE", access: read, unconfirmed: true, description: Second}
      - {name: day, at: "0:0DY", range: [1, 31], description: Day of the month}
      - {name: month, at: "0:0MO", range: [1, 12], description: Month}
      - {name: year, at: "0:0YR", offset: 1900, range: [1900, 2050],
         description: "Year; up to 1999 before version 4.8"}
  - {name: printer.message, at: "0:0PT", format: text, access: write, unconfirmed: true,
     description: "Prints a line; !1 is red, !2 orange and !3 green"}

  - format: hex
    access: read-write
    repeatable: true
    backup: true
    points:
      - {name: instrument.slots, at: "0:0SC", format: text, unconfirmed: true,
         description: "Each slot's board, such as 0 for DC, 2 for RTD and E for external inputs"}
      - {name: instrument.tag, at: "0:0ID", format: text, size: 24,
         description: Instrument descriptor}
      - {name: batch, at: "0:0BN", format: text, size: 8, description: Batch number}
      - {name: instrument.buzzer, at: "0:0IF", bit: 0, description: The buzzer is on}
      - {name: chart.speed_used, at: "0:0IF", bit: 1, enum: {0: speed-1, 1: speed-2},
         description: Which of the two chart speeds is in use}
      - {name: chart.speed_unit, at: "0:0IF", bit: 2, enum: {0: mm/h, 1: inch/h},
         description: Unit of the chart speeds}
      - {name: instrument.date_format, at: "0:0IF", bit: 3, enum: {0: european, 1: us},
         description: Order of the day and the month}
      - {name: instrument.cold_junction_unit, at: "0:0IF", bit: 4,
         enum: {0: celsius, 1: fahrenheit},
         description: Unit of slot.N.cold_junction_temperature (version 4.8)}
      - at: "0:0CS"
        enum: {0: "off", 1: 5mm/0.25in, 2: 10mm/0.5in, 3: 20mm/1in, 4: 30mm/2in, 5: 60mm/4in,
               6: 120mm/6in, 7: 300mm/10in, 8: 600mm/25in, 9: 1200mm/50in}
        description: "Chart travel in an hour; chart.speed_unit says which figure applies"
        points:
          - {name: chart.speed.1, bits: 0..7}
          - {name: chart.speed.2, bits: 8..15}
      - {name: chart.divisions, at: "0:0PD", range: [1, 10], description: Divisions on the paper}
      - {name: printer.mode, at: "0:0PM", bits: 0..1, unconfirmed: true,
         description: "Print mode's code, which may count from 0 or from 1"}
      - {name: printer.text_interval, at: "0:0M2", unit: min, range: [0, 9999],
         description: "Time between logs in print mode 2, or 0 for none"}
      - {name: printer.table_interval, at: "0:0M3", unit: s, scale: 10, range: [0, 599940],
         description: "Time between logs in print mode 3, or 0; from 100 s, cut to minutes"}
      - at: "0:0CE"
        format: text
        size: 65
        description: A unit that channel.N.unit_index can choose; writing needs link 3
        points:
          - {name: unit.0, part: 0..4}
          - {name: unit.1, part: 5..9}
          - {name: unit.2, part: 10..14}
          - {name: unit.3, part: 15..19}
          - {name: unit.4, part: 20..24}
          - {name: unit.5, part: 25..29}
          - {name: unit.6, part: 30..34}
          - {name: unit.7, part: 35..39}
          - {name: unit.8, part: 40..44}
          - {name: unit.9, part: 45..49}
          - {name: unit.10, part: 50..54}
          - {name: unit.11, part: 55..59}
          - {name: unit.12, part: 60..64}

  # A read drops the spaces at the end, which count here. So a backup has these as records.
  - format: text
    access: read-write
    repeatable: true
    description: "A linearisation's knots, legend and unit; writing needs link 3"
    points:
      - {name: descriptors, at: "0:0CD", unconfirmed: true,
         description: "The eight channel descriptors, end to end; writing needs link 3"}
      - {name: table.1, at: "0:0L1"}
      - {name: table.2, at: "0:0L2"}
      - {name: table.3, at: "0:0L3"}

  # Table 5.1.2, with CF's bits from the list in 5.1, and addendum 1.1.2
  - group: channel.{n}
    repeat: 1..30
    format: hex
    points:
      - {name: value, at: "1:0PV", format: five-char, otherwise: .scaled, unconfirmed: true,
         sentinels: {9999: over-range, -9999: under-range}, access: read-write, repeatable: true,
         description: "Measured value; an external channel takes it from the host"}
      - {name: counts, at: "1:0MV", format: signed-hex,
         sentinels: &measured {0xa000: invalid, 0x9fff: over-range, 0xa001: under-range},
         range: [-1638, 18021], access: read-write, repeatable: true,
         description: "Measured value, from 0 at the scale's low end to 16383 at its high end"}
      - {name: scaled, at: "1:0MV", format: signed-hex, sentinels: *measured,
         span: {low: .scale_low, high: .scale_high, full: 16383},
         description: "Measured value, worked out from the counts and the scale"}
      - {name: status, at: "1:0ST", unconfirmed: true, description: State of the channel,
         enum: {0: measuring, 1: external, 2: "off", 3: span-too-small, 4: rtd-span-too-small,
                5: range-exceeded, 6: rtd-range-exceeded, 9: under-range, 10: over-range,
                11: invalid}}
      - {name: alarm_count, at: "1:0NA", bits: 0..5, unconfirmed: true,
         description: "Alarms assigned, to this channel or perhaps to all"}
      - access: read-write
        repeatable: true
        backup: true
        commit: channel.enter=1
        points:
          - {name: linearisation, at: "1:0CF", bits: 8..11, description: Sensor or law,
             enum: {0: type-b, 1: type-e, 2: type-j, 3: type-k, 4: type-r, 5: type-s, 6: type-t,
                    7: pt100, 8: square-root, 9: log, 10: linear, 11: external, 12: "off",
                    13: table-1, 14: table-2, 15: table-3}}
          - {name: linearisation_unit, at: "1:0CF", bits: 12..15,
             enum: {0: celsius, 1: fahrenheit, 2: kelvin, 3: rankine, 4: user-1, 5: user-2,
                    6: user-3, 7: none}, description: Unit of the linearised value}
          - {name: cold_junction, at: "1:0CF", bits: 6..7,
             enum: {0: "off", 1: internal, 2: external}, description: Cold junction in use}
          - {name: print_scale, at: "1:0CF", bit: 0, description: The scale is printed}
          - {name: print_legend, at: "1:0CF", bit: 1, description: The descriptor is printed}
          - {name: skip_trace, at: "1:0CF", bit: 2, description: The trace is left out}
          - {name: interpolate, at: "1:0CF", bit: 3, description: The trace is interpolated}
          - {name: zone, at: "1:0EU", bits: 0..3, range: [0, 9], description: Print zone}
          - {name: input_unit, at: "1:0EU", bits: 4..7, description: Unit of the input signal,
             enum: {0: celsius, 1: fahrenheit, 2: kelvin, 3: rankine, 4: mV, 5: V, 6: mA}}
          - {name: unit_index, at: "1:0EU", bits: 8..12, range: [0, 12],
             description: Which unit.N the scale has}
          - {name: descriptor_index, at: "1:0EU", bits: 13..15,
             description: "Which of the descriptors it has, from 0 to 7"}
          - {name: descriptor_number, at: "1:0LN",
             description: "Number after the descriptor; above 99 there is none"}
          - {name: cold_junction_temperature, at: "1:0CJ", range: [0, 999],
             description: Temperature of an external cold junction}
          - {name: shunt, at: "1:0SH", unit: Ω, range: [1, 999], description: Shunt resistor}
          - format: five-char
            points:
              - {name: input_low, at: "1:0IL", description: Low end of the input signal}
              - {name: input_high, at: "1:0IH", description: High end of the input signal}
              - {name: function_low, at: "1:0FL", description: Low end of the linearised value}
              - {name: function_high, at: "1:0FH", description: High end of the linearised value}
              - {name: scale_low, at: "1:0OL", description: Low end of the scale}
              - {name: scale_high, at: "1:0OH", description: High end of the scale}
          - {name: low_adjust, at: "1:0ZA", description: Zero adjustment (version 4.8)}
          - {name: high_adjust, at: "1:0SA", description: Span adjustment (version 4.8)}

  # Table 5.1.1, with A2's bits from the list in 5.1. The alarm procedures go through these.
  - group: alarm.buffer
    format: hex
    access: read-write
    repeatable: true
    points:
      - {name: packet.1, at: "0:0A1", description: "Type, output and hysteresis as one word"}
      - {name: packet.2, at: "0:0A2", description: The flags and the period as one word}
      - {name: type, at: "0:0A1", bits: 8..9, description: Kind of alarm,
         enum: {0: unassigned, 1: absolute, 2: deviation, 3: rate}}
      - {name: sense, at: "0:0A2", bit: 1, enum: {0: low, 1: high},
         description: "Side of the input signal that alarms; for a rate, high is a rise"}
      - {name: setpoint_counts, at: "0:0A3", range: [0, 16383],
         description: "Threshold or reference, where 16383 is the scale's high end"}
      - {name: amount_counts, at: "0:0A4", range: [0, 16383],
         description: "Deviation or change, where 16383 is the whole scale"}
      - {name: hysteresis, at: "0:0A1", bits: 10..14, scale: 0.5, unit: "%", range: [0, 9.5],
         unconfirmed: true, description: Hysteresis of an absolute or a deviation alarm}
      - {name: averaging, at: "0:0A1", bits: 10..13, range: [1, 9],
         description: Averaging period of a rate alarm}
      - {name: period, at: "0:0A2", bits: 11..13, description: Time that a change is taken over,
         enum: {0: 1s, 1: 10s, 2: 30s, 3: 1min, 4: 10min, 5: 30min, 6: 1h}}
      - {name: output_slot, at: "0:0A1", bits: 5..7, description: Board of its output,
         enum: {0: "off", 1: slot-2, 2: slot-3, 3: slot-4, 4: slot-5, 5: slot-6, 6: slot-7,
                7: slot-8}}
      - {name: output, at: "0:0A1", bits: 0..4, offset: 1, range: [1, 8],
         description: Output on that board}
      - {name: skip, at: "0:0A2", bit: 0, description: The alarm is not checked}
      - {name: change_speed, at: "0:0A2", bit: 2, description: It changes the chart speed}
      - {name: conditional_print, at: "0:0A2", bit: 3, description: Conditional printing is on}
      - {name: print_value, at: "0:0A2", bit: 4, description: It prints the value}
      - {name: print_message, at: "0:0A2", bit: 5, description: It prints a message}
      - {name: print_log, at: "0:0A2", bit: 6, description: It prints a log}
  - group: alarm.buffer
    at: "0:0A2"
    format: hex
    points:
      - {name: active, bit: 8, description: It is in alarm}
      - {name: acknowledged, bit: 9, description: It has been acknowledged}
      - {name: needs_acknowledgement, bit: 10, description: It waits to be acknowledged}

  # Table 5.1.4 and addendum 1.1.4
  - format: command
    access: write
    points:
      - {name: channel.enter, at: "0:0EC",
         description: Puts a channel's changed settings into force}
      - {name: alarm.acknowledge, at: "0:0AA", description: Acknowledges all alarms}
      - {name: alarm.get, at: "0:0GA", format: hex, range: [0x101, 0x1e3c],
         description: "Copies an alarm to the buffer: 256 times the channel, plus its number"}
      - {name: alarm.get_free, at: "0:0GF", format: hex, range: [0, 30],
         description: "Takes a free alarm into the buffer, for this channel"}
      - {name: alarm.enter, at: "0:0EA", description: Puts the alarm buffer into force}
      - {name: keypad.lock, at: "0:0DP", repeatable: true,
         description: Keeps the operator out of program mode}
      - {name: keypad.unlock, at: "0:0EP", repeatable: true,
         description: Lets the operator log in to program mode}
      - {name: printer.start, at: "0:0CG", description: Puts the printer on line (version 4.8)}
      - {name: printer.stop, at: "0:0CO", description: Takes the printer off line (version 4.8)}
      - {name: printer.dump, at: "0:0DD",
         description: "Prints a log, or off line the configuration (version 4.8)"}
      - {name: chart.halt, at: "0:0CH", repeatable: true,
         description: "Stops a wind or a rewind, off line (version 4.8)"}
      - {name: chart.wind, at: "0:0CW", description: "One step faster forwards (version 4.8)"}
      - {name: chart.rewind, at: "0:0CR", description: "One step faster backwards (version 4.8)"}
