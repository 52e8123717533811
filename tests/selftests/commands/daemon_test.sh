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

is_on_the_wire() {
	[[ $(vbusctl log) = *"$1"* ]]
}

# A write to 2E01 locks a DPR's configuration, and one to 2E00 unlocks it.
test_a_stop_waits_until_a_slow_instrument_is_unlocked() {
	start dpr instrbus sim "$THEIRS" --map honeywell-dpr250 --address 1 --delay 8000 \
		channel.1.value=55.5
	cat >plant.yaml <<-END
		ports: {line: {tty: $OURS, timeout: 20000}}
		devices:
		  dpr: {port: line, address: 1, map: honeywell-dpr250, poll: {60: [channel.1.value]}}
		copy: [{from: dpr/channel.1.value, to: dpr/alarm.1.setpoint, every: 5, fallback: 0}]
	END
	start_daemon
	eventually is_on_the_wire '01 06 2E 01'
	stop_daemon
	is_on_the_wire '01 06 2E 00'
}

# is_off_line 0|1
is_off_line() {
	[ "$(values "$OURS" --map chessell-4001 --address 0 --timeout 5000 printer.off_line)" = "$1" ]
}

test_a_stop_in_a_procedure_puts_the_recorder_back_on_line() {
	start 4001 instrbus sim "$THEIRS" --map chessell-4001 --address 0 --delay 600
	cat >plant.yaml <<-END
		ports:
		  charts: {tty: $OURS, timeout: 5000}
		  bench: {tty: /dev/ttyVB24, protocol: text, end: crlf}
		devices: {old: {port: charts, address: 0, map: chessell-4001}, keys: {port: bench}}
		forward: [{from: keys/message, run: old/wind}]
	END
	start_daemon
	eventually logged 'is open' 2
	instrbus send /dev/ttyVB25 --protocol text --end crlf --text 600
	eventually is_off_line 1
	stop_daemon
	is_off_line 0
}

# slow_meter TTY [BAUD] [DELAY_MS]; register N holds N, so a reply taken for another's shows.
slow_meter() {
	start "meter${1##*VB}" slow-slave "$1" "${2:-9600}" "${3:-100}"
}

# write_meter PORT_NAME PORT_KEYS LAST_REGISTER [OTHER_DEVICE]; the line is never idle.
write_meter() {
	cat >plant.yaml <<-END
		ports: {$1: {tty: $OURS, $2}}
		devices:
		  meter:
		    port: $1
		    address: 1
		    poll: {0: ["holding:100", "holding:$3"]}
		  ${4-}
	END
}

# Returns once the new configuration has its first value, and so has another request on the wire.
reload_meter() {
	local reloads rounds

	reloads=$(grep -c ': reloaded' daemon.log || true)
	kill -HUP "$daemon"
	eventually logged ': reloaded' $((reloads + 1))
	rounds=$(samples_of meter/holding:100 | grep -c good)
	eventually has_rounds $((rounds + 1))
}

has_rounds() {
	(($(samples_of meter/holding:100 | grep -c good) >= $1))
}

wrong_values() {
	sed -nE 's/.*"holding:([0-9]+)","value":([0-9]+),.*"good".*/\1 \2/p' samples | awk '$1 != $2'
}

# The counters start again, and a program that shares the port ends, if the tty is detached.
test_a_reload_keeps_the_tty_attached_and_gives_no_wrong_value() {
	local sharer requests

	slow_meter "$THEIRS" 9600 800
	write_meter a 'timeout: 1000' 400
	start_daemon
	eventually has_rounds 1
	write_meter a 'timeout: 1000' 500
	reload_meter
	write_meter b 'timeout: 900, retries: 2' 500
	reload_meter
	same "$(wrong_values)" ''

	start sharer instrbus poll "$OURS" --address 1 --every 60 --csv holding:500
	sharer=$!
	requests=$(counter "$OURS" requests)
	write_meter b 'timeout: 900' 400 'recorder: {port: b, address: 2, map: eurotherm-5000}'
	reload_meter
	write_meter a 'baud: 19200' 500
	echo 'history: {path: /none/history.db}' >>plant.yaml
	kill -HUP "$daemon"
	eventually logged 'old configuration stays'
	eventually has_rounds $(($(samples_of meter/holding:100 | wc -l) + 1))
	(($(counter "$OURS" requests) > requests))
	kill -0 "$sharer" || fail "the port was taken from its other user: $(<sharer.log)"
	stop_daemon
	same "$(wrong_values)$(grep -v good samples | grep -v not-sent)" ''
}

test_a_reload_attaches_anew_for_other_line_options() {
	slow_meter "$THEIRS" 19200
	write_meter a 'baud: 19200, timeout: 200' 400
	start_daemon
	eventually reads meter/holding:400 400
	write_meter a 'timeout: 200' 400
	kill -HUP "$daemon"
	eventually logged 'meter is offline'
	# Only the map of the device that is added gives the baud rate.
	printf 'version: 1\nline: {baud: 19200}\nmodbus: {numbering: 0}\n' >fast.yaml
	echo 'points: [{name: t, at: "holding:0"}]' >>fast.yaml
	write_meter a 'timeout: 200' 400 'fast: {port: a, address: 2, map: fast.yaml}'
	kill -HUP "$daemon"
	eventually reads meter/holding:400 400
	write_meter a 'timeout: 200' 400
	kill -HUP "$daemon"
	eventually logged 'meter is offline' 2
	stop_daemon
	same "$(wrong_values)" ''
}

test_attaching_anew_waits_for_the_reply_that_is_on_its_way() {
	local latency

	slow_meter "$THEIRS" 9600 800
	write_meter a 'latency: 40' 400
	start_daemon
	eventually has_rounds 1
	for latency in 41 42 43; do
		write_meter a "latency: $latency" 400
		reload_meter
	done
	stop_daemon
	same "$(wrong_values)" ''
}

# The reader sends ten messages a second.
test_attaching_anew_does_not_leave_a_reader_unheard() {
	local before

	start reader instrbus sim "$THEIRS" --protocol text --end crlf --every 0.1 message=LOT-42
	cat >plant.yaml <<-END
		ports: {bench: {tty: $OURS, protocol: text, end: crlf, timeout: 60000, latency: 40}}
		devices: {reader: {port: bench}}
	END
	start_daemon
	eventually reads reader/message '"LOT-42"'
	sed -i 's/latency: 40/latency: 41/' plant.yaml
	kill -HUP "$daemon"
	eventually logged ': reloaded'
	before=$(grep -c LOT-42 samples)
	sleep 5
	(($(grep -c LOT-42 samples) - before >= 25))
	stop_daemon
}

test_attaching_anew_does_not_pause_the_polling_for_a_timeout() {
	local before

	slow_meter "$THEIRS"
	write_meter a 'timeout: 60000, latency: 40' 400
	start_daemon
	eventually has_rounds 1
	write_meter a 'timeout: 60000, latency: 41' 400
	kill -HUP "$daemon"
	eventually logged ': reloaded'
	before=$(samples_of meter/holding:100 | grep -c good)
	sleep 10
	has_rounds $((before + 2))
	stop_daemon
	same "$(wrong_values)" ''
}

test_two_ports_swap_their_ttys() {
	slow_meter "$THEIRS" 19200
	slow_meter /dev/ttyVB9
	cat >plant.yaml <<-END
		ports:
		  a: {tty: /dev/ttyVB8, baud: 19200, timeout: 200}
		  b: {tty: /dev/ttyVB0, timeout: 200}
		devices:
		  meter: {port: a, address: 1, poll: ["holding:100"]}
		  other: {port: b, address: 1, poll: ["holding:200"]}
	END
	start_daemon
	eventually logged 'is offline' 2
	sed -i 's/VB8/VBx/; s/VB0/VB8/; s/VBx/VB0/' plant.yaml
	kill -HUP "$daemon"
	eventually reads meter/holding:100 100
	eventually reads other/holding:200 200
	stop_daemon
	same "$(grep -c 'trying again' daemon.log)" 0
}

run_cases
