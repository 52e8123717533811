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
