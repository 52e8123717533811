# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# From a new Debian to a running plant, and a second kernel.
# shellcheck source=tests/packages/lib.sh
. tests/packages/lib.sh

ADAPTER=usb-QEMU_QEMU_USB_SERIAL_A1-if00-port0

main_pid() {
	systemctl show --value -p MainPID "$1"
}

# The README's lines for root, with a user who answers with Enter.
follow_the_readme() (
	cd /mnt
	USER=engineer bash -ec "$(grep '^sudo ' README.md)" < <(yes '')
)

test_01_the_packages_install_and_dkms_builds_the_module() {
	same "$(our_files)" ''
	useradd engineer
	apt_get update
	apt_get install sudo
	quietly follow_the_readme
	matches "$(dkms status instrbus -k "$(uname -r)")" ': installed$'
	is_loaded
	same "instrbus $(</sys/module/n_instrbus/version)" "$(instrbus --version 2>&1)"
	same "$(systemctl is-enabled instrbusd) $(main_pid instrbusd)" 'enabled 0'
}

test_02_a_member_of_dialout_reads_a_simulated_instrument() {
	simulate /dev/ttyS1
	engineer_reads /dev/ttyUSB0
}

test_03_the_template_keeps_a_tty_attached_under_stable_names() {
	simulate /dev/ttyS1
	printf 'TTY=/dev/serial/by-id/%s\nOPTIONS=--baud 9600 --format 8N2\n' $ADAPTER \
		>/etc/instrbus/oven.port
	systemctl start instrbus-attach@oven
	udevadm settle
	port=$(realpath -e /dev/instrbus/by-id/$ADAPTER)
	same "$(stat -c '%G %a' "$port")" 'dialout 660'
	same "$(realpath -e /dev/instrbus/by-tty/ttyUSB0)" "$port"
	same "$(realpath -e "/dev/instrbus/by-path/$(ls /dev/serial/by-path)")" "$port"
	matches "$(instrbus status "$port")" '9600 8N2'
	engineer_reads /dev/instrbus/by-id/$ADAPTER

	interface=$(basename /sys/bus/usb/drivers/ftdi_sio/*:*)
	echo "$interface" >/sys/bus/usb/drivers/ftdi_sio/unbind
	eventually test ! -e /dev/instrbus/by-id/$ADAPTER
	echo "$interface" >/sys/bus/usb/drivers/ftdi_sio/bind
	eventually test -e /dev/instrbus/by-id/$ADAPTER
	systemctl stop instrbus-attach@oven
	rm /etc/instrbus/oven.port
	fails_with 1 'not attached' instrbus status /dev/serial/by-id/$ADAPTER
}

test_04_systemd_starts_the_daemon_without_privilege() {
	simulate /dev/ttyS1
	configure_daemon /usr
	sed -i 's|/dev/ttyUSB0|/dev/serial/by-id/'$ADAPTER'|' $CONFIG
	systemctl start instrbusd
	eventually has_recorded 1h
	engineer_reads /dev/serial/by-id/$ADAPTER
	pid=$(main_pid instrbusd)
	same "$(stat -c %U "/proc/$pid")" instrbus
	same "$(awk '/^Cap/ { print $2 }' "/proc/$pid/status" | sort -u)" 0000000000000000
	matches "$(<"/proc/$pid/status")" $'NoNewPrivs:\t1\nSeccomp:\t2'
	quietly systemd-analyze security --threshold=30 instrbusd
	tail -n 1 output | sed 's/^/# /'
}

# http_get PATH
http_get() {
	exec 3<>/dev/tcp/127.0.0.1/8485
	printf 'GET %s HTTP/1.0\r\nHost: localhost\r\n\r\n' "$1" >&3
	cat <&3
}

broker_has_the_value() {
	[[ $(mosquitto_sub -t plant/oven/channel.1.value -C 1 -W 60) = *55.25* ]]
}

test_05_every_output_works_within_the_units_limits() {
	simulate /dev/ttyS1
	apt_get install mosquitto mosquitto-clients
	stty -F /dev/ttyS3 raw -echo
	cat /dev/ttyS3 >paper &
	cp $CONFIG plain.yaml
	pid=$(main_pid instrbusd)
	sed -Ei '/^#mqtt:/,$ s/^#([a-z]|  )/\1/; s/ttyS1/ttyS2/; s/^    (at|when):.*/    every: 2/
		s/, cause\]/]/' $CONFIG
	systemctl reload instrbusd
	eventually grep -qs 55.25 /var/lib/instrbus/shift.txt
	eventually grep -q 'Oven too hot' paper
	eventually broker_has_the_value
	matches "$(http_get /api/points)" '55\.25'
	matches "$(http_get /dygraph.js)" '200 OK.*Dygraph'
	engineer_reads tcp://127.0.0.1:1502

	echo 'nonsense: 1' >>$CONFIG
	fails_with 1 'failed' systemctl reload instrbusd
	cp plain.yaml $CONFIG
	systemctl reload instrbusd
	same "$(main_pid instrbusd)" "$pid"
	apt_get purge mosquitto mosquitto-clients
	rm /var/lib/instrbus/shift.txt
}

test_06_the_history_can_be_read_while_the_daemon_is_stopped() {
	systemctl stop instrbusd
	same "$(systemctl show --value -p Result instrbusd)" success
	has_recorded 1h
}

refused_for_a_getty() {
	! "$@" instrbus read /dev/ttyS2 --address 1 --timeout 10 holding:0 >/dev/null 2>stderr &&
		grep -q 'through agetty.*systemctl mask --now serial-getty@ttyS2' stderr
}

test_07_a_getty_is_named_and_the_cure_works() {
	systemctl start serial-getty@ttyS2
	eventually refused_for_a_getty as_engineer
	refused_for_a_getty env
	bash -c "$(sed -E "s/.*'sudo ([^']*)'.*/\1/" stderr)" 2>/dev/null
	udevadm settle
	simulate /dev/ttyS3
	engineer_reads /dev/ttyS2
}

test_08_a_taken_number_is_refused_and_the_cure_works() {
	rmmod n_instrbus
	modprobe slip
	echo 'options n_instrbus ldisc=1' >/etc/modprobe.d/instrbus-ldisc.conf
	fails_with 1 "discipline 1 belongs to slip.*'options n_instrbus ldisc=9'" \
		modprobe n_instrbus
	fails_with 1 "not loaded.*modprobe n_instrbus" instrbus attach /dev/ttyS2
	echo 'options n_instrbus ldisc=9' >/etc/modprobe.d/instrbus-ldisc.conf
	modprobe n_instrbus
	matches "$(</proc/tty/ldiscs)" 'slip +1.*n_instrbus +9'
	rm /etc/modprobe.d/instrbus-ldisc.conf
}

test_09_missing_headers_are_named() {
	modules=/lib/modules/$(uname -r)
	rmmod n_instrbus
	quietly dkms uninstall "instrbus/$(dpkg-query -W -f '${Version}' instrbus-dkms)"
	mv "$modules/build" "$modules/hidden"
	fails_with 1 "apt install linux-headers-$(uname -r)" modprobe n_instrbus
	mv "$modules/hidden" "$modules/build"
	fails_with 1 'dkms autoinstall' modprobe n_instrbus
	quietly dkms autoinstall
	modprobe n_instrbus
}

test_10_a_second_kernel_gets_the_module() {
	apt_get install "$(</mnt/second-kernel)"
	same "$(dkms status instrbus | grep -c ': installed$')" 2
	# That kernel has no USB.
	sed -i 's|tty: /dev/serial/.*|tty: /dev/ttyS2|' $CONFIG
	systemctl --quiet enable instrbus-attach@ttyS1
}

run_cases
