#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# An instrument's text in CSV, as Python's csv module, a spreadsheet and a terminal get it.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

# serve TEXT; a device whose point "text" has these bytes.
serve() {
	local word registers=()
	cat >map.yaml <<-'END'
		version: 1
		modbus: {numbering: 0}
		points: [{name: text, at: "holding:0..9", type: string}]
	END
	for word in $(printf %s "$1" | od -An -v -t u2 --endian big); do
		registers+=("holding:${#registers[@]}=$word")
	done
	start device instrbus sim tcp://127.0.0.1:0 "${registers[@]}"
	read_text=(instrbus read "tcp://$(endpoint_of device)" --map map.yaml --csv text)
}

# becomes TEXT CELL
becomes() {
	serve "$1"
	same "$("${read_text[@]}" | /usr/bin/python3 -c 'import csv, sys
print(next(csv.DictReader(sys.stdin))["value"])')" "$2"
	stop
}

test_no_formula_begins_where_a_spreadsheet_may_split() {
	becomes '=1+1' "'=1+1"
	becomes 'x;=1+1;' "x;'=1+1;"
	becomes 'x; "@SUM(1)"' "x;' \"@SUM(1)\""
	becomes $'a,b\t-1+cmd|x' $'a,b\t\'-1+cmd|x'
	becomes $'x\n=1+1' $'x\n\'=1+1'
}

test_a_program_gets_any_other_text_as_it_is() {
	becomes '12.5;-3.2;+4 kg' '12.5;-3.2;+4 kg'
	becomes $'a"b,\e[2J\nc' $'a"b,\e[2J\nc'
}

test_a_terminal_gets_no_control_characters() {
	serve $'a\e[2J\x9b\a\nb'
	matches "$(script -qec "${read_text[*]}" /dev/null </dev/null)" ',a\?\[2J\?+b,'
}

run_cases
