#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What must not stop instrbusd, or keep it from stopping: readers that stall, a reload that fails,
# a write without a reply, and too few descriptors.
# shellcheck source=tests/host/daemon.sh
. tests/host/daemon.sh

# write_plant POINTS [MORE]; the device prints each request in oven.log.
write_plant() {
	cat >plant.yaml <<-END
		ports: {net: {tcp: "$(endpoint_of oven)", timeout: 60000}}
		devices: {oven: {port: net, address: 1, poll: {0.01: [$1]}}}
		http: {listen: "127.0.0.1:0"}
		${2-}
	END
}

# full_pipe NAME; its only reader is descriptor 3 of the test.
full_pipe() {
	mkfifo "$1"
	exec 3<>"$1"
	yes '' | dd of="$1" oflag=nonblock iflag=fullblock bs=4096 &>/dev/null || true
}

requests_exceed() {
	(($(wc -l <oven.log) > $1))
}

is_polling() {
	eventually requests_exceed $(($(wc -l <oven.log) + 20))
}

serves_http() {
	local address

	address=$(sed -n 's/.*http: listening on \(http:..\)\?\([0-9.:]*\).*/\2/p' daemon.log |
		tail -n 1)
	curl -sSf --noproxy '*' -m 60 "http://$address/api/health" >/dev/null
}

test_a_stalled_reader_of_the_samples_holds_up_nothing() {
	start oven "$TOP/tests/host/tcp-peer.py" gateway
	write_plant '"holding:0"'
	full_pipe samples
	start_daemon
	is_polling
	serves_http
	stop_daemon
	logged 'json: [0-9]+ samples were lost'
}

test_a_reader_that_falls_far_behind_is_told_what_it_has_missed() {
	simulate oven
	write_plant '"holding:0..1999"'
	full_pipe samples
	start_daemon
	eventually logged 'json: the reader is 16 MB behind'
	grep -vE '^$|^\{"time".*"quality":"good"\}$' <&3 >broken &
	eventually logged 'json: [0-9]+ samples were lost'
	stop_daemon
	same "$(<broken)" ''
}

test_a_stalled_log_holds_up_nothing() {
	start oven "$TOP/tests/host/tcp-peer.py" gateway
	write_plant '"holding:0"'
	full_pipe log
	instrbusd --config plant.yaml 2>log &
	daemon=$!
	is_polling
	kill -HUP "$daemon"
	is_polling
	touch daemon.log
	stop_daemon
}

test_a_stop_does_not_wait_for_a_write_without_a_reply() {
	start oven "$TOP/tests/host/tcp-peer.py" no-writes
	write_plant '"holding:0"' 'copy: [{from: "oven/holding:0", to: "oven/holding:1", fallback: 0}]'
	start_daemon
	eventually grep -q ' 01 06 ' oven.log
	stop_daemon
	logged 'a write that is under way has an unknown outcome'
}

# The file is a pipe that nobody writes to, as if it were on a disk that hangs.
test_a_stop_ends_even_a_reload_that_hangs() {
	local status=0

	start oven "$TOP/tests/host/tcp-peer.py" gateway
	write_plant '"holding:0"'
	start_daemon
	rm plant.yaml
	mkfifo plant.yaml
	kill -HUP "$daemon"
	exec 3>plant.yaml
	is_polling
	kill "$daemon"
	wait "$daemon" || status=$?
	same $status 1
	logged 'ending without a clean stop'
}

test_a_reload_that_fails_is_reported_as_failed() {
	start oven "$TOP/tests/host/tcp-peer.py" gateway
	write_plant '"holding:0"'
	socat -u "UNIX-RECV:$PWD/socket" CREATE:told &
	eventually test -S socket
	NOTIFY_SOCKET=$PWD/socket start_daemon
	instrbusd --reload "$daemon"

	# Only the running daemon finds out that this address is taken.
	echo "gateway: {listen: '$(endpoint_of oven)', port: net}" >>plant.yaml
	instrbusd --config plant.yaml --check >/dev/null
	fails_with 1 'not reloaded' instrbusd --reload "$daemon"
	eventually grep -q '^STATUS=The reload failed' told
	is_polling
	serves_http
	stop_daemon
	fails_with 1 'No such process' instrbusd --reload "$daemon"
	sleep 600 &
	fails_with 1 'is not instrbusd' instrbusd --reload $!
	kill $!
	fails_with 2 'process number' instrbusd --reload 0
}

# many_ports COUNT TIMEOUT
many_ports() {
	local n

	echo 'ports:'
	for ((n = 0; n < $1; n++)); do
		echo "  p$n: {tcp: '$(endpoint_of oven)', timeout: $2}"
	done
	echo 'devices:'
	for ((n = 0; n < $1; n++)); do
		echo "  d$n: {port: p$n, address: 1, poll: {0.2: ['holding:7']}}"
	done
}

test_it_raises_its_own_limit_on_descriptors() {
	start oven "$TOP/tests/host/tcp-peer.py" gateway
	many_ports 40 60000 >plant.yaml
	start_daemon prlimit --nofile=32:256
	eventually logged 'is open' 40
	stop_daemon
}

test_ports_wait_for_descriptors_and_the_others_go_on() {
	start oven "$TOP/tests/host/tcp-peer.py" gateway
	many_ports 2 60000 >plant.yaml
	start_daemon
	prlimit --pid "$daemon" --nofile=48:
	many_ports 60 60000 >plant.yaml
	instrbusd --reload "$daemon"
	eventually logged 'cannot start: Too many open files'
	is_polling
	prlimit --pid "$daemon" --nofile=1000:
	eventually logged 'is open' 60
	stop_daemon
}

run_cases
