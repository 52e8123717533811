#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A reply that comes after its timeout never becomes another request's value.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh
# shellcheck source=tests/selftests/lib/dialogue.sh
. ../dialogue.sh

# never_confused PROTOCOL SLOW_REQUEST SLOW_REPLY OTHER_REQUEST OTHER_REPLY; for the functions
# read_slow, whose value is 1, and read_other, whose value is 2. The slow device answers at
# every stage of the other's reading, up to the maximum lateness of ten timeouts.
never_confused() {
	local delay doubts=0

	for delay in 210 240 280 330 400 500 700 1000 1500 1950; do
		instrbus attach "$OURS" --protocol "$1" "${line[@]}" >/dev/null
		start slow dialogue "$THEIRS" 9600 "*$2" "~$delay" ">$3"
		start other dialogue "$THIRD" 9600 "*$4" '~150' ">$5" @
		same "$(read_slow 2>/dev/null | field value)" ''
		# The two replies can collide, which may cost this reading but not the next.
		matches "$delay: $(read_other | field value)" ': 2?$'
		same "$delay: $(read_other | field value)" "$delay: 2"
		doubts=$((doubts + $(counter "$OURS" doubtful) + $(counter "$OURS" late)))
		clean_up || true
	done
	((doubts >= 10))
}

reading=(instrbus read "$OURS" --csv --timeout 200)
line=()

# A Chessell's channels 1 and 5 have the same name in different units.
test_x328_another_unit() {
	read_slow() { "${reading[@]}" --address 0.1 0:0PV; }
	read_other() { "${reading[@]}" --map map.yaml --address 0.2 value; }
	printf 'version: 1\nx328: {}\npoints: [{name: value, at: "0:0PV"}]\n' >map.yaml
	never_confused x328 "00110PV$ENQ" "$(block 0PV1.000)" "00220PV$ENQ" "$(block 0PV2.000)"
}

# A location is asked for only once, so this one has to wait until no reply is owed.
test_x328_ascii_another_group() {
	read_slow() { "${reading[@]}" --address 1.1 0:0PV; }
	read_other() { "${reading[@]}" --address 2.1 0:0PV; }
	never_confused x328-ascii 11110PV% '"0PV1.000#' 22110PV% '"0PV2.000#'
}

test_dpr_another_station() {
	read_slow() { "${reading[@]}" --retries 0 --map honeywell-dpr250 --address 1 channel.1.value; }
	read_other() { "${reading[@]}" --map honeywell-dpr250 --address 2 channel.1.value; }
	never_confused dpr "$(summed 01,4204,0118,0,01,01,)" "$(summed 000001,3F,80,00,00,)" \
		"$(summed 02,4204,0118,0,01,01,)" "$(summed 000001,40,00,00,00,)"
}

test_druck_another_address() {
	local line=(--addressed)
	read_slow() { "${reading[@]}" --retries 0 --map druck-dpi510 --address 1 pressure; }
	read_other() { "${reading[@]}" --map druck-dpi510 --address 2 pressure; }
	never_confused druck "#T1$CR" "{1.00000LOCR1S0D0$CRLF}" "#T2$CR" "{2.00000LOCR1S0D0$CRLF}"
}

# It answers in order, so its loopback shows that no late reply is left, long before the
# maximum lateness.
test_dpr_a_loopback_ends_the_doubt() {
	local first second
	first=$(summed 01,4204,0118,0,01,01,) second=$(summed 01,4204,0118,0,01,02,)

	instrbus attach "$OURS" --protocol dpr --lateness 600000 >/dev/null
	script "<$first" "<$second" ">$(summed 000001,3F,80,00,00,)" \
		"<$(summed 01,4204,8A,D,SYNC,)" ">$(summed 000001,40,00,00,00,)" \
		">$(summed 000001,SYNC,)" "<$second" ">$(summed 000001,40,00,00,00,)"
	same "$(qualities "$OURS" --retries 0 --address 1 0118:1:f32)" timeout
	same "$(values "$OURS" --address 1 0118:2:f32)" 2
	script_is_done
}

test_x328_a_late_ack_confirms_nothing() {
	instrbus attach "$OURS" --protocol x328 >/dev/null
	script "*$(block SL1)" "*$(block SL2)" ">$ACK"
	fails_with 1 'may or may not' instrbus write "$OURS" --address 0.1 0:SL=1
	fails_with 1 'may or may not.*late' instrbus write "$OURS" --address 0.2 0:SL=2
	script_is_done
}

run_cases
