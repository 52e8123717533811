#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A history that is damaged, gone or hung. SQLite's dbstat tells which page holds what.
# shellcheck source=tests/host/history.sh
. tests/host/history.sh
# shellcheck source=tests/host/page.sh
. tests/host/page.sh

# A history of 30,000 samples, whose values are their ids.
old_history() {
	write_history </dev/null
	add_minutes 30000 0
}

# leaf TABLE NUMBER [COLUMN]; that page of the table or index, counted from 0.
leaf() {
	sql "SELECT ${3:-pageno} FROM dbstat WHERE name = '$1' AND pagetype = 'leaf'
	     ORDER BY path LIMIT 1 OFFSET $2"
}

zero_page() {
	dd if=/dev/zero of=h.db bs=4096 seek=$(($1 - 1)) count=1 conv=notrunc status=none
}

# salvaged FILE ARGUMENT...; the values of oven/old, each on a line.
salvaged() {
	fails_with 2 'some samples may be missing' instrbus history --csv "$@" oven old
	field value <stdout | tr ' ' '\n'
	echo
}

test_a_damaged_old_page_does_not_stop_the_recording() {
	local missing

	old_history
	missing=$(leaf samples 3 ncell)
	zero_page "$(leaf samples 3)"
	configure 'path: h.db, keep_megabytes: 1'
	start_daemon
	eventually logged 'h.db is damaged .* set aside as h.db.damaged-1 with up to 300'
	eventually health_is '[.state, .samples_lost, .damaged_files] | join(" ")' 'recording 0 1'
	(($(metric samples_set_aside_total) >= 30000))
	same "$(metric damaged_files) $(metric recording)" '1 1'
	await_samples 3
	mkdir away && mv h.db.damaged-1* away
	eventually health_is .damaged_files 0
	stop_daemon
	holds 'min(id) > 30000'
	same "$(salvaged away/h.db.damaged-1 | wc -l)" $((30000 - missing))
	instrbus history away/h.db.damaged-1 --json --since 1h >newest
	diff <(instrbus history h.db --json | sort - newest | grep -vF '"old"') <(sort samples)
}

test_the_daemon_starts_beside_damaged_files() {
	old_history
	zero_page "$(leaf bookmarks 0)"
	cp h.db first
	start_daemon
	await_samples 3
	stop_daemon
	holds 'min(id) = 30001'
	all_is_recorded
	zero_page 1
	cp h.db second
	start_daemon
	eventually health_is .damaged_files 2
	await_samples 3
	stop_daemon
	all_is_recorded
	cmp first h.db.damaged-1
	cmp second h.db.damaged-2
}

test_a_file_that_is_emptied_is_noticed() {
	local set_aside

	plant 'path: h.db'
	start_daemon
	eventually holds 'count(*) > 10'
	: >h.db
	eventually logged 'h.db is damaged \(it was emptied'
	set_aside=$(health .samples_set_aside)
	stop_daemon
	diff <(instrbus history h.db --json | sort) <(tail -n +$((set_aside + 1)) samples | sort)
}

# overwritten_by COPY; every sample is then in the new file, or counted as set aside.
overwritten_by() {
	local set_aside

	# Unlike cp, this never leaves the file empty, which is noticed anyway.
	dd if="$1" of=h.db bs=16M conv=notrunc status=none
	truncate -r "$1" h.db
	eventually logged 'h.db is damaged \(it was .*overwritten'
	eventually health_is .damaged_files 1
	set_aside=$(health .samples_set_aside)
	stop_daemon
	holds "min(id) = $set_aside + 1"
	same "$(sql 'PRAGMA integrity_check')" ok
}

test_a_backup_that_is_copied_over_the_file_is_noticed() {
	plant 'path: h.db'
	start_daemon
	eventually holds 'count(*) > 10'
	sql "VACUUM INTO 'copy.db'"
	overwritten_by copy.db
}

test_an_older_file_that_is_copied_over_the_file_is_noticed() {
	write_history </dev/null
	cp h.db copy.db
	add_minutes 30000 0
	start_daemon
	eventually holds 'count(*) > 30010'
	overwritten_by copy.db
}

has_shrunk_below() {
	sql 'PRAGMA wal_checkpoint(TRUNCATE)' >/dev/null
	(($(stat -c %s h.db) < $1))
}

test_a_file_that_shrinks_through_sqlite_is_not_damaged() {
	old_history
	configure 'path: h.db, keep_megabytes: 1'
	start_daemon
	eventually has_shrunk_below 1050000
	sql "DELETE FROM samples WHERE id <= 30000;
	     DELETE FROM minutes WHERE point = (SELECT id FROM points WHERE name = 'old'); VACUUM"
	eventually has_shrunk_below 500000
	await_samples 50
	stop_daemon
	same "$(grep damaged daemon.log || true)" ''
	all_is_recorded
}

# The file stays in use, and is reported until it is moved away.
damage_is_reported() {
	eventually health_is '[.state, .damaged_files] | join(" ")' 'recording 1'
	same "$(metric damaged_files)" 1
	mv h.db old.db
	eventually health_is .damaged_files 0
	stop_daemon
	same "$(grep -c 'h.db is damaged, so some' daemon.log)" 1
}

test_damage_that_a_trend_meets_is_reported() {
	old_history
	zero_page "$(leaf minutes 5)"
	start_daemon
	for _ in 1 2; do
		matches "$(get '/api/trend?device=oven&point=old&since_ms=0')" malformed
		await_samples 50
	done
	damage_is_reported
}

test_damage_that_the_mqtt_backlog_meets_is_reported() {
	local port

	old_history
	sql "INSERT OR REPLACE INTO bookmarks VALUES ('mqtt', 1)"
	zero_page "$(leaf samples 1)"
	port=$(python3 -c 'import socket
print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
	PATH=$PATH:/usr/sbin mosquitto -p "$port" 2>broker.log &
	eventually grep -q ' running' broker.log
	echo "mqtt: {host: 127.0.0.1, port: $port, topic: plant, publish: samples, expiry: 0}" >>plant.yaml
	start_daemon
	eventually logged 'mqtt: [0-9]+ samples were gone'
	damage_is_reported
}

test_the_export_goes_round_each_kind_of_damage() {
	local first second missing page_0 page_2 table

	old_history
	cp h.db whole
	for table in samples_by_minute minutes; do
		zero_page "$(leaf "$table" 5)"
		diff <(salvaged h.db) <(seq 30000)
		cp whole h.db
	done

	first=$(leaf samples 0 ncell) second=$(leaf samples 1 ncell)
	read -r page_0 page_2 missing <<<"$(leaf samples 0) $(leaf samples 2) $(leaf samples 2 ncell)"
	zero_page "$page_0"
	zero_page "$page_2"
	diff <(salvaged h.db) <(seq $((first + 1)) $((first + second))
				seq $((first + second + missing + 1)) 30000)
	same "$(salvaged h.db --until "$(sqlite3 whole 'SELECT time FROM readings WHERE value = 900')" |
		tail -n 1)" 899
	same "$(exported --since 1h oven old | awk '{ print $NF }')" 30000

	sqlite3 whole 'VACUUM INTO "packed"'
	head -c -40960 packed >h.db
	diff <(salvaged h.db) <(seq 30000)
}

reload_and_go_on() {
	kill -HUP "$daemon"
	eventually has_reloaded_or_ended
	logged 'instrbusd: reloaded'
	await_samples 10
}

has_reloaded_or_ended() {
	logged reloaded || ! kill -0 "$daemon"
}

# damage_while_running PAGE
damage_while_running() {
	sql 'PRAGMA wal_checkpoint(TRUNCATE)' >/dev/null
	zero_page "$1"
}

test_a_reload_goes_through_with_a_damaged_file() {
	local page

	plant 'path: h.db' holding:0 0.1
	for page in 'SELECT 1' "SELECT rootpage FROM sqlite_master WHERE name = 'bookmarks'"; do
		start_daemon
		eventually holds 'count(*) > 0'
		damage_while_running "$(sql "$page")"
		reload_and_go_on
		stop_daemon
		rm h.db*
	done
}

test_a_folder_that_goes_is_reported_and_waited_for() {
	local lost

	mkdir disk
	plant 'path: disk/h.db'
	start_daemon
	await_samples 3
	mv disk unplugged
	eventually health_is .state failing
	reload_and_go_on
	matches "$(health '.state + ": " + .problem')" '^failing: .*its folder must exist'
	mv unplugged disk
	eventually health_is .state recording

	# This is what mv does between filesystems.
	cp disk/h.db copy.db
	rm disk/h.db
	eventually logged 'h.db was deleted, or moved to another filesystem.* up to [0-9]+ samples'
	lost=$(health .samples_lost)
	stop_daemon
	diff <(instrbus history disk/h.db --json | sort) <(tail -n +$((lost + 1)) samples | sort)
}

test_a_reload_to_a_missing_folder_is_refused() {
	mkdir disk
	plant 'path: disk/h.db'
	start_daemon
	mv disk unplugged
	configure 'path: nowhere/h.db'
	kill -HUP "$daemon"
	eventually has_reloaded_or_ended
	logged 'not reloaded'
	mv unplugged disk
	eventually health_is .state recording
	stop_daemon
}

test_the_page_tells_of_a_sick_history() {
	old_history
	zero_page 1
	start_cramped unlimited
	(
		open_browser
		visit "http://$(sed -n 's/.*http: listening on //p' daemon.log)/" 1280 800
		eventually shows '#history-health' '^History Earlier samples are in 1 damaged file'
		prlimit --pid "$daemon" --fsize=0:
		eventually shows '#history-health' 'failing Samples are not being saved: disk I/O error'
		rm h.db
		eventually shows '#history-health' 'has lost [0-9]+ samples'
		same "$(browser_errors | grep -v api/trend || true)" ''
	)
	stop_daemon
}

run_cases
