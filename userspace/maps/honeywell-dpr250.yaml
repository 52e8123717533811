# Section numbers are those of the DPR 180/DPR 250 Communication Option Manual.
version: 1
name: honeywell-dpr250
description: Honeywell DPR250 recorder, over Modbus RTU or its ASCII protocol
include: [honeywell-dpr/process.yaml, honeywell-dpr/configuration.yaml]

# Appendix E, 5.5 and 5.6
define: {channels: 64, coms: 32, maths: 32, digitals: 48, relays: 48, traces: 32, alarms: 64,
         alarm_states: 64, messages: 64, message_length: 64, print_length: 62,
         print_end: 0x031e, last_compensation: 164}

points:
  # 7.12: the four slots that a DPR180 lacks
  - dpr: {at: "050F:1", size: 16, unconfirmed: true}
    description: The card in a slot at the back
    enum: {0: none, 1: analog, 2: alarm, 3: current, 4: logic, 5: mV-mA, 0x22: bad-position}
    points: [
      {name: slot.13.card, part: 12..12}, {name: slot.14.card, part: 13..13},
      {name: slot.15.card, part: 14..14}, {name: slot.16.card, part: 15..15}]
