#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The commands backup, restore and write --why, against a simulator on loopback.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

serve() {
	local map=$TOP/tests/unit/plant/oven.yaml
	start server instrbus sim tcp://127.0.0.1:0 --map "$map" --address 1 error=7
	oven=("tcp://$(endpoint_of server)" --map "$map" --address 1)
}

test_a_restore_asks_before_it_writes() {
	serve
	instrbus write "${oven[@]}" high=20.5 'tag=Ofen ä' >/dev/null
	instrbus backup "${oven[@]}" saved.yaml 2>/dev/null
	instrbus write "${oven[@]}" high=3 tag=x >/dev/null
	same "$(instrbus restore "${oven[@]}" saved.yaml --dry-run --csv 2>/dev/null | field status)" \
		'same same not-sent same same not-sent same'
	fails_with 2 'nothing was written' instrbus restore "${oven[@]}" saved.yaml <<<n
	matches "$(<stdout)" 'high +3 +20.5'
	same "$(values "${oven[@]}" high)" 3
	sed 's/$/\r/' saved.yaml | iconv -t UTF-16 >edited.yaml
	fails_with 0 '5 same, 2 verified' instrbus restore "${oven[@]}" edited.yaml <<<y
	same "$(values "${oven[@]}" high tag)" '20.5 Ofen ä'
}

test_a_failed_backup_keeps_the_last() {
	serve
	instrbus backup "${oven[@]}" saved.yaml 2>/dev/null
	cp saved.yaml copy
	fails_with 1 'no reply.*nothing was saved' \
		instrbus backup "${oven[@]:0:3}" --address 2 --timeout 50 saved.yaml
	cmp saved.yaml copy
	same "$(echo saved*)" saved.yaml
}

test_a_refused_write_can_ask_why() {
	serve
	fails_with 1 "not written.*--why reads the cause" instrbus write "${oven[@]}" holding:99=1
	fails_with 1 'error is: door open \(7\)' instrbus write "${oven[@]}" --why holding:99=1
	fails_with 2 'needs a --map' instrbus write "${oven[0]}" --why holding:99=1
}

run_cases
