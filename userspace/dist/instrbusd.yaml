# SPDX-License-Identifier: GPL-2.0
# An example for instrbusd. Copy it to /etc/instrbus/instrbusd.yaml and edit it. To turn a setting
# on, delete the "#" before each of its lines. "instrbusd --check --config FILE" checks the file,
# and "sudo systemctl reload-or-restart instrbusd" takes it up.
version: 1

# Seconds between reads. On a line that is too slow for all of it, the longest stretch first.
intervals: {high: 0.5, medium: 2, low: 10}

# A port takes the line options of "instrbus read --help", and its maps supply the rest.
# "instrbus status" lists each adapter's name in /dev/serial/by-id/, which survives replugging.
ports:
  plant:
    tty: /dev/ttyUSB0
#    baud: 19200
#    format: 8E1
#    timeout: 250
#  hall: {tcp: "192.0.2.7:502"}

# "instrbus maps" lists the built-in maps, and "instrbus maps show MAP" their points.
devices:
  oven:
    port: plant
    address: 1
    map: honeywell-dpr250
    poll:
      high: [channel.1..4.value]
      low: [alarm.1.setpoint]
# Any Modbus device works without a map.
#  meter:
#    port: hall
#    address: 2
#    poll:
#      medium: ["holding:0..3", "input:0x1800:f32"]

# An output that is not mentioned is off. The service can write only in /var/lib/instrbus.

# Every sample, in SQLite. "instrbus history" exports it.
#history:
#  path: /var/lib/instrbus/history.db
#  keep_days: 30

# Topics such as plant/oven/channel.1.value. Give a password's file the group instrbus and
# the mode 640.
#mqtt:
#  host: localhost
#  port: 1883
#  topic: plant

# A live page at /, JSON at /api/points and Prometheus at /metrics. There is no login.
#http:
#  listen: "127.0.0.1:8485"

# Modbus TCP clients reach the devices of a port, and only read unless "writes" is true.
#gateway:
#  listen: "127.0.0.1:1502"
#  port: plant
#  writes: false

# Text for a file or a serial printer, by the clock or when something happens.
#reports:
#  shift:
#    file: /var/lib/instrbus/shift.txt
#    at: ["06:00", "14:00", "22:00"]
#    fields: [time, {points: oven/channel.1..4.value}]
#  too-hot:
#    printer: {tty: /dev/ttyS1, baud: 9600}
#    when: {points: oven/channel.1.value, above: 250, hysteresis: 5}
#    fields: [{banner: Oven too hot}, time, cause]
