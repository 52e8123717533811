# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The plant of first-boot.sh is removed while it runs.
# shellcheck source=tests/packages/lib.sh
. tests/packages/lib.sh

test_1_purging_leaves_only_the_users_data() {
	systemctl --quiet is-active instrbusd
	is_loaded
	apt_get purge instrbus instrbus-dkms libinstrbus1 libinstrbus-dev
	same "$(our_files)" "/etc/instrbus $CONFIG /var/lib/instrbus"
	test -s $HISTORY
	same "$(stat -c %U $HISTORY)" instrbus
	same "$(dkms status)$(pidof instrbusd instrbus)$(grep instrbus /proc/modules)" ''
	same "$(grep -l instrbus /lib/modules/*/modules.dep)" ''
}

test_2_without_data_the_user_goes_too() {
	rm -r /etc/instrbus /var/lib/instrbus
	# The module would only be built once more.
	quietly dpkg --force-depends --install /mnt/repository/{instrbus,libinstrbus1}_*.deb
	id instrbus >/dev/null
	quietly dpkg --purge instrbus libinstrbus1
	same "$(our_files)$(grep instrbus /etc/passwd /etc/group)" ''
}

run_cases
