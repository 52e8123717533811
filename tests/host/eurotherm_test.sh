#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The Eurotherm 5000 over Modbus TCP. Sections are those of its Communications Manual.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

start_recorder() {
	start recorder instrbus sim tcp://127.0.0.1:0 --map eurotherm-5000 "$@"
	endpoint=$(endpoint_of recorder)
	recorder=("tcp://$endpoint" --map eurotherm-5000)
}

connect() {
	exec 3<>"/dev/tcp/${endpoint/://}"
}

# answers REQUEST REPLY; both in hexadecimal, as the manual prints them.
answers() {
	basenc --base16 -d <<<"$1" >&3
	same "$(head -c $((${#2} / 2)) <&3 | basenc --base16 -w 0)" "$2"
}

# 2.5.1, 2.5.3, 2.5.4 and 2.5.5
test_the_simulator_gives_the_manuals_replies() {
	start_recorder 'channel.5.tag=Channel 5 Descriptor'
	connect
	answers 0000000000060003031F000A 0000000000170003144368616E6E656C20352044657363726970746F72
	answers 0000000000060006022F0050 0000000000060006022F0050
	answers 000000000006000800005051 000000000006000800005051
	answers 0000000000150010A57F00070E4261746368204E756D6265720000 0000000000060010A57F0007
	same "$(values "${recorder[@]}" group.1.batch.field.1 channel.3.alarm.1.raw_setpoint)" \
		'Batch Number 80'
}

# play REPLY...; a recorder that is no simulator of ours.
play() {
	start peer "$TOP/tests/host/tcp-peer.py" script "$@"
	recorder=("tcp://$(endpoint_of peer)" --map eurotherm-5000)
}

# was_asked REQUEST; but for the two identifiers, which the recorder only copies (2.5).
was_asked() {
	matches "$(tr -d ' ' <peer.log | tr a-f A-F)" "${1:4:8}FF${1:14}"
}

# 2.5.1, 2.5.3, 2.5.4 and 2.5.5, with a read back after each write
test_the_manuals_requests_are_made_by_name() {
	local text=4261746368204E756D6265720000

	play 0000000000170003144368616E6E656C20352044657363726970746F72 \
		0000000000060006022F0050 0000000000050003020050 000000000006000800005051 \
		0000000000060010A57F0007 "00000000003F00033C$text$(printf %092d 0)"
	same "$(values "${recorder[@]}" channel.5.tag)" 'Channel 5 Descriptor'
	was_asked 0000000000060003031F000A
	instrbus write "${recorder[@]}" channel.3.alarm.1.raw_setpoint=80 >/dev/null
	was_asked 0000000000060006022F0050
	matches "$(instrbus run "${recorder[@]}" loopback)" PQ
	was_asked 000000000006000800005051
	instrbus write "${recorder[@]}" 'group.1.batch.field.1=Batch Number' >/dev/null
	was_asked 0000000000150010A57F00070E$text
}

# Figures 2.2.4a, c and d, misprints included
test_the_manuals_login_and_its_replies() {
	local one=0000000000050003020001

	play 0000000000060010CC300005 $one $one 000000000004009002
	same "$(values "${recorder[@]}" --user Engineer instrument.version)" 1
	was_asked 0000000000130010CC3000060C456E67696E65657200000000
	fails_with 1 'refused the login' instrbus read "${recorder[@]}" --user Engineer \
		instrument.version
}

test_a_loopback_that_comes_back_changed_fails() {
	play 000000000006000800005052
	fails_with 1 'came back changed' instrbus run "${recorder[@]}" loopback
}

# 2.2.4. The keys for 127.0.0.1 are 7E and 00: "abc" becomes 1F 62 1D, 7D 7F 1D and 0119.
test_each_connection_logs_in() {
	start_recorder login.user=Fred login.password=0x119 channel.1.value=12.5
	same "$(INSTRBUS_PASSWORD=abc values "${recorder[@]}" --user Fred channel.1.value)" 12.5
	fails_with 1 'wants a login' instrbus read "${recorder[@]}" channel.1.value
	INSTRBUS_PASSWORD=abd fails_with 1 'refused the login' instrbus read "${recorder[@]}" \
		--user Fred channel.1.value
	connect
	for _ in 1 2 3; do
		answers 00000000000B0010CC3000020458000000 000000000003009002
	done
	same "$(wc -c <&3)" 0
}

test_a_poll_logs_in_again_after_a_restart() {
	start_recorder login.user=Fred channel.1.value=1
	local first=$!
	instrbus poll "${recorder[@]}" --user Fred --every 0.05 --csv channel.1.value >rows 2>&1 &
	eventually grep -qs 'value,1,' rows
	kill $first
	wait $first
	start again instrbus sim "${recorder[@]}" login.user=Fred channel.1.value=2
	eventually grep -q 'value,2,' rows
}

test_commands_say_what_the_recorder_did_not_confirm() {
	start_recorder
	fails_with 1 'was not written.*holds' instrbus write "${recorder[@]}" channel.1.value=5
	fails_with 0 'cannot be read back' instrbus write "${recorder[@]}" message=Hello
	matches "$(instrbus run "${recorder[@]}" messages)" 'group 1: [0-9/: ]+ Hello'
}

run_cases
