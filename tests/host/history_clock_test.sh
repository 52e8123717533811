#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# keep_days under a wall clock that is wrong for a moment. libfaketime sets that clock.
# shellcheck source=tests/host/history.sh
. tests/host/history.sh

# set_clock OFFSET
set_clock() {
	echo "$1" >clock.new
	mv clock.new clock
}

start_with_clock() {
	local library=(/usr/lib/*/faketime/libfaketimeMT.so.1)

	set_clock "$1"
	start_daemon env LD_PRELOAD="${library[0]}" FAKETIME_TIMESTAMP_FILE="$PWD/clock" \
		FAKETIME_NO_CACHE=1 FAKETIME_DONT_FAKE_MONOTONIC=1 FAKETIME_FORCE_MONOTONIC_FIX=0 \
		NO_FAKE_STAT=1 ASAN_OPTIONS="${ASAN_OPTIONS-}:verify_asan_link_order=0"
}

last_id() {
	sql 'SELECT coalesce(max(id), 0) FROM samples'
}

# await_days DAYS; until two commits have had samples that are so many days ahead. The pruning
# comes before each.
await_days() {
	for _ in 1 2; do
		eventually holds "sum(id > $(last_id) AND
				      abs(time_ms / 1000 - $EPOCHSECONDS - $1 * 86400) < 3600) > 0"
	done
}

nothing_is_deleted() {
	holds 'min(id) = 1 AND count(*) = max(id)'
}

test_a_clock_that_steps_ahead_deletes_nothing() {
	write_history </dev/null
	add_minutes $((3 * 1440)) 0
	configure 'path: h.db, keep_days: 30'
	start_with_clock +0
	await_days 0
	set_clock +40d
	await_days 40
	# A reload has the pruning look afresh.
	kill -HUP "$daemon"
	eventually logged reloaded
	await_days 40
	set_clock +0
	await_days 0
	stop_daemon
	nothing_is_deleted
	logged 'history: the clock has stepped by \+345[56][0-9]{3} s; .* lasted 24 h'
}

test_nor_does_one_that_is_ahead_at_two_starts() {
	write_history </dev/null
	add_minutes $((3 * 1440)) 0
	configure 'path: h.db, keep_days: 30'
	for _ in 1 2; do
		start_with_clock +40d
		await_days 40
		stop_daemon
	done
	nothing_is_deleted
}

test_samples_from_before_the_clock_is_set_are_kept() {
	local days=$((EPOCHSECONDS / 86400 - 1))

	write_history </dev/null
	configure 'path: h.db, keep_days: 30'
	start_with_clock "-${days}d"
	await_days "-$days"
	set_clock -40d
	await_days -40
	set_clock +0
	await_days 0
	stop_daemon
	start_daemon
	await_days 0
	stop_daemon
	nothing_is_deleted
}

run_cases
