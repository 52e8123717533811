#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The Modbus TCP gateway, with mbpoll, pymodbus and bare sockets as its clients.
# shellcheck source=tests/host/daemon.sh
. tests/host/daemon.sh

# configure POINTS GATEWAY_KEYS [DEVICE_KEYS]; for the device that was started as "oven".
configure() {
	cat >plant.yaml <<-END
		ports:
		  plant: {tcp: "$(endpoint_of oven)", timeout: ${timeout:-5000}, retries: 0}
		devices:
		  oven: {port: plant, address: 1, poll: {0.05: [$1]}, ${3:-}}
		gateway: {listen: "127.0.0.1:0", $2}
	END
}

find_gateway() {
	gateway=$(sed -n 's/.*gateway: listening on 127.0.0.1:\([0-9]*\).*/\1/p' daemon.log | tail -n 1)
}

start_gateway() {
	configure "$@"
	start_daemon
	find_gateway
	eventually grep -q '"good"' samples
}

clients() {
	"$TOP/tests/host/gateway-clients.py" "$gateway" "$@"
}

# answers PAYLOAD REPLY
answers() {
	[ "$(clients ask "$1")" = "$2" ]
}

ask_mbpoll() {
	mbpoll -0 -1 -q -o 10 -p "$gateway" "$@" | awk '/^\[/ { print $2 }' | xargs
}

on_device() {
	values "tcp://$(endpoint_of oven)" "$@"
}

has_samples() {
	(($(grep -c '"good"' samples) >= $1))
}

test_mbpoll_and_pymodbus_reach_a_pymodbus_device() {
	start oven "$TOP/tests/host/tcp-peer.py" pymodbus
	start_gateway holding:0 'port: plant, writes: true, serve: {points: oven/holding:0, at: input:0}'
	same "$(ask_mbpoll -a 1 -r 5 -c 2 127.0.0.1)" '1005 1006'
	ask_mbpoll -a 1 -r 6 127.0.0.1 66 >/dev/null
	same "$(on_device holding:6)" 66
	clients pymodbus
	stop_daemon
}

test_fifty_clients_get_their_own_replies_and_polling_goes_on() {
	local before

	start oven "$TOP/tests/host/tcp-peer.py" pymodbus
	start_gateway holding:1999 'port: plant'
	before=$(wc -l <samples)
	clients crowd
	has_samples $((before + 1))
	eventually has_samples $(($(wc -l <samples) + 2))
	same "$(grep -vc '"value":2999,' samples)" 0
	stop_daemon
}

test_without_writes_only_harmless_reads_pass() {
	cat >map.yaml <<-'END'
		version: 1
		modbus: {numbering: 0}
		points: [{name: count, at: "holding:10", access: read-clears}]
	END
	simulate oven holding:9..11=7
	start_gateway holding:0 'port: plant' 'map: map.yaml'
	# Functions 5, 6, 15, 16, 8, 23, 43, 0 and an exception's; a broadcast write and read.
	same "$(clients ask 01050000ff00 010600010005 010f000000010101 011000010001020005 \
		010800010000 01170000000100010001020005 012b0e0100 0100 018300000001 \
		000600010005 000300000001)" \
		'018501 018601 018f01 019001 018801 019701 01ab01 018001 018301 008601 00830a'
	same "$(on_device holding:1 coil:0)" '0 0'
	# The register, a range around it, its twin, by another unit, and its neighbours.
	same "$(clients ask 0103000a0001 010300090003 0104000a0001 ff03000a0001 010300090001 \
		0103000b0001)" '018302 018302 018402 ff8302 0103020007 0103020007'
	# No registers, too many, past the last, cut short, and with a tail.
	same "$(clients ask 010300000000 01030000007e 0103ffff0002 010300 01030000000100)" \
		'018303 018303 018302 018303 018303'

	configure holding:0 'port: plant, writes: true' 'map: map.yaml'
	kill -HUP "$daemon"
	eventually logged 'gateway: listening' 2
	find_gateway
	same "$(clients ask 0103000a0001 010600010005)" '0103020007 010600010005'
	stop_daemon
}

test_a_silent_unit_gives_0b_and_a_lost_line_0a() {
	local timeout=2000 device endpoint

	simulate oven --address 1 holding:0=7
	device=$! endpoint=$(endpoint_of oven)
	start_gateway holding:0 'port: plant, writes: true'
	same "$(clients ask 090300000001 010300000001)" '09830b 0103020007'
	clients leaver
	same "$(on_device holding:5)" 0
	kill "$device"
	wait "$device"
	same "$(clients ask 010300000001 010300000001)" '01830a 01830a'
	start oven instrbus sim "tcp://$endpoint" holding:0=8
	eventually answers 010300000001 0103020008
	stop_daemon
}

test_a_request_that_has_waited_too_long_is_not_sent() {
	local timeout=5000

	simulate oven --address 1
	start_gateway holding:0 'port: plant, writes: true' 'deadline: 2000'
	clients latecomers
	same "$(on_device holding:5)" 0
	stop_daemon
}

test_writes_that_came_while_the_daemon_was_held_up_are_not_sent() {
	simulate oven --address 1
	start_gateway holding:0 'port: plant, writes: true' 'deadline: 2000'
	clients stall "$daemon"
	same "$(on_device holding:5)" 0
	stop_daemon
}

test_a_dead_units_writes_do_not_hold_up_its_neighbours() {
	local timeout=500

	simulate oven --address 1
	start_gateway holding:0 'port: plant, writes: true'
	clients neighbour
	stop_daemon
}

test_a_device_that_its_own_gateway_cannot_hear_is_offline() {
	start oven "$TOP/tests/host/tcp-peer.py" gateway
	cat >plant.yaml <<-END
		ports: {plant: {tcp: "$(endpoint_of oven)"}}
		devices: {dead: {port: plant, address: 2, poll: {0.05: ["holding:0"]}}}
		gateway:
		  listen: "127.0.0.1:0"
		  serve: {points: "dead/holding:0", at: "input:0", type: u16}
	END
	start_daemon
	find_gateway
	eventually logged 'dead is offline.*0B'
	eventually answers 010400000001 01840b
	stop_daemon
}

is_asked_again() {
	answers 090300070001 09830b
	(($(grep -c ' 09 03 00 07 ' oven.log) > 2))
}

# The port's timeout would keep a client waiting for longer than it is willing to.
test_a_dead_device_has_its_own_timeout_and_is_given_a_rest() {
	start oven "$TOP/tests/host/tcp-peer.py" silent
	cat >plant.yaml <<-END
		ports: {plant: {tcp: "$(endpoint_of oven)", timeout: 60000}}
		devices: {oven: {port: plant, address: 9, timeout: 1000, retries: 0}}
		gateway: {listen: "127.0.0.1:0", port: plant}
	END
	start_daemon
	find_gateway
	eventually logged 'is open'
	same "$(clients ask 090300070001 090300070001 090300070001)" '09830b 09830b 09830b'
	eventually grep -q '00 02 00 00 00 06 09' oven.log
	same "$(grep -c ' 09 03 00 07 ' oven.log)" 2
	eventually is_asked_again
	stop_daemon
}

test_clients_take_turns_and_places_are_limited() {
	simulate oven --delay 20
	start_gateway holding:0 'port: plant, writes: true, max_clients: 2'
	clients places
	logged 'turning clients away.*max_clients'
	clients turns
	stop_daemon
}

test_a_stop_does_not_wait_for_a_silent_unit() {
	local timeout=60000

	simulate oven --address 1
	start_gateway holding:0 'port: plant'
	exec 3<>"/dev/tcp/127.0.0.1/$gateway"
	printf '\0\1\0\0\0\6\x09\3\0\0\0\1' >&3
	answers 0100 018001
	stop_daemon
	same "$(wc -c <&3)" 0
}

test_points_are_served_in_each_type() {
	simulate oven holding:0:f32=77.5146 holding:2:i16=-5 holding:3:u64=18446744073709551614 \
		holding:7..8:string=abc
	start_gateway 'holding:0:f32, holding:2:i16, holding:3:u64, "holding:7..8:string"' 'serve: [
		{points: [oven/holding:0:f32, oven/holding:2:i16], at: "input:0"},
		{points: oven/holding:0:f32, at: "holding:2", type: i16, scale: 0.1},
		{points: oven/holding:0:f32, at: "holding:0", order: CDAB},
		{points: oven/holding:3:u64, at: "holding:3", type: u64},
		{points: "oven/holding:7..8:string", at: "holding:7..9", type: string},
		{points: oven/holding:2:i16, at: "holding:20", type: u16},
		{points: oven/holding:2:i16, at: "holding:21", type: f64},
		{points: "oven/holding:7..8:string", at: "holding:30"},
		{points: oven/holding:2:i16, at: "coil:3"}]'
	eventually has_samples 4
	same "$(ask_mbpoll -a 1 -t 3:float -B -r 0 -c 2 127.0.0.1)" '77.5146 -5'
	same "$(ask_mbpoll -a 7 -t 4:float -r 0 127.0.0.1) $(ask_mbpoll -t 0 -r 3 127.0.0.1)" '77.5146 1'
	same "$(clients ask 010300020008 010300150004)" \
		'0103100307fffffffffffffffe616263000000 010308c014000000000000'
	# What the type cannot hold; then half of a value, either half, a gap, and a write.
	same "$(clients ask 010300140001 0103001e0002)" '018304 018304'
	same "$(clients ask 010400000001 010400010002 010400020004 010200030001 010600020001)" \
		'018402 018402 018402 018202 018601'
	stop_daemon
}

test_a_bad_point_is_an_exception_and_never_its_old_number() {
	local device

	simulate oven holding:0:f32=2
	device=$!
	start_gateway holding:0:f32 'address: 5, serve: [{points: oven/holding:0:f32, at: "input:0"},
		{points: oven/holding:0:f32, at: "input:2", type: quality},
		{points: oven/holding:0:f32, at: "input:3", max_age: 0.001},
		{points: oven/holding:0:f32, at: "input:5", bad: nan}]'
	same "$(clients ask 050400000003 010400000003)" '050406400000000000 01840a'
	eventually answers 050400030002 05840b
	same "$(ask_mbpoll -a 5 -t 3:float -B -r 5 127.0.0.1)" 2
	instrbus write "tcp://$(endpoint_of oven)" holding:0=0x7f80 >/dev/null
	eventually reads oven/holding:0:f32 null over-range
	same "$(clients ask 050400000002 050400020001)" '058404 050402000b'
	matches "$(ask_mbpoll -a 5 -t 3:float -B -r 5 127.0.0.1)" '^-?nan$'
	instrbus write "tcp://$(endpoint_of oven)" holding:0=0x4000 >/dev/null
	eventually reads oven/holding:0:f32 2
	kill "$device"
	eventually reads oven/holding:0:f32 null line-fault
	same "$(clients ask 050400000002 050400020001)" '05840a 0504020007'
	stop_daemon
}

# No request ends until the minute is over.
test_a_value_is_not_served_as_good_while_its_line_is_held_up() {
	local timeout=60000 device

	simulate oven holding:0=7
	device=$!
	start_gateway holding:0 'serve: {points: oven/holding:0, at: "input:0", type: u16}'
	kill -STOP "$device"
	eventually answers 010400000001 01840b
	eventually reads oven/holding:0 null timeout
	kill -CONT "$device"
	eventually answers 010400000001 0104020007
	stop_daemon
}

test_mistakes_are_named() {
	local message keys

	echo 127.0.0.1:1 >oven.log
	while IFS='|' read -r message keys; do
		configure holding:0..1 "$keys"
		fails_with 2 "plant.yaml:5: .*$message" instrbusd --config plant.yaml --check
	done <<-'END'
		needs a 'port'|writes: false
		did you mean plant|port: plnt
		did you mean writes|port: plant, write: true
		read-only|writes: true, serve: {points: oven/holding:0, at: input:0}
		would hide oven|port: plant, address: 1, serve: {points: oven/holding:0, at: input:0}
		nothing to serve|serve: []
		not polled|serve: {points: oven/holding:2, at: input:0}
		such as input:0|serve: {points: oven/holding:0, at: 40001}
		past the last|serve: {points: oven/holding:0, at: input:65535}
		the type bit|serve: {points: oven/holding:0, at: coil:0, type: f32}
		give a range|serve: {points: oven/holding:0, at: input:0, type: string}
		have a NaN|serve: {points: oven/holding:0, at: input:0, type: u16, bad: nan}
		is not 0|serve: {points: oven/holding:0, at: input:0, scale: 0}
		takes input:2..3|serve: [{points: oven/holding:0..1, at: input:0}, {points: oven/holding:0, at: input:3}]
	END
}

run_cases
