#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What goes wrong on a new computer gets a message with the cure. tests/packages/ has the
# traps that need DKMS or systemd.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

member=(setpriv --reuid 1001 --regid 1001 --groups dialout --inh-caps=-all)

# hold_as NAME COMMAND...; a session on $OURS, whose process is called NAME.
hold_as() {
	cp /bin/sleep "$1"
	# shellcheck disable=SC2016 # for the inner shell
	start holder setsid bash -c 'exec 3<>"$OURS"; "${@:2}"; echo ready; exec "./$1" infinity' \
		- "$@"
	eventually grep -qx "$1" "/proc/$!/comm"
}

test_a_getty_is_named_to_root_and_to_a_user() {
	hold_as agetty true
	cure='through agetty \(pid [0-9]+\).*mask --now serial-getty@ttyVB0'
	fails_with 1 "$cure" instrbus attach "$OURS"
	fails_with 1 "$cure" "${member[@]}" instrbus attach "$OURS"
	instrbus attach "$THEIRS" >/dev/null
}

# The stand-in keeps others out with flock(), which also stops root.
test_modem_manager_is_named_to_root_and_to_a_user() {
	hold_as ModemManager flock 3
	fails_with 1 'in use by ModemManager.*disable --now ModemManager' instrbus attach "$OURS"
	fails_with 1 'probably ModemManager.*ID_MM_DEVICE_IGNORE' \
		"${member[@]}" instrbus attach "$OURS"
}

# with_module_version VERSION COMMAND...
with_module_version() {
	echo "$1" >version
	# shellcheck disable=SC2016 # for the inner shell
	unshare --mount sh -c 'mount --bind version /sys/module/n_instrbus/version && exec "$@"' \
		- "${@:2}"
}

test_a_module_of_another_version_is_named() {
	same "$(instrbus --version 2>&1)" "instrbus $(</sys/module/n_instrbus/version)"
	fails_with 0 'module is version 0.0.9.*rmmod n_instrbus' \
		with_module_version 0.0.9 instrbus status
	fails_with 0 'version 10.0.0.*upgrade the tools' \
		with_module_version 10.0.0 instrbus --version
	fails_with 1 'no reply.*module is version 0.0.9' \
		with_module_version 0.0.9 instrbus read "$OURS" --address 1 --timeout 50 holding:0
}

test_a_taken_number_is_not_overwritten() {
	load=("$CHECKOUT/userspace/dist/load-module" "$VM_MODULES/n_instrbus.ko")
	rmmod n_instrbus
	# The module refuses 27 by itself, but would not name its owner.
	fails_with 1 'discipline 27 belongs to n_null.*LDISC=9' "${load[@]}" ldisc=0x1b || status=$?
	"${load[@]}"
	return "${status-0}"
}

run_cases
