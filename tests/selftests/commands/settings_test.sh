#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What attaching does to the tty and its driver, and what detaching puts back.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

test_low_latency_lasts_as_long_as_the_attachment() {
	matches "$(tty-flags "$OURS")" low_latency=0
	instrbus attach "$OURS" >/dev/null
	matches "$(tty-flags "$OURS")" low_latency=1
	instrbus detach "$OURS"
	matches "$(tty-flags "$OURS")" low_latency=0
}

test_rs485_mode_is_the_drivers_and_stays_on() {
	vbusctl adapter "$OURS" rs485=1
	matches "$(tty-flags "$OURS")" rs485=0
	matches "$(instrbus status "$(instrbus attach "$OURS" --rs485)")" '8N1, rs485'
	matches "$(tty-flags "$OURS")" rs485=1
	instrbus detach "$OURS"
	matches "$(tty-flags "$OURS")" rs485=1
}

test_a_driver_without_rs485_mode_is_explained() {
	fails_with 1 'USB adapters switch direction by themselves' instrbus attach "$OURS" --rs485
	no_port_is_left
}

test_a_format_that_the_driver_refuses_is_reported() {
	vbusctl adapter "$OURS" only_8n1=1
	fails_with 1 'refuses format 8E1' instrbus attach "$OURS" --format 8E1
}

test_seven_bits_work_over_a_driver_that_has_only_8n1() {
	line=(--protocol modbus-ascii --format 7E1 --address 1)
	vbusctl adapter "$OURS" only_8n1=1
	start sim instrbus sim "$THEIRS" "${line[@]}" holding:0=230
	same "$(values "$OURS" "${line[@]}" holding:0)" 230
}

test_echo_and_xon_stay_off_after_detaching() {
	stty -F "$OURS" sane ixon
	instrbus detach "$(instrbus attach "$OURS")"
	matches "$(stty -F "$OURS" -a)" '-ixon.*-echo '
}

test_writes_are_confirmed_with_and_without_an_echo() {
	start sim instrbus sim "$THEIRS" --address 1
	for echo in 0 1; do
		vbusctl adapter "$OURS" echo=$echo batch_us=16000
		instrbus write "$OURS" --address 1 "holding:0=1$echo" >/dev/null
		same "$(values "$OURS" --address 1 holding:0)" "1$echo"
	done
	same "$(vbusctl log | grep -c '^0 8 01 06')" 2
}

run_cases
