#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The history: what instrbusd --json printed, against what sqlite3 and instrbus history find.
# shellcheck source=tests/host/history.sh
. tests/host/history.sh

test_good_and_bad_samples_come_back_exactly() {
	local oven

	plant 'path: h.db' '"holding:0", "holding:4:f32"'
	oven=$!
	start_daemon
	eventually reads oven/holding:4:f32 -1.1
	kill "$oven"
	eventually holds "sum(quality != 'good') > 0"
	matches "$(instrbus history h.db --since 1h)" \
		'^TIME +DEVICE +POINT +VALUE +UNIT +QUALITY.20[-0-9 :.]+ oven +holding:0 +230 +good'
	stop_daemon
	all_is_recorded
	same "$(sql 'SELECT time, device, point, value FROM readings LIMIT 1')" \
		"$(head -n 1 samples | jq -r .time)|oven|holding:0|230.0"
	same "$(sql 'PRAGMA journal_mode; PRAGMA user_version' | xargs)" 'wal 1'
}

# Looks at a copy, so that it is the next daemon which has to recover the file itself.
check_after_kill() {
	kill -KILL "$daemon"
	wait "$daemon" 2>/dev/null || same $? 137
	rm -rf copy && mkdir copy && cp -t copy plant.yaml h.db*
	same "$(sqlite3 copy/h.db 'PRAGMA integrity_check')" ok
	# A second is 50 rounds of 3 points. Counting them allows for a machine that stalls.
	head -n -150 samples >>due
	[ ! -s due ] || same "$(instrbus history copy/h.db --json | grep -vFxf - due)" ''
}

# The first kill comes while the file is being made, or just after.
kill_five_times() {
	mkdir "$1" && cp plant.yaml "$1" && cd "$1"
	RANDOM=$1
	instrbusd --config plant.yaml --json >samples 2>daemon.log &
	daemon=$!
	while [ ! -e h.db-lock ] && kill -0 "$daemon"; do sleep 0.01; done
	sleep "0.0$((RANDOM % 3))$((RANDOM % 10))"
	check_after_kill
	for _ in {1..4}; do
		start_daemon
		eventually printed_more_than 150
		sleep "0.$((RANDOM % 10))$((RANDOM % 10))"
		check_after_kill
	done
	[ -s due ]
}

# In memory, since a disk that other tests keep busy can hold up a commit for any time.
test_fifty_kills_lose_at_most_a_second_each() {
	local lanes=() lane

	rmdir "$folder"
	folder=$(mktemp -dp /dev/shm)
	cd "$folder"
	plant 'path: h.db'
	for lane in {1..10}; do
		kill_five_times "$lane" &
		lanes+=($!)
	done
	for lane in "${lanes[@]}"; do
		wait "$lane"
	done
}

test_a_full_disk_is_reported_once_and_loses_nothing() {
	plant 'path: h.db'
	start_cramped unlimited
	eventually holds 'count(*) > 0'
	prlimit --pid "$daemon" --fsize=0:
	eventually logged 'history: cannot write to h.db: .*samples wait in memory'
	await_samples 200
	prlimit --pid "$daemon" --fsize=unlimited:
	eventually logged 'history: writing to h.db again'
	stop_daemon
	eventually all_is_recorded >/dev/null
	same "$(grep -c history: daemon.log)" 2
}

test_a_locked_file_does_not_hold_up_polling() {
	plant 'path: h.db'
	start_daemon
	mkfifo commands
	sql <commands &
	exec 3>commands
	echo 'BEGIN IMMEDIATE;' >&3
	eventually logged 'history: cannot write to h.db: database is locked'
	same "$(health '.state + ": " + .problem')" 'failing: database is locked'
	await_samples 200
	exec 3>&-
	eventually logged 'history: writing to h.db again'
	stop_daemon
	all_is_recorded
}

test_the_daemon_starts_on_a_full_disk_and_counts_what_is_lost() {
	local before lost oven shown

	plant 'path: h.db' holding:0..99 0.003
	oven=$!
	start_daemon
	stop_daemon
	before=$(sql 'SELECT count(*) FROM samples')
	start_cramped 0
	eventually logged 'some are being lost'
	same "$(health '.state, .samples_waiting > 60000, .samples_lost > 0' | xargs)" \
		'failing true true'
	same "$(metric recording)" 0
	kill "$oven"
	prlimit --pid "$daemon" --fsize=unlimited:
	eventually logged 'samples were lost'
	eventually health_is '.state + .problem' recording
	shown="$(health .samples_lost) $(metric samples_lost_total)"
	stop_daemon
	lost=$(awk '/samples were lost/ { sum += $3 } END { print sum }' daemon.log)
	same "$shown" "$lost $lost"
	eventually printed_more_than $(($(sql 'SELECT count(*) FROM samples') + lost - before - 1))
	holds "count(*) + $lost = $before + $(wc -l <samples)"
}

test_the_oldest_samples_go_by_age_and_by_size() {
	local now=$((EPOCHSECONDS * 1000)) day=86400000

	write_history </dev/null
	add_minutes $((35 * 1440)) 0
	configure 'path: h.db, keep_days: 30'
	start_daemon
	eventually holds "min(time_ms) > $((now - 32 * day - 600000))"
	stop_daemon
	holds "min(time_ms) < $((now - 30 * day)) AND count(*) = max(id) - min(id) + 1"
	logged 'history: deleting the samples from before 20.*, for keep_days'
	same "$(sql 'SELECT min(minute) FROM minutes')" "$(sql 'SELECT min(time_ms) / 60000 FROM samples')"

	sql "INSERT INTO samples SELECT NULL, max(id), $now + value, 'good', 1, '1', NULL, '', 0
	     FROM points, generate_series(1, 40000) GROUP BY value"
	(($(stat -c %s h.db) > 1500000))
	configure 'path: h.db, keep_megabytes: 1'
	start_daemon
	eventually holds 'count(*) AND (SELECT page_count FROM pragma_page_count) < 250'
	stop_daemon
	same "$(exported oven old)" ''
	holds 'count(*) > 10000 AND count(*) = max(id) - min(id) + 1'
	(($(stat -c %s h.db) < 1050000))
}

test_a_reload_and_a_file_that_is_moved_away_lose_nothing() {
	plant 'path: h.db'
	start_daemon
	kill -HUP "$daemon"
	eventually logged reloaded
	stop_daemon
	all_is_recorded

	rm h.db*
	start_daemon
	eventually holds 'count(*) > 50'
	mv h.db old.db
	eventually logged 'h.db was moved, with all its samples'
	stop_daemon
	diff <(instrbus history old.db --json; instrbus history h.db --json) samples
}

refused() {
	cp h.db before
	fails_with 1 "$1" instrbusd --config plant.yaml
	fails_with 2 "$1" instrbus history h.db
	cmp h.db before
	rm h.db*
}

test_other_files_are_left_alone() {
	plant 'path: h.db'
	start_daemon
	fails_with 1 'another instrbusd writes to h.db' instrbusd --config plant.yaml
	stop_daemon
	sql 'PRAGMA user_version = 2'
	refused 'a newer instrbus'
	sql 'CREATE TABLE recipes (name)'
	refused "another program's database"
	cp plant.yaml h.db
	refused 'not a database'
	fails_with 2 'cannot read h.db: No such file' instrbus history h.db
	configure 'path: nowhere/h.db'
	fails_with 1 'its folder must exist' instrbusd --config plant.yaml
	configure 'path: h.db, keep_day: 3'
	fails_with 2 'plant.yaml:4.*keep_days' instrbusd --config plant.yaml --check
	configure 'keep_days: 3'
	fails_with 2 "plant.yaml:4.*'path' is missing" instrbusd --config plant.yaml --check
}

test_the_export_takes_times_and_points() {
	export TZ=CET-1CEST,M3.5.0,M10.5.0/3
	write_history <<-END
		$(date -d '2025-07-01 09:30:00.125Z' +%s%3N) channel.10.value 2
		$(date -d '2025-01-05 23:30Z' +%s%3N) channel.1.value 1
		$(date -d 'yesterday 00:00' +%s%3N) holding:0x1a01 3
		$(date -d '90 seconds ago' +%s%3N) message '=1+1' || char(27)
	END
	same "$(exported --since 2025-01-06 --until 2025-07-01T09:30:00.125Z)" 1
	same "$(exported --since '2025-07-01 11:30:00.125' --until '2025-07-01 11:31')" 2
	same "$(exported --since 2025-07-01T05:30-04:00 --until yesterday)" 2
	same "$(exported --since yesterday --until '1 hour ago')" 3
	same "$(exported --since 1m --until now)" ''
	same "$(exported --since 1h)" $'\'=1+1\e'
	matches "$(instrbus history h.db oven message)" '=1\+1\? '
	matches "$(instrbus history h.db oven channel.1.value)" '2025-01-06 00:30:00.000'
	same "$(exported oven channel.1..9.value holding:6656..0x1a02)" '1 3'
	same "$(exported oven 'Channel.*' '*.10..12.*')" '1 2'
	fails_with 2 "no device 'ove' .* there are oven" exported ove
	fails_with 2 "no point 'channel.1' .* channel.1.value" exported oven channel.1
	fails_with 2 'no such day' exported --since 2025-02-30
	fails_with 2 'the clocks changed' exported --since '2025-10-26 02:30'
	fails_with 2 'the clocks changed' exported --since '2025-03-30 02:30'
	fails_with 2 'must be later' exported --since 1h --until 2h
	for time in 01/02/2025 25-01-06 15 '' 1M '2025-01-06 9' '09:30 pm' nan; do
		fails_with 2 'give a time such as' exported --since "$time"
	done
}

# history-1.jsonl is what the daemon printed while it recorded history-1.db.
test_the_first_format_is_still_read_and_added_to() {
	local frozen=$TOP/tests/formats/history-1

	install -m 644 "$frozen.db" h.db
	diff <(instrbus history h.db --json) "$frozen.jsonl"
	plant 'path: h.db'
	start_daemon
	await_samples 5
	stop_daemon
	diff <(instrbus history h.db --json | sort) <(sort "$frozen.jsonl" samples)
}

# The numbers are 2^64 - 1, -2^63 and 2^53 + 1. The file begins with the first format's view.
test_the_view_has_every_digit_of_a_long_integer() {
	local file

	simulate oven holding:0:u64=18446744073709551615 holding:4:i64=-9223372036854775808 \
		holding:8:u64=9007199254740993 holding:12:f64=1e18
	device=$(endpoint_of oven)
	install -m 644 "$TOP/tests/formats/history-1.db" old.db
	for file in old.db new.db; do
		configure "path: $file" 'holding:0:u64, holding:4:i64, holding:8:u64, holding:12:f64'
		start_daemon
		await_samples 8
		stop_daemon
		same "$(sqlite3 "$file" "SELECT DISTINCT iif(point LIKE '%f64', value = 1e18, value)
					 FROM readings WHERE device = 'oven' AND quality = 'good'
					 ORDER BY point" | xargs)" \
			'18446744073709551615 1 -9223372036854775808 9007199254740993'
	done
}

test_the_manuals_backup_is_whole() {
	plant 'path: h.db'
	start_daemon
	eventually holds 'count(*) > 50'
	eval "$(sed -n '/sqlite3 .*copy.db/s/history.db/h.db/p' "$TOP/Documentation/outputs/history.rst")"
	stop_daemon
	instrbus history copy.db --json | sort >copied
	(($(wc -l <copied) > 50))
	diff copied <(head -n "$(wc -l <copied)" samples | sort)
}

test_the_schema_changes_only_with_its_version() {
	local layout="SELECT sql FROM sqlite_master WHERE type != 'view';
		      SELECT name FROM pragma_table_info('readings')"

	plant 'path: h.db'
	start_daemon
	stop_daemon
	install -m 644 "$TOP/tests/formats/history-$(sql 'PRAGMA user_version').db" frozen.db
	diff <(sql "$layout") <(sqlite3 frozen.db "$layout")
}

run_cases
