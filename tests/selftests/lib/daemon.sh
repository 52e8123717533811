# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Running instrbusd, whose file is plant.yaml. It logs to daemon.log and prints to "samples".

# start_daemon [WRAPPER...]
# shellcheck disable=SC2120 # most tests need no wrapper
start_daemon() {
	: >daemon.log
	"$@" instrbusd --config plant.yaml --json >samples 2>>daemon.log &
	daemon=$!
	eventually has_started daemon.log "$daemon"
	kill -0 "$daemon" || fail "instrbusd ended: $(<daemon.log)"
}

# Fails unless it stops cleanly, which under LeakSanitizer means without a leak.
stop_daemon() {
	kill "$daemon"
	wait "$daemon" || fail "instrbusd ended with $?: $(<daemon.log)"
}

# logged REGULAR_EXPRESSION [TIMES]
logged() {
	(($(grep -cE "$1" daemon.log) >= ${2:-1}))
}

# samples_of DEVICE/POINT
samples_of() {
	grep -F "\"device\":\"${1%%/*}\",\"point\":\"${1#*/}\"," samples
}

# reads DEVICE/POINT VALUE [QUALITY]; whether that is its last sample.
reads() {
	[[ $(samples_of "$1" | tail -n 1) = *"\"value\":$2,"*"\"quality\":\"${3:-good}\""* ]]
}
