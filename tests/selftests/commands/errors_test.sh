#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each failure has its own message and the right exit status.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

# far_end_says HEX; in answer to read_register.
far_end_says() {
	start far far-end "$THEIRS" 9600 '01 03 00 00 00 01 84 0A' "$1"
}

read_register=(instrbus read "$OURS" --address 1 holding:0)

test_a_bad_crc() {
	far_end_says '01 03 02 00 12 38 48'
	fails_with 1 'address 1 was damaged \(bad CRC' "${read_register[@]}" --csv
	same "$(field value <stdout),$(field quality <stdout)" ,bad-check
}

test_an_exception() {
	far_end_says '01 83 02 C0 F1'
	fails_with 1 'address 1 refused with exception 02 \(illegal data address' \
		"${read_register[@]}"
}

test_silence() {
	fails_with 1 'no reply from address 1; check the address, baud' "${read_register[@]}"
}

test_a_reply_from_the_wrong_address() {
	far_end_says '02 03 02 00 12 7C 49'
	fails_with 1 'no reply from address 1; heard another address' "${read_register[@]}"
}

test_a_reply_that_breaks_the_length_rule() {
	far_end_says '01 03 00 02 17 81 2B 9A'
	fails_with 1 'does not fit the request' "${read_register[@]}"
	fails_with 1 'does not fit the request' instrbus send "$OURS" 01 03 00 00 00 01
	same "$(<stdout)" '01 03 00 02 17 81'
}

test_only_our_own_echo() {
	vbusctl adapter "$OURS" echo=1
	fails_with 1 'heard our own request: try --echo' "${read_register[@]}"
	fails_with 1 'heard our own request: try --echo' \
		instrbus write "$OURS" --address 1 holding:0=1
}

test_an_unloaded_module() {
	rmmod n_instrbus
	fails_with 1 'module is not loaded.*make load' "${read_register[@]}" || status=$?
	"$CHECKOUT/userspace/dist/load-module" "$VM_MODULES/n_instrbus.ko"
	return "${status-0}"
}

test_an_unknown_point() {
	fails_with 2 "unknown point 'chanel.1.value'.*channel.1.value" \
		instrbus read "$OURS" --map honeywell-dpr250 --address 1 chanel.1.value
	same "$(vbusctl log)" ''
}

test_a_broken_map() {
	cat >oven.yaml <<-MAP
		version: 1
		modbus: {numbering: 0}
		points:
		  - {name: top, at: "holding:0"}
		  - {name: bottom, at: "holding:1", type: f33}
	MAP
	fails_with 2 'oven.yaml:5: .*f33' instrbus read "$OURS" --map oven.yaml --address 1 top
}

test_a_port_that_is_none() {
	fails_with 1 'ttyUSB9 does not exist' instrbus read /dev/ttyUSB9 --address 1 holding:0
	fails_with 2 'neither a tty nor' instrbus read /dev/null --address 1 holding:0
}

test_bad_usage() {
	fails_with 2 "instrument's --address" instrbus read "$OURS" holding:0
	fails_with 2 9X1 "${read_register[@]}" --format 9X1
	fails_with 2 70000 instrbus write "$OURS" --address 1 holding:0=70000
	same "$(vbusctl log)" ''
}

run_cases
