#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Writes that come by MQTT.
# shellcheck source=tests/host/mqtt.sh
. tests/host/mqtt.sh

# write POINT MOSQUITTO_PUB_OPTION...; prints the result.
write() {
	local before
	before=$(grep -c /result heard || true)
	mosquitto_pub "${client[@]}" -t "plant/oven/$1/set" "${@:2}"
	eventually heard /result $((before + 1))
	payloads "oven/$1/result" | tail -n 1 | jq -r '.problem // .confirmed'
}

test_only_listed_points_are_written_and_never_by_a_retained_message() {
	plant
	configure 'writable: [oven/heat]'
	subscribe
	mosquitto_pub "${client[@]}" -t plant/oven/heat/set -r -m 1
	start_daemon
	eventually heard 'heat/result .*"confirmed":false.*retained'
	matches "$(write heat -r -m 2)" retained
	matches "$(write mode -m 3)" 'not listed as writable'
	matches "$(write heat -m hot)" "'hot'"
	matches "$(printf '4\0005' | write heat -s)" 'one line of UTF-8'
	matches "$(write heat -m "$(printf %0600d 6)")" 'one line of UTF-8'
	head -c 100000 /dev/zero | mosquitto_pub "${client[@]}" -t plant/oven/heat/set -s
	same "$(values "$device" holding:0..1)" '2300 0'
	same "$(echo 450.5 | write heat -s)" true
	same "$(values "$device" holding:0..1)" '4505 0'
	same "$(payloads oven/heat/result | jq -r .outcome | uniq | xargs)" 'not-sent answered'
	kill "$oven"
	matches "$(write heat -m 7)" ' '
	stop_daemon
}

# The oven is stopped, so that a forwarded write and ours are pending together.
test_a_write_gets_its_own_result_while_another_writes_the_point() {
	local text='holding:0..29:string'

	plant
	simulate recorder --map eurotherm-5000
	cat >plant.yaml <<-END
		mqtt: {host: 127.0.0.1, port: $port, topic: plant, writable: ["oven/$text"]}
		ports:
		  one: {tcp: "$(endpoint_of recorder)"}
		  two: {tty: "$device", timeout: 60000}
		devices:
		  recorder: {port: one, map: eurotherm-5000, messages: 0.05}
		  oven: {port: two}
		forward: [{from: recorder/message, to: "oven/$text"}]
	END
	subscribe
	start_daemon
	eventually heard 'status online'
	eventually logged 'port two: .* open'
	kill -STOP "$oven"
	instrbus write "tcp://$(endpoint_of recorder)" holding:0xa540..0xa541:string=Hi >/dev/null
	eventually grep -q '"point":"message".*Hi' samples
	mosquitto_pub "${client[@]}" -t "plant/oven/$text/set" -m "$(printf %0100d 0)"
	# This one is refused at once, which shows that the daemon has the first.
	matches "$(write other -m 1)" 'not listed as writable'
	kill -CONT "$oven"
	eventually heard "$text/result"
	stop_daemon
	matches "$(payloads "oven/$text/result")" '^[^}]*"confirmed":false.*at most 60 char[^}]*}$'
}

test_a_reload_gives_each_pending_write_one_true_result() {
	plant
	cat >plant.yaml <<-END
		mqtt: {host: 127.0.0.1, port: $port, topic: plant, writable: [oven/mode, oven/heat]}
		ports: {net: {tty: "$device", timeout: 60000}}
		devices: {oven: {port: net, address: 1, map: oven.yaml}}
	END
	subscribe
	start_daemon
	eventually heard 'status online'
	eventually logged 'port net: .* open'
	kill -STOP "$oven"
	mosquitto_pub "${client[@]}" -t plant/oven/mode/set -m 7
	mosquitto_pub "${client[@]}" -t plant/oven/heat/set -m 50
	matches "$(write other -m 1)" 'not listed as writable'
	kill -HUP "$daemon"
	eventually heard 'status online' 2
	kill -CONT "$oven"
	stop_daemon
	eventually heard 'status offline' 2
	matches "$(payloads oven/mode/result)" '^[^}]*"confirmed":false.*may or may not[^}]*}$'
	matches "$(payloads oven/heat/result)" '^[^}]*"confirmed":false.*not sent[^}]*}$'
	same "$(payloads 'oven/[a-z]*/result' | jq -r .outcome | xargs)" \
		'not-sent unknown not-sent'
	same "$(values "$device" --address 1 holding:0..1)" '2300 7'
}

# writable_plant [PORT_KEYS]; until the daemon listens. "echo VALUE >&3" then asks for a write.
writable_plant() {
	cat >plant.yaml <<-END
		mqtt: {host: 127.0.0.1, port: $port, topic: plant, client_id: d, writable: [oven/mode]}
		ports: {net: {tty: "$device", ${1:-}}}
		devices: {oven: {port: net, address: 1, map: oven.yaml}}
	END
	subscribe
	mkfifo requests
	mosquitto_pub "${client[@]}" -i writer -t plant/oven/mode/set -l <requests &
	exec 3>requests
	eventually grep -q 'as writer' broker.log
	start_daemon
	eventually heard 'status online'
	eventually logged 'port net: .* open'
}

# stall PROCESS; stops it for longer than the deadline, while a write is asked for.
stall() {
	kill -STOP "$1"
	echo 7 >&3
	sleep 1.1
	kill -CONT "$1"
	eventually heard mode/result
	same "$(payloads oven/mode/result | jq -c '[.confirmed, .outcome]')" '[false,"not-sent"]'
	same "$(values "$device" holding:1)" 0
	eventually is_written 8
	same "$(values "$device" holding:1)" 8
	stop_daemon
}

is_written() {
	[ "$(write mode -m "$1")" = true ]
}

test_a_write_that_waited_in_our_socket_is_not_sent() {
	plant
	writable_plant 'deadline: 1000'
	stall "$daemon"
}

test_a_write_that_waited_in_the_network_is_not_sent() {
	plant
	relay
	writable_plant 'deadline: 1000'
	stall "$relay"
}

test_a_write_that_waited_in_the_broker_is_not_sent() {
	plant
	writable_plant 'deadline: 1000'
	stall "$broker"
}

test_a_write_is_neither_kept_for_us_nor_delivered_again() {
	plant 'log_type all'
	mosquitto_sub "${client[@]}" -c -i d -t plant/oven/mode/set -E
	mosquitto_pub "${client[@]}" -t plant/oven/mode/set -m 5
	writable_plant
	same "$(write mode -m 6) $(payloads oven/mode/result | wc -l)" 'true 1'
	# MQTT 5.0, section 4.3.1: with QoS 0 the sender performs no retry.
	matches "$(grep 'Sending PUBLISH to d ' broker.log)" '^[^(]*\(d0, q0, [^(]*\(1 bytes\)\)$'
	stop_daemon
}

test_each_write_of_a_flood_gets_its_result() {
	plant 'max_inflight_messages 50'
	relay --delay 0.02
	writable_plant
	seq 3000 | mosquitto_pub "${client[@]}" -q 0 -t plant/oven/mode/set -l
	eventually heard mode/result 3000
	stop_daemon
	same "$(payloads oven/mode/result | jq -r '"\(.confirmed):\(.outcome)"' | sort -u | xargs)" \
		'false:not-sent true:answered'
	same "$(payloads oven/mode/result | wc -l)" 3000
}

test_a_result_that_finds_the_broker_away_is_counted() {
	plant
	writable_plant 'timeout: 60000'
	kill -STOP "$oven"
	mosquitto_pub "${client[@]}" -t plant/oven/mode/set -m 7
	matches "$(write other -m 1)" 'not listed as writable'
	stop_broker
	eventually logged 'mqtt: lost the broker'
	kill -CONT "$oven"
	# The refusal's result counts too, if the broker had yet to confirm it.
	eventually logged 'the results of [12] writes may be lost'
	stop_daemon
}

run_cases
