#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# One instrbusd, without privilege, with all five instruments and a barcode reader.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh
# shellcheck source=tests/selftests/lib/daemon.sh
. ../daemon.sh

start_instruments() {
	start dpr instrbus sim /dev/ttyVB1 --map honeywell-dpr250 --address 1 channel.1.value=55.5
	start 5000 instrbus sim /dev/ttyVB2 --map eurotherm-5000 --address 2 --baud 9600 \
		--format 8N1 channel.1.value=12.25
	start 4001 instrbus sim /dev/ttyVB9 --map chessell-4001 --address 0 channel.1.value=20
	start 390 instrbus sim /dev/ttyVB10 --map chessell-390 --address 1 channel.1.value=39
	start druck instrbus sim /dev/ttyVB17 --map druck-dpi510 pressure=1.5
	start reader instrbus sim /dev/ttyVB25 --protocol text --end crlf message=LOT-42
}

write_plant() {
	cat >plant.yaml <<-'END'
		intervals: {high: 0.5}
		ports:
		  modbus: {tty: /dev/ttyVB0, baud: 9600, format: 8N1}
		  charts: {tty: /dev/ttyVB8}
		  rig: {tty: /dev/ttyVB16}
		  bench: {tty: /dev/ttyVB24, protocol: text, end: crlf}
		devices:
		  dpr: {port: modbus, address: 1, map: honeywell-dpr250, poll: {high: [channel.1.value]}}
		  furnace:
		    port: modbus
		    address: 2
		    map: eurotherm-5000
		    poll: [channel.1.value, group.1.batch.field.1]
		    messages: low
		  old: {port: charts, address: 0, map: chessell-4001, poll: [channel.1.value]}
		  small: {port: charts, address: 1, map: chessell-390, poll: [channel.1.value]}
		  druck: {port: rig, map: druck-dpi510, poll: [pressure], interrupts: [conversion]}
		  reader: {port: bench}
		forward:
		  - {from: reader/message, to: furnace/group.1.batch.field.1}
		  - {from: reader/message, run: furnace/print}
	END
}

test_one_daemon_polls_all_five_instruments() {
	local dpr=(/dev/ttyVB0 --map honeywell-dpr250 --address 1)

	start_instruments
	write_plant
	chmod 755 .
	start_daemon setpriv --reuid 1000 --regid dialout --clear-groups
	eventually reads dpr/channel.1.value 55.5
	eventually reads furnace/channel.1.value 12.25
	eventually reads old/channel.1.value 20
	eventually reads small/channel.1.value 39
	eventually reads druck/pressure 1.5
	eventually reads druck/event '"interrupt"'
	eventually reads furnace/group.1.batch.field.1 '"LOT-42"'
	eventually grep -q '"furnace","point":"message","value":"[^"]*LOT-42' samples

	instrbus write "${dpr[@]}" alarm.1.setpoint=65.5 >/dev/null
	same "$(values "${dpr[@]}" alarm.1.setpoint)" 65.5
	stop_daemon
	same "$(grep -v '"quality":"good"' samples)" ''
}

run_cases
