#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The commands as a user types them, against given bytes and the simulator.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

dpr=(--map honeywell-dpr250 --address 1)

# DPR 180/DPR 250 Communication Option Manual, 5.2
start_example() {
	start far far-end "$THEIRS" 9600 '01 04 18 02 00 02 D6 AB' '01 04 04 42 5D 47 AE CC 62'
}

test_the_manuals_example_reads_55_32() {
	start_example
	matches "$(instrbus read "$OURS" "${dpr[@]}" channel.2.value)" 'channel.2.value +55\.32 '
	same "$(vbusctl log | head -n 1)" '0 8 01 04 18 02 00 02 D6 AB'
	no_port_is_left
}

test_json_has_the_fields_for_programs() {
	start_example
	instrbus read "$OURS" "${dpr[@]}" --json channel.2.value >sample
	same "$(jq -c 'del(.time)' sample)" \
		'{"device":"1","point":"channel.2.value","value":55.32,"unit":"","quality":"good"}'
	matches "$(jq -r .time sample)" '^[0-9-]{10}T[0-9:]{8}\.[0-9]{3}Z$'

	fails_with 1 'no reply' instrbus read "$OURS" "${dpr[@]}" --json channel.3.value
	same "$(jq -c '[.value, .quality]' stdout)" '[null,"timeout"]'
}

test_send_prints_the_replys_payload() {
	start_example
	same "$(instrbus send "$OURS" 01 04 18 02 00 02)" '01 04 04 42 5D 47 AE'
}

test_a_vendors_function_is_ended_by_silence() {
	start far far-end "$THEIRS" 9600 '01 42 80 11' '01 42 80 11'
	vbusctl adapter "$OURS" echo=1
	same "$(instrbus send "$OURS" --echo 01 42)" '01 42'
}

test_the_example_program_reads_a_register() {
	start far far-end "$THEIRS" 9600 '01 03 00 00 00 01 84 0A' '01 03 02 00 12 38 49'
	same "$(/run/build/examples/transact "$(instrbus attach "$OURS")")" 18
	(($(wc -l <"$CHECKOUT/userspace/examples/transact.c") <= 40))
}

test_poll_keeps_its_interval_and_the_simulators_values_move() {
	start sim instrbus sim "$THEIRS" "${dpr[@]}"
	instrbus poll "$OURS" "${dpr[@]}" --csv --every 0.5 --duration 4.9 channel.1.value >samples
	same "$(field quality <samples)" "$(echo good{,,,,,,,,,})"
	(($(field value <samples | tr ' ' '\n' | sort -u | wc -l) >= 5))
}

test_a_dry_run_sends_nothing_and_a_write_is_read_back() {
	start sim instrbus sim "$THEIRS" "${dpr[@]}"
	matches "$(instrbus write "$OURS" "${dpr[@]}" --dry-run alarm.2.setpoint=65.12)" \
		'01 10 1C 02 00 02 04 42 82 3D 71'
	same "$(vbusctl log)" ''
	instrbus write "$OURS" "${dpr[@]}" alarm.2.setpoint=65.12 >/dev/null
	same "$(values "$OURS" "${dpr[@]}" alarm.2.setpoint)" 65.12
}

test_a_broadcast_reaches_every_simulated_address() {
	start sim instrbus sim "$THEIRS" --address 1,2
	start sim3 instrbus sim "$THIRD" --address 3
	instrbus attach "$OURS" >/dev/null
	instrbus write "$OURS" --address 0 holding:5=77 >/dev/null
	instrbus write "$OURS" --address 2 holding:6=2 >/dev/null
	same "$(values "$OURS" --address 1 holding:5..6)" '77 0'
	same "$(values "$OURS" --address 2 holding:5..6)" '77 2'
	same "$(values "$OURS" --address 3 holding:5..6)" '77 0'
}

test_the_first_command_to_finish_does_not_cut_off_the_others() {
	start sim instrbus sim "$THEIRS" --address 1
	start first instrbus poll "$OURS" --address 1 holding:0
	first=$!
	start second instrbus poll "$OURS" --address 1 holding:1
	kill $first
	wait $first
	before=$(grep -c good second.log)
	sleep 3
	(($(grep -c good second.log) >= before + 2))
}

test_a_sharer_cannot_change_the_line() {
	port=$(instrbus attach "$OURS" --baud 19200)
	fails_with 2 '19200.*9600|9600.*19200' \
		instrbus read "$port" --baud 9600 --address 1 holding:0
	fails_with 1 'attached already' instrbus attach "$OURS"
	instrbus detach "$port"
	no_port_is_left
}

has_sent() {
	[ -n "$(vbusctl log)" ]
}

test_a_hangup_ends_the_holder_and_the_command() {
	instrbus attach "$OURS" >/dev/null
	(eventually has_sent && vbusctl hangup "$OURS") &
	fails_with 1 'hung up or unplugged' instrbus poll "$OURS" --address 1 holding:0
	eventually no_port_is_left
	same "$(cat /proc/[0-9]*/comm | grep -c instrbus-hold)" 0
}

test_a_killed_command_leaves_nothing_behind() {
	instrbus read "$OURS" --address 1 --timeout 60000 holding:0 &
	eventually has_sent
	kill -KILL $!
	eventually no_port_is_left
	eventually rmmod n_instrbus
	insmod "$VM_MODULES/n_instrbus.ko"
}

test_every_command_has_help() {
	for command in attach detach status send dump read write poll maps sim; do
		matches "$(instrbus "$command" --help)" "^Usage: instrbus $command .*--csv.*--json"
	done
}

run_cases
