# SPDX-License-Identifier: LGPL-2.1-or-later
# From section 2 of the Communications Manual, HA028122 issue 5. Function 4 reads the same
# registers as function 3.
version: 1
name: eurotherm-5000
description: Eurotherm 5000 series graphics recorder
instrument: eurotherm-5000
line: {protocol: rtu, baud: 9600, format: 8N1}
modbus: {numbering: 0, max_read: 125, max_write: 100, max_gap: 32}
revision: config_counter
include: [eurotherm-5000/channels.yaml, eurotherm-5000/groups.yaml]

points:
  # 2.4.1
  - {name: instrument.type, at: "holding:0x0001", description: The instrument's type number}
  - {name: instrument.tag, at: "holding:0x0002..0x000b", type: string, backup: true,
     description: The instrument's descriptor}
  - {name: instrument.version, at: "holding:0x006b", description: CNOMO product version; 1}
  - {name: instrument.company, at: "holding:0x0079", enum: {0x0500: Eurotherm},
     description: CNOMO company number}
  - {name: instrument.product, at: "holding:0x007a",
     description: CNOMO product number; in hexadecimal it reads as the model}
  - {name: instrument.status, at: "holding:0x0016", description: All of the status bits}
  - group: status
    at: holding:0x0016
    points:
      - {name: disk_missing, bit: 3, description: No card or disk is in the drive}
      - {name: disk_full, bit: 4, description: The card or disk is full}
      # Table 3.3.4 has the rest. In 2.4.1 they are always 0, and a channel's failure is bit 9.
      - unconfirmed: true
        points:
          - {name: clock_failed, bit: 0, description: The real-time clock has failed}
          - {name: disk_worn, bit: 1, description: The floppy disk is worn}
          - {name: disk_corrupt, bit: 2, description: The card or disk is corrupt}
          - {name: history_failed, bit: 5, description: The history partition has failed}
          - {name: recording_failed, bit: 6, description: The recording engine has failed}
          - {name: channels, bits: 7..9, enum: {0: ok, 1: failed, 4: failed, 5: failed},
             description: Whether a channel has failed; 0 if none has}
  - {name: config_counter, at: "holding:0x0017",
     description: Changes of configuration since the power came on}
  - {name: clock.time, at: "holding:0x0018", type: f64, unconfirmed: true,
     description: The time in UTC; its unit and origin are not documented}
  - {name: clock.date, at: "holding:0x001c", type: f64, unconfirmed: true,
     description: The date; its unit and origin are not documented}
  - {name: alarm.acknowledge, at: "holding:0x0020", access: write, range: [1, 1],
     description: Acknowledges every alarm}

  # 2.4.5
  - group: feature
    points:
      - {name: count, at: "holding:0xcc26", description: Features in the feature table}
      - {name: indirection_id, at: "holding:0xcc27",
         description: 1 marks the indirection feature}
      - {name: read_table, at: "holding:0xcc28",
         description: Where the read-only indirection table starts}
      - {name: write_table, at: "holding:0xcc29",
         description: Where the read-write indirection table starts}
      - {name: functions_id, at: "holding:0xcc2b", description: 4 marks the list of functions}
      - {name: function_bits, at: "holding:0xcc2c",
         description: The Modbus functions that it has; bit 0 is function 1}
      - {name: "function.{n}", repeat: 1..16, at: "holding:0xcc2c", bit: 0,
         description: It has this Modbus function}
      - {name: security_id, at: "holding:0xcc2f", description: 9 marks the login feature}
  - {name: login.user, at: "holding:0xcc30..0xcc57", type: string, terminated: true,
     access: write, read_back: true, unconfirmed: true,
     description: The user's name; to log in give --user instead}
  - {name: login.password, at: "holding:0xcc58", access: write, unconfirmed: true,
     description: The password's 16-bit code; to log in give --user instead}

  # 2.4.6. The procedures take the tables' places from the feature table instead.
  - group: read_table
    unconfirmed: true
    points:
      - {name: count, at: "holding:0xcce5", access: read-write, range: [0, 512], read_back: true,
         repeatable: true, description: Entries in the read-only indirection table}
      - {name: "{n}.address", repeat: 1..512, at: "holding:0xcce6", access: read-write,
         read_back: true, repeatable: true, description: The register that this entry stands for}
      - {name: "{n}.data", repeat: 1..512, at: "holding:0xcee6",
         description: What that register holds}
  - group: write_table
    unconfirmed: true
    access: read-write
    read_back: true
    points:
      - {name: count, at: "holding:0xd0e6", range: [0, 512], repeatable: true,
         description: Entries in the read-write indirection table}
      - {name: "{n}.address", repeat: 1..512, at: "holding:0xd0e7", repeatable: true,
         description: The register that this entry stands for}
      - {name: "{n}.data", repeat: 1..512, at: "holding:0xd2e7",
         description: Reads and writes that register}

  # 2.4.9
  - group: id
    points:
      - {name: company, at: "holding:0xfff0", enum: {0x0500: Eurotherm}, description: The maker}
      - {name: product, at: "holding:0xfff1", enum: {0x5000: 5000 series},
         description: The family}
      - {name: version, at: "holding:0xfff2", description: The version of this table; 1}
      - {name: feature_table, at: "holding:0xfff3", description: Where the feature table starts}
      - {name: checksum, at: "holding:0xfff4", description: This table's checksum}
