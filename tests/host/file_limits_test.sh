#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Files that would take gigabytes, and the largest that are meant to work.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

MAP=$'version: 1\nmodbus: {numbering: 0}'
PORT='ports: {p: {tcp: "127.0.0.1:502"}}'

# bounded PROGRAM ARGUMENT...; the sanitizers could not start in so little address space.
bounded() (
	ulimit -v 400000
	exec "$TOP/build/bin/$1" "${@:2}" </dev/null
)

# repeated COUNT TEXT; each @ in the text becomes the number of that repeat, from 1.
repeated() {
	awk -v count="$1" -v text="$2" 'BEGIN {
		last = split(text, parts, "@")
		for (n = 1; n <= count; n++)
			for (i = 1; i <= last; i++)
				printf "%s%s", parts[i], i < last ? n : "" }'
}

# run_of COUNT CHARACTER
run_of() {
	head -c "$1" /dev/zero | tr '\0' "$2"
}

# These take the file on standard input, and what the message has after "limit of".
map_is_refused() {
	{ echo "$MAP" && cat; } >map.yaml
	fails_with 2 "map.yaml:[0-9]+: .*limit of $1" bounded instrbus maps show ./map.yaml
}

plant_is_refused() {
	cat >plant.yaml
	fails_with 2 "plant.yaml:[0-9]+: .*limit of $1" bounded instrbusd --check --config plant.yaml
}

list_is_refused() {
	cat >list.csv
	fails_with 2 "list.csv.*limit of $1" import_list
	same "$(wc -c <stdout)" 0
}

import_list() {
	bounded instrbus maps import list.csv --numbering 0 --table holding --type u16
}

test_keys_and_values_are_limited() {
	map_is_refused '1600000 keys and values' <<<"points: [$(repeated 4000000 a,)]"
	printf 'version: 1\nmap: x\nmissing: [%s]\n' "$(repeated 4000000 a,)" >backup.yaml
	fails_with 2 'backup.yaml:3: .*limit of 1600000 keys and values' \
		bounded instrbus restore tcp://127.0.0.1:502 --map honeywell-dpr250 --dry-run backup.yaml
}

test_an_alias_counts_as_a_copy() {
	map_is_refused '16 MiB in keys and values' <<-END
		points:
		- {name: p, at: "holding:0", description: &d $(run_of 1000000 x)}
		$(repeated 5000 '- {name: p@, at: "holding:@", description: *d}\n')
	END
	map_is_refused '1600000 keys and values' <<-END
		points:
		- {name: p, at: "holding:0", enum: &e {$(repeated 1024 '@: a@,')}}
		$(repeated 20000 '- {name: p@, at: "holding:@", enum: *e}\n')
	END
	map_is_refused '1600000 keys and values' \
		<<<"points: [$(repeated 4096 '&a@ x,') $(repeated 1600000 '*a1,')]"
	echo "$MAP"$'\npoints: &p [{points: *p}]' >map.yaml
	fails_with 2 ':3: an alias cannot be inside its own anchor' instrbus maps show ./map.yaml
}

test_a_maps_files_share_the_limits() {
	echo "$MAP"$'\n'"points: [$(repeated 500000 a,)]" >part.yaml
	map_is_refused '1600000 keys and values' <<<"include: [$(repeated 15 part.yaml,)]"
	echo "$MAP"$'\n'"#$(run_of 9000000 x)" >part.yaml
	map_is_refused '32 MiB' <<<"include: [$(repeated 15 part.yaml,)]"
	map_is_refused '16 MiB in keys and values' <<-END
		define: {a: $(run_of 32 x)}
		description: $(repeated 1000000 "\$a")
	END
}

test_what_groups_and_repeats_multiply_is_limited() {
	local key points
	points=$(repeated 20000 '{name: p@, at: "holding:@"},')
	for key in "description: $(run_of 100000 x)" 'enum: {0: "a{1..1024}"}' \
		"timeout: $(run_of 100000 0)1"; do
		map_is_refused '64 MiB' <<<"points: [{$key, points: [$points]}]"
	done
	map_is_refused '64 MiB' <<<"points: [{name: 'a{n}', repeat: 1..60000, at: 'holding:0',
		decimals: $(run_of 100000 x)}]"
}

test_polled_points_are_limited() {
	plant_is_refused '100000 polled points' <<-END
		$PORT
		devices: {$(repeated 247 'd@: {port: p, address: @, poll: ["holding:0..65535"]},')}
	END
	echo "$MAP
points: [{name: 'a{n}', repeat: 1..60000, at: 'holding:0', description: $(run_of 100000 x)}]" >m.yaml
	plant_is_refused '20000000 bytes' <<<"$PORT
devices: {d: {port: p, map: m.yaml, poll: ['*']}}"
}

test_a_plants_lists_are_limited() {
	plant_is_refused '500000 points in the file' <<-END
		$PORT
		devices: {d: {port: p, poll: [&r "holding:0..65535" $(repeated 5000 ', *r')]}}
	END
	plant_is_refused '500000 points in the file' <<-END
		$PORT
		devices: {d: {port: p, poll: ["holding:0..999"]}}
		reports: {r: {file: r.txt, every: 60, fields: [
		  &f {points: [&p "d/holding:0..999" $(repeated 500 ', *p')]} $(repeated 500 ', *f')]}}
	END
	plant_is_refused '10000000 points for wildcards' <<-END
		$PORT
		devices: {d: {port: p, map: eurotherm-5000, poll: [channel.1.value]}}
		mqtt: {points: [$(repeated 10000 'd/*,')]}
	END
}

test_a_plants_sections_and_maps_are_limited() {
	plant_is_refused '2000 ports' <<<"ports: {$(repeated 2001 'p@: {tcp: 127.0.0.1},')}"
	plant_is_refused '5000 devices' <<<"$PORT
devices: {$(repeated 5001 'd@: {port: p},')}"
	plant_is_refused "10000 rules under 'copy'" <<<"$PORT
copy: [$(repeated 10001 '{},')]"
	for n in {1..100}; do
		printf 'version: 1\ninclude: eurotherm-5000\n' >"m$n.yaml"
	done
	plant_is_refused '1000000 points in all the different maps' <<<"$PORT
devices: {$(repeated 100 'd@: {port: p, address: @, map: m@.yaml},')}"
}

test_a_large_plant_is_taken() {
	cat >plant.yaml <<-END
		ports: {$(repeated 1000 'p@: {tty: /dev/ttyX@},')}
		devices: {$(repeated 1000 'd@: {port: p@, address: 1, poll: ["holding:1..100"]},')}
	END
	same "$(bounded instrbusd --check --config plant.yaml | awk '{ n += $4 } END { print n }')" 100000
	# Each wildcard passes over 18,000 points that are not polled.
	cat >plant.yaml <<-END
		ports: {$(repeated 300 'p@: {tcp: 127.0.0.1},')}
		devices: {$(repeated 300 'd@: {port: p@, map: eurotherm-5000, poll: [channel.1..6.val*]},')}
		mqtt: {points: [$(repeated 300 'd@/*,')]}
	END
	same "$(bounded instrbusd --check --config plant.yaml | awk '{ n += $4 } END { print n }')" 1800
}

test_a_register_list_is_limited() {
	list_is_refused '1000 cells in a row' <<<"Address,Name$(repeated 200000 ,c@)"
	{ echo Address,Name && run_of 30000000 ,; } | list_is_refused '1000 cells in a row'
	list_is_refused '100000 rows' <<<"Address,Name$(repeated 100000 '\n@,a')"
	list_is_refused '4000000 cells' <<<"Address,Name$(repeated 4001 "\n@$(run_of 999 ,)")"
	{ echo Address,Name && run_of 2000000 '\n'; } | list_is_refused '2000000 lines'
	list_is_refused '1000000 bytes in a row; is a quote not closed' \
		<<<"Address,Name"$'\n1,"'"$(repeated 200000 '@,a\n')"
}

test_a_list_that_no_map_could_hold_is_refused() {
	list_is_refused '1600000 keys and values.*in parts' \
		<<<"Address,Name,Values$(repeated 800 "\n@,a@,$(repeated 1000 '@=x ')")"
}

# A sheet has 16,384 columns and 1,048,576 rows, and a stray format makes them all be saved.
test_a_spreadsheets_empty_cells_are_no_excess() {
	repeated 3 "@,a@$(run_of 16382 ,)\n" | sed '1s/1,a1/Address,Name/' >list.csv
	fails_with 0 '2 points, 0 rows left out' import_list
	{ echo Address,Name$'\n'1,a && repeated 1048574 ',\n'; } >list.csv
	fails_with 0 '1 point, 0 rows left out' import_list
}

run_cases
