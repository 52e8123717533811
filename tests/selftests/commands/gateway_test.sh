#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The gateway shares a serial line with the poller.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

# shellcheck source=tests/selftests/lib/daemon.sh
. ../daemon.sh

# exchange CONNECTION COUNT BYTES; prints COUNT bytes of the reply, after its header.
exchange() {
	printf '%b' "$3" >&"$1"
	head -c $((6 + $2)) <&"$1" | od -An -v -tx1 -j6 | xargs
}

# The poller fills the line only at the end, since that is slow to emulate.
test_all_clients_take_one_turn_beside_the_poller() {
	local header='\0\1\0\0\0\6' clients=() client

	busybox ip link set lo up
	start slave libmodbus-peer slave "$THEIRS"
	cat >plant.yaml <<-END
		ports:
		  plant: {tty: $OURS, baud: 19200, timeout: 100, retries: 0}
		devices:
		  oven: {port: plant, address: 1, poll: {3600: ["input:0"]}}
		gateway: {port: plant, writes: true}
	END
	start_daemon
	eventually reads oven/input:0 40000
	same "$(mbpoll -0 -1 -q -o 10 -p 1502 -r 5 127.0.0.1 | awk '/^\[/ { print $2 }')" 1005

	# A broadcast gets no reply, so the next to come is the read's.
	exec {client}<>/dev/tcp/127.0.0.1/1502
	same "$(exchange "$client" 5 "$header\0\6\0\2\0\x2a$header\1\3\0\2\0\1")" '01 03 02 00 2a'

	sed -i 's/3600: ."input:0/0: ["input:1/' plant.yaml
	kill -HUP "$daemon"
	eventually grep -q 40001 samples
	for _ in {1..8}; do
		exec {client}<>/dev/tcp/127.0.0.1/1502
		clients+=("$client")
	done
	for client in "${clients[@]}"; do
		printf '%b' "$header\1\3\0\3\0\x20" >&"$client"
	done
	for client in "${clients[@]}"; do
		head -c 73 <&"$client"
	done >replies
	same "$(exchange "$client" 3 "$header\x09\3\0\0\0\1")" '09 83 0b'
	stop_daemon
	same "$(od -An -v -tx1 -w73 replies | grep -c ' 01 03 40 03 eb 03 ec ')" 8
	# No two of their reads are neighbours on the wire.
	same "$(vbusctl log | awk '$1 == 0 { print $4, $8 }' | uniq | grep -c '03 20')" 8
}

has_sent_a_request() {
	(($(counter "$OURS" requests) > 0))
}

# Another program's request to a silent unit holds the line for a minute.
test_no_write_waits_in_the_kernel_past_its_deadline_or_its_client() {
	local header='\0\1\0\0\0\6' client holder

	busybox ip link set lo up
	start slave libmodbus-peer slave "$THEIRS"
	cat >plant.yaml <<-END
		ports: {plant: {tty: $OURS, baud: 19200, deadline: 600000}}
		devices: {oven: {port: plant, address: 2, deadline: 500}}
		gateway: {port: plant, writes: true}
	END
	start_daemon
	eventually logged 'is open'
	instrbus send "$OURS" --timeout 60000 --once 09 03 00 00 00 01 2>/dev/null &
	holder=$!
	eventually has_sent_a_request

	exec {client}<>/dev/tcp/127.0.0.1/1502
	same "$(exchange "$client" 3 "$header\2\6\0\2\0\x2a")" '02 86 06'
	printf '%b' "$header\1\6\0\2\0\x2a" >&"$client"
	exec {client}>&-
	fails_with 1 'was not written.*deadline' \
		instrbus write "$OURS" --address 1 --deadline 500 holding:2=42
	wait "$holder" || true
	same "$(values "$OURS" --address 1 holding:2)" 1002
	stop_daemon
	same "$(vbusctl log | awk '$1 == 0 && $4 == "06"')" ''
}

run_cases
