# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the tests of the http output: an oven whose every text is out to be taken for markup.
# shellcheck source=tests/host/daemon.sh
. tests/host/daemon.sh

export no_proxy=127.0.0.1
MARKUP='<img src=x onerror=alert(1)>"\&amp;'
UNIT='<b>"°\C</b>'

write_map() {
	cat >oven.yaml <<-YAML
		version: 1
		name: <i>oven</i>
		modbus: {numbering: 0}
		points:
		  - {name: zone, at: "holding:0", scale: 0.1, unit: '$UNIT', access: read-write,
		     description: '$MARKUP', sentinels: {0x7fff: over-range}}
		  - {name: broken, at: "holding:1", unit: V, sentinels: {0x7fff: over-range}}
		  - {name: mode, at: "holding:2", enum: {0: stopped, 1: <u>auto</u>}}
		  - {name: zone.alarm, at: "holding:3", access: read-write}
		  - {name: door, at: "holding:4"}
		  - {name: flow, at: "holding:5", type: f32, unit: l/h}
		  - {name: high.alarm, at: "holding:7", unit: V}
		  - {name: batch, at: "holding:10..29", type: string}
	YAML
}

# write_plant HTTP_KEYS [MORE_LINES...]
write_plant() {
	cat >plant.yaml <<-YAML
		ports:
		  net: {tty: "$oven", timeout: ${timeout:-2000}, retries: 0}
		devices:
		  oven:
		    port: net
		    address: 1
		    map: ./oven.yaml
		    poll: {0.1: [zone, broken, mode, zone.alarm, door, flow, batch${more_points-}]}
		http: {listen: "${listen:-127.0.0.1:0}", $1}
	YAML
	printf '%s\n' "${@:2}" >>plant.yaml
}

start_oven() {
	write_map
	simulate oven --map ./oven.yaml --address 1 zone=180.5 holding:1=0x7fff holding:2=1 door=1 \
		flow=0.1 "batch=$MARKUP"
	# shellcheck disable=SC2034 # the tests stop and kill it
	simulator=$! oven=tcp://$(endpoint_of oven)
}

set_oven() {
	instrbus write "$oven" --address 1 "$@" >/dev/null
}

# The address of the daemon's newest listener.
find_site() {
	site=$(sed -n 's/.*http: listening on //p' daemon.log | tail -n 1)
}

# serve HTTP_KEYS [MORE_LINES...]
serve() {
	write_plant "$@"
	# shellcheck disable=SC2119 # it needs no wrapper
	start_daemon
	find_site
	eventually point_is batch .quality good
}

# get PATH [CURL_OPTION...]
get() {
	curl -sS "${@:2}" "http://$site$1"
}

# point NAME JQ_FILTER
point() {
	get /api/points | jq -r --arg name "$1" ".points[] | select(.point == \$name) | $2"
}

# point_is NAME JQ_FILTER EXPECTED
point_is() {
	[ "$(point "$1" "$2")" = "$3" ]
}
