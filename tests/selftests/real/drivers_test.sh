#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The kernel's own 8250 and ftdi_sio drivers, on QEMU's devices, wired to each other.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

# shellcheck source=tests/selftests/lib/peers.sh
. ../peers.sh
# shellcheck source=tests/selftests/lib/daemon.sh
. ../daemon.sh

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

unplug() {
	echo 'device_del adapter' >"$qemu_monitor"
	eventually test ! -e "$1"
}

plug_in_as() {
	echo 'device_add usb-serial,id=adapter,chardev=ftdi' >"$qemu_monitor"
	eventually test -e "$1"
}

# The link stands for udev's. A file that is still open keeps the old name taken.
test_4_the_daemon_finds_the_ftdi_again_under_a_new_name() {
	start slave libmodbus-peer slave "$uart"
	ln -s "$ftdi" adapter
	cat >plant.yaml <<-'END'
		ports: {usb: {tty: adapter, baud: 19200, timeout: 3000, lateness: 3000}}
		devices: {meter: {port: usb, address: 1, poll: ["holding:5"]}}
	END
	start_daemon
	eventually reads meter/holding:5 1005
	exec 3<"$ftdi"
	unplug "$ftdi"
	eventually reads meter/holding:5 null line-fault
	plug_in_as /dev/ttyUSB1
	ln -sf /dev/ttyUSB1 adapter
	eventually reads meter/holding:5 1005
	stop_daemon
}

is_waited_on_by() {
	[ "$(counter "$port" clients) $(counter "$port" requests)" = "$1 1" ]
}

# The last, because the adapter does not come back.
test_5_unplugging_the_ftdi_wakes_every_waiter() {
	ftdi=$(echo /dev/ttyUSB*)
	port=$(instrbus attach "$ftdi")
	for n in 1 2 3; do
		instrbus read "$port" --address "$n" --timeout 60000 holding:0 &>"waiter$n" &
	done
	start waiter4 instrbus dump "$port"
	eventually is_waited_on_by 4

	unplug "$ftdi"
	eventually no_job_is_left
	# The library says this for ENODEV and nothing else.
	same "$(grep -l "$port was detached, hung up or unplugged" waiter* | wc -l)" 4
	eventually no_port_is_left
	eventually rmmod n_instrbus
	insmod "$VM_MODULES/n_instrbus.ko"
}

run_cases
