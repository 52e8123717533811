#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# instrbusd with Modbus TCP devices: polling, losing and finding them, reloading and stopping.
# shellcheck source=tests/host/daemon.sh
. tests/host/daemon.sh

# two_devices [MORE]; an oven and a rig, each on a port of its own.
two_devices() {
	simulate oven holding:0=230 holding:8:f32=77.56
	oven=$!
	simulate rig holding:0=7
	cat >plant.yaml <<-END
		intervals: {high: 0.05, medium: 0.1, low: 0.2}
		ports:
		  one: {tcp: "$(endpoint_of oven)", timeout: 5000}
		  two: {tcp: "$(endpoint_of rig)", timeout: 5000}
		devices:
		  oven: {port: one, poll: {high: ["holding:0"], low: ["holding:8:f32"]}}
		  rig: {port: two, poll: ["holding:0..1"]}
		${1-}
	END
}

revive_oven() {
	start oven instrbus sim "tcp://$1" holding:0=231 holding:8:f32=1.5
}

test_samples_are_printed_as_the_commands_print_them() {
	two_devices
	start_daemon
	eventually reads oven/holding:8:f32 77.56
	eventually reads rig/holding:1 0
	stop_daemon
	same "$(samples_of rig/holding:0 | tail -n 1 | jq -c 'del(.time, .device)')" \
		"$(instrbus read "tcp://$(endpoint_of rig)" --json holding:0 |
			jq -c 'del(.time, .device)')"
}

test_no_thread_is_given_huge_pages() {
	two_devices
	start_daemon
	same "$(awk '$1 == "THP_enabled:" { print $2 }' "/proc/$daemon/status")" 0
	stop_daemon
}

test_a_lost_device_turns_bad_and_comes_back_by_itself() {
	two_devices
	start_daemon
	eventually reads oven/holding:8:f32 77.56
	kill "$oven"
	eventually reads oven/holding:0 null line-fault
	eventually reads oven/holding:8:f32 null line-fault
	revive_oven "$(endpoint_of oven)"
	eventually reads oven/holding:0 231
	stop_daemon
	same "$(grep -c 'oven is offline' daemon.log) $(grep -c 'oven is back' daemon.log)" '1 1'
	same "$(samples_of rig/holding:0 | grep -vc good)" 0
}

test_it_starts_with_ports_missing() {
	two_devices
	kill "$oven" && wait "$oven"
	sed -i 's|^ports:|&\n  usb: {tty: /dev/serial/by-id/none}|
		s|^devices:|&\n  meter: {port: usb, address: 1, poll: ["input:0"]}|' plant.yaml
	start_daemon
	eventually reads meter/input:0 null line-fault
	eventually reads oven/holding:0 null line-fault
	eventually reads rig/holding:0 7
	revive_oven "$(endpoint_of oven)"
	eventually reads oven/holding:0 231
	stop_daemon
	same "$(grep -c 'port usb: .*trying again' daemon.log)" 1
}

test_a_reload_leaves_an_unchanged_port_alone() {
	two_devices
	start_daemon
	eventually reads rig/holding:1 0
	sed -i 's/holding:0..1/holding:0", "holding:2/' plant.yaml
	kill -HUP "$daemon"
	eventually reads rig/holding:2 0
	eventually reads rig/holding:1 null not-sent
	stop_daemon
	same "$(grep -c 'port one: .* open' daemon.log) $(grep -c 'port two: .* open' daemon.log)" '1 2'
	same "$(samples_of oven/holding:0 | grep -vc good)" 0
}

test_a_reload_takes_up_a_changed_map() {
	two_devices
	printf 'version: 1\nname: oven\nmodbus: {numbering: 0}\npoints: [{name: t, at: "holding:0"}]\n' >oven.yaml
	sed -i 's/port: one, .*/port: one, map: oven.yaml, poll: [t]}/' plant.yaml
	start_daemon
	eventually reads oven/t 230
	sed -i 's/name: t,/& scale: 0.1,/' oven.yaml
	kill -HUP "$daemon"
	eventually reads oven/t 23
	stop_daemon
}

test_a_bad_file_is_not_taken_up() {
	two_devices
	start_daemon
	sed -i 's/port: two/port: too/' plant.yaml
	kill -HUP "$daemon"
	eventually logged 'old configuration stays'
	logged "plant.yaml:7: unknown port 'too'; did you mean two"
	instrbus write "tcp://$(endpoint_of rig)" holding:0=8 >/dev/null
	eventually reads rig/holding:0 8
	stop_daemon
}

test_a_copy_rounds_and_falls_back_while_its_source_is_bad() {
	two_devices 'copy: [{from: "oven/holding:8:f32", to: "rig/holding:1", fallback: 9999}]'
	start_daemon
	eventually reads rig/holding:1 78
	same "$(samples_of rig/holding:1 | grep -c ':9999,')" 0
	kill "$oven"
	eventually reads rig/holding:1 9999
	revive_oven "$(endpoint_of oven)"
	eventually reads rig/holding:1 2
	instrbus write "tcp://$(endpoint_of oven)" holding:8:f32=-5 >/dev/null
	eventually reads rig/holding:1 9999
	stop_daemon
	logged 'does not fit into holding:1'
}

test_a_copy_falls_back_while_its_sources_line_is_held_up() {
	two_devices 'copy: [{from: "oven/holding:0", to: "rig/holding:1", fallback: 9999}]'
	sed -i 's/t: 5000/t: 60000/' plant.yaml
	start_daemon
	eventually reads rig/holding:1 230
	kill -STOP "$oven"
	eventually reads rig/holding:1 9999
	eventually reads oven/holding:0 null timeout
	kill -CONT "$oven"
	eventually reads rig/holding:1 230
	stop_daemon
}

test_a_reload_does_not_give_one_instruments_value_to_another() {
	two_devices
	start silent "$TOP/tests/host/tcp-peer.py" silent
	start_daemon
	eventually reads oven/holding:0 230
	eventually reads rig/holding:0 7
	sed -i "s/$(endpoint_of oven)/$(endpoint_of silent)/; s/t: 5000/t: 60000/" plant.yaml
	kill -HUP "$daemon"
	eventually logged reloaded
	reads oven/holding:0 null not-sent
	stop_daemon
	same "$(samples_of rig/holding:0 | grep -vc good)" 0
}

test_a_copy_that_a_reload_adds_knows_a_slow_source() {
	two_devices
	sed -i 's/low: 0.2/low: 3600/' plant.yaml
	start_daemon
	eventually reads oven/holding:8:f32 77.56
	echo 'copy: [{from: "oven/holding:8:f32", to: "rig/holding:1", fallback: 9999}]' >>plant.yaml
	kill -HUP "$daemon"
	eventually reads rig/holding:1 78
	stop_daemon
}

test_a_stop_does_not_sit_out_a_timeout_on_tcp() {
	start silent "$TOP/tests/host/tcp-peer.py" silent
	printf 'ports: {a: {tcp: "%s", timeout: 60000}}\n' "$(endpoint_of silent)" >plant.yaml
	echo 'devices: {rig: {port: a, poll: ["holding:0"]}}' >>plant.yaml
	start_daemon
	eventually grep -q ' ff 03 ' silent.log
	stop_daemon
	same "$(grep -c ' ff 03 ' silent.log) $(wc -l <samples)" '1 0'
}

# forward_to ENDPOINT; passes a recorder's messages to the device there.
forward_to() {
	simulate recorder --map eurotherm-5000
	cat >plant.yaml <<-END
		ports:
		  one: {tcp: "$(endpoint_of recorder)", timeout: 5000}
		  two: {tcp: "$1", timeout: 500}
		devices:
		  recorder: {port: one, map: eurotherm-5000, messages: 0.05}
		  sign: {port: two, poll: {0.05: ["holding:100"]}}
		forward: [{from: recorder/message, to: "sign/holding:0..29:string"}]
	END
	start_daemon
	exec 3<>"/dev/tcp/$(endpoint_of recorder | tr : /)"
}

# Writes "Hi" to the recorder's point "message".
leave_message() {
	printf '\0\0\0\0\0\x0b\xff\x10\xa5\x40\0\2\4Hi\0\0' >&3
	head -c 12 <&3 >/dev/null
}

# sign_shows ENDPOINT TEXT
sign_shows() {
	instrbus read "tcp://$1" holding:0..29:string | grep -q "$2"
}

test_a_port_comes_back_under_a_flow_of_writes() {
	local endpoint

	simulate sign
	endpoint=$(endpoint_of sign)
	stop
	forward_to "$endpoint"
	leave_message
	eventually logged 'its port is not open'
	while leave_message; do sleep 0.2; done &
	start sign instrbus sim "tcp://$endpoint" holding:100=8
	eventually reads sign/holding:100 8
	eventually sign_shows "$endpoint" Hi
	stop_daemon
}

test_writes_that_time_out_do_not_starve_the_polling() {
	start sign "$TOP/tests/host/tcp-peer.py" no-writes
	forward_to "$(endpoint_of sign)"
	for _ in {1..6}; do
		leave_message
	done
	eventually logged 'sign: .* failed' 6
	stop_daemon
	# Two timeouts make a second, and then a read has its turn.
	same "$(awk 'NR > 1 { print $8 }' sign.log | uniq -c | awk '$2 == 10 && $1 > 2')" ''
	grep -q ' ff 10 ' sign.log
}

test_the_service_manager_is_kept_informed() {
	two_devices
	socat -u "UNIX-RECV:$PWD/socket" CREATE:told &
	eventually test -S socket
	NOTIFY_SOCKET=$PWD/socket WATCHDOG_USEC=100000 start_daemon
	eventually grep -q 'READY=1.*WATCHDOG=1' told
	kill -HUP "$daemon"
	eventually grep -q '^MONOTONIC_USEC=[0-9]*READY=1' told
	stop_daemon
	eventually grep -q 'STOPPING=1$' told
}

# The code for 127.0.0.1 and "abc" is worked out in eurotherm_test.sh.
test_devices_share_a_socket_that_logs_in() {
	simulate recorder --map eurotherm-5000 login.user=Fred login.password=0x119 channel.1.value=2.5
	echo abc >secret
	cat >plant.yaml <<-END
		ports:
		  lan: {tcp: "$(endpoint_of recorder)", user: Fred, password_file: secret, timeout: 9000}
		devices:
		  one: {port: lan, map: eurotherm-5000, poll: [channel.1.value]}
		  two: {port: lan, address: 1, map: eurotherm-5000, poll: [channel.1.value]}
	END
	start_daemon
	eventually reads one/channel.1.value 2.5
	eventually reads two/channel.1.value 2.5
	same "$(grep -c ":$(printf %04X "$(endpoint_of recorder | cut -d: -f2)") 01 " /proc/net/tcp)" 1
	echo xyz >secret
	kill -HUP "$daemon"
	eventually logged 'refused the login of Fred'
	stop_daemon
	same "$(grep -c 'abc\|xyz' daemon.log)" 0
}

# ASan keeps freed memory aside, which would look like growth.
test_a_million_samples_leave_no_leak_and_no_growth() {
	local early late

	mkfifo samples
	start rig "$TOP/tests/host/paced-peer.py" samples pid
	printf 'ports: {a: {tcp: "%s", timeout: 60000}}\n' "$(endpoint_of rig)" >plant.yaml
	echo 'devices: {rig: {port: a, max_read: 100, poll: {0: ["holding:0..1999"]}}}' >>plant.yaml
	# shellcheck disable=SC2016 # for the inner shell
	ASAN_OPTIONS=quarantine_size_mb=1 start_daemon sh -c 'echo $$ >pid; exec "$@"' -
	eventually grep -q '^1000000 ' rig.log
	stop_daemon
	early=$(sed -n 's/^200000 //p' rig.log) late=$(sed -n 's/^1000000 //p' rig.log)
	echo "# resident: $early KiB after 200,000 samples, $late KiB after a million"
	# The samples on their way vary. The smallest allocation for each would exceed this.
	((late < early + 15000))
}

run_cases
