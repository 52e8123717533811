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

test_all_clients_take_one_turn_beside_the_poller() {
	local header='\0\1\0\0\0\6' clients=() client

	busybox ip link set lo up
	start slave libmodbus-peer slave "$THEIRS"
	cat >plant.yaml <<-END
		ports:
		  plant: {tty: $OURS, baud: 19200, timeout: 100, retries: 0}
		devices:
		  oven: {port: plant, address: 1, poll: {0: ["input:0"]}}
		gateway: {port: plant, writes: true}
	END
	start_daemon
	eventually reads oven/input:0 40000

	for _ in {1..8}; do
		exec {client}<>/dev/tcp/127.0.0.1/1502
		clients+=("$client")
	done
	for client in "${clients[@]}"; do
		printf '%b' "$header\1\3\0\1\0\x40" >&"$client"
	done
	for client in "${clients[@]}"; do
		matches "$(exchange "$client" 131 '')" '^01 03 80 03 e9 03 ea '
	done
	# No two of their reads are neighbours on the wire.
	same "$(vbusctl log | awk '$1 == 0 { print $4 }' | uniq | grep -c 03)" 8
	same "$(mbpoll -0 -1 -q -o 10 -p 1502 -r 5 127.0.0.1 | awk '/^\[/ { print $2 }')" 1005

	# A broadcast gets no reply, so the next to come is the read's.
	same "$(exchange "$client" 5 "$header\0\6\0\2\0\x2a$header\1\3\0\2\0\1")" '01 03 02 00 2a'
	same "$(exchange "$client" 3 "$header\x09\3\0\0\0\1")" '09 83 0b'
	stop_daemon
}

run_cases
