#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The runner fails a run in which the kernel misbehaves, whatever the command returns.

# check NAME STATUS TEXT ARGUMENT...
check() {
	local name=$1 wanted=$2 text=$3 output status
	shift 3
	output=$(tests/vm/run "$@" 2>&1)
	status=$?
	if [ "$status" = "$wanted" ] && [[ $output = *"$text"* ]]; then
		echo "ok - $name"
	else
		printf 'not ok - %s: exit %s\n%s\n' "$name" "$status" "$output"
	fi
}

check "the command's status comes back" 42 n_instrbus sh -c 'cat /proc/tty/ldiscs; exit 42'
check 'output that is still on its way comes back' 0 the-end --clock virtual \
	sh -c '{ sleep 1; echo the-end; } &'
check 'a warning fails the run' 3 'asked to warn' build/kselftest/bin/vbusctl warn
check 'a crash fails the run' 3 'Kernel panic' sh -c 'echo c >/proc/sysrq-trigger'
check 'a hang fails the run' 3 'still running' --timeout 12 sleep infinity
