#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The DPR's ASCII protocol through each command: against its manual's bytes, and the simulator.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh
# shellcheck source=tests/selftests/lib/dialogue.sh
. ../dialogue.sh

dpr=(--map honeywell-dpr250 --protocol dpr)

test_every_example_of_chapters_7_and_8_is_sent_and_returned() {
	local request reply

	instrbus attach "$OURS" --protocol dpr >/dev/null
	while read -r request reply; do
		script "<$request$CRLF" ">$reply$CRLF"
		same "$(instrbus send "$OURS" --text "$request")" "$reply"
		script_is_done
	done <<-EXAMPLES
	04,0204,0101,0,03,01, 000001,AD,02,00,
	02,0204,0203,0,01,01,40,64,20,40,68,20,35,35,35,20,40,65, 000001,
	12,0204,0108,0,01,01, 000001,00,01,01,00,44,44,44,44,
	07,0204,020A,0,01,01,01, 000001,
	01,0204,0118,0,02,02, 000001,44,A8,49,45,44,55,66,77,
	01,0204,011A,0,02,01, 000001,17,30,
	01,0204,010C,0,01,02, 000001,E4,
	08,0204,0210,0,02,02,45,21,41,40,42,43,22,23, 000001,
	04,0204,050E,0,01,01, 000001,20,20,20,30,30,31,41,45,00,20,20,20,31,30,30,41,41,00,
	02,0204,050F,0,01,01, 000001,01,01,01,01,01,01,01,04,04,02,02,02,02,00,00,00,00,00,
	01,0204,022E,0,01,01,01, 000001,09,
	01,0204,0409,0,FF,00,01,01,00,00,00,01,00,07,08,04,00,00, 000001,
	01,0204,0206,0,01,01,01, 000003,
	01,0204,022E,0,01,00,01, 000001,09,
	EXAMPLES
}

test_section_6_8_2_sums_to_04() {
	script "<05,4204,010B,0,02,08,04$CRLF" ">$(summed 000001,01,02,)"
	same "$(values "$OURS" --protocol dpr --address 5 010B:8 010B:9)" '1 2'
	script_is_done
}

test_section_7_5_by_name_and_while_not_measuring() {
	local request
	request=$(summed 01,4204,0118,0,02,02,)

	script "<$request" ">$(summed 000001,44,A8,49,45,44,55,66,77,)" \
		"<$request" ">$(summed 000003,44,A8,49,45,44,55,66,77,)"
	same "$(values "$OURS" "${dpr[@]}" --address 1 channel.2..3.value)" '1346.2897 853.601'
	same "$(qualities "$OURS" "${dpr[@]}" --address 1 channel.2..3.value)" 'invalid invalid'
	matches "$(<stderr)" 'not measuring'
	script_is_done
}

test_a_changed_digit_is_no_value() {
	local reply
	reply=$(summed 000001,44,A8,49,45,)

	script "*$CRLF" ">${reply/A8/A9}" @
	same "$(qualities "$OURS" "${dpr[@]}" --address 1 channel.2.value)" bad-check
}

test_the_simulator_answers_with_the_manuals_bytes() {
	start sim instrbus sim "$OURS" "${dpr[@]}" --address 1,4 channel.2.value=1346.2897 \
		channel.3.value=853.601
	script ">01,0204,0118,0,02,02,$CRLF" "<000001,44,A8,49,45,44,55,66,77,$CRLF" \
		">$(summed 01,4204,0118,0,01,02,)" "<$(summed 000001,44,A8,49,45,)" \
		">04,0204,050E,0,01,01,$CRLF" \
		"<000001,20,20,20,30,30,31,41,45,00,20,20,20,31,30,30,41,41,00,$CRLF" \
		">01,0204,022E,0,01,01,01,$CRLF" "<000001,09,$CRLF" \
		">01,0204,0118,0,02,80,$CRLF" "<010001,$CRLF"
	script_is_done
}

test_both_protocols_give_the_same_values_by_the_same_names() {
	local points=(channel.{1,64}.value com.2..3.value digital.10.value 'printer.*')

	for protocol in rtu dpr; do
		start sim instrbus sim "$THEIRS" "${dpr[@]}" --protocol $protocol --address 0 \
			channel.1.value=55.32 channel.64.value=-1 digital.10.value=1 printer.paper_left=7
		instrbus attach "$OURS" --protocol $protocol >/dev/null
		instrbus write "$OURS" "${dpr[@]:0:2}" --address 0 com.2..3.value=65.12,12.38 \
			'printer.message=@d Batch 7' >/dev/null
		same "$(values "$OURS" "${dpr[@]:0:2}" --address 0 "${points[@]}")" \
			'55.32 -1 65.12 12.38 1 1 0 1 7'
		instrbus detach "$OURS"
		stop
	done
}

test_a_change_of_the_configuration_ends_measuring_and_unlocked() {
	local recorder=("$OURS" --map honeywell-dpr180 --protocol dpr --address 1)

	start sim instrbus sim "$THEIRS" "${recorder[@]:1}" channel.1.value=7
	instrbus attach "$OURS" --protocol dpr >/dev/null
	fails_with 1 'data out of range' instrbus write "${recorder[@]}" alarm.48.setpoint=65.12 \
		channel.1.compensation=101.5
	same "$(values "${recorder[@]}" alarm.48.setpoint channel.1.value)" '65.12 7'
	same "$(instrbus send "$OURS" --text 01,4204,022E,0,01,00,01,)" 000001,0A,
}

test_all_128_values_come_in_one_reply_and_move() {
	start sim instrbus sim "$THEIRS" "${dpr[@]}" --format 7E1 --address 99
	instrbus attach "$OURS" --protocol dpr --format 7E1 >/dev/null
	instrbus poll "$OURS" "${dpr[@]}" --address 99 --csv --count 2 {channel,com,math}'.*.value' \
		>samples
	same "$(grep -c good samples)" 256
	same "$(counter "$OURS" requests)" 2
	same "$(grep -F ,channel.1.value samples | cut -d, -f4 | sort -u | wc -l)" 2
}

test_dump_and_refusals() {
	start sim instrbus sim "$THEIRS" "${dpr[@]}" --address 1
	instrbus attach "$OURS" --protocol dpr >/dev/null
	start_dump "$OURS"
	same "$(instrbus send "$OURS" --text '01,4204,8A,D,Any text,')" '000001,Any text,'
	fails_with 1 'status 01 \(invalid request' instrbus send "$OURS" --text 01,4204,0155,0,01,01,
	stop
	same "$(jq -r .meaning frames)" $'loopback\ndone\nread 0155:1, count 1\ninvalid request'
	same "$(counter "$OURS" refusals)" 1
}

run_cases
