# SPDX-License-Identifier: GPL-2.0
# A file for instrbusd of format 1 with every key. Users have such files, so never edit it: add
# another. Where a key needs a file to exist, this one stands in.
version: 1
intervals: {high: 0.5, medium: 2, low: 10}

ports:
  plant: {tty: /dev/serial/by-id/usb-A, protocol: rtu, baud: 19200, format: 8E1, flow: none,
          rs485: false, echo: true, latency: 20, turnaround: 150, lateness: 3000, timeout: 250,
          retries: 2, pause: 5}
  rig: {tty: /dev/serial/by-id/usb-B, flow: xonxoff, resume: true}
  reader: {tty: /dev/serial/by-id/usb-C, protocol: text, start: stx, end: cr, silence: 50}
  hall: {tcp: "127.0.0.1:502", user: engineer, password_file: configuration-1.yaml}
  annex: {tcp: "127.0.0.1:503", user: engineer, password: "100"}

devices:
  oven:
    port: plant
    address: 1
    map: honeywell-dpr250
    poll:
      high: [channel.1..8.value]
      low: ["holding:0x1a00..0x1a02"]
    keep_alive: 30
    max_read: 16
    timeout: 500
    retries: 0
    pause: 10
  meter: {port: plant, address: 2, poll: {0.25: ["holding:0"]}}
  bench: {port: rig, map: druck-dpi510, poll: [pressure], interrupts: [error, in-limit]}
  scanner: {port: reader}
  furnace: {port: hall, map: eurotherm-5000, poll: [channel.1..2.value], messages: low}
  kiln: {port: annex, map: eurotherm-5000, poll: [channel.1.value]}

copy:
  - {from: bench/pressure, to: oven/com.1.value, every: medium, fallback: -999}
  - {from: meter/holding:0, to: "meter/holding:5", fallback: none}

forward:
  - {from: scanner/message, to: furnace/group.1.batch.field.1}
  - {from: scanner/message, run: oven/print}

history: {path: history.db, keep_days: 30, keep_megabytes: 4000}

mqtt:
  host: localhost
  port: 8883
  version: 5
  client_id: plant-1
  keep_alive: 20
  user: furnaces
  password: secret
  tls: true
  ca_file: configuration-1.yaml
  cert_file: configuration-1.yaml
  key_file: configuration-1.yaml
  topic: plant
  points: ["oven/channel.*.value", bench/pressure]
  publish: changes
  deadband: {oven/channel.1..8.value: 0.5}
  refresh: 60
  expiry: 300
  writable: ["meter/holding:100"]

http:
  listen: "127.0.0.1:8485"
  hosts: [plant.example.com]
  title: Heat treatment
  alarms: ["meter/holding:0"]
  dygraphs: configuration-1.yaml

gateway:
  listen: "127.0.0.1:1502"
  port: plant
  writes: true
  max_clients: 8
  address: 200
  serve:
    - {points: oven/channel.1..8.value, at: "input:0", order: CDAB, max_age: 5, bad: nan}
    - {points: oven/channel.1..8.value, at: "input:100", type: quality}
    - {points: bench/pressure, at: "holding:0", type: i16, scale: 0.1}

reports:
  shift:
    file: shift.txt
    width: 60
    every: 3600
    at: ["06:00", "14:00"]
    fields: [time, {text: Shift}, {points: oven/channel.1.value, label: Oven}, {feed: 2}]
  trouble:
    printer: {tty: /dev/serial/by-id/usb-D, baud: 9600, format: 8E1, flow: xonxoff}
    when:
      - {points: oven/channel.1.value, above: 250, hysteresis: 5}
      - {points: oven/channel.2.value, below: 10}
      - {points: "meter/holding:0", is: 1}
      - {points: bench/pressure, quality: bad}
      - {points: scanner/message}
    fields: [{banner: Trouble}, cause]
