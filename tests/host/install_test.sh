#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "make install" into a folder, and what it puts there. tests/packages/ tries a whole system.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

PREFIX=$(mktemp -d)
trap 'rm -rf "$PREFIX" "$TOP/build/lib$PREFIX"' EXIT
export PATH=$PREFIX/bin:$PATH PKG_CONFIG_PATH=$PREFIX/lib/pkgconfig
unset MAKEFLAGS MAKELEVEL

# Other suites are running the programs, which must not be linked again meanwhile.
make_() {
	make -s -C "$TOP" -o build/bin/instrbus -o build/bin/instrbusd "$@" >/dev/null
}

test_destdir_gets_everything_and_uninstall_takes_it_all() {
	make_ install DESTDIR="$PWD/a root" PREFIX=/usr/local
	cd 'a root'
	grep -qx 'ExecStart=/usr/local/bin/instrbusd --config /etc/instrbus/instrbusd.yaml' \
		usr/local/lib/systemd/system/instrbusd.service
	diff -r "$TOP/kmod" usr/src/instrbus-*/kmod
	diff -r "$TOP/userspace/maps" usr/local/share/instrbus/maps
	same "$(grep -rlIE "@[A-Z]+@|$TOP" usr/local/lib || true)" ''

	touch etc/instrbus/instrbusd.yaml
	make_ uninstall DESTDIR="$PWD" PREFIX=/usr/local
	same "$(find . ! -type d -o -name '*instrbus*' | paste -sd ' ')" \
		'./etc/instrbus ./etc/instrbus/instrbusd.yaml'
}

test_a_program_outside_the_tree_builds_with_pkg_config_alone() {
	cd "$PREFIX/share/doc/instrbus/examples"
	# shellcheck disable=SC2046 # lists of flags
	cc named-values.c $(pkg-config --cflags --libs instrbus) -o "$folder/named-values" &&
		cc transact.c $(pkg-config --cflags instrbus) -o "$folder/transact"
	cd "$folder"
	matches "$(readelf -d named-values)" 'NEEDED.*\[libinstrbus\.so\.1\]'
	start sim instrbus sim tcp://127.0.0.1:0 --map honeywell-dpr250 --address 1 \
		channel.2.value=7.5
	matches "$(LD_LIBRARY_PATH=$PREFIX/lib ./named-values "tcp://$(endpoint_of sim)" \
		honeywell-dpr250 1 channel.2.value)" '^channel.2.value: 7.5'
}

test_the_library_references_example_reads_writes_and_polls() {
	# shellcheck disable=SC2046 # a list of flags
	cc -Wall -Werror "$TOP/Documentation/examples/oven.c" \
		$(pkg-config --cflags --libs instrbus) -o oven
	start sim instrbus sim tcp://127.0.0.1:0 --map honeywell-dpr250 --address 1 \
		channel.2.value=7.5
	port=tcp://$(endpoint_of sim)
	LD_LIBRARY_PATH=$PREFIX/lib ./oven "$port" >output 2>&1
	matches "$(<output)" 'channel.2.value: 7.5.*answered.*channel.2.value: 7.5'
	matches "$(instrbus read "$port" --map honeywell-dpr250 --address 1 alarm.1.setpoint)" \
		'65.5 +good'
}

# The header's functions as the compiler sees them, without the names of their parameters.
prototypes() {
	echo '#include <instrbus.h>' | gcc -I"$PREFIX/include" -aux-info all -fsyntax-only -x c -
	sed -nE 's|^/\* .*/instrbus\.h:.* \*/ extern ||p' all | LC_ALL=C sort
}

test_the_library_exports_the_headers_functions_and_no_more() {
	diff <(prototypes | sed -E 's/^[^(]*(instrbus_[a-z0-9_]+) \(.*/\1/' | sort) \
		<(nm -D --defined-only "$PREFIX/lib/libinstrbus.so.1" |
			sed -E '/ A INSTRBUS_/d; s/.* T (.*)@@INSTRBUS_.*/\1/' | sort)
}

test_the_librarys_functions_are_those_on_record() {
	prototypes >"$TOP/build/libinstrbus.functions"
	diff "$TOP"/{tests/host,build}/libinstrbus.functions ||
		fail "A released function must stay as it is. To record a new one:" \
			"cp build/libinstrbus.functions tests/host/"
}

commands() {
	basename -s .1 "$PREFIX"/share/man/man1/instrbus-*.1 | cut -d - -f 2
}

test_everything_tells_one_version() {
	version=$(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' "$TOP/dkms.conf")
	same "$(pkg-config --modversion instrbus)" "$version"
	same "$(instrbusd --version)" "instrbusd $version"
	for name in '' $(commands); do
		same "$(instrbus ${name:+"$name"} --version)" "instrbus $version"
	done
}

test_each_command_has_a_manual_page_with_all_its_options() {
	same "$(commands | sort)" \
		"$(sed -n 's/^\t\.name = "\(.*\)",/\1/p' "$TOP"/userspace/cli/command/*.c | sort -u)"
	for name in $(commands); do
		groff -man -ww -Tascii -P -cbou "$PREFIX/share/man/man1/instrbus-$name.1" \
			>page 2>warnings
		same "$(<warnings)" ''
		for option in $(instrbus "$name" --usage | grep -oP '\[\K--[a-z0-9-]+'); do
			grep -qE -- "^ +(-., )?$option" page || fail "$name's page lacks $option"
		done
	done
}

test_the_example_configuration_is_valid_also_with_everything_turned_on() {
	example=$PREFIX/share/instrbus/instrbusd.yaml
	matches "$(instrbusd --config "$example" --check)" 'plant +rtu +1 +5 '
	sed -E 's/^#([a-z]|  )/\1/' "$example" >all.yaml
	same "$(grep -cE '^(history|mqtt|http|gateway|reports):' all.yaml)" 5
	matches "$(instrbusd --config all.yaml --check)" 'hall +modbus-tcp +1 +5 '
}

# offers LINE; what Tab offers at its end.
offers() {
	# shellcheck source=/dev/null
	. "$PREFIX/share/bash-completion/completions/${1%% *}"
	set +e
	COMP_LINE=$1 COMP_POINT=${#1} _instrbus "${1%% *}"
	echo "${COMPREPLY[*]}"
}

test_completion_knows_commands_options_maps_and_points() {
	dpr='/dev/ttyS0 --map honeywell-dpr250 --echo -a 1'
	same "$(offers 'instrbus re')" 'read restore'
	same "$(offers 'instrbus poll /dev/ttyS0 --ev')" --every
	same "$(offers 'instrbusd --ch')" --check
	same "$(offers 'instrbus read --protocol=x3')" 'x328 x328-ascii'
	same "$(offers 'instrbus read /dev/ttyS0 --map hon')" 'honeywell-dpr180 honeywell-dpr250'
	same "$(offers 'instrbus maps show dru')" druck-dpi510
	same "$(offers "instrbus read $dpr chann")" channel.
	same "$(offers "instrbus read $dpr channel.12.valu")" channel.12.value
	same "$(offers "instrbus write $dpr alarm.1.setp")" alarm.1.setpoint=
	same "$(offers 'instrbus read --map=druck-dpi510 /dev/ttyS0 pressur')" pressure
	same "$(offers 'instrbus read /dev/ttyS0 --map none chann')" ''
	same "$(offers 'instrbus read /dev/nul')" /dev/null
	first=$(instrbus run --map druck-dpi510 | awk 'NR == 2 { print $1 }')
	matches "$(offers 'instrbus run /dev/ttyS0 -m druck-dpi510 ')" "^$first "
}

test_completion_offers_the_protocols_that_there_are() {
	same "$(offers 'instrbus read --protocol ' | wc -w)" \
		"$(grep -c $'^\tINSTRBUS_PROTO_' "$PREFIX/include/linux/instrbus.h")"
	for name in $(offers 'instrbus read --protocol '); do
		instrbus read --protocol "$name" --version >/dev/null
	done
}

make_ install PREFIX="$PREFIX"
run_cases
