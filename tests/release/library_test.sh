#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Programs that were built against the release's header run on today's libinstrbus.so.1.
# shellcheck source=tests/release/lib.sh
. tests/release/lib.sh

# Binding at once shows a missing function, even one that a case would not call.
export LD_BIND_NOW=1

upgraded() {
	on_library todays-lib "$@"
}

test_they_do_load_todays_library() {
	local program library

	for program in bin/instrbus bin/instrbusd examples/named-values; do
		library=$(upgraded ldd "$RELEASE/$program" | awk '/libinstrbus/ { print $3 }')
		matches "$(realpath "$library")" "^$(realpath "$TOP/build/lib")/"
	done
}

functions_of() {
	nm -D --defined-only "$RELEASE/$1/libinstrbus.so.1" | cut -d ' ' -f 3 | sort
}

test_every_function_is_still_there_with_its_version() {
	matches "$(functions_of lib)" instrbus_port_open
	same "$(comm -23 <(functions_of lib) <(functions_of todays-lib))" ''
}

test_the_example_reads_by_name() {
	simulate dpr --map honeywell-dpr250 --address 1 channel.2.value=7.5
	matches "$(upgraded named-values "tcp://$(endpoint_of dpr)" honeywell-dpr250 1 \
		channel.2.value)" '^channel.2.value: 7.5'
}

test_the_command_sees_the_same_maps() {
	local map

	for map in "$RELEASE"/share/instrbus/maps/*.yaml; do
		released instrbus maps show "$map" --json >old
		upgraded instrbus maps show "$map" --json >new
		keeps old new
	done
}

test_the_command_simulates_writes_reads_and_restores() {
	local map=$RELEASE/files/oven.yaml oven

	start oven env LD_LIBRARY_PATH="$RELEASE/todays-lib" "$RELEASE/bin/instrbus" sim \
		tcp://127.0.0.1:0 --map "$map" --address 1
	oven=("tcp://$(endpoint_of oven)" --map "$map" --address 1)
	upgraded instrbus write "${oven[@]}" high=20.5 tag=kiln >/dev/null
	upgraded instrbus backup "${oven[@]}" saved.yaml
	upgraded instrbus write "${oven[@]}" high=3 >/dev/null
	upgraded instrbus restore "${oven[@]}" saved.yaml <<<y >/dev/null
	same "$(upgraded instrbus poll "${oven[@]}" --every 0 --count 2 --csv high tag |
		field value)" '20.5 kiln 20.5 kiln'
	fails_with 1 'not written' upgraded instrbus write "${oven[@]}" holding:99=1
	fails_with 2 'high' upgraded instrbus read "${oven[@]}" hihg
}

test_the_daemon_polls_copies_and_reloads() {
	simulate dpr --map honeywell-dpr250 --address 1 channel.1.value=55.5 channel.2.value=7.5
	cat >plant.yaml <<-END
		ports: {hall: {tcp: "$(endpoint_of dpr)"}}
		devices:
		  dpr: {port: hall, address: 1, map: honeywell-dpr250,
		        poll: {0.1: [channel.1.value, alarm.1.setpoint]}}
		copy:
		  - {from: dpr/channel.1.value, to: dpr/alarm.1.setpoint, every: 0.1,
		     fallback: none}
	END
	start_daemon env LD_LIBRARY_PATH="$RELEASE/todays-lib" PATH="$RELEASE/bin"
	eventually reads dpr/alarm.1.setpoint 55.5
	sed -i s/channel.1/channel.2/ plant.yaml
	kill -HUP "$daemon"
	eventually reads dpr/alarm.1.setpoint 7.5
	stop_daemon
}

run_cases
