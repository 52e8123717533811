# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the tests in shell that run in the virtual machine.
# shellcheck source=/dev/null
. ../kselftest/ktap_helpers.sh
# shellcheck source=tests/selftests/lib/cases.sh
. ../cases.sh

# Three ends of the first line.
export OURS=/dev/ttyVB0 THEIRS=/dev/ttyVB1 THIRD=/dev/ttyVB2

# counter PORT NAME; the whole port's.
counter() {
	instrbus status --csv "$1" | sed -n 1,2p | field "$2"
}

no_port_is_left() {
	! compgen -G '/dev/instrbus*' >/dev/null
}

before_case() {
	vbusctl reset
}

detach_all() {
	local port
	for port in $(compgen -G '/dev/instrbus*'); do
		instrbus detach "$port" 2>/dev/null
	done
	eventually no_port_is_left
}

after_case() {
	detach_all
}

chrt --other --pid 0 $$
