#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# MQTT with brokers that are distant, limited or out of reach.
# shellcheck source=tests/host/mqtt.sh
. tests/host/mqtt.sh

most_in_flight() {
	sed -n 's/^in flight: //p' relay.log | tail -n 1
}

has_in_flight() {
	(($(most_in_flight) + 0 >= $1))
}

# 2,000 messages a second at a round trip of 100 ms take 200 in flight.
test_a_distant_broker_gets_hundreds_of_messages_at_a_time() {
	local version

	for version in 5 3.1.1; do
		plant 'max_inflight_messages 0'
		relay --delay 0.1
		configure "version: $version, publish: samples" '' holding:0..499 0.1
		start_daemon
		eventually has_in_flight 400
		stop_daemon
		kill "$relay" "$broker" "$oven"
	done
}

test_a_brokers_limit_is_kept_and_named_and_so_is_a_farewell_cut_short() {
	plant 'max_inflight_messages 10'
	subscribe
	relay --delay 0.1
	configure '' '' holding:0..999 0.9
	start_daemon
	eventually logged 'the broker allows only 10 messages in flight.*max_inflight_messages'
	stop_daemon
	logged 'some may stay retained as good'
	eventually status_is offline
	same "$(most_in_flight)" 10
}

test_a_limit_that_the_broker_cannot_name_is_configured() {
	plant
	subscribe
	relay --delay 0.02
	configure 'version: 3.1.1, in_flight: 5' '' holding:0..49 0.9
	start_daemon
	eventually status_is online
	stop_daemon
	same "$(most_in_flight)" 5
}

test_a_host_that_drops_packets_is_given_up_and_then_gets_the_fresh_state() {
	local hole

	plant
	stop_broker
	start hole "$TOP/tests/host/mqtt-relay.py" "$port" --black-hole
	hole=$!
	configure ''
	sed -i 's/{tty:/{timeout: 60000, retries: 9, tty:/' plant.yaml
	start_daemon
	eventually reads oven/heat 230
	kill -STOP "$oven"
	# By then the value is overdue.
	sleep 5.2
	eventually logged 'mqtt: cannot connect.*the host does not answer'
	kill "$hole"
	wait "$hole" || true
	start_broker
	eventually retains status online
	same "$(retained oven/heat | jq -c '[.value, .quality]')" '[null,"timeout"]'
	kill -CONT "$oven"
	stop_daemon
}

retains() {
	[[ $(retained "$1") =~ $2 ]]
}

# The point "note" grows past the broker's size limit, and shrinks again. Without TCP_NODELAY, as
# is its default, Mosquitto drops the confirmations that it still holds when it hangs up.
outgrow_the_broker() {
	plant 'max_packet_size 250' 'set_tcp_nodelay false'
	echo '  - {name: note, at: "holding:10..99", type: string, access: read-write}' >>oven.yaml
	instrbus write "$device" --address 1 --map oven.yaml note=short >/dev/null
	configure "version: $1, publish: samples" '' 'heat, note' 0.1
	subscribe
	start_daemon
	eventually retains oven/note short
	instrbus write "$device" --address 1 --map oven.yaml "note=$(printf %0170d 1)" >/dev/null
	eventually logged "$2"
	heat_to 99
	eventually retains oven/heat '"value":99,'
	eventually retains oven/note '"value":null.*not-sent'
	instrbus write "$device" --address 1 --map oven.yaml note=again >/dev/null
	eventually retains oven/note again
	samples_of oven/heat | grep '}$' >all
	eventually has_heard_all
	stop_daemon
}

test_a_message_that_the_broker_hangs_up_on_is_skipped() {
	outgrow_the_broker 3.1.1 'hangs up on a message of [0-9]+ bytes to plant/oven/note'
	grep 'lost the broker' daemon.log >losses
	# Four, but more if a short note was still in flight, or a long one became late and longer.
	matches "$(wc -l <losses)" '^[4-7]$'
	same "$(tail -n 3 losses | grep -c 'perhaps over a message of .* to plant/oven/note')" 3
	same "$(grep -c client_id losses)" 0
}

test_a_message_over_the_brokers_size_leaves_no_old_value_retained() {
	outgrow_the_broker 5 'refuses messages'
	same "$(grep -c 'lost the broker' daemon.log)" 0
}

test_a_broker_without_retain_or_qos_1_can_be_used() {
	plant 'retain_available false' 'max_qos 0'
	client+=(-q 0)
	subscribe
	connects '' 'try retain: false'
	connects 'retain: false' 'try qos: 0'
	connects 'version: 3.1.1' 'try retain: false and qos: 0'
	configure 'retain: false, qos: 0, publish: samples'
	start_daemon
	eventually heard '"value":230,' 30
	eventually status_is online
	kill -KILL "$daemon"
	eventually status_is offline
}

test_a_topic_that_would_be_dropped_in_silence_gets_a_warning() {
	plant
	configure 'version: 3.1.1'
	# shellcheck disable=SC2016 # it is part of the topic
	sed -i 's/topic: plant/topic: $SYS/' plant.yaml
	start_daemon
	eventually logged 'topics that begin with \$'
	stop_daemon
}

# The codes are from MQTT 5.0, section 3.14.2.1.
test_the_brokers_reason_for_disconnecting_is_logged() {
	plant
	relay --disconnect 0x8e 0x97
	configure ''
	start_daemon
	eventually logged 'lost the broker' 2
	stop_daemon
	matches "$(<daemon.log)" 'Session taken over; another client.*Quota exceeded'
}

test_tls_to_a_plain_port_is_explained() {
	plant
	connects 'tls: true' 'cannot connect.*closed the connection; check port and tls'
}

# with_many_files COMMAND...
with_many_files() {
	local fd

	ulimit -Sn 2048
	for fd in {3..1100}; do
		eval "exec $fd</dev/null"
	done
	exec "$@"
}

test_a_descriptor_beyond_select_connects() {
	plant
	configure ''
	start_daemon with_many_files
	eventually logged 'mqtt: c'
	logged 'mqtt: connected'
	stop_daemon
}

run_cases
