#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Valid YAML that does not mean what it seems to, in each kind of file.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

# plant LINE...; the lines follow a port and a device, from line 4.
plant() {
	printf '%s\n' '# Süd – 東' 'ports: {p: {tcp: "127.0.0.1:502"}}' \
		'devices: {m: {port: p, poll: ["holding:0"]}}' "$@" >plant.yaml
}

# map LINE...; the lines are a point's further keys, from line 6.
map() {
	printf '%s\n' 'version: 1' 'modbus: {numbering: 0}' 'points:' '- name: a' '  at: holding:0' \
		"${@/#/  }" >map.yaml
}

check() {
	instrbusd --config plant.yaml --check
}

# shown COLUMN
shown() {
	instrbus maps show ./map.yaml --csv | field "$1"
}

# backup LINE...; the lines are its points, from line 4.
backup() {
	map 'access: read-write' 'backup: true' 'enum: {0: null, 1: ~}'
	printf '%s\n' 'version: 1' 'map: map.yaml' 'points:' "${@/#/  }" 'end: true' >backup.yaml
	start server instrbus sim tcp://127.0.0.1:0 --map ./map.yaml a=0x1
	restore=(instrbus restore "tcp://$(endpoint_of server)" --map ./map.yaml backup.yaml --yes)
}

test_a_password_that_yaml_would_take_apart_is_refused_and_not_shown() {
	local case ending
	for case in '!Secret1=tag' '!secret Secret1=tag' '!!Secret1=tag' '! Secret1=tag' \
		'!secret "Secret1"=tag' '!Secret!1=tag' '&Secret1=anchor' '&Secret?1=anchor' \
		'&Secret!1=anchor' '#Secret1=comment' '*Secret1=alias' '@Secret1=character' \
		'|Secret1=block' 'null=null' '~=null'; do
		for ending in '' '\r'; do
			plant 'mqtt:' '  user: u' "  password: ${case%=*}" '  port: 1883'
			sed -i "s/\$/$ending/" plant.yaml
			fails_with 2 "plant.yaml:6: .*${case#*=}.*quote" check
			[[ $(<stderr) != *[Ss]ecret* ]] || fail "it is shown: $(<stderr)"
		done
	done
	printf '%s\n' 'ports:' '  p:' '    tcp: 127.0.0.1' '    user: u' '    password: #1' >plant.yaml
	fails_with 2 'plant.yaml:5: # begins a YAML comment' check
	plant 'mqtt: {user: u, password: &Secret1 }'
	fails_with 2 'plant.yaml:4: & begins a YAML anchor' check
}

test_a_quoted_or_empty_password_is_taken() {
	local password
	for password in '"!Secret1"' "'&Secret1'" '"#Secret1"' '"null"' '!!str null' 'a#b!c&d' '' \
		'# none yet'; do
		plant 'http: #ours' 'mqtt:' '  user: u' "  password: $password"
		check >plan
	done
}

test_a_map_and_a_backup_lose_no_value_either() {
	map 'unit: #none' 'description: #later'
	same "$(shown point)" a
	map 'scale: #10'
	fails_with 2 'map.yaml:6: # begins a YAML comment' shown point
	map 'enum: !include labels.yaml'
	fails_with 2 'map.yaml:6: ! begins a YAML tag' shown point
	backup 'a: !not null'
	fails_with 2 'backup.yaml:4: ! begins a YAML tag' "${restore[@]}"
}

# The spellings of null are those of YAML 1.2, section 10.3.2.
test_null_is_no_unit_and_no_description() {
	local null
	for null in null Null NULL '~' '!!null null'; do
		map "unit: $null" "description: $null"
		same "$(shown unit)$(shown description)" ''
	done
	for null in '"null"' '!!str null'; do
		map "unit: $null"
		same "$(shown unit)" null
	done
}

test_null_is_no_path_and_no_name() {
	local section
	for section in 'history: {path: null}' 'history: {path: ~}' 'mqtt: {host: null}' \
		'mqtt: {points: null}' 'http: {title: NULL}'; do
		plant "$section"
		fails_with 2 'plant.yaml:4: in YAML, null and ~ mean no value' check
	done
	echo 'ports: {p: {tcp: null}}' >plant.yaml
	fails_with 2 'plant.yaml:1: in YAML, null' check
	plant 'history: {path: "null"}' 'copy: null'
	check >plan
}

test_a_label_may_be_null() {
	backup 'a: null'
	matches "$(instrbus maps show ./map.yaml)" '0=null, 1=~'
	fails_with 0 '1 verified' "${restore[@]}"
	same "$(values "tcp://$(endpoint_of server)" holding:0)" 0
}

test_standard_tags_and_anchors_change_nothing() {
	map 'unit: V' 'scale: 0.5' 'access: read-write' 'range: [1, 9]' 'description: V'
	instrbus maps show ./map.yaml >plain
	map 'unit: &u !!str V' 'scale: &unused !!float 0.5' "access: ! 'read-write'" \
		'range: !!seq [!!int 1, 9]' 'description: *u'
	instrbus maps show ./map.yaml | cmp - plain
	map 'unit: &none' 'description: *none'
	same "$(shown unit)" ''
}

test_a_merge_key_is_refused_for_what_it_is() {
	plant 'copy:' '- &c {from: "m/holding:0", to: "m/holding:1", fallback: 0}' \
		'- {<<: *c, to: "m/holding:2"}'
	fails_with 2 'plant.yaml:6: .*merge key << is not supported' check
}

test_a_reports_text_may_be_only_a_comment() {
	plant 'reports:' '  r:' '    file: r.txt' '    every: 60' '    fields:' '    - text: #blank line'
	matches "$(check)" modbus-tcp
}

test_an_interval_may_be_given_twice_since_no_value_is_lost() {
	plant
	sed -i 's/poll: .*]/poll: {high: ["holding:0"], high: ["holding:1"]}/' plant.yaml
	same "$(check | awk 'NR == 2 { print $4 }')" 2
}

test_any_other_repeated_key_is_refused() {
	plant 'mqtt:' '  deadband:' '    m/holding:0: 1' '    "m/holding:0": 2'
	fails_with 2 "plant.yaml:7: 'm/holding:0' is given twice" check
	printf '%s\n' 'version: 1' 'define: {a: 1, b: 2, a: 3}' 'include: druck-dpi510' >map.yaml
	fails_with 2 "map.yaml:2: 'a' is given twice" shown point
	map 'dpr: {at: "0118:1", at: "0118:2"}' 'modbus: {}'
	fails_with 2 "map.yaml:6: 'at' is given twice" shown point
	map 'modbus: {scale: 0,1, offset: 0,1}'
	fails_with 2 'map.yaml:6: .*a value that has a comma' shown point
}

run_cases
