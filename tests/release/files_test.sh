#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Today's programs open the files that the release shipped or wrote, and lose nothing of them.
# shellcheck source=tests/release/lib.sh
. tests/release/lib.sh

# shows_the_same MAP [OPTION...]
shows_the_same() {
	released instrbus maps show "$@" --json >old
	instrbus maps show "$@" --json >new
	keeps old new
}

test_its_maps_have_the_same_points() {
	local map protocol

	for map in "$RELEASE"/share/instrbus/maps/*.yaml \
		"$RELEASE"/files/{controller,meter,oven,map-1}.yaml; do
		shows_the_same "$map"
	done
	shows_the_same "$RELEASE/share/instrbus/maps/honeywell-dpr250.yaml" --protocol dpr
	for protocol in x328 dpr druck text; do
		shows_the_same "$RELEASE/files/map-1.yaml" --protocol "$protocol"
	done
}

test_a_map_that_it_imported_has_the_same_points() {
	released instrbus maps import "$RELEASE/files/meter.csv" --numbering 40001 \
		--factor divides --order CDAB >meter.yaml
	shows_the_same meter.yaml
}

# Each port with its protocol and its numbers of devices and points.
ports_in() {
	awk 'NR > 1 { print $1, $2, $3, $4 }' "$1"
}

test_its_configurations_give_the_same_plan() {
	local file

	for file in "$RELEASE"/files/{configuration-1,plant,instrbusd}.yaml; do
		released instrbusd --config "$file" --check >old
		instrbusd --config "$file" --check >new
		matches "$(ports_in old)" '^plant rtu'
		same "$(ports_in new)" "$(ports_in old)"
	done
}

# restores MAP POINT=VALUE; the release saves one device, and today's command restores another.
restores() {
	local device=(--map "$1" --address 1) first second

	simulate first "${device[@]}" "$2"
	simulate second "${device[@]}"
	first=tcp://$(endpoint_of first) second=tcp://$(endpoint_of second)
	released instrbus backup "$first" "${device[@]}" saved.yaml
	instrbus restore "$second" "${device[@]}" saved.yaml <<<y >/dev/null
	same "$(values "$second" "${device[@]}" "${2%%=*}")" "${2#*=}"
	released instrbus backup "$second" "${device[@]}" again.yaml
	diff <(grep -v '^time:' saved.yaml) <(grep -v '^time:' again.yaml)
}

test_its_backup_of_a_users_map_is_restored() {
	restores "$RELEASE/files/oven.yaml" high=20.5
}

test_its_backup_of_a_recorder_is_restored() {
	restores honeywell-dpr250 alarm.1.setpoint=65.5
}

# Numbers, a text, and a point whose samples are all bad.
write_plant() {
	local map=$RELEASE/files/oven.yaml

	simulate oven --map "$map" --address 1 high=20.5 'tag=Ofen ä' holding:0=0x8000
	cat >plant.yaml <<-END
		ports: {hall: {tcp: "$(endpoint_of oven)"}}
		devices:
		  oven: {port: hall, address: 1, map: $map, poll: {0.05: [high, tag, low]}}
		history: {path: history.db}
	END
}

has_rows() {
	(($(sqlite3 -readonly history.db 'SELECT count(*) FROM samples') >= $1))
}

# continues_history SIGNAL; with which the release's daemon ends.
continues_history() {
	write_plant
	start_daemon env LD_LIBRARY_PATH="$RELEASE/lib" PATH="$RELEASE/bin"
	eventually has_rows 30
	kill "-$1" "$daemon"
	wait "$daemon" || true

	instrbus history history.db --json >new
	released instrbus history history.db --json >old
	keeps old new
	same "$(jq -sc 'map(.value) | unique' old)" '[null,20.5,"Ofen ä"]'

	start_daemon
	await_samples 9
	stop_daemon
	instrbus history history.db --json >all
	diff <(sort all) <(sort new samples)
}

test_its_history_is_read_and_added_to() {
	continues_history TERM
}

# The samples are then still in SQLite's log.
test_its_history_is_whole_after_its_daemon_was_killed() {
	continues_history KILL
}

run_cases
