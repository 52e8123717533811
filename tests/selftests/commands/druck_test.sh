#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The Druck DPI 510 through each command, alone and on a ring.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh
# shellcheck source=tests/selftests/lib/dialogue.sh
. ../dialogue.sh

druck=(--map druck-dpi510 --format 8N1)

test_section_3_1_is_sent_as_printed() {
	script "<R1,S0,P=123.45,W20$CR"
	same "$(instrbus send "$OURS" --protocol druck --csv --text R1,S0,P=123.45,W20 |
		field outcome)" sent
	script_is_done
}

test_direct_mode_with_each_terminator() {
	local name bytes

	for end in "crlf=$CRLF" "cr=$CR" 'lf=\x0A' 'space= '; do
		name=${end%%=*} bytes=${end#*=}
		script "<@1,N0,D0$CR$CR" ">  1.234LOCR1S0D0$bytes" \
			"<@1,N0,D0$CR$CR" ">99999.0LOCR1S0D0@20$bytes"
		same "$(values "$OURS" "${druck[@]}" --end "$name" pressure)" 1.234
		same "$(qualities "$OURS" "${druck[@]}" --end "$name" pressure)" over-range
		script_is_done
	done
}

test_addressed_mode_with_an_interrupt_in_between() {
	script "<#UNL$CR#L16$CR%@1,N0,D0$CR#T16$CR" ">!16$CR" ">{-1.2345REMR2S0D0$CRLF}" \
		"<#T6.6$CR" ">{12.5}$CRLF"
	instrbus attach "$OURS" --protocol druck --addressed >/dev/null
	start_dump "$OURS"
	same "$(values "$OURS" "${druck[@]}" --address 16 pressure range)" '-1.2345 2'
	same "$(instrbus send "$OURS" --text '#T6.6')" 12.5
	stop
	matches "$(dumped frames)" 'event !16'
	same "$(counter "$OURS" events)" 1
	eventually has_ended
	same "$(tail -n 1 far.log)" 'done'
}

test_dialogue_output_is_shown_but_is_no_value() {
	script "*$CR$CR" ">PRESSURE = 1.00000 bar${CRLF}MODE = LOC${CRLF}RANGE = 1$CRLF" @
	same "$(instrbus send "$OURS" --protocol druck --text 'N0|?')" \
		$'PRESSURE = 1.00000 bar\nMODE = LOC\nRANGE = 1'
	same "$(qualities "$OURS" "${druck[@]}" pressure)" bad-reply
	matches "$(<stderr)" 'output format is Computer'
}

test_printer_mode_is_shown_by_dump() {
	instrbus attach "$OURS" --protocol druck >/dev/null
	start_dump "$OURS" --count 3
	script + '~200' ">1${CRLF}PRESSURE = 1.00000 bar${CRLF}SET-POINT = 2.00000 bar$CRLF"
	eventually grep -q SET-POINT frames
	matches "$(dumped frames)" 'event 1.*PRESSURE = 1.00000 bar.*SET-POINT = 2.00000 bar'
}

test_the_simulator_answers_in_the_handbooks_formats() {
	start sim instrbus sim "$OURS" "${druck[@]}" pressure=1.5
	script ">$CR" "<1.50000LOCR1S0D0$CRLF" ">P1$CR$CR" "<1.50000LOCR1S0D0@01$CRLF" \
		">R1,S0,P=123.45,W20$CR" ">D1N1$CR$CR" "<123.450$CRLF" \
		">N2$CR$CR" "<REMR1S0D1C0I0F00$CRLF" ">N3$CR$CR" "<0$CRLF"
	script_is_done
}

test_a_write_needs_remote_mode_and_a_read_never_takes_it() {
	start sim instrbus sim "$THEIRS" --map druck-dpi510
	same "$(values "$OURS" --map druck-dpi510 mode controller unit in_limit)" 'LOC 0 bar 0'
	fails_with 1 'setpoint was not written.*remote mode' \
		instrbus write "$OURS" --map druck-dpi510 setpoint=2.5
	instrbus write "$OURS" --map druck-dpi510 remote=range-1 wait=1 setpoint=2.5 \
		controller=on >/dev/null
	instrbus poll "$OURS" --map druck-dpi510 --csv --count 5 pressure in_limit >samples
	matches "$(field value <samples)" ' 0 .*2\.5 1$'
}

test_the_modes_cannot_be_mixed_on_a_port() {
	instrbus attach "$OURS" --protocol druck >/dev/null
	fails_with 2 'addressed off, not on' instrbus read "$OURS" "${druck[@]}" --address 1 pressure
	fails_with 2 'addressed off, not on' instrbus send "$OURS" --text '#L1|R1'
	same "$(vbusctl log)" ''
}

test_a_lost_xon_is_an_error_and_resume_ends_it() {
	instrbus attach "$OURS" --protocol druck --flow xonxoff >/dev/null
	script '>\x13' "*$CR$CR" ">1.00000LOCR1S0D0$CRLF"
	eventually counter_is "$OURS" xoffs 1
	same "$(qualities "$OURS" "${druck[@]}" pressure)" line-fault
	matches "$(<stderr)" 'no XON came.*--resume'
	same "$(values "$OURS" "${druck[@]}" --resume pressure)" 1
}

counter_is() {
	[ "$(counter "$1" "$2")" = "$3" ]
}

# start_ring [OPTION...]; addresses 1 to 3, whose pressures are 1.5 to 3.5. The last has OPTION.
start_ring() {
	vbusctl ring "$OURS" ends=4
	for node in 1 2; do
		start "node$node" instrbus sim "/dev/ttyVB$node" --map druck-dpi510 --role ring-node \
			--address $node pressure=$node.5 --every 0.013
		nodes[node]=$!
	done
	start node3 instrbus sim /dev/ttyVB3 --map druck-dpi510 --role ring-node --address 3 \
		pressure=3.5 "$@"
	instrbus attach "$OURS" --protocol druck --format 8O1 --addressed >/dev/null
}

ring_reads_right() {
	for node in "$@"; do
		same "$(values "$OURS" --map druck-dpi510 --address "$node" pressure)" "$node.5"
	done
}

test_each_node_of_a_ring_is_read_by_address() {
	start_ring --end-device
	ring_reads_right 1 2 3 2 1
	same "$(instrbus send "$OURS" --text '{Any valid data}')" 'Any valid data'
	matches "$(instrbus status /dev/ttyVB3)" 'druck ring-node, 9600 8O1, addressed, end-device'
}

test_without_an_end_device_our_commands_come_back_harmlessly() {
	start_ring
	start_dump "$OURS"
	ring_reads_right 3 2 1
	matches "$(dumped frames)" 'echo #T3.*echo #T2'
	same "$(instrbus status "$OURS" | grep -c -e --echo)" 0
}

test_a_sweep_finds_a_ring_and_procedures_run_on_it() {
	local run=(instrbus run "$OURS" --map druck-dpi510 --address 2 --csv)

	start_ring --end-device
	same "$("${run[@]}" test-ring | field value)" whole
	instrbus write "$OURS" --map druck-dpi510 --address 2 wait=0 >/dev/null
	same "$("${run[@]}" go-to 3 | field value)" '3 bar 1'
	matches "$("${run[@]}" listen conversion 0.2 | field value)" '^interrupt 0 1 3'
	fails_with 2 'detach it first' instrbus scan "$OURS" --sweep
	instrbus detach "$OURS"
	instrbus scan "$OURS" --sweep --baud 9600 --format 8O1 --address 1..3 --csv >found 2>warning
	same "$(field address <found) $(field inferred <found)" '1 2 3 true true true'
	matches "$(<warning)" 'warning: a sweep'
}

test_a_write_reaches_only_its_node() {
	start_ring --end-device
	instrbus write "$OURS" --map druck-dpi510 --address 1 remote=range-1 >/dev/null
	instrbus write "$OURS" --map druck-dpi510 --address 2 remote=range-2 setpoint=7 \
		>/dev/null
	same "$(for node in 1 2 3; do
		values "$OURS" --map druck-dpi510 --address $node mode range setpoint && echo
	done)" $'REM 1 0\nREM 2 7\nLOC 1 0'
}

test_a_stream_of_interrupts_disturbs_no_reading() {
	start_ring --end-device
	instrbus send "$OURS" --text '#UNL|#L2|%I4'
	instrbus poll "$OURS" --map druck-dpi510 --address 1 --csv --every 0 --count 30 pressure >one
	same "$(grep -c ',1.5,,good' one)" 30
	ring_reads_right 2 3
	(($(counter "$OURS" events) > 30))
	same "$(counter "$OURS" retries)" 0
}

test_a_stopped_program_still_relays() {
	start_ring --end-device
	kill -STOP "${nodes[2]}"
	ring_reads_right 1 3
	same "$(qualities "$OURS" --map druck-dpi510 --address 2 pressure)" timeout
	matches "$(<stderr)" 'found no break'
}

test_a_broken_ring_is_reported_as_such() {
	start_ring --end-device
	kill "${nodes[2]}"
	wait "${nodes[2]}"
	for node in 1 3; do
		same "$(qualities "$OURS" --map druck-dpi510 --address $node pressure)" ring-broken
		matches "$(<stderr)" "the ring to address $node is broken"
	done
	fails_with 1 'ring.* is broken' instrbus send "$OURS" --text '{test}'
	fails_with 1 'was not written: the ring' \
		instrbus write "$OURS" --map druck-dpi510 --address 1 controller=off
}

run_cases
