#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The commands of the README and the getting-started page, as written. Those that install
# are run in tests/packages/, and those that test are what runs this.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh
# shellcheck source=tests/selftests/lib/daemon.sh
. ../daemon.sh

page=$CHECKOUT/Documentation/getting-started.rst

# blocks_of LANGUAGE
blocks_of() {
	sed -n "/^\.\. code-block:: $1\$/,/^[^ ]/s/^   //p" "$page"
}

connect_recorder() {
	ln -sf "$OURS" /dev/ttyUSB0
	start recorder instrbus sim "$THEIRS" --map honeywell-dpr250 --address 1 channel.1.value=55.5
}

# Until it has a sample, as Ctrl-C would.
run_daemon() {
	: >daemon.log
	eval "exec $1 --json" >samples 2>>daemon.log &
	daemon=$!
	eventually reads oven/channel.1.value 55.5
	stop_daemon
}

run_commands() {
	local commands command

	mapfile -t commands < <(grep '^instrbus')
	for command in "${commands[@]}"; do
		case $command in
		'instrbusd --config plant.yaml') run_daemon "$command" ;;
		*) eval "$command" </dev/null >>output || fail "failed: $command" ;;
		esac
	done
	rm /dev/ttyUSB0
}

test_the_readme() {
	connect_recorder
	# shellcheck disable=SC2016 # Markdown's fences
	run_commands < <(sed -n '/^```sh$/,/^```$/p' "$CHECKOUT/README.md")
	matches "$(<output)" 'channel.1.value +55.5 +good.*input:0x1800:f32,55.5,,good'
}

test_getting_started() {
	connect_recorder
	blocks_of yaml >plant.yaml
	busybox ip link set lo up
	run_commands < <(blocks_of sh)
	matches "$(<output)" 'Honeywell DPR250.*channel.1.value +55.5 +good'
	matches "$(<output)" 'input:0x1800:f32,55.5,,good.*oven,channel.1.value,55.5,,good'
}

test_both_install_in_the_same_way() {
	same "$(blocks_of sh | grep -E '^(sudo|make deb)')" \
		"$(grep -E '^(sudo|make deb)' "$CHECKOUT/README.md" | sed 's/ *#.*//')"
}

run_cases
