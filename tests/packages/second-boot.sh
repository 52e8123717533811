# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The plant of first-boot.sh comes up on the second kernel.
# shellcheck source=tests/packages/lib.sh
. tests/packages/lib.sh

test_1_everything_starts_at_boot() {
	matches "$(uname -r)" '^6\.12\.'
	is_loaded
	same "$(systemctl is-active instrbusd instrbus-attach@ttyS1 | xargs)" 'active active'
	test -c /dev/instrbus/by-tty/ttyS1
	began=$(date -u +%FT%TZ)
	simulate /dev/ttyS3
	eventually has_recorded "$began"
	engineer_reads /dev/ttyS2
}

test_2_an_upgrade_of_the_tools_restarts_the_daemon() {
	before=$(systemctl show --value -p MainPID instrbusd)
	apt_get reinstall instrbus libinstrbus1
	systemctl --quiet is-active instrbusd
	[ "$(systemctl show --value -p MainPID instrbusd)" != "$before" ]
}

test_3_a_program_builds_against_the_dev_package() {
	apt_get install pkg-config
	# shellcheck disable=SC2046 # a list of flags
	gcc-12 /usr/share/doc/instrbus/examples/named-values.c $(pkg-config --cflags --libs instrbus)
	simulate /dev/ttyS3
	matches "$(./a.out /dev/ttyS2 honeywell-dpr250 1 channel.1.value)" '^channel.1.value: 55.25'
}

# Secure Boot makes the kernel enforce signatures, as this switch does until the next boot.
test_4_a_refused_signature_is_explained() {
	systemctl stop instrbusd instrbus-attach@ttyS1
	rmmod n_instrbus
	echo 1 >/sys/module/module/parameters/sig_enforce
	fails_with 1 'Secure Boot.*mokutil --import /var/lib/dkms/mok.pub' modprobe n_instrbus
	test -s /var/lib/dkms/mok.pub
	matches "$(modinfo -F signer n_instrbus)" DKMS
}

run_cases
