# Section numbers are those of the DPI 510 RS232 Option Handbook (K086B).
version: 1
name: druck-dpi510
description: Druck DPI 510 pressure controller, alone or on a daisy chain
instrument: druck-dpi510

# 2.4.2
line: {protocol: druck, baud: 9600, format: 8O1}

# It drives real pressure, so no write is repeatable and none is in a backup.
points:
  # 4.2.1, 4.2.3
  - {name: pressure, at: "N0:pressure", description: "Measured pressure, in the present units"}
  - {name: panel, at: "N0:panel", description: Value on the reading panel}
  - {name: unit, at: "N4:units", description: Name of the present units}
  - {name: mode, at: "N0:mode", description: "LOC for the keypad, or REM"}
  - {name: range, at: "N0:range", description: Transducer in use}
  - {name: in_limit, at: "N3:in-limit", description: The pressure has settled at the set-point}
  - {name: rate, at: "N4:rate", enum: {0: variable, 1: auto, 2: max},
     description: Kind of rate that is in force}
  - {name: terminator, at: "N4:terminator", enum: {0: crlf, 1: cr, 2: lf, 3: space},
     description: "What ends its output, as set on the front panel"}

  # 4.2.4. It sends this number in octal.
  - name: error
    at: "N3:error"
    access: read-clears
    description: Error bits; any output clears not-accepted and not-fitted
    enum: {0: none, 1: not-accepted, 2: not-fitted, 3: not-accepted+not-fitted,
           4: not-valid, 5: not-accepted+not-valid, 6: not-fitted+not-valid,
           7: not-accepted+not-fitted+not-valid,
           16: over-range, 17: not-accepted+over-range, 18: not-fitted+over-range,
           19: not-accepted+not-fitted+over-range, 20: not-valid+over-range,
           21: not-accepted+not-valid+over-range, 22: not-fitted+not-valid+over-range,
           23: not-accepted+not-fitted+not-valid+over-range}

  # 3.2: the codes that it takes in local mode too.
  - {name: remote, at: "N0:remote", write_at: R, access: read-write,
     enum: {0: "off", 1: range-1, 2: range-2},
     description: "Takes control from the keypad and chooses the transducer, or gives it back"}
  - {name: local, at: M, format: command, access: write,
     description: Gives control to the keypad}
  - {name: wait, at: "15:wait", write_at: W, unit: s, range: [0, 100], access: read-write,
     description: Settling time before it is in limit; read in addressed mode only}
  - {name: interrupt, at: "N2:interrupt", write_at: I, access: read-write,
     enum: {0: none, 1: error, 2: in-limit, 3: error+in-limit, 4: conversion,
            5: error+conversion, 6: in-limit+conversion, 7: error+in-limit+conversion},
     description: What makes it send an interrupt}
  - {name: source, at: "N2:source", write_at: D, access: read-write,
     enum: {0: pressure, 1: setpoint, 2: panel},
     description: Value that N0 and N1 give; reads and writes choose their own}
  - {name: notation, at: "15:notation", write_at: "N", range: [0, 4], access: read-write,
     description: "Form of its output, until a read chooses its own; read in addressed mode only"}
  - {name: error_reporting, at: "N4:error-reporting", write_at: "@", access: read-write,
     enum: {0: "off", 1: "on"},
     description: Whether outputs carry the error bits; reads and writes turn it on}

  # 3.2: those that need remote mode.
  - {name: setpoint, at: "N0:setpoint", write_at: P=, range: [-99999, 99999], access: read-write,
     description: "Pressure to control to, in the present units"}
  - {name: ratio, at: "/", range: [0, 11], access: write,
     description: Sets the set-point to the percentage that is programmed on this key}
  - {name: preset, at: "*", range: [0, 11], access: write,
     description: Sets the set-point to the value that is programmed on this key}
  - {name: controller, at: "N2:controller", write_at: C, access: read-write,
     enum: {0: "off", 1: "on"}, description: Whether it drives the pressure}
  - {name: scale, at: "N0:scale", write_at: S, access: read-write,
     enum: {0: f1, 1: f2, 2: f3, 3: by-command}, description: Which key's units are in use}
  - {name: unit_code, at: U, range: [1, 21], access: write, unconfirmed: true,
     description: Units of the scale by-command; the main handbook (K086) lists them}
  - {name: rate_key, at: J, access: write, enum: {0: f1, 1: f2, 2: f3},
     description: Chooses the rate that is programmed on this key}
  - {name: variable_rate, at: "N4:variable-rate", write_at: V=, range: [0, 99999],
     access: read-write, description: "Present units a second; a write makes the rate variable"}
  - {name: relay.apply, at: "N2:apply", write_at: F0, access: read-write,
     enum: {0: "off", 1: "on"}, description: Apply relay (A on the schematic)}
  - {name: relay.release, at: "N2:release", write_at: F1, access: read-write,
     enum: {0: "off", 1: "on"}, description: Release relay (R on the schematic)}
  - {name: zero, at: O1, format: command, access: write,
     description: Takes the present pressure as zero}
