#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In an upgrade the programs, the library and the module are replaced at different times.
# Each mixture of the release's and today's has to work.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh
# shellcheck source=tests/selftests/lib/daemon.sh
. ../daemon.sh
# shellcheck source=tests/selftests/lib/dialogue.sh
. ../dialogue.sh

RELEASE=/run/release
cp -rL "$CHECKOUT/build/release" "$RELEASE"
PATH=/run/build/examples:$PATH
dpr=(--map honeywell-dpr250 --address 1)

# use_released_programs LIBRARY_FOLDER
use_released_programs() {
	export PATH=$RELEASE/bin:$RELEASE/examples:$PATH LD_LIBRARY_PATH=$RELEASE/$1
}

load_module() {
	eventually rmmod n_instrbus
	insmod "$1/n_instrbus.ko"
}

# Other tests follow in this virtual machine, so each case leaves today's module loaded.
after_case() {
	detach_all
	load_module "$VM_MODULES"
}

commands_work() {
	local port

	instrbus write "$OURS" "${dpr[@]}" alarm.1.setpoint=65.5 >/dev/null
	same "$(values "$OURS" "${dpr[@]}" alarm.1.setpoint)" 65.5
	same "$(values /dev/ttyVB8 --map chessell-4001 --address 0 channel.1.value)" 20

	start events netlink
	port=$(instrbus attach "$OURS")
	eventually grep -q "$port attached: ttyVB0, 9600 baud" events.log
	matches "$(named-values "$port" honeywell-dpr250 1 channel.1.value)" ': 55.5'
	same "$(instrbus poll "$port" "${dpr[@]}" --every 0 --count 3 --csv channel.1.value |
		field value)" '55.5 55.5 55.5'
	same "$(counter "$port" replies)" "$(counter "$port" requests)"
	instrbus detach "$port"
}

daemon_works() {
	cat >plant.yaml <<-'END'
		ports:
		  modbus: {tty: /dev/ttyVB0}
		  charts: {tty: /dev/ttyVB8}
		  rig: {tty: /dev/ttyVB16}
		devices:
		  dpr: {port: modbus, address: 1, map: honeywell-dpr250, poll: [channel.1.value]}
		  old: {port: charts, address: 0, map: chessell-4001, poll: [channel.1.value]}
		  druck: {port: rig, map: druck-dpi510, poll: [pressure]}
	END
	start_daemon
	eventually reads dpr/channel.1.value 55.5
	eventually reads old/channel.1.value 20
	eventually reads druck/pressure 1.5
	sed -i 's/dpr250, poll: .channel.1.value/&, alarm.1.setpoint/' plant.yaml
	kill -HUP "$daemon"
	eventually reads dpr/alarm.1.setpoint 65.5
	stop_daemon
}

# The simulators use the module too, as slaves.
everything_works() {
	start dpr instrbus sim "$THEIRS" "${dpr[@]}" channel.1.value=55.5
	start 4001 instrbus sim /dev/ttyVB9 --map chessell-4001 --address 0 channel.1.value=20
	start druck instrbus sim /dev/ttyVB17 --map druck-dpi510 pressure=1.5
	commands_work
	daemon_works
}

test_the_releases_programs_on_todays_module() {
	use_released_programs lib
	everything_works
}

test_the_releases_programs_on_todays_library_and_module() {
	use_released_programs todays-lib
	everything_works
}

test_todays_programs_on_the_releases_module() {
	load_module "$RELEASE"
	everything_works
}

has_more_values() {
	(($(grep -c '"good"' samples) > $1))
}

# Register N holds N, and a request is always on the wire. A new latency needs a new attachment.
test_on_the_releases_module_a_reload_waits_for_the_reply_on_its_way() {
	local reloads

	load_module "$RELEASE"
	start meter slow-slave "$THEIRS" 9600 800
	cat >plant.yaml <<-END
		ports: {a: {tty: $OURS, latency: 40}}
		devices: {meter: {port: a, address: 1, poll: {0: ["holding:100", "holding:400"]}}}
	END
	start_daemon
	eventually has_more_values 0
	for reloads in 1 2 3; do
		sed -i "s/latency: 4./latency: 4$reloads/" plant.yaml
		kill -HUP "$daemon"
		eventually logged ': reloaded' "$reloads"
		eventually has_more_values "$(grep -c '"good"' samples)"
	done
	stop_daemon
	same "$(grep '"good"' samples | grep -vE '"holding:([0-9]+)","value":\1,')" ''
}

warnings() {
	instrbus attach "$OURS" >/dev/null
	instrbus status "$OURS" | { grep -c 'forgets late replies between attachments' || true; }
	instrbus detach "$OURS"
}

test_status_warns_of_the_releases_module_alone() {
	same "$(warnings)" 0
	load_module "$RELEASE"
	same "$(warnings)" 1
}

test_a_write_with_a_deadline_works_on_the_releases_module() {
	load_module "$RELEASE"
	start slave libmodbus-peer slave "$THEIRS"
	instrbus attach "$OURS" --baud 19200 >/dev/null
	instrbus write "$OURS" --address 1 --deadline 60000 holding:2=42 >/dev/null
	same "$(values "$OURS" --address 1 holding:2)" 42
	matches "$(instrbus status "$OURS")" 'sends a write however long it has waited'
}

# The device answers the read of register 100 only once it has been asked for register 200.
# The virtual clock races ahead while a command starts, hence the long lateness.
second_of_two_reads() {
	local read=(instrbus read "$OURS" --address 1 --retries 0 --lateness 600000 --csv)

	start far dialogue "$THEIRS" 9600 '<\x01\x03\x00\x64\x00\x01\xC5\xD5' \
		'<\x01\x03\x00\xC8\x00\x01\x05\xF4' '~10' '>\x01\x03\x02\x00\x64\xB9\xAF'
	"${read[@]}" holding:100 &>/dev/null || true
	"${read[@]}" holding:200 >second 2>/dev/null || true
	script_is_done
	echo "$(field quality <second) $(field value <second)"
}

test_todays_module_keeps_a_late_reply_from_the_releases_programs() {
	use_released_programs lib
	same "$(second_of_two_reads)" 'timeout '
	# The late reply does pass on the release's own module.
	load_module "$RELEASE"
	same "$(second_of_two_reads)" 'good 100'
}

run_cases
