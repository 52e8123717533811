#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Text messages through each command.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh
# shellcheck source=tests/selftests/lib/dialogue.sh
. ../dialogue.sh

text=(--protocol text)

test_read_takes_the_next_message() {
	script + '~500' ">${STX}4006381333931$ETX"
	same "$(values "$OURS" "${text[@]}" --start stx --end etx --timeout 5000 message)" 4006381333931
	same "$(qualities "$OURS" "${text[@]}" --end cr message)" timeout
	matches "$(<stderr)" 'no message came'
}

# The second message starts inside the first.
test_poll_shows_each_message_however_long_it_waits() {
	# shellcheck disable=SC2016 # NMEA's start character
	script + '~3000' '>$GNRMC,1,A*$GNVTG,,T,,M,0.120,N,0.222,K,A*3C'"$CRLF"'$A'"$CRLF" '~3000' \
		">\$B$CRLF"
	instrbus poll "$OURS" "${text[@]}" --start '$' --end crlf --json --count 3 message >samples
	same "$(jq -r '.quality + " " + .value' samples)" 'good GNVTG,,T,,M,0.120,N,0.222,K,A*3C
good A
good B'
}

test_a_map_takes_a_weight_from_a_message_of_the_right_size() {
	cat >scale.yaml <<-MAP
	version: 1
	line: {protocol: text, end: crlf}
	points:
	  - {name: state, at: message, size: 15, part: 0..1}
	  - {name: weight, at: message, size: 15, part: 3..11, format: decimal, unit: kg}
	MAP
	script + '~1000' ">ST,+00123.45 kg${CRLF}US,-00001.50 kg${CRLF}ST,+0013.45 kg$CRLF"
	instrbus poll "$OURS" --map scale.yaml --csv --count 3 state weight >samples 2>/dev/null
	same "$(field value <samples)" 'ST 123.45 US -1.5  '
	matches "$(field quality <samples)" 'good bad-reply bad-reply$'
}

test_a_silence_ends_a_message_and_one_cut_short_is_not_good() {
	script + '~500' '>12.5' '~500' '>13.' @
	same "$(instrbus poll "$OURS" "${text[@]}" --silence 100 --csv --count 2 message:decimal |
		field value)" '12.5 13'
	same "$(qualities "$OURS" "${text[@]}" --end cr --silence 100 message)" bad-reply
	matches "$(<stderr)" 'ended by silence'
}

test_write_and_send_add_the_start_and_the_end() {
	script "<${STX}Batch 7$CRLF${STX}T$CRLF"
	instrbus attach "$OURS" "${text[@]}" --start stx --end crlf >/dev/null
	matches "$(instrbus write "$OURS" 'message=Batch 7')" 'good +sent'
	instrbus send "$OURS" --text T
	script_is_done
	matches "$(instrbus status "$OURS")" 'text master, 9600 8N1, start stx, end crlf'
	fails_with 2 'end crlf, not cr;' instrbus read "$OURS" --end cr message
}

test_the_simulator_sends_and_dump_shows() {
	start sim instrbus sim "$THEIRS" "${text[@]}" --end cr --every 0.2 message=ABC-123
	instrbus dump "$OURS" "${text[@]}" --end cr --json --duration 1.1 >frames
	# A message that arrives just as dump attaches may lack its beginning, and is not trusted.
	same "$(dumped frames | grep -v junk | sed '1{/^damaged/d}' | sort -u)" 'event ABC-123'
}

test_bad_settings_are_explained() {
	fails_with 2 'how a message ends' instrbus attach "$OURS" "${text[@]}"
	fails_with 2 'no address' instrbus read "$OURS" "${text[@]}" --end cr --address 1 message
	fails_with 2 'leave out --every' instrbus poll "$OURS" "${text[@]}" --end cr --every 1 message
}

run_cases
