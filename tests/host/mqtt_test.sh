#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# MQTT, with Mosquitto's broker and clients.
# shellcheck source=tests/host/mqtt.sh
. tests/host/mqtt.sh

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

# certify NAME [OPENSSL_OPTION...]
certify() {
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj "/CN=$1" \
		-keyout "$1.key" -out "$1.crt" "${@:2}" 2>/dev/null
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
	SSL_CERT_FILE=$PWD/ca.crt connects "tls: true, $ours, $login" 'connected to'
	SSL_CERT_FILE=$PWD/ca.crt connects "ca_file: other.crt, $ours, $login" 'check ca_file'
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
	rejected 'qos: 2' '0 to 1'
	rejected 'ca_file: none.crt' 'cannot read none.crt'
	rejected 'tls: false, ca_file: oven.yaml' 'need tls: true'
	host='"localhost:1883"' rejected 'tls: false' 'keys of their own'
	echo 'mqtt: {topic: plant/#}' | cat - <(tail -n +2 plant.yaml) >other.yaml
	fails_with 2 'without \+ or #' instrbusd --config other.yaml --check
}

run_cases
