#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The http output's routes and limits, with curl, jq and promtool as its clients.
# shellcheck source=tests/host/http.sh
. tests/host/http.sh

HISTORY='history: {path: history.db}'

status_of() {
	get "$@" -o body -w '%{http_code}'
}

# gives PATH JQ_FILTER EXPECTED
gives() {
	[ "$(get "$1" | jq -c "$2")" = "$3" ]
}

scrape() {
	get /metrics >metrics
	"$("$TOP/tests/vm/get-promtool")" check metrics <./metrics
}

has_metric() {
	grep -qxF "instrbus_$1" metrics || fail "no '$1' in $(<metrics)"
}

test_points_have_their_value_quality_age_and_alarm() {
	start_oven
	serve 'alarms: oven/door'
	same "$(get /api/points | jq -c '[.version, [.points[].value][:6]]')" \
		'[1,[180.5,null,1,0,1,0.1]]'
	same "$(point zone '.device, .text, .unit, .description, .age >= 0, .alarm')" \
		"$(printf '%s\n' oven 180.5 "$UNIT" "$MARKUP" true null)"
	same "$(point broken .quality) $(point mode .label)" 'over-range <u>auto</u>'
	same "$(point batch .value)" "$MARKUP"
	same "$(point zone.alarm .alarm) $(point door .alarm)" 'off on'
	set_oven holding:3=1
	eventually point_is zone.alarm .alarm on
	stop_daemon
}

test_promtool_accepts_the_metrics_and_a_bad_value_is_absent() {
	start_oven
	serve ''
	eventually gives /api/health '.lines[0].devices[0].online' true
	scrape
	has_metric 'point_value{device="oven",point="zone",unit="<b>\"°\\C</b>"} 180.5'
	has_metric 'point_value{device="oven",point="flow",unit="l/h"} 0.1'
	has_metric 'point_good{device="oven",point="broken"} 0'
	has_metric 'point_quality{device="oven",point="broken",quality="over-range"} 1'
	has_metric 'device_online{line="net",device="oven"} 1'
	same "$(grep -cE '^instrbus_point_value.*"(broken|batch)"' metrics)" 0

	kill "$simulator"
	eventually gives /api/points '[.points[].value] | unique' '[null]'
	eventually gives /api/health '.lines[0].devices[0].online' false
	scrape
	same "$(grep -c '^instrbus_point_value' metrics)" 0
	has_metric 'device_online{line="net",device="oven"} 0'
	same "$(point zone.alarm .alarm)" unknown
	stop_daemon
}

zone_has_timed_out() {
	point zone @json | tee -a seen | grep -q '"value":null,.*"quality":"timeout","text":""'
}

# The first wait stretches the achieved interval, which must not excuse the second.
test_a_value_turns_bad_while_its_poller_is_held_up() {
	start_oven
	timeout=60000 serve ''
	for _ in 1 2; do
		kill -STOP "$simulator"
		eventually zone_has_timed_out
		same "$(get /api/health | jq '.lines[0].devices[0].timeouts')" 0
		same "$(get /metrics | grep -c '^instrbus_point_value.*"zone"')" 0
		kill -CONT "$simulator"
		eventually point_is zone .value 180.5
	done
	same "$(jq 'select(.quality == "good" and .age > 5 + 3 * 0.1)' seen)" ''
}

test_it_listens_on_loopback_unless_a_host_is_named() {
	start_oven
	listen=:0 serve ''
	same "$(awk -v port="$(printf :%04X$ "${site#*:}")" '$4 == "0A" && $2 ~ port { print $2 }' \
		/proc/net/tcp*)" "$(printf 0100007F:%04X "${site#*:}")"
}

test_a_threshold_is_no_alarm_whatever_its_name() {
	start_oven
	more_points=', high.alarm' serve ''
	eventually point_is high.alarm '[.quality, .alarm] | @json' '["good",null]'
}

test_health_has_the_diagnostics_and_the_intervals() {
	start_oven
	more_points=', "holding:900"' serve 'title: Kiln "2"'
	eventually gives /api/health '.lines[0].devices[0].intervals[0].achieved > 0' true
	get /api/health >health
	same "$(jq -c '[.version, .title, .history, .samples_lost]' health)" '[1,"Kiln \"2\"",false,0]'
	same "$(jq -c '.lines[] | [.name, .path, .protocol, .open, .problem]' health)" \
		"[\"net\",\"$oven\",\"modbus-tcp\",true,\"\"]"
	same "$(jq -c '.lines[0].devices[] | [.name, .address, .online, .intervals[0].wanted,
		.good > 0, .good + .bad == .requests, .refusals > 0, .exceptions["2"] == .refusals]' \
		health)" '["oven","1",true,0.1,true,true,true,true]'
	scrape
	matches "$(<metrics)" 'device_exceptions_total\{line="net",device="oven",code="2"\} [1-9]'
	matches "$(<metrics)" 'device_interval_seconds\{line="net",device="oven",wanted="0.1"\} [0-9]'
	stop_daemon
}

test_a_trend_comes_from_the_history() {
	local trend='/api/trend?device=oven&point=zone' query
	start_oven
	serve '' "$HISTORY"
	eventually gives "$trend" '[.buckets[].max] | max' 180.5
	set_oven holding:0=2000
	eventually gives "$trend" '[.buckets[] | .min, .max | values] | [min, max]' '[180.5,200]'
	same "$(get "$trend" | jq -r .unit)" "$UNIT"
	gives "$trend&since_ms=0&until_ms=60000" '[.buckets[].mean | values]' '[]'
	gives "/api/trend?device=oven&point=x'%22--" .buckets '[]'
	for query in since_ms=yesterday 'since_ms=5&until_ms=5' until_ms=99999999999999999999 \
		buckets=0 buckets=10001 since=0 point=flow nonsense; do
		same "$query $(status_of "$trend&$query")" "$query 400"
	done
	same "$(status_of /api/trend)" 400

	# These clients have gone by the time that their answer comes.
	for _ in {1..50}; do
		printf 'GET %s HTTP/1.1\r\n\r\n' "$trend" >"/dev/tcp/${site/://}"
	done
	stop_daemon
}

test_it_answers_only_to_its_own_names() {
	local host path
	start_oven
	serve 'hosts: [Plant.example]'
	for host in "$site" localhost:1 '[::1]:80' '[::1]' plant.EXAMPLE "$HOSTNAME"; do
		same "$host $(status_of /api/points -H "Host: $host")" "$host 200"
	done
	for host in "rebound.example:${site#*:}" 127.0.0.1.example localhost.example \
		a.plant.example '[' '[]' '[x]'; do
		for path in / /api/points /metrics; do
			same "$host $(status_of $path -H "Host: $host")" "$host 421"
		done
	done
	matches "$(<body)" "add the name to 'hosts'"
	same "$(status_of //127.0.0.1/api/points --path-as-is -H 'Host: rebound.example')" 421
	same "$(get /api/points -H 'Origin: http://other.example' -D - | grep -ci access-control)" 0
	stop_daemon
}

test_it_serves_only_its_routes_and_only_reads() {
	local method
	start_oven
	serve ''
	same "$(status_of /) $(status_of /main.js) $(status_of /dygraph.js)" '200 200 200'
	cmp body /usr/share/javascript/dygraphs/dygraph.min.js
	same "$(status_of /plant.yaml) $(status_of /../plant.yaml --path-as-is)" '404 404'
	same "$(status_of '/api/trend?device=oven&point=zone')" 404
	matches "$(<body)" "need 'history'"
	same "$(status_of /api/points -d zone=1) $(status_of / -X DELETE)" '405 405'
	for method in PUT OPTIONS PATCH TRACE; do
		same "$(get / -X $method -w '%{http_code} %{content_type} %header{allow}')" \
			$'Nothing can be changed here.\n405 text/plain; charset=utf-8 GET, HEAD'
	done
	same "$(status_of / -d "$(printf %02000d 0)")" 413
	same "$(status_of / -H "Padding: $(printf %017000d 0)")" 400
	exec 3<>"/dev/tcp/${site/://}"
	printf 'HEAD /metrics HTTP/1.0\r\n\r\n' >&3
	same "$(tail -n 1 <&3)" $'\r'
	stop_daemon
}

count_sockets() {
	find "/proc/$daemon/fd" -lname 'socket:*' | wc -l
}

test_stalled_clients_lock_nobody_out() {
	local before first fd
	start_oven
	serve ''
	before=$(count_sockets)
	for _ in {1..200}; do
		exec {fd}<>"/dev/tcp/${site/://}"
		printf 'GET / HTTP/1.1\r\nHost: loc' >&"$fd"
		first=${first:-$fd}
	done
	set_oven holding:0=1234
	eventually point_is zone .value 123.4
	(($(count_sockets) <= before + 64)) || fail "$(count_sockets) sockets are open"
	same "$(cat <&"$first" 2>/dev/null || true)" ''
	stop_daemon
}

has_at_most_sockets() {
	(($(count_sockets) <= $1))
}

# with_large_plant CASE; one of http-clients.py. What its clients held must be freed afterwards.
with_large_plant() {
	local before
	simulate oven
	cat >plant.yaml <<-YAML
		ports: {net: {tcp: "$(endpoint_of oven)", timeout: 10000}}
		devices: {oven: {port: net, address: 1, poll: {3600: ["holding:0..9999"]}}}
		http: {listen: "127.0.0.1:0"}
	YAML
	start_daemon
	find_site
	eventually reads oven/holding:9999 0
	before=$(count_sockets)
	/usr/bin/python3 "$TOP/tests/host/http-clients.py" "$1" "${site#*:}" "$daemon"
	eventually has_at_most_sockets "$before"
	stop_daemon
}

test_stalled_clients_hold_only_so_much_memory() {
	with_large_plant stalled
}

test_clients_that_ask_together_share_a_reply() {
	with_large_plant crowd
}

test_a_client_may_be_replaced_while_it_waits() {
	with_large_plant churn
}

# The next socket gets the number of the last that was closed.
test_a_client_that_has_left_does_not_deafen_another_output() {
	local port path fd
	start_oven
	serve '' 'gateway: {listen: "127.0.0.1:0", port: net}'
	port=$(sed -n 's/.*gateway: listening on 127.0.0.1://p' daemon.log)
	for path in /api/points /dygraph.js /nothing; do
		exec {fd}<>"/dev/tcp/${site/://}"
		printf 'GET %s HTTP/1.0\r\n\r\n' $path >&"$fd"
		cat <&"$fd" >/dev/null
		exec {fd}<&-
		same "$(values "tcp://127.0.0.1:$port" --address 1 --timeout 10000 holding:0)" 1805
	done
	stop_daemon
}

# The sockets' buffers hold some megabytes. Were the daemon to go on reading, all would go.
test_a_client_that_never_reads_is_not_read_from() {
	start_oven
	serve ''
	/usr/bin/python3 - "${site#*:}" <<-'PYTHON'
		import socket, sys
		client = socket.create_connection(("127.0.0.1", int(sys.argv[1])), timeout=1)
		try:
		    for _ in range(2000):
		        client.sendall(b"GET /dygraph.js HTTP/1.1\r\n\r\n" * 4000)
		except TimeoutError:
		    sys.exit(0)
		sys.exit("the daemon took 200 MB of requests")
	PYTHON
	point_is zone .value 180.5
	stop_daemon
}

test_a_reload_changes_the_settings_and_keeps_the_address() {
	start_oven
	serve 'title: Old' "$HISTORY"
	exec 3<>"/dev/tcp/${site/://}"
	listen=$site write_plant 'title: New'
	kill -HUP "$daemon"
	eventually logged 'http: listening on' 2
	gives /api/health '[.title, .history]' '["New",false]'
	eventually point_is zone .value 180.5

	fails_with 1 'cannot listen on .*in use' instrbusd --config plant.yaml
	stop_daemon
}

# rejects HTTP_KEYS REGULAR_EXPRESSION
rejects() {
	write_plant "$1"
	fails_with 2 "plant.yaml:9.*$2" instrbusd --config plant.yaml --check
}

test_mistakes_in_the_file_are_named() {
	oven=tcp://127.0.0.1:1
	write_map
	rejects 'titel: x' title
	rejects 'hosts: ["http://plant:80"]' 'not a host name'
	rejects 'alarms: [ofen/door]' oven
	rejects 'alarms: [oven/holding:77]' 'not polled'
	listen=127.0.0.1:99999 rejects '' 'port up to 65535'
	listen=8485 rejects '' 'as in 127.0.0.1:8485'
}

run_cases
