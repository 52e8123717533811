# Section numbers are those of the DPI 510 RS232 Option Handbook (K086B).
version: 1
name: druck-dpi510
description: Druck DPI 510 pressure controller, alone or on a daisy chain
instrument: druck-dpi510

# 2.4.2
line: {protocol: druck, baud: 9600, format: 8O1}

# It drives real pressure, so no write is repeatable.
points:
  # 4.2.1
  - {name: pressure, at: "N0:pressure", description: "Measured pressure, in the present units"}
  - {name: units, at: "N4:units", description: Name of the present units}
  - {name: mode, at: "N0:mode", description: "LOC for the keypad, or REM"}
  - {name: range, at: "N0:range", description: Transducer in use}
  - {name: in_limit, at: "N3:in-limit", description: The pressure has settled at the set-point}

  # 3.2; all but the first two need remote mode.
  - {name: control, at: "N0:control", write_at: R, access: read-write,
     enum: {0: local, 1: remote-range-1, 2: remote-range-2},
     description: "Gives control to the keypad, or takes it and chooses the transducer"}
  - {name: wait, at: W, unit: s, range: [0, 100], access: write,
     description: Settling time before the pressure counts as in limit}
  - {name: setpoint, at: "N0:setpoint", write_at: P=, range: [-99999, 99999], access: read-write,
     description: "Pressure to control to, in the present units"}
  - {name: scale, at: "N0:scale", write_at: S, access: read-write,
     enum: {0: f1, 1: f2, 2: f3, 3: by-command}, description: Which key's units are in use}
  - {name: controller, at: "N2:controller", write_at: C, access: read-write,
     enum: {0: "off", 1: "on"}, description: Whether it drives the pressure}
