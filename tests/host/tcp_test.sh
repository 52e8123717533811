#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Modbus TCP: our server with mbpoll, and our client with pymodbus and with faulty servers.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

serve() {
	start server "$@"
	port=tcp://$(endpoint_of server)
}

# ask_mbpoll OPTION... 127.0.0.1 [VALUE...]
ask_mbpoll() {
	mbpoll -0 -1 -q -p "${port##*:}" "$@" | awk '/^\[/ { print $2 }' | xargs
}

# exchange COUNT BYTES; sends bytes in printf's notation, and prints COUNT that come back.
exchange() {
	exec 3<>"/dev/tcp/127.0.0.1/${port##*:}"
	printf '%b' "$2" >&3
	{ head -c "$1" <&3 2>/dev/null || true; } | od -An -v -tx1 | xargs
}

test_mbpoll_reads_and_writes_our_server() {
	serve instrbus sim tcp://127.0.0.1:0 input:2=30002 discrete:1=1 holding:8:f32=77.5
	same "$(ask_mbpoll -t 3 -r 1 -c 2 127.0.0.1)" '0 30002'
	same "$(ask_mbpoll -t 1 -r 0 -c 3 127.0.0.1)" '0 1 0'
	same "$(ask_mbpoll -t 4:float -B -r 8 127.0.0.1)" 77.5
	ask_mbpoll -t 4 -r 3 127.0.0.1 11 22 >/dev/null
	ask_mbpoll -t 0 -r 5 127.0.0.1 1 >/dev/null
	same "$(values "$port" holding:3..4 coil:4..5)" '11 22 0 1'
}

test_the_server_has_an_instrument_for_each_address() {
	serve instrbus sim tcp://127.0.0.1:0 --address 4,2
	instrbus write "$port" --address 4 holding:0=44 >/dev/null
	same "$(ask_mbpoll -a 4 -r 0 127.0.0.1) $(ask_mbpoll -a 2 -r 0 127.0.0.1)" '44 0'
	same "$(values "$port" holding:0)" 44
	fails_with 1 'no reply' instrbus read "$port" --address 3 --timeout 50 holding:0
}

test_the_server_takes_joined_requests_and_drops_what_is_not_modbus() {
	local read='\0\0\0\x06\x01\x03\0\0\0\x01'

	serve instrbus sim tcp://127.0.0.1:0 --delay 10 holding:0=7
	same "$(exchange 1 'GET / HTTP/1.0\r\n\r\n')" ''
	same "$(exchange 22 "\x12\x34$read\x12\x35$read")" \
		'12 34 00 00 00 05 01 03 02 00 07 12 35 00 00 00 05 01 03 02 00 07'
}

test_wrong_ports_are_refused() {
	fails_with 2 'only be a Modbus slave' instrbus sim tcp://127.0.0.1:0 --protocol text
	fails_with 2 'is not HOST' instrbus read tcp://127.0.0.1:65536 holding:0
	serve instrbus sim tcp://127.0.0.1:0
	fails_with 1 'already in use' instrbus sim "$port"
	fails_with 2 'no serial line' instrbus read "$port" --baud 9600 holding:0
	stop
	fails_with 1 'cannot connect.*refused' instrbus read "$port" holding:0
}

test_we_read_and_write_pymodbus() {
	serve "$TOP/tests/host/tcp-peer.py" pymodbus
	same "$(values "$port" coil:0..4 discrete:1..2 input:5)" '1 0 0 1 0 1 0 40005'
	same "$(values "$port" holding:0..299)" "$(echo {1000..1299})"
	fails_with 1 'exception 02' instrbus read "$port" holding:2000
	instrbus write "$port" coil:1=1 holding:1=4660 holding:2..3=11,22 >/dev/null
	same "$(ask_mbpoll -r 0 -c 5 127.0.0.1)" '1000 4660 11 22 1004'
	same "$(ask_mbpoll -t 0 -r 0 -c 3 127.0.0.1)" '1 1 0'
	same "$(instrbus send "$port" 01 04 00 01 00 01)" '01 04 02 9C 41'
}

test_a_late_reply_is_not_taken_for_the_next() {
	serve "$TOP/tests/host/tcp-peer.py" late
	fails_with 1 'no reply' instrbus read "$port" --csv --timeout 300 --retries 0 \
		holding:5 holding:900
	same "$(field quality <stdout)/$(field value <stdout)" 'timeout good/ 900'
}

test_a_reply_may_come_in_pieces() {
	serve "$TOP/tests/host/tcp-peer.py" halves
	same "$(values "$port" holding:5)" 5
	# The header of MODBUS Messaging on TCP/IP Implementation Guide, 3.1.3.
	same "$(tail -n 1 server.log)" '00 01 00 00 00 06 ff 03 00 05 00 01'
}

test_a_reply_from_another_unit_is_bad() {
	serve "$TOP/tests/host/tcp-peer.py" other-unit
	fails_with 1 . instrbus read "$port" --csv holding:5
	same "$(field quality <stdout)" bad-reply
}

test_another_kind_of_server_is_named() {
	serve "$TOP/tests/host/tcp-peer.py" http
	fails_with 1 'does not speak Modbus TCP' instrbus read "$port" holding:5
}

test_a_closed_connection_is_opened_again() {
	serve "$TOP/tests/host/tcp-peer.py" once
	same "$(values "$port" holding:5 holding:500 holding:900)" '5 500 900'
}

test_a_write_is_sent_once_whatever_becomes_of_it() {
	for fault in hang-up silent; do
		serve "$TOP/tests/host/tcp-peer.py" $fault
		fails_with 1 'may or may not' instrbus write "$port" --timeout 100 --retries 3 \
			holding:1=2
		eventually grep -q 'ff 06' server.log
		same "$(grep -c 'ff 06' server.log)" 1
		stop
	done
}

# V1.1b3, section 7: with 0B the target did not respond, and with 0A there is no path to it.
test_a_gateways_exceptions_are_silence_and_a_line_fault() {
	start peer "$TOP/tests/host/tcp-peer.py" gateway
	fails_with 1 'does not answer its gateway' \
		instrbus read "tcp://$(endpoint_of peer)" --address 2 --retries 2 --csv holding:0
	same "$(field quality <stdout) $(grep -c ' 02 03 00 00 00 01$' peer.log)" 'timeout 3'
	fails_with 1 'may or may not' instrbus write "tcp://$(endpoint_of peer)" --address 2 holding:0=1
	same "$(grep -c ' 02 06 ' peer.log)" 1
	start peer "$TOP/tests/host/tcp-peer.py" no-path
	fails_with 1 'was not written.*0A' instrbus write "tcp://$(endpoint_of peer)" holding:0=1
}

test_a_write_that_got_0b_is_not_answered_when_its_retry_cannot_connect() {
	printf '%s\n' 'version: 1' 'modbus: {numbering: 0}' \
		'points: [{name: a, at: "holding:0", access: write, repeatable: true}]' >map.yaml
	start peer "$TOP/tests/host/tcp-peer.py" dying-gateway
	fails_with 1 'may or may not' \
		instrbus write "tcp://$(endpoint_of peer)" --map ./map.yaml --address 2 --csv a=1
	same "$(field outcome <stdout)" unknown
}

test_a_reply_that_is_cut_short_does_not_corrupt_the_next() {
	serve "$TOP/tests/host/tcp-peer.py" cut
	fails_with 1 'no reply' instrbus read "$port" --csv --timeout 300 --retries 0 \
		holding:5 holding:900
	same "$(field quality <stdout)/$(field value <stdout)" 'timeout good/ 900'
}

# Figures 2.2.4a and 2.2.4d of the Eurotherm 5000's manual. The second has a wrong length.
test_a_refused_login_is_understood() {
	serve "$TOP/tests/host/tcp-peer.py" login
	fails_with 1 'refused the login of Engineer' instrbus read "$port" --map eurotherm-5000 \
		--timeout 300 --user Engineer channel.1.value group.1.tag
	same "$(tail -n +2 server.log)" \
		'00 01 00 00 00 13 ff 10 cc 30 00 06 0c 45 6e 67 69 6e 65 65 72 00 00 00 00'
}

run_cases
