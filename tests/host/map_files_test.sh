#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Maps as files: includes, encodings and limits.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

# map FILE LINE...
map() {
	printf '%s\n' 'version: 1' "${@:2}" >"$1"
}

# shown MAP COLUMN
shown() {
	instrbus maps show "$1" --csv | field "$2"
}

test_included_points_follow_and_paths_start_from_each_file() {
	mkdir -p site/parts
	map site/parts/deep.yaml 'points: [{name: deep, at: "input:3"}]'
	map site/parts/base.yaml 'include: deep.yaml' 'modbus: {numbering: 1}' \
		'points: [{name: base, at: "input:2"}]'
	map site/top.yaml 'include: [parts/base.yaml]' 'points: [{name: own, at: "input:1"}]'
	same "$(shown site/top.yaml point)" 'own base deep'
	same "$(shown site/top.yaml location)" 'input:0x0000:u16 input:0x0001:u16 input:0x0002:u16'
}

test_the_first_definition_counts() {
	# shellcheck disable=SC2016
	map base.yaml 'define: {last: 9, unit: V}' 'modbus: {numbering: 0}' \
		'points: [{name: "v{n}", repeat: 1..$last, at: "input:0", unit: $unit$other}]'
	map top.yaml 'define: {LAST: 2}' 'include: base.yaml'
	same "$(shown top.yaml unit)" "V\$other V\$other"
}

test_a_built_in_map_brings_its_procedures() {
	map own.yaml 'include: druck-dpi510' 'line: {baud: 4800}'
	same "$(instrbus run --map own.yaml)" "$(instrbus run --map druck-dpi510)"
	same "$(shown own.yaml point)" "$(shown druck-dpi510 point)"
}

test_a_named_point_shows_all_of_its_values() {
	local show=(instrbus maps show honeywell-dpr250 --protocol dpr)
	matches "$("${show[@]}" channel.1.range)" '0=J/-50..150C, .* 113=user-2 '
	matches "$("${show[@]}" --json | grep '"channel.64.range"')" '113=user-2"'
	matches "$("${show[@]}" | grep ^channel.1.range)" '400C, \.\.\. {1,50}Input range'
	fails_with 2 'did you mean channel.1.range' "${show[@]}" channel.1.rnage
}

test_an_error_names_the_included_file() {
	map top.yaml 'modbus: {numbering: 0}' 'include: base.yaml' 'points: [{name: a, at: "input:0"}]'
	fails_with 2 'top.yaml:3: cannot read base.yaml' instrbus maps show top.yaml
	map base.yaml 'points:' '- {name: b, at: "input:1", type: u17}'
	fails_with 2 'base.yaml:3: unknown type' instrbus maps show top.yaml
	map base.yaml 'points:' '- {name: A, at: "input:1"}'
	fails_with 2 'base.yaml:3: there is already a point named A' instrbus maps show top.yaml
	map base.yaml 'include: top.yaml'
	fails_with 2 'does one include itself' instrbus maps show top.yaml
	map top.yaml 'include: no-such-map'
	fails_with 2 'top.yaml:2: unknown map .*druck-dpi510' instrbus maps show top.yaml
}

test_however_it_was_saved_a_map_is_the_same() {
	local recipe
	map clean.yaml 'modbus: {numbering: 0}' 'points:' '- name: t' '  at: holding:1' '  type: i16' \
		'  scale: 0.5' '  unit: °C' '  access: read-write' '  range: [1, 9]'
	instrbus maps show clean.yaml >clean
	for recipe in 'iconv -t UTF-16' 'iconv -t WINDOWS-1252' "sed '1s/^/\xef\xbb\xbf/'" \
		"sed 's/$/\r/'" 'sed G' "sed '1i # Title\n---'" "sed 's/0\.5/0,5/'" \
		"sed '/name/!s/.*/\U&/'"; do
		eval "$recipe" <clean.yaml >map.yaml
		instrbus maps show map.yaml | cmp - clean || fail "after $recipe"
	done
}

test_a_title_and_capitals_change_nothing_else() {
	printf '%s\n' 'Our meter' 'VERSION: 1' 'MODBUS: {NUMBERING: 0}' 'POINTS:' \
		'- {NAME: "V{N}", REPEAT: 1..2, AT: "INPUT:0"}' >map.yaml
	same "$(shown map.yaml point)" 'V1 V2'
	echo '- {name: a; at: "input:9"}' >>map.yaml
	fails_with 2 ':6: .*not semicolons' instrbus maps show map.yaml
}

test_a_file_past_a_limit_is_refused() {
	truncate -s 33M big.yaml
	fails_with 2 'limit of 32 MiB' instrbus maps show big.yaml
	fails_with 2 'limit of 32 MiB' instrbus maps import big.yaml
	map deep.yaml "points: $(head -c 100000 /dev/zero | tr '\0' '[')"
	fails_with 2 ':2: nested deeper than the limit of 16' instrbus maps show deep.yaml
	map anchors.yaml "points: [$(printf '&a%d x,' {1..5000})]"
	fails_with 2 'more anchors than the limit of 4096' instrbus maps show anchors.yaml
	map nul.yaml 'name: "a\0b"'
	fails_with 2 ':2: a value cannot hold a NUL' instrbus maps show nul.yaml
}

run_cases
