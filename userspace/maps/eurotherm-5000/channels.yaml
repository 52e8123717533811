# SPDX-License-Identifier: LGPL-2.1-or-later
# The 255 measuring points: 75 inputs, 100 maths channels, 50 totalisers and 30 counters.
# They follow each other in each of four areas, so a shift is 75, 175 or 225 strides.
version: 1
points:
  # 2.4.8: readings as floats
  - group: channel.{n}
    repeat: 1..75
    stride: 4
    points: &readings
      - {name: value, at: "holding:0xf8c3", type: f32, access: read-write, repeatable: true,
         read_back: true, status: {point: .status, good: 0, over-range: 2, under-range: 3},
         description: The process value; only a Slave Comms point can be written}
      - {name: status, at: "holding:0xf8c5", description: The state of the value,
         enum: &states {0: good, 1: "off", 2: over-range, 3: under-range, 4: hardware-error,
                        5: ranging-error, 6: overflow, 7: bad-value, 8: no-data}}
      - {name: alarms, at: "holding:0xf8c6", description: All of the alarm bits}
      - {name: "alarm.{n}.active", repeat: 1..4, stride: 4, at: "holding:0xf8c6", bit: 0,
         description: The alarm is on}
      - {name: "alarm.{n}.unacknowledged", repeat: 1..4, stride: 4, at: "holding:0xf8c6", bit: 1,
         description: The alarm waits to be acknowledged}
      # The scale turns 1 into the alarm's bit. Sent alone, that cannot acknowledge another.
      - at: holding:0xf8c6
        access: write
        range: [1, 1]
        description: Acknowledges the alarm
        points:
          - {name: alarm.1.acknowledge, scale: 0.25}
          - {name: alarm.2.acknowledge, scale: 0.015625}
          - {name: alarm.3.acknowledge, scale: 0.0009765625}
          - {name: alarm.4.acknowledge, scale: 0.00006103515625}
  - {group: "math.{n}", repeat: 1..100, stride: 4, shift: 300, points: *readings}
  - {group: "totaliser.{n}", repeat: 1..50, stride: 4, shift: 700, points: *readings}
  - {group: "counter.{n}", repeat: 1..30, stride: 4, shift: 900, points: *readings}

  # 2.4.7: settings as floats
  - group: channel.{n}
    repeat: 1..75
    stride: 36
    points: &floats
      - {name: scale_high, at: "holding:0xd4e7", type: f32, backup: true,
         description: The top of the span}
      - {name: scale_low, at: "holding:0xd4e9", type: f32, backup: true,
         description: The bottom of the span}
      - {name: zone_high, at: "holding:0xd4eb", type: f32, unit: "%", backup: true,
         description: Where its zone ends on the chart}
      - {name: zone_low, at: "holding:0xd4ed", type: f32, unit: "%", backup: true,
         description: Where its zone begins on the chart}
      - {name: "alarm.{n}.setpoint", repeat: 1..4, at: "holding:0xd4ef", type: f32,
         access: read-write, repeatable: true, read_back: true, backup: true,
         description: Where the alarm trips; alarms 3 and 4 need 32 MB of memory}
  - {group: "math.{n}", repeat: 1..100, stride: 36, shift: 2700, points: *floats}
  - {group: "totaliser.{n}", repeat: 1..50, stride: 36, shift: 6300, points: *floats}
  - {group: "counter.{n}", repeat: 1..30, stride: 36, shift: 8100, points: *floats}

  # 2.4.3: readings in 16 bits. A number that does not fit comes as the largest that does (2.4).
  - group: channel.{n}
    repeat: 1..75
    stride: 3
    points: &scaled_readings
      - {name: scaled_value, at: "holding:0xa1d9", type: i16, decimals: .decimals,
         sentinels: &full {32767: over-range, -32767: under-range, -32768: under-range},
         status: {point: .scaled_status, good: 0, over-range: 2, under-range: 3},
         description: The process value from the 16-bit area}
      - {name: raw_value, at: "holding:0xa1d9", type: i16, range: [-32766, 32766],
         sentinels: *full, access: read-write, repeatable: true, read_back: true,
         status: {point: .scaled_status, good: 0, over-range: 2, under-range: 3},
         description: The same without its decimal point; only Slave Comms can be written}
      - {name: scaled_status, at: "holding:0xa1da", enum: *states,
         description: The state of the value in the 16-bit area}
      - {name: scaled_alarms, at: "holding:0xa1db",
         description: All of the alarm bits in the 16-bit area}
  - {group: "math.{n}", repeat: 1..100, stride: 3, shift: 225, points: *scaled_readings}
  - {group: "totaliser.{n}", repeat: 1..50, stride: 3, shift: 525, points: *scaled_readings}
  - {group: "counter.{n}", repeat: 1..30, stride: 3, shift: 675, points: *scaled_readings}

  # 2.4.2: settings
  - group: channel.{n}
    repeat: 1..75
    stride: 162
    points: &settings
      - type: i16
        sentinels: *full
        points:
          - {name: scaled_span_high, at: "holding:0x007b", decimals: .decimals,
             description: The top of the span from the 16-bit area}
          - {name: scaled_span_low, at: "holding:0x007c", decimals: .decimals,
             description: The bottom of the span from the 16-bit area}
          - {name: scaled_zone_high, at: "holding:0x007d", scale: 0.01, unit: "%",
             description: The end of its zone from the 16-bit area}
          - {name: scaled_zone_low, at: "holding:0x007e", scale: 0.01, unit: "%",
             description: The beginning of its zone from the 16-bit area}
      - {name: type, at: "holding:0x007f", enum: {1: input, 2: math, 3: totaliser, 4: counter},
         backup: true, description: The kind of point}
      - {name: decimals, at: "holding:0x0080", range: [0, 9], backup: true,
         description: Decimal places of its numbers in the 16-bit areas}
      - {name: colour, at: "holding:0x0081", range: [0, 55], backup: true,
         description: The number of its colour}
      - {name: unit, at: "holding:0x0082..0x0084", type: string, backup: true,
         description: Its unit}
      - {name: open_text, at: "holding:0x0087..0x008a", type: string, backup: true,
         description: Shown while a digital input is open}
      - {name: closed_text, at: "holding:0x008f..0x0092", type: string, backup: true,
         description: Shown while a digital input is closed}
      - {name: tag, at: "holding:0x0097..0x00a0", type: string, backup: true,
         description: Its descriptor}
      - {name: alarm_count, at: "holding:0x00ab", backup: true, description: How many alarms it has}
      - {name: format, at: "holding:0x00ac", enum: {0: numeric, 1: digital}, backup: true,
         description: Whether it shows a number or the open and closed texts}
      - {name: "alarm.{n}.enable", repeat: 1..4, stride: 13, at: "holding:0x00e9",
         enum: {0: "off", 1: unlatched, 2: latched, 3: trigger}, backup: true,
         description: How the alarm acts}
      - {name: "alarm.{n}.type", repeat: 1..4, stride: 13, at: "holding:0x00ea",
         enum: {0: low, 1: high, 2: deviation-in, 3: deviation-out, 4: rise, 5: fall}, backup: true,
         description: What the alarm watches for}
      - {name: "alarm.{n}.scaled_setpoint", repeat: 1..4, stride: 13, at: "holding:0x00eb",
         type: i16, sentinels: *full, decimals: .decimals,
         description: The set-point from the 16-bit area}
      - {name: "alarm.{n}.raw_setpoint", repeat: 1..4, stride: 13, at: "holding:0x00eb",
         type: i16, sentinels: *full, range: [-32766, 32766], access: read-write,
         repeatable: true, read_back: true, description: The same without its decimal point}
  - {group: "math.{n}", repeat: 1..100, stride: 162, shift: 12150, points: *settings}
  - {group: "totaliser.{n}", repeat: 1..50, stride: 162, shift: 28350, points: *settings}
  - {group: "counter.{n}", repeat: 1..30, stride: 162, shift: 36450, points: *settings}
