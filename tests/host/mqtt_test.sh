#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# MQTT, with Mosquitto's broker and clients.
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

test_changes_are_published_beyond_their_deadband() {
	plant
	configure 'deadband: {oven/heat: 0.3}, points: [oven/heat]'
	subscribe
	start_daemon
	eventually heard '"value":230,'
	for value in 230.2 230.3 230.1 229.9; do
		heat_to $value
	done
	kill "$oven"
	eventually heard '"value":229.9,'
	eventually heard 'heat .*"quality":"(line-fault|timeout)"'
	same "$(payloads oven/heat | jq 'select(.quality == "good").value' | xargs)" \
		'230 230.3 229.9'
	same "$(payloads oven/heat | grep -m 1 good)" "$(samples_of oven/heat | grep -m 1 good)"
	same "$(payloads oven/mode)" ''
	same "$(retained oven/heat | jq .value)" null
	stop_daemon
}

test_nothing_retained_looks_good_without_the_daemon() {
	plant
	configure 'refresh: 1, expiry: 900'
	subscribe
	start_daemon
	eventually heard '"value":230,' 2
	eventually status_is online
	same "$(retained status) $(retained format)" 'online 1'
	matches "$(retained oven/heat -V 5 -F '%q %E %p')" '^1 [89][0-9]{2} .*"value":230,"unit":"°C"'
	stop_daemon
	eventually status_is offline
	same "$(retained status) $(retained oven/heat | jq -c '[.value, .quality]')" \
		'offline [null,"not-sent"]'

	configure 'version: 3.1.1'
	start_daemon
	eventually status_is online
	kill -KILL "$daemon"
	eventually status_is offline
	same "$(retained status)" offline
}

# Whether the subscriber has every sample in the file "all", first seen in that order.
has_heard_all() {
	payloads 'oven/[^ ]*' | sed 's/,"late":true//' | grep -Fx -f all | awk '!seen[$0]++' |
		cmp -s - <(awk '!seen[$0]++' all)
}

test_every_sample_arrives_after_an_outage_and_a_restart() {
	plant 'persistence true' "persistence_location $PWD/"
	configure 'publish: samples' 'history: {path: h.db}' holding:0..19
	subscribe
	start_daemon
	eventually heard holding:0 5
	stop_broker
	eventually logged 'mqtt: cannot connect'
	stop_daemon
	mv samples all
	start_daemon
	eventually printed_more_than 1200
	kill -HUP "$daemon"
	eventually logged reloaded
	start_broker
	eventually heard 'status online' 2
	await_samples 20
	grep '}$' samples >>all
	eventually has_heard_all
	stop_daemon
	heard '"late":true' 100
	same "$(grep -cE 'mqtt: .*(lost|gone)' daemon.log)" 0
	eventually status_is offline
	matches "$(payloads status | uniq | xargs)" 'catching-up online offline$'
}

# flood [OTHER_SECTION]; more samples than can wait in memory, for a broker that is away.
flood() {
	plant 'persistence true' "persistence_location $PWD/"
	configure 'publish: samples, points: ["oven/holding:0"]' "${1:-}" holding:0..99 0.005
	subscribe
	stop_broker
	start_daemon
	await_samples 67000
	kill "$oven"
}

has_recorded_the_flood() {
	instrbus history h.db --json oven holding:0 >all && [[ $(tail -n 1 all) = *null* ]]
}

test_what_overflows_the_memory_comes_from_the_history() {
	flood 'history: {path: h.db}'
	eventually has_recorded_the_flood
	start_broker
	eventually has_heard_all
	stop_daemon
}

test_without_a_history_the_oldest_are_lost_and_counted() {
	flood
	samples_of oven/holding:0 | grep '"good"}$' | jq -r .time >stamps
	start_broker
	eventually logged 'mqtt: [1-9][0-9]+ samples were gone'
	eventually heard "$(tail -n 1 stamps)"
	same "$(grep -cF "$(head -n 1 stamps)" heard)" 0
	stop_daemon
}

test_what_a_frozen_broker_never_confirmed_is_sent_again() {
	plant 'persistence true' "persistence_location $PWD/"
	configure 'publish: samples'
	subscribe
	stop_broker
	start_broker
	start_daemon
	eventually heard 'status online'
	eventually heard '"value":230,' 5
	kill -STOP "$broker"
	await_samples 100
	kill -KILL "$broker"
	wait "$broker" || true
	# What the broker confirmed but had not passed on is beyond our help.
	tail -n 80 samples >all
	start_broker
	eventually has_heard_all
	eventually status_is online
	stop_daemon
}

test_a_backlog_in_the_first_format_is_sent_from_its_bookmark() {
	local frozen=$TOP/tests/formats/history-1

	install -m 644 "$frozen.db" h.db
	plant
	configure 'publish: samples' 'history: {path: h.db}'
	subscribe
	start_daemon
	eventually status_is online
	stop_daemon
	# The bookmark is at the third sample.
	diff <(payloads 'kiln/[^ ]*') <(sed '1,3d; s/}$/,"late":true}/' "$frozen.jsonl")
}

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

# certify NAME [OPENSSL_OPTION...]
certify() {
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj "/CN=$1" \
		-keyout "$1.key" -out "$1.crt" "${@:2}" 2>/dev/null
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

test_tls_and_passwords() {
	local login='user: ann, password_file: secret' ours='cert_file: ann.crt, key_file: ann.key'

	certify ca
	certify other
	certify ann -CA ca.crt -CAkey ca.key
	certify broker -CA ca.crt -CAkey ca.key -addext subjectAltName=IP:127.0.0.1
	mosquitto_passwd -c -b passwords ann sesame
	printf 'sesame\r\n' >secret
	plant 'allow_anonymous false' 'password_file passwords' 'cafile ca.crt' \
		'certfile broker.crt' 'keyfile broker.key' 'require_certificate true'
	connects "ca_file: ca.crt, $ours, $login" 'connected to'
	same "$(retained status --cafile ca.crt --cert ann.crt --key ann.key -u ann -P sesame)" \
		offline
	connects "ca_file: ca.crt, $ours, user: ann, password: sesame2" 'check user and password'
	connects "ca_file: other.crt, $ours, $login" 'cannot connect.*check ca_file'
	connects "tls: true, $ours, $login" 'cannot connect.*check ca_file'
	host=localhost connects "ca_file: ca.crt, $ours, $login" 'cannot connect.*host name'
	connects "$login" 'cannot connect.*check port and tls'
}

test_a_broker_that_refuses_messages_is_reported() {
	echo 'topic readwrite plant/status' >rules
	plant 'acl_file rules'
	configure 'publish: samples'
	start_daemon
	eventually logged 'the broker refuses messages.*Not authorized'
	eventually printed_more_than 20
	stop_daemon
	same "$(grep -c refuses daemon.log)" 1
}

rejected() {
	configure "$1"
	fails_with 2 "plant.yaml:1.*$2" instrbusd --config plant.yaml --check
}

test_a_mistyped_password_is_not_logged() {
	local line

	for line in password:sesame 'password sesame' password=sesame 'pasword: sesame' \
		'password: [sesame]' 'password: *sesame' 'password: "sesame' 'password:sesame: x'; do
		printf 'mqtt:\n  %s\n  user: ann\n' "$line" >block.yaml
		printf 'mqtt: {user: ann, %s}\n' "$line" >flow.yaml
		printf 'mqtt:\n  user: ann\n  %s\n' "$line" >last.yaml
		for file in block.yaml flow.yaml last.yaml; do
			echo 'ports: {net: {tty: "tcp://127.0.0.1:1"}}' >>$file
			echo 'devices: {oven: {port: net, address: 1}}' >>$file
			fails_with 2 "$file:[1-5]" instrbusd --config $file --check
			same "$(grep sesame stdout stderr)" ''
		done
	done
}

test_mistakes_are_explained() {
	plant
	rejected 'pasword: x' password
	rejected 'password: x' 'needs user'
	rejected 'publish: sample' samples
	rejected 'deadband: 0.5' 'names its points'
	rejected 'deadband: {oven/haet: 1}' heat
	rejected 'publish: samples, refresh: 5' 'needs publish: changes'
	rejected 'expiry: 30' 'longer than refresh'
	rejected 'version: 3.1.1, writable: [oven/heat]' 'needs version 5'
	rejected 'writable: ["oven/input:0"]' 'not written'
	rejected 'ca_file: none.crt' 'cannot read none.crt'
	rejected 'tls: false, ca_file: oven.yaml' 'need tls: true'
	host='"localhost:1883"' rejected 'tls: false' 'keys of their own'
	echo 'mqtt: {topic: plant/#}' | cat - <(tail -n +2 plant.yaml) >other.yaml
	fails_with 2 'without \+ or #' instrbusd --config other.yaml --check
}

run_cases
