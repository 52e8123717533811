# SPDX-License-Identifier: LGPL-2.1-or-later
# The six display groups, with their messages and batches (2.4.4).
version: 1
points:
  - {name: message, at: "holding:0xa540..0xa55d", type: string, size: 30, terminated: true,
     access: write, read_back: true, description: The same as group.1.message}
  - group: group.{n}
    repeat: 1..6
    stride: 629
    points:
      - {name: trend_type, at: "holding:0xa4d6", enum: {0: interpolated, 1: adaptive}, backup: true,
         description: How the trend is enhanced}
      - {name: trend_rate, at: "holding:0xa4d7", type: u32, unit: ms, backup: true,
         description: Time between updates of the trend}
      - {name: archive_rate, at: "holding:0xa4d9", type: u32, unit: ms, backup: true,
         description: Time between records in the flash memory}
      - {name: tag, at: "holding:0xa4db..0xa4e4", type: string, backup: true,
         description: The group's descriptor}
      - {name: "members.{n}", repeat: 1..16, at: "holding:0xa4ef", backup: true,
         description: A bit for each of 16 points; set if it is in the group}
      # Table 2.3
      - description: This point is in the group
        points:
          - {name: "has_channel.{n}", repeat: 1..75, at: "holding:0xa4ef", bit: 0}
          - {name: "has_math.{n}", repeat: 1..100, at: "holding:0xa4f3", bit: 11}
          - {name: "has_totaliser.{n}", repeat: 1..50, at: "holding:0xa4f9", bit: 15}
          - {name: "has_counter.{n}", repeat: 1..30, at: "holding:0xa4fd", bit: 1}
      - {name: queue.length, at: "holding:0xa4ff", access: read-write, range: [0, 0],
         description: Characters of the waiting message; writing 0 drops it and brings the next}
      - {name: queue.time, at: "holding:0xa500", type: f64, unconfirmed: true,
         description: The waiting message's time in UTC; its unit and origin are not documented}
      - {name: queue.text, at: "holding:0xa504..0xa521", type: string,
         description: Up to 60 characters of the waiting message}
      - {name: message, at: "holding:0xa540..0xa55d", type: string, size: 30, terminated: true,
         access: write, read_back: true, description: Puts up to 30 characters on the display}
      - {name: batch.start, at: "holding:0xa57c", access: write, range: [1, 1],
         description: Starts a new batch}
      - {name: batch.stop, at: "holding:0xa57d", access: write, range: [1, 1],
         description: Stops the batch}
      - {name: batch.running, at: "holding:0xa57e", description: 1 while a batch runs}
      - {name: "batch.field.{n}", repeat: 1..6, stride: 60, at: "holding:0xa57f..0xa59c",
         type: string, terminated: true, access: read-write, repeatable: true, read_back: true,
         backup: true, description: Up to 60 characters about the batch}
