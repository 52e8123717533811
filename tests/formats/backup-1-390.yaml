# SPDX-License-Identifier: GPL-2.0
# A backup of format 1, cut down to a record of each kind. Never edit it.
version: 1
map: chessell-390
instrument: chessell-390
protocol: x328
records:
  totaliser.2.factor: 3.6e3
  program.2: target 850 -1.5 90 1 4; cycle 1 3; repeat 1
end: true
