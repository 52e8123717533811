# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the tests of the history, which is h.db.
# shellcheck source=tests/host/daemon.sh
. tests/host/daemon.sh

# configure HISTORY_KEYS [POINTS [INTERVAL]]
configure() {
	cat >plant.yaml <<-END
		intervals: {high: ${3:-0.02}}
		ports: {net: {tty: "tcp://$device"}}
		devices: {oven: {port: net, address: 1, poll: {high: [${2:-holding:0..2}]}}}
		history: {$1}
		http: {listen: "127.0.0.1:0"}
	END
}

plant() {
	simulate oven holding:0=230 holding:4:f32=-1.1
	device=$(endpoint_of oven)
	configure "$@"
}

sql() {
	sqlite3 -cmd '.timeout 5000' h.db "$@"
}

# holds CONDITION; on the samples as a whole.
holds() {
	[ "$(sql "SELECT $1 FROM samples")" = 1 ]
}

all_is_recorded() {
	diff <(instrbus history h.db --json | sort) <(sort samples)
}

# A history of the samples "TIME_MS POINT VALUE" on standard input, beside the daemon's schema.
write_history() {
	plant 'path: h.db'
	start_daemon
	stop_daemon
	sql 'DELETE FROM samples; DELETE FROM minutes; DELETE FROM points'
	while read -r time point value; do
		echo "INSERT OR IGNORE INTO points (device, name) VALUES ('oven', '$point');
		      INSERT INTO samples SELECT NULL, id, $time, 'good', NULL, $value, NULL, '',
			typeof($value) = 'text' FROM points WHERE name = '$point';"
	done | sql
	sql 'INSERT OR IGNORE INTO minutes (minute, point, time_ms, count, resumed, partial)
	     SELECT time_ms / 60000, point, time_ms, 0, 0, 0 FROM samples'
}

exported() {
	instrbus history h.db --csv "$@" | field value
}

# The limit on a file's size stands in for the disk. The pipes keep it from the test's own files.
start_cramped() {
	: >daemon.log
	: >samples
	prlimit --fsize="$1": instrbusd --config plant.yaml --json \
		> >(cat >>samples) 2> >(cat >>daemon.log) &
	daemon=$!
	eventually logged ready
}

# add_minutes COUNT DAYS; a sample of oven/old for each of so many minutes, until so many days ago.
add_minutes() {
	sql "INSERT OR IGNORE INTO points (device, name) VALUES ('oven', 'old');
	     INSERT INTO samples SELECT NULL, id, ($EPOCHSECONDS - $2 * 86400 - ($1 - value) * 60) * 1000,
		'good', value, value, NULL, '', 0 FROM points CROSS JOIN generate_series(1, $1)
		WHERE name = 'old';
	     INSERT OR IGNORE INTO minutes (minute, point, time_ms, count, resumed, partial)
		SELECT time_ms / 60000, point, time_ms, 0, 0, 0 FROM samples"
}

get() {
	curl -sS --noproxy '*' "http://$(sed -n 's/.*http: listening on //p' daemon.log | tail -n 1)$1"
}

health() {
	get /api/health | jq -r ".history_health | $1"
}

# health_is JQ_FILTER EXPECTED
health_is() {
	[ "$(health "$1")" = "$2" ]
}

metric() {
	get /metrics | sed -n "s/^instrbus_history_$1 //p"
}
