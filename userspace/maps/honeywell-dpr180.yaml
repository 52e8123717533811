# Section numbers are those of the DPR 180/DPR 250 Communication Option Manual.
version: 1
name: honeywell-dpr180
description: Honeywell DPR180 recorder, over Modbus RTU or its ASCII protocol
include: [honeywell-dpr/process.yaml, honeywell-dpr/configuration.yaml]

# Appendix E and 5.5. It has 48 alarms, but 5.6 and 7.1 give the states of only 24.
define: {channels: 24, coms: 24, maths: 24, digitals: 36, relays: 36, traces: 24, alarms: 48,
         alarm_states: 24, messages: 48, message_length: 50, print_length: 48,
         print_end: 0x0317, last_compensation: 124}
