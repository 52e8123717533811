# SPDX-License-Identifier: GPL-2.0
# A backup of format 1, cut down to a record of each kind. Never edit it.
version: 1
map: chessell-4001
instrument: chessell-4001
protocol: x328
records:
  descriptor.7: Kiln
  linearisation.2: 0004000000000000000000000000111111112222222233333333Probe   K\x20
  channel.2.alarms: type=rate sense=high amount_counts=1638 averaging=1 period=10min
    output_slot=off output=1 skip=0 change_speed=0 conditional_print=0 print_value=0
    print_message=0 print_log=0; type=absolute sense=low setpoint_counts=1638 hysteresis=1.5
    output_slot=slot-2 output=3 skip=0 change_speed=0 conditional_print=0 print_value=0
    print_message=1 print_log=0
end: true
