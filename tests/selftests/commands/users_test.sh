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
	fails_with 1 CAP_NET_ADMIN "${member[@]}" unshare --map-root-user --net \
		instrbus dump --duration 1
}

test_a_colleague_cannot_disturb_a_held_port_through_its_tty() {
	port=$("${member[@]}" instrbus attach "$OURS")
	fails_with 1 'Device or resource busy' "${colleague[@]}" stty -F "$OURS" 1200
	fails_with 1 'attached already' "${colleague[@]}" instrbus attach "$OURS" --baud 1200
	matches "$(instrbus status "$port")" '9600 8N1'
}

test_a_port_that_another_user_has_open_is_not_attached() {
	# shellcheck disable=SC2016 # for the inner shell
	start other "${colleague[@]}" sh -c 'exec 3<"$OURS"; echo ready; exec sleep infinity'
	stty -F "$OURS" 9600 icanon
	before=$(stty -F "$OURS" -g)
	fails_with 1 'in use by sleep' instrbus attach "$OURS" --baud 1200
	same "$(stty -F "$OURS" -g)" "$before"
}

run_cases
