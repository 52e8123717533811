#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Reports on a computer whose clock steps, whose zone changes, or whose file server hangs. These
# tests have mounts of their own.
# shellcheck source=tests/host/daemon.sh
. tests/host/daemon.sh
[ "${1-}" = inside ] || exec unshare --map-root-user --mount "$0" inside
unset TZ

# configure REPORT...
configure() {
	simulate oven
	cat >plant.yaml <<-END
		ports: {net: {tcp: "$(endpoint_of oven)", timeout: 10000}}
		devices: {oven: {port: net, address: 1, poll: {0.05: ["holding:0"]}}}
		reports:
	END
	printf '  %s\n' "$@" >>plant.yaml
}

after_case() {
	umount --quiet --lazy /etc first second 2>/dev/null
	rm -rf --one-file-system "$folder"
}

# ends_with FILE REGULAR_EXPRESSION
ends_with() {
	[ -e "$1" ] && [[ $(tail -n 1 "$1") =~ $2 ]]
}

# As timedatectl does.
set_zone() {
	ln -sfn "/usr/share/zoneinfo/$1" etc/localtime
}

test_a_new_zone_needs_no_reload() {
	mkdir etc
	cp /etc/ld.so.cache etc
	ln -s "$PWD/alternatives" etc
	cp -r /etc/alternatives .
	set_zone UTC
	mount --bind etc /etc
	configure 'often: {file: often.txt, every: 0.1, fields: time}'
	start_daemon
	start poll instrbus poll "tcp://$(endpoint_of oven)" --every 0.1 holding:0
	eventually ends_with often.txt UTC
	set_zone Asia/Kathmandu
	eventually ends_with often.txt '\+0545'
	eventually poll_shows_local_time
	set_zone Asia/Tokyo
	kill -HUP "$daemon"
	eventually logged reloaded
	eventually ends_with often.txt JST
	stop_daemon
}

poll_shows_local_time() {
	ends_with poll.log "^$(date +%R):"
}

# set_clock TIME
set_clock() {
	printf '%+d\n' $(($(date -d "$1" +%s) - $(date +%s))) >offset.new
	mv offset.new offset
}

# clock_shows REGULAR_EXPRESSION
clock_shows() {
	eventually ends_with often.txt "$1"
}

test_the_clock_is_set_after_the_start_and_steps_back() {
	configure 'often: {file: often.txt, every: 0.1, fields: time}' \
		'shift: {file: shift.txt, every: 28800, fields: time}'
	set_clock '1970-01-01 00:01 UTC'
	start_daemon env TZ=Europe/Berlin FAKETIME_TIMESTAMP_FILE="$PWD/offset" FAKETIME_NO_CACHE=1 \
		FAKETIME_DONT_FAKE_MONOTONIC=1 ASAN_OPTIONS=verify_asan_link_order=0 \
		LD_PRELOAD="$(echo /usr/lib/*/faketime/libfaketimeMT.so.1)"
	clock_shows '^1970-01-01 01:'
	set_clock '2026-03-29 01:30 CET'
	clock_shows '^2026-03-29 01:3'
	set_clock '2026-03-29 01:00 CET'
	clock_shows '^2026-03-29 01:0'
	same "$(<shift.txt)" ''
	logged 'the clock has jumped past the time for shift'
	set_clock '2026-03-29 07:30 CEST'
	clock_shows '^2026-03-29 07:3'
	set_clock '2026-03-29 08:00:01 CEST'
	eventually test -s shift.txt
	stop_daemon
	matches "$(<shift.txt)" '^2026-03-29 08:0.:.. CEST$'
}

# hang FOLDER DESCRIPTOR; nothing serves it, so whoever touches it waits until that is closed.
hang() {
	mkdir "$1"
	mount -i -t fuse -o "fd=$2,rootmode=40000,user_id=0,group_id=0" hung "$1"
}

# LeakSanitizer would itself wait for the thread that hangs.
test_a_file_that_hangs_holds_up_no_reload_or_stop() {
	configure 'hung: {file: first/log.txt, every: 0.1, fields: time}' \
		'often: {file: often.txt, every: 0.1, fields: time}'
	exec 3<>/dev/fuse 4<>/dev/fuse
	hang first 3
	hang second 4
	start_daemon env ASAN_OPTIONS=detect_leaks=0 timeout --foreground --signal KILL 60 3>&-
	eventually test -s often.txt
	sed -i s/first/second/ plant.yaml
	kill -HUP "$(<"/proc/$daemon/task/$daemon/children")"
	eventually logged reloaded
	logged 'bytes may never reach first/log.txt'
	exec 3>&-
	rm often.txt
	eventually test -s often.txt
	stop_daemon
	logged 'second/log.txt does not respond'
}

run_cases
