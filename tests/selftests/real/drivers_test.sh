#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The kernel's own 8250 and ftdi_sio drivers, on QEMU's devices, wired to each other.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

# shellcheck source=tests/selftests/lib/peers.sh
. ../peers.sh

uart=/dev/ttyS2 ftdi=/dev/ttyUSB0 qemu_monitor=/dev/ttyS3

modprobe -d "$VM_KERNEL" -a xhci_pci ftdi_sio
eventually test -e "$ftdi"

# QEMU's devices keep no time, and the host may be busy.
patient=(--timeout 10000)

test_1_the_16550_reaches_a_libmodbus_slave() {
	start slave libmodbus-peer slave "$ftdi"
	agrees_with_slave "$uart" "${patient[@]}"
}

test_2_the_ftdi_reaches_a_libmodbus_slave() {
	start slave libmodbus-peer slave "$uart"
	agrees_with_slave "$ftdi" "${patient[@]}"
}

test_3_the_ftdi_has_low_latency_while_attached() {
	timer=/sys/class/tty/ttyUSB0/device/latency_timer
	echo 16 >"$timer"
	instrbus attach "$ftdi" >/dev/null
	same "$(<"$timer")" 1
	instrbus detach "$ftdi"
	same "$(<"$timer")" 16
}

is_waited_on_by() {
	[ "$(counter "$port" clients) $(counter "$port" requests)" = "$1 1" ]
}

# The last, because the adapter does not come back.
test_4_unplugging_the_ftdi_wakes_every_waiter() {
	port=$(instrbus attach "$ftdi")
	for n in 1 2 3; do
		instrbus read "$port" --address "$n" --timeout 60000 holding:0 &>"waiter$n" &
	done
	start waiter4 instrbus dump "$port"
	eventually is_waited_on_by 4

	echo 'device_del adapter' >"$qemu_monitor"
	eventually test ! -e "$ftdi"
	eventually no_job_is_left
	# The library says this for ENODEV and nothing else.
	same "$(grep -l "$port was detached, hung up or unplugged" waiter* | wc -l)" 4
	eventually no_port_is_left
	eventually rmmod n_instrbus
}

run_cases
