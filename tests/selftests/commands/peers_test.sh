#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Independent implementations agree with our master, our slave and our monitor.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

# shellcheck source=tests/selftests/lib/peers.sh
. ../peers.sh

# The functions in the requests that our end has sent.
functions_sent() {
	vbusctl log | awk '$1 == 0 { print $4 }' | sort -u | xargs
}

test_a_libmodbus_slave() {
	start slave libmodbus-peer slave "$THEIRS"
	agrees_with_slave "$OURS"
	same "$(functions_sent)" '01 02 03 04 05 06 0F 10'
}

test_a_pymodbus_slave() {
	start slave pymodbus-peer slave "$THEIRS" rtu
	agrees_with_slave "$OURS"
	same "$(functions_sent)" '01 02 03 04 05 06 0F 10'
}

test_a_pymodbus_slave_in_ascii() {
	start slave pymodbus-peer slave "$THEIRS" ascii
	agrees_with_slave "$OURS" --protocol modbus-ascii
}

test_a_libmodbus_master() {
	start_our_slave "$OURS"
	satisfies_master libmodbus-peer master "$THEIRS"
}

test_a_pymodbus_master() {
	start_our_slave "$OURS"
	satisfies_master pymodbus-peer master "$THEIRS" rtu
}

test_a_pymodbus_master_in_ascii() {
	start_our_slave "$OURS" --protocol modbus-ascii
	satisfies_master pymodbus-peer master "$THEIRS" ascii
}

test_mbpoll_reads_the_simulated_recorder() {
	start sim instrbus sim "$OURS" --map honeywell-dpr250 --address 1 channel.2.value=55.32
	matches "$(mbpoll -m rtu -b 9600 -P none -a 1 -t 3:float -B -0 -r 6146 -1 "$THEIRS")" \
		'\[6146\]:\s+55\.32'
}

# overhear PROTOCOL COMMAND...; a master's eight exchanges with a slave that has started.
overhear() {
	vbusctl adapter "$OURS" batch_us=16000
	stty -F "$OURS" sane
	start dump instrbus dump "$OURS" --baud 19200 --protocol "$1" --csv -w bus.pcapng
	"${@:2}" >/dev/null
	sleep 1
	stop
	same "$(field kind <dump.log)" "$(printf 'request reply %.0s' {1..8} | xargs)"
	same "$(field exchange <dump.log)" '1 1 2 2 3 3 4 4 5 5 6 6 7 7 8 8'
	matches "$(field response_ms <dump.log)" '^( +[0-9]+\.[0-9]+){8}$'

	# The tty is open again, as by any program, while the bus talks on.
	exec 3<"$OURS"
	"${@:2}" >/dev/null
	same "$(vbusctl log | grep -c '^0 ')" 0
}

test_the_monitor_recovers_every_frame_and_sends_nothing() {
	start slave pymodbus-peer slave "$THEIRS" rtu
	overhear rtu libmodbus-peer master "$THIRD"
	same "$(field payload <dump.log)" \
		"$(vbusctl log | awk 'NR <= 16 { for (i = 3; i <= NF - 2; i++) print $i }' | xargs)"

	tshark -r bus.pcapng -T fields -E separator=' ' -e modbus.func_code \
		-e modbus.request_frame -e modbus.regval_uint16 -e _ws.malformed >decoded 2>/dev/null
	same "$(cut -d' ' -f1 decoded | xargs)" '5 5 15 15 6 6 16 16 1 1 2 2 3 3 4 4'
	same "$(sed -n 14p decoded | xargs)" \
		'3 13 1000,4660,1002,11,22,65535,1006,1007,1008,1009,1010,1011'
	same "$(grep -ci malformed decoded)" 0
}

test_the_monitor_follows_modbus_ascii() {
	start slave pymodbus-peer slave "$THEIRS" ascii
	overhear modbus-ascii pymodbus-peer master "$THIRD" ascii
	same "$(field payload <dump.log | cut -c1-35)" '01 05 00 00 FF 00 01 05 00 00 FF 00'
}

test_dump_watches_a_port_in_use() {
	start slave libmodbus-peer slave "$THEIRS"
	port=$(instrbus attach "$OURS" --baud 19200)
	start one instrbus dump "$port" --csv --count 2
	start all instrbus dump --csv --count 2
	same "$(values "$port" --address 1 holding:1)" 1001
	for log in one.log all.log; do
		eventually grep -q reply "$log"
		same "$(field dir <"$log")" 'tx rx'
		same "$(field payload <"$log")" '01 03 00 01 00 01 01 03 02 03 E9'
	done
}

run_cases
