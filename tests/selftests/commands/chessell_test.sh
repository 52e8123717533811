#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# X3.28 through each command: against the Chessell manuals' bytes, and against the simulator.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh
# shellcheck source=tests/selftests/lib/dialogue.sh
. ../dialogue.sh

m4001=(--map chessell-4001)
m390=(--map chessell-390 --address 2.4)

test_4001_section_6_1_1_in_both_forms() {
	script "<${EOT}66550MV$ENQ" ">$(block '0MV>0FFF')"
	same "$(values "$OURS" "${m4001[@]}" --address 6 channel.17.counts)" 4095
	script_is_done
	# shellcheck disable=SC2016 # the printing form of EOT
	script '<$66550MV%' '>"0MV>0FFF#'
	same "$(values "$OURS" "${m4001[@]}" --protocol x328-ascii --address 6 channel.17.counts)" 4095
	script_is_done
}

test_4001_section_6_1_2_in_both_forms() {
	local write=(instrbus write "$OURS" "${m4001[@]}" --address 2 channel.10.counts=0x1FFF)

	script "<${EOT}2233$(block '1MV>1FFF')" ">$ACK"
	matches "$("${write[@]}")" 'good +answered'
	script_is_done
	# shellcheck disable=SC2016 # the printing form of EOT
	script '<$2233"1MV>1FFF#' '>('
	fails_with 1 'was not written: address 2 refused' "${write[@]}" --protocol x328-ascii
	script_is_done
}

# Only from its second round does a poll keep the link open.
test_4001_section_6_1_3_polls_again_with_nak() {
	script "<${EOT}00441MV$ENQ" ">$(block '1MV>0123')" \
		"<${EOT}00441MV$ENQ" ">$(block '1MV>0123')" \
		"<$NAK" ">$(block '1MV>0140')" "<$NAK" ">$(block '1MV>0154')" "<$EOT"
	instrbus attach "$OURS" --protocol x328 >/dev/null
	same "$(instrbus poll "$OURS" "${m4001[@]}" --address 0 --csv --every 0.2 --count 4 \
		channel.14.counts | field value)" '291 291 320 340'
	script_is_done
}

test_4001_section_6_1_4_scrolls() {
	script "<${EOT}00000HR$ENQ" ">$(block '0HR>0009')" "<$ACK" ">$(block '0MI>0018')" \
		"<$ACK" ">$(block '0SE>000A')" "<$ACK" ">$(block '0DY>0002')" \
		"<$ACK" ">$(block '0MO>0009')" "<$ACK" ">$(block '0YR>0055')" "<$EOT"
	instrbus attach "$OURS" --protocol x328 >/dev/null
	same "$(values "$OURS" "${m4001[@]}" --address 0 'clock.*')" '9 24 10 2 9 1985'
	script_is_done
}

test_4001_section_6_1_5_re_enters() {
	script "<${EOT}0000$(block '0HR>000A')" ">$ACK" "<$(block '0MI>001E')" ">$ACK" \
		"<$(block '0DY>0002')" ">$ACK" "<$(block '0MO>0009')" ">$ACK" \
		"<$(block '0YR>0055')" ">$ACK" "<$EOT"
	instrbus attach "$OURS" --protocol x328 >/dev/null
	instrbus write "$OURS" "${m4001[@]}" --address 0 clock.hour=10 clock.minute=30 clock.day=2 \
		clock.month=9 clock.year=1985 >/dev/null
	script_is_done
}

test_4001_section_6_1_6_enters_the_scale() {
	script "<${EOT}0077$(block 2OL10-00)" ">$ACK" "<$(block 2OH100.0)" ">$ACK" \
		"<${EOT}0000$(block 0EC)" ">$ACK"
	instrbus write "$OURS" "${m4001[@]}" --address 0 channel.27.scale_low=-10 \
		channel.27.scale_high=100 >/dev/null
	script_is_done
}

test_4001_sections_6_1_7_and_6_1_8_set_alarms() {
	script "<${EOT}0000$(block '0GF>0007')" ">$ACK" "<$(block '0A1>1D00')" ">$ACK" \
		"<$(block '0A2>0034')" ">$ACK" "<$(block '0A3>2FFF')" ">$ACK" "<$(block 0EA)" ">$ACK"
	instrbus run "$OURS" "${m4001[@]}" --address 0 add-alarm 7 type=absolute hysteresis=3.5 \
		change_speed=on print_value=on print_message=on setpoint=75%
	script_is_done
	script "<${EOT}0000$(block '0GA>0701')" ">$ACK" "<$(block '0A3>0FFF')" ">$ACK" \
		"<$(block 0EA)" ">$ACK"
	instrbus write "$OURS" "${m4001[@]}" --address 0 alarm.get=0x701 \
		alarm.buffer.setpoint_counts=0xFFF alarm.enter=1 >/dev/null
	script_is_done
}

test_4001_section_6_1_9_prints_once_even_unanswered() {
	local print=(instrbus write "$OURS" "${m4001[@]}" --address 7 --retries 3
		'printer.message=!14001 !2Serial !3Link')

	script "<${EOT}7700$(block '0PT!14001 !2Serial !3Link')"
	fails_with 1 'may or may not have been written' "${print[@]}"
	script_is_done
	same "$(vbusctl log | grep -c '50 54')" 1
}

test_4001_old_software_is_read_through_its_scale() {
	script "<${EOT}33553PV$ENQ" ">${STX}3PV$EOT" "<${EOT}33553MV$ENQ" ">$(block '3MV>0FFF')" \
		"<${EOT}33553OH$ENQ" ">$(block 3OH100.0)" "<${EOT}33553OL$ENQ" ">$(block 3OL10-00)"
	same "$(values "$OURS" "${m4001[@]}" --address 3 channel.20.value)" 17.495
	script_is_done
}

# 5.4 gives this check, 1D.
test_390_section_5_4_has_its_check() {
	script "<${EOT}22552PV$ENQ" ">${STX}2PV12.34$ETX\\x1D"
	same "$(instrbus send "$OURS" --protocol x328 --text '25?2PV')" 2PV12.34
	script_is_done
}

test_390_section_10_1_with_slow_limits() {
	script "<${EOT}22552PV$ENQ" ">$(block 2PV13.57)" "<${EOT}225521L$ENQ" '~750' \
		">$(block 21L0.000)" "<$ACK" '~750' ">$(block 21H100.0)"
	same "$(values "$OURS" "${m390[@]}" channel.2.value)" 13.57
	script_is_done
	# shellcheck disable=SC2016 # the printing form of EOT
	script '<$22552PV%' '>"2PV13.57#'
	same "$(values "$OURS" "${m390[@]}" --protocol x328-ascii channel.2.reading)" 13.57
	script_is_done
}

test_390_section_10_2_in_both_forms() {
	script "<${EOT}2266$(block 1SL1005.)" ">$ACK"
	instrbus write "$OURS" "${m390[@]}" loop.1.setpoint=1005 >/dev/null
	script_is_done
	# shellcheck disable=SC2016 # the printing form of EOT
	script '<$2266"1SL1005.#' '>&'
	instrbus write "$OURS" "${m390[@]}" --protocol x328-ascii loop.1.setpoint=1005 >/dev/null
	script_is_done
}

test_an_ei_bisynch_controller_needs_no_map() {
	script "<${EOT}0011PV$ENQ" '>\x02\x50\x56\x31\x30\x03\x04' "<${EOT}0011XX$ENQ" ">$EOT"
	same "$(values "$OURS" --protocol x328 --address 0.1 0:PV)" 10
	same "$(qualities "$OURS" --protocol x328 --address 0.1 0:XX)" refused
	script_is_done
}

test_the_simulator_answers_with_the_manuals_bytes() {
	start sim instrbus sim "$OURS" "${m4001[@]}" --address 6 channel.17.counts=4095 \
		channel.18.counts=0
	script ">${EOT}66550MV$ENQ" "<$(block '0MV>0FFF')" ">$NAK" "<$(block '0MV>0FFF')" \
		">$ACK" "<$(block '1MV>0000')" ">${EOT}66550XX$ENQ" "<${STX}0XX$EOT" \
		">${EOT}6655$(block '0ST>0001')" "<$NAK" ">${EOT}66000ER$ENQ" "<$(block '0ER>0004')"
	script_is_done
}

test_a_simulated_4001_gives_all_channels_with_their_qualities() {
	for protocol in x328 x328-ascii; do
		start sim instrbus sim "$THEIRS" "${m4001[@]}" --protocol $protocol --address 1 \
			--format 7E1 1:1PV:five-char=9999 1:2PV:five-char=-9999 channel.30.value=-23.45
		instrbus attach "$OURS" --protocol $protocol --format 7E1 >/dev/null
		same "$(qualities "$OURS" "${m4001[@]}" --address 1 channel.1..30.value)" \
			"good over-range under-range$(printf ' good%.0s' {4..30})"
		same "$(values "$OURS" "${m4001[@]}" --address 1 channel.30.value)" -23.45
		instrbus write "$OURS" "${m4001[@]}" --address 1 channel.5.scale_high=200 \
			channel.5.linearisation=external channel.5.value=50 batch=B-17 >/dev/null
		same "$(values "$OURS" "${m4001[@]}" --address 1 channel.5.counts batch)" '4096 B-17'
		instrbus detach "$OURS"
		stop
	done
}

test_a_simulated_390_takes_a_program_and_runs_it() {
	start sim instrbus sim "$THEIRS" "${m390[@]}"
	instrbus run "$OURS" "${m390[@]}" load-program 2 <(echo 'target 850 20 90; stop') >/dev/null
	matches "$(instrbus run "$OURS" "${m390[@]}" start-program 2)" 'program.state +running'
	same "$(values "$OURS" "${m390[@]}" program.remaining)" 90
}

test_two_simulated_390s_share_a_group() {
	start sim instrbus sim "$THEIRS" "${m390[@]}" channel.1.value=13.57 channel.2.value=111
	start sim2 instrbus sim "$THIRD" --map chessell-390 --address 2.C channel.1.value=-1.5
	same "$(qualities "$OURS" "${m390[@]}" channel.1..2.value)" 'good over-range'
	instrbus write "$OURS" "${m390[@]}" channel.2.report_high=200 chart.speed=168 >/dev/null
	same "$(values "$OURS" "${m390[@]}" channel.1..2.value chart.speed)" '13.57 111 168'
	same "$(instrbus read "$OURS" --map chessell-390 --address 2.12 --json channel.1.value |
		jq -c '[.device, .value]')" '["2.C",-1.5]'
}

test_send_dump_and_status() {
	start sim instrbus sim "$THEIRS" "${m4001[@]}" --address 6 channel.17..18.counts=1
	instrbus attach "$OURS" --protocol x328 >/dev/null
	instrbus attach "$THIRD" --protocol x328 --role monitor >/dev/null
	start_dump "$THIRD"
	same "$(instrbus send "$OURS" --text '65?0MV*2')" $'0MV>0001\n1MV>0001'
	fails_with 1 'address 6.5 refused the poll of 0XX' instrbus send "$OURS" --text '65?0XX'
	fails_with 2 'an X3.28 payload is like' instrbus send "$OURS" --text 0MV
	stop
	same "$(dumped frames)" 'request 65?0MV
reply 0MV>0001
request 65<ACK>
reply 1MV>0001
request 65?0XX
reply ?0XX'
	matches "$(instrbus status "$OURS")" 'x328 master.*6\.5 .*replies name no sender'
}

run_cases
