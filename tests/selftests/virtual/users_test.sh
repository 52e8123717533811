#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What works without root.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

member=(setpriv --reuid 1001 --regid 1001 --groups dialout --inh-caps=-all)
colleague=(setpriv --reuid 1002 --regid 1002 --groups dialout --inh-caps=-all)
outsider=(setpriv --reuid 1003 --regid 1003 --clear-groups --inh-caps=-all)

test_a_member_of_dialout_needs_no_sudo() {
	start sim "${member[@]}" instrbus sim "$THEIRS" --address 1 holding:0=230
	same "$("${member[@]}" instrbus read "$OURS" --csv --address 1 holding:0 | field value)" 230

	port=$("${member[@]}" instrbus attach "$OURS")
	"${colleague[@]}" instrbus write "$port" --address 1 holding:1=5 >/dev/null
	"${colleague[@]}" instrbus read "$OURS" --address 1 holding:1 >/dev/null
	matches "$("${colleague[@]}" instrbus status "$port")" 'rtu master, 9600 8N1'
	fails_with 1 'another user' "${colleague[@]}" instrbus detach "$port"
	"${member[@]}" instrbus detach "$port"
}

test_an_outsider_is_told_which_group_to_join() {
	fails_with 1 'no permission.*group dialout' \
		"${outsider[@]}" instrbus read "$OURS" --address 1 holding:0
	fails_with 1 'no permission.*group dialout' \
		"${outsider[@]}" instrbus read "$(instrbus attach "$OURS")" --address 1 holding:0
}

test_a_pty_needs_the_capability() {
	socat pty,link=/run/near,rawer,mode=666 pty,link=/run/far,rawer &
	eventually test -e /run/far
	fails_with 1 CAP_NET_ADMIN "${member[@]}" instrbus read /run/near --address 1 holding:0

	start sim instrbus sim /run/far --address 1 holding:0=230
	same "$(values /run/near --address 1 holding:0)" 230
}

test_watching_every_port_needs_the_capability() {
	fails_with 1 CAP_NET_ADMIN "${member[@]}" instrbus dump --duration 1
}

run_cases
