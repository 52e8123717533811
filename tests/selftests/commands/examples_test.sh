#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The programs of userspace/examples/. basics_test.sh has transact.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

PATH=/run/build/examples:$PATH

test_the_event_loop_gets_each_addresss_result() {
	start sim instrbus sim "$THEIRS" --address 1,3 holding:0=230
	same "$(event-loop "$(instrbus attach "$OURS")" 1 2 3)" \
		$'address 1: 230\naddress 2: no good reply: status 1\naddress 3: 230'
}

test_the_slave_answers_mbpoll() {
	start slave slave "$(instrbus attach "$THEIRS" --role slave)"
	ask=(mbpoll -1 -0 -b 9600 -P none -a 7 -o 5)
	matches "$("${ask[@]}" -r 8 -c 2 "$OURS")" '\[8\]:\s+108\s+\[9\]:\s+109'
	fails_with 1 'exception 02' instrbus read "$OURS" --address 7 holding:10
	fails_with 1 'exception 01' instrbus read "$OURS" --address 7 coil:0
}

test_the_netlink_listener_sees_a_port_come_and_go() {
	start events netlink
	port=$(instrbus attach "$OURS" --baud 19200)
	instrbus detach "$port"
	eventually grep -q detached events.log
	same "$(sed 1d events.log)" \
		"$port attached: ttyVB0, 19200 baud"$'\n'"$port detached: ttyVB0, 19200 baud"
}

test_the_library_reads_by_name() {
	start sim instrbus sim "$THEIRS" --map honeywell-dpr250 --address 1 channel.2.value=7.5
	matches "$(named-values "$OURS" honeywell-dpr250 1 channel.2.value)" '^channel.2.value: 7.5'
	same "$(named-values "$OURS" honeywell-dpr250 2 channel.2.value)" \
		'channel.2.value: no value (timeout)'
}

run_cases
