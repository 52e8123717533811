#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each fault of a line shows in "instrbus status", with what it suggests.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

start_line() {
	start sim instrbus sim "$THEIRS" --address 1 "$@"
	port=$(instrbus attach "$OURS")
}

poll() {
	instrbus poll "$port" --address 1 --every 0 --count 5 holding:0 &>/dev/null || true
}

advice() {
	instrbus status "$port" | grep '^!' || true
}

test_a_clean_line_has_counts_and_no_advice() {
	start_line --delay 20
	poll
	same "$(advice)" ''
	instrbus status --json "$port" >rows
	same "$(jq -c '[.kind, .device, .requests, .replies, .timeouts]' rows | xargs)" \
		'[port,null,5,5,0] [device,1,5,5,0]'
	jq -e '.response_min_us >= 19900 and .response_max_us < 22000' rows >/dev/null
}

test_an_absent_device() {
	start_line
	poll
	instrbus read "$port" --address 2 --retries 2 holding:0 &>/dev/null || true
	same "$(counter "$port" timeouts)" 3
	matches "$(advice)" '^! address 2: it never answers'
}

test_a_wrong_baud_rate() {
	port=$(instrbus attach "$OURS")
	start far far-end "$THEIRS" 19200 '' '01 03 02 00 12 38 49'
	sleep 1
	matches "$(advice)" 'wrong baud rate'
}

test_a_wrong_parity() {
	start sim instrbus sim "$THEIRS" --address 1 --format 8O1
	port=$(instrbus attach "$OURS" --format 8E1)
	poll
	matches "$(advice)" 'parity is probably wrong'
}

test_an_echo() {
	vbusctl adapter "$OURS" echo=1
	start_line
	poll
	same "$(counter "$port" echoes) $(counter "$port" replies)" '5 5'
	matches "$(advice)" 'attach it with --echo'
}

test_missing_bias() {
	start_line
	vbusctl fault "$THEIRS" kind=junk-before count=1 every=1
	poll
	same "$(counter "$port" junk_bytes) $(counter "$port" requests)" '5 5'
	matches "$(advice)" 'bias resistors'
}

test_noise() {
	start_line
	vbusctl fault "$THEIRS" kind=flip at=3 value=16
	poll
	same "$(counter "$port" bad_checks)" 1
	matches "$(advice)" 'arrive damaged'
}

test_a_second_master() {
	start_line
	instrbus read "$THIRD" --address 1 holding:7 >/dev/null
	same "$(counter "$port" foreign_requests)" 1
	matches "$(advice)" 'second master'
}

test_a_slow_device() {
	start_line --delay 150
	instrbus read "$port" --address 1 --timeout 100 --retries 0 holding:0 &>/dev/null || true
	sleep 1
	same "$(counter "$port" late)" 1
	matches "$(advice)" '^! address 1: .*raise --timeout'
}

test_without_a_port_it_lists_the_serial_ports() {
	instrbus attach "$OURS" >/dev/null
	matches "$(instrbus status)" "/dev/ttyS0 .*$OURS +vbus +instrbus-hold"
}

test_tracepoints_report_frames_and_timeouts() {
	mkdir tracing && mount -t tracefs none tracing
	echo 1 >tracing/events/instrbus/enable
	start far far-end "$THEIRS" 9600 '01 03 00 00 00 01 84 0A' '01 03 02 00 12 38 49'
	instrbus read "$OURS" --address 1 holding:0 >/dev/null
	instrbus read "$OURS" --address 2 --retries 0 holding:0 &>/dev/null || true
	echo 0 >tracing/events/instrbus/enable

	matches "$(<tracing/trace)" 'instrbus_frame: instrbus0 tx [^:]* 01 03 00 00 00 01'
	matches "$(<tracing/trace)" 'instrbus_frame: instrbus0 rx [^:]* 01 03 02 00 12'
	matches "$(<tracing/trace)" 'instrbus_timeout: instrbus0 address=2 attempt=1'
}

run_cases
