# SPDX-License-Identifier: GPL-2.0
intervals: {high: 0.125, medium: 1, low: 2}     # seconds
ports:
  plant: {tty: /dev/serial/by-id/usb-FTDI_FT232R-if00-port0, baud: 19200, timeout: 250}
devices:
  oven:
    port: plant
    address: 1
    map: honeywell-dpr250
    poll:
      high: [channel.1..8.value]
      low: ["holding:0x1a00..0x1a02"]
history: {path: history.db, keep_days: 30}
http: {listen: "127.0.0.1:8485"}
