# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the tests of MQTT: Mosquitto's broker, a subscriber and a device.
# shellcheck source=tests/host/daemon.sh
. tests/host/daemon.sh

PATH=$PATH:/usr/sbin

start_broker() {
	: >broker.log
	mosquitto -c broker.conf 2>>broker.log &
	broker=$!
	eventually has_broker_started
	kill -0 "$broker" || fail "mosquitto ended: $(<broker.log)"
}

has_broker_started() {
	grep -q ' running' broker.log || ! kill -0 "$broker" 2>/dev/null
}

stop_broker() {
	kill "$broker"
	wait "$broker"
}

# plant [BROKER_SETTING...]
plant() {
	port=$(python3 -c 'import socket
print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
	client=(-h 127.0.0.1 -p "$port" -q 1)
	printf '%s\n' "listener $port 127.0.0.1" "user $(id -un)" 'allow_anonymous true' \
		'max_queued_messages 0' 'set_tcp_nodelay true' "$@" >broker.conf
	start_broker
	cat >oven.yaml <<-END
		version: 1
		modbus: {numbering: 0}
		points:
		  - {name: heat, at: "holding:0", scale: 0.1, unit: °C, access: read-write}
		  - {name: mode, at: "holding:1", access: read-write}
	END
	simulate oven holding:0=2300
	# shellcheck disable=SC2034 # for the tests
	oven=$! device=tcp://$(endpoint_of oven)
}

# configure MQTT_KEYS [OTHER_SECTION [POINTS [INTERVAL]]]
configure() {
	cat >plant.yaml <<-END
		mqtt: {host: ${host:-127.0.0.1}, port: $port, topic: plant, $1}
		intervals: {high: ${4:-0.02}}
		ports: {net: {tty: "$device"}}
		devices:
		  oven: {port: net, address: 1, map: oven.yaml, poll: {high: [${3:-heat, mode}]}}
		${2:-}
	END
}

# Writes "TOPIC PAYLOAD" for each message to the file "heard".
subscribe() {
	mosquitto_sub "${client[@]}" -v -t 'plant/#' -c -i listener >heard &
	eventually grep -q 'as listener' broker.log
	eventually is_listening
}

is_listening() {
	mosquitto_pub "${client[@]}" -t plant/probe -m . && heard plant/probe
}

# heard REGULAR_EXPRESSION [TIMES]
heard() {
	(($(grep -cE "$1" heard) >= ${2:-1}))
}

payloads() {
	sed -n "s|^plant/$1 ||p" heard
}

retained() {
	mosquitto_sub "${client[@]}" -t "plant/$1" -C 1 -W 60 --retained-only "${@:2}"
}

status_is() {
	[ "$(payloads status | tail -n 1)" = "$1" ]
}

heat_to() {
	instrbus write "$device" --address 1 --map oven.yaml "heat=$1" >/dev/null
	eventually reads oven/heat "$1"
}

# relay MQTT_RELAY_OPTION...; goes between the broker and a daemon that is configured after this.
relay() {
	start relay "$TOP/tests/host/mqtt-relay.py" "$port" "$@"
	# shellcheck disable=SC2034 # for the tests
	relay=$!
	port=$(endpoint_of relay | cut -d : -f 2)
}

# connects MQTT_KEYS REGULAR_EXPRESSION
connects() {
	configure "$1"
	start_daemon
	eventually logged 'mqtt: c'
	stop_daemon
	matches "$(<daemon.log)" "$2"
	same "$(grep -c sesame daemon.log)" 0
}

# Whether the subscriber has every sample in the file "all", first seen in that order.
has_heard_all() {
	payloads 'oven/[^ ]*' | sed 's/,"late":true//' | grep -Fx -f all | awk '!seen[$0]++' |
		cmp -s - <(awk '!seen[$0]++' all)
}
