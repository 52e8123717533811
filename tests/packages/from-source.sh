# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# "make install" on a new Debian, from a clone that has been built.
# shellcheck source=tests/packages/lib.sh
. tests/packages/lib.sh

test_1_it_installs_and_dkms_builds_the_module() {
	apt_get update
	# shellcheck disable=SC2046 # a list of packages
	apt_get install $(</mnt/build-packages)
	cp -a /mnt/checkout .
	quietly make -C checkout install
	rm -rf checkout
	matches "$(dkms status instrbus -k "$(uname -r)")" ': installed$'
	is_loaded
}

test_2_it_works_with_the_checkout_deleted() {
	simulate /dev/ttyS1
	engineer_reads /dev/ttyUSB0
	configure_daemon /usr/local
	systemctl start instrbusd
	eventually has_recorded 1h
	udevadm settle
	engineer_reads /dev/instrbus/by-tty/ttyUSB0
}

test_3_the_system_finds_its_files_under_usr_local() {
	systemctl stop instrbusd
	rmmod n_instrbus
	systemctl restart systemd-modules-load
	is_loaded
	matches "$(modprobe --showconfig | grep '^install n_instrbus')" /usr/local/libexec/
	# shellcheck disable=SC2046 # a list of flags
	gcc /usr/local/share/doc/instrbus/examples/named-values.c \
		$(pkg-config --cflags --libs instrbus)
	fails_with 2 usage ./a.out
}

test_4_uninstalling_leaves_only_the_users_data() {
	systemctl start instrbusd
	quietly make -C /mnt/checkout uninstall
	same "$(our_files)" "/etc/instrbus $CONFIG /var/lib/instrbus"
	same "$(dkms status)$(pidof instrbusd)$(grep instrbus /proc/modules)" ''
}

run_cases
