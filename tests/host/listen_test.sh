#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Listening sockets, and the names of hosts. These tests have a network of their
# own, with only a loopback device, and their own files for looking up names.
# shellcheck source=tests/host/daemon.sh
. tests/host/daemon.sh
[ "${1-}" = inside ] || exec unshare --map-root-user --net --mount "$0" inside
busybox ip link set lo up

# write_plant HOST
write_plant() {
	cat >plant.yaml <<-YAML
		ports: {net: {tcp: "$(endpoint_of oven)", timeout: 10000}}
		devices: {oven: {port: net, address: 1, poll: {0.05: ["holding:0"]}}}
		http: {listen: "$1:8485"}
		gateway: {listen: "$1:1502", port: net}
	YAML
}

# both_serve ADDRESS
both_serve() {
	same "$(curl -sS --noproxy '*' "http://$1:8485/api/points" | jq '.points[0].value')" 7
	same "$(values "tcp://$1:1502" --address 1 --timeout 10000 holding:0)" 7
}

# Then the C library reads the file "hosts", and asks a name server on loopback.
use_own_names() {
	local name

	echo '127.0.0.1 localhost' >hosts
	echo 'hosts: files dns' >nsswitch.conf
	printf 'nameserver 127.0.0.1\noptions timeout:30 attempts:5\n' >resolv.conf
	for name in hosts nsswitch.conf resolv.conf; do
		mount --bind $name /etc/$name
	done
}

after_case() {
	umount --quiet /etc/{hosts,nsswitch.conf,resolv.conf} 2>/dev/null
	rm -rf "$folder"
}

test_polling_goes_on_until_the_address_is_up() {
	simulate oven holding:0=7
	write_plant 192.0.2.1
	start_daemon
	await_samples 50
	busybox ip address add 192.0.2.1/32 dev lo
	eventually logged 'listening on 192.0.2.1' 2
	both_serve 192.0.2.1
	stop_daemon
	same "$(grep -c 'cannot listen on 192.0.2.1.*will keep trying' daemon.log)" 2
}

test_polling_goes_on_until_the_name_is_known() {
	use_own_names
	simulate oven holding:0=7
	write_plant plant.test
	start_daemon
	await_samples 50
	echo '127.0.0.9 plant.test' >>hosts
	eventually logged 'listening on 127.0.0.9' 2
	both_serve 127.0.0.9
	stop_daemon
	same "$(grep -c 'cannot find the host plant.test' daemon.log)" 2
}

# Each lookup takes 150 s, which is longer than "timeout" gives the daemon.
test_a_silent_name_server_holds_up_no_start_reload_or_stop() {
	use_own_names
	start names socat -d -d -u UDP-RECV:53,bind=127.0.0.1 SYSTEM:'echo ready >&2; cat >asked'
	simulate oven holding:0=7
	write_plant plant.test
	start_daemon timeout --foreground --signal KILL 60
	eventually test -s asked
	await_samples 2
	kill -HUP "$(<"/proc/$daemon/task/$daemon/children")"
	eventually logged reloaded
	await_samples 2
	stop_daemon
}

test_a_port_that_waits_for_the_name_server_holds_up_no_reload_or_stop() {
	use_own_names
	start names socat -d -d -u UDP-RECV:53,bind=127.0.0.1 SYSTEM:'echo ready >&2; cat >asked'
	simulate oven holding:0=7
	write_plant 127.0.0.1
	sed -i 's/tcp: "127.0.0.1/tcp: "oven.test/' plant.yaml
	start_daemon timeout --foreground --signal KILL 60
	eventually test -s asked
	matches "$(curl -sS --noproxy '*' http://127.0.0.1:8485/api/health)" 'it is being opened'
	write_plant 127.0.0.1
	instrbusd --reload "$(xargs <"/proc/$daemon/task/$daemon/children")"
	eventually reads oven/holding:0 7
	both_serve 127.0.0.1
	stop_daemon
}

test_a_port_that_is_in_use_or_not_permitted_fails_the_start() {
	simulate oven holding:0=7
	write_plant 127.0.0.1
	start_daemon
	fails_with 1 'gateway: cannot listen on 127.0.0.1:1502.*in use' \
		instrbusd --config plant.yaml
	stop_daemon
	sed -i s/:8485/:80/ plant.yaml
	fails_with 1 'http: cannot listen.*above 1023' \
		setpriv --bounding-set -net_bind_service instrbusd --config plant.yaml
}

# How often the daemon's loop has slept. A loop that spins never does.
sleeps() {
	awk '/^voluntary_ctxt/ { print $2 }' "/proc/$daemon/status"
}

test_without_descriptors_clients_wait_and_the_log_says_so_once() {
	local before

	simulate oven holding:0=7
	write_plant 127.0.0.1
	start_daemon
	eventually reads oven/holding:0 7
	both_serve 127.0.0.1
	prlimit --pid "$daemon" --nofile=5:
	exec 3<>/dev/tcp/127.0.0.1/8485 4<>/dev/tcp/127.0.0.1/1502
	printf 'GET /api/health HTTP/1.0\r\n\r\n' >&3
	eventually logged 'Too many open files' 2
	before=$(sleeps)
	await_samples 50
	(($(sleeps) > before)) || fail 'the loop spins'
	same "$(grep -c 'Too many open files' daemon.log)" 2
	prlimit --pid "$daemon" --nofile=1000:
	matches "$(head -n 1 <&3)" '200 OK'
	eventually logged 'taking clients again' 2
	both_serve 127.0.0.1
	stop_daemon
}

run_cases
