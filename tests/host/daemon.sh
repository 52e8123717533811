# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the tests that run instrbusd against simulators on loopback.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh
# shellcheck source=tests/selftests/lib/daemon.sh
. tests/selftests/lib/daemon.sh

# simulate NAME ARGUMENT...; a Modbus TCP device. Then "$(endpoint_of NAME)" is its address,
# and $! its process.
simulate() {
	start "$1" instrbus sim tcp://127.0.0.1:0 "${@:2}"
}

printed_more_than() {
	(($(wc -l <samples) > $1))
}

# await_samples COUNT; until the daemon has printed that many more.
await_samples() {
	eventually printed_more_than $(($(wc -l <samples) + $1))
}
