#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# .ci/layers.py, on a small made-up tree with one fault planted in each case.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

layers() {
	"$TOP"/.ci/layers.py "$@"
}

# row LINE...; adds to the table.
row() {
	mkdir -p .ci
	printf '%s\n' "$@" >>.ci/layers.txt
}

# put FILE LINE...; adds to a file under userspace/, and compiles it if it is C.
put() {
	local file=userspace/$1
	shift
	mkdir -p "${file%/*}" "build/obj/${file%/*}"
	printf '%s\n' "$@" >>"$file"
	[[ $file != *.c ]] || cc -Iuserspace/lib -Iuserspace -c "$file" -o "build/obj/${file%.c}.o"
}

make_tree() {
	row '# A comment' '' 'lib | instrbus.h | lib/*' 'lib/base | base.h |' 'common | *.h | lib' \
		'cli/import | import.h | lib' ' | | common' 'cli/command | | lib common cli/*'
	put lib/instrbus.h 'void instrbus_public(void);' '/* Not ib_private(). */'
	put lib/base/text.c 'void instrbus_public(void) {}' 'void ib_private(void) {}'
	put common/clock.h 'void now(void);'
	put common/clock.c '#include <instrbus.h>' 'void now(void) { instrbus_public(); }'
	put cli/import/import.h 'void import_list(void);' 'struct list { int split_rows; };'
	put cli/import/internal.h 'void split_rows(void);'
	put cli/import/csv.c '#include "internal.h"' '#include "common/clock.h"' \
		'void split_rows(void) { now(); }' 'void import_list(void) {}'
	put cli/command/maps.c '#include "cli/import/import.h"' 'void maps(void) { import_list(); }'
	same "$(layers; echo "exit $?")" 'exit 0'
}

# finds LINE...; all that the checker prints. A LINE that ends in a comma goes on in the next.
finds() {
	fails_with 1 '^$' layers
	same "$(<stdout)" "$(printf '%s\n' "$@" | sed -z 's/,\n/,/g')"
}

test_a_call_in_the_wrong_direction() {
	make_tree
	row 'sim | | lib'
	put sim/sim.c 'void maps(void);' 'void simulate(void) { maps(); }'
	finds '[direction] sim/sim.c calls maps in cli/command/maps.c,' \
		' but sim may not use cli/command'
}

test_a_call_of_what_is_not_offered() {
	make_tree
	put cli/command/maps.c 'void split_rows(void);' 'void split(void) { split_rows(); }'
	put common/clock.c 'void ib_private(void);' 'void peek(void) { ib_private(); }'
	finds '[header] cli/command/maps.c calls split_rows in cli/import/csv.c,' \
		' which is in no header that cli/import offers' \
		'[header] common/clock.c calls ib_private in lib/base/text.c,' \
		' which is not in lib/instrbus.h'
}

test_wrong_includes() {
	make_tree
	mkdir kmod && touch kmod/bus.h
	put cli/command/maps.c '#include "cli/import/internal.h"'
	put common/clock.h '#include "../cli/import/import.h"'
	put common/clock.c '#include "../../kmod/bus.h"'
	finds '[header] cli/command/maps.c includes cli/import/internal.h,' \
		' which cli/import does not offer' \
		'[direction] common/clock.c includes ../../kmod/bus.h,' \
		' which is not under userspace/' \
		'[direction] common/clock.h includes cli/import/import.h,' \
		' but common may not use cli/import'
}

test_a_circle_that_the_table_allows() {
	make_tree
	row 'common | | cli/command' 'cli/command | commands.h |'
	put cli/command/commands.h 'void maps(void);'
	put common/clock.c 'void maps(void);' 'void back(void) { maps(); }'
	finds '[circle] calls join cli/command, cli/import, common:' \
		'  cli/command/maps.c calls import_list in cli/import/csv.c' \
		'  cli/import/csv.c calls now in common/clock.c' \
		'  common/clock.c calls maps in cli/command/maps.c'
}

test_only_a_table_may_name_the_backends() {
	make_tree
	row 'lib/port | port.h |' 'lib/port/kernel | | lib/port'
	put lib/port/port.c 'void lookup(void);' \
		'void instrbus_open(void) { lookup(); }'
	put lib/instrbus.h 'void instrbus_open(void);'
	put lib/port/kernel/tty.c 'void instrbus_open(void);' \
		'void kernel_backend(void) { instrbus_open(); }'
	put lib/port/backends.c 'void kernel_backend(void);' 'void *table = kernel_backend;' \
		'void lookup(void) {}'
	layers
	put lib/port/port.c 'void kernel_backend(void);' 'void *shortcut = kernel_backend;'
	fails_with 1 '^$' layers
	matches "$(<stdout)" 'calls join lib/port, lib/port/kernel:'
}

test_each_program_has_its_own_names() {
	make_tree
	row 'daemon | | lib common'
	put daemon/main.c 'void import_list(void) {}'
	put daemon/load.c 'void import_list(void);' 'void load(void) { import_list(); }'
	layers
}

test_a_folder_without_a_row() {
	make_tree
	put cli/import/more/more.h ''
	finds '[table] cli/import/more has no row in .ci/layers.txt'
}

test_a_row_without_a_folder() {
	make_tree
	row 'cli/gone | | lib'
	finds '[table] cli/gone has a row in .ci/layers.txt, but no source files'
	row 'cli/short | lib'
	fails_with 2 'layers.txt:10: expected' layers
}

test_only_the_library_may_look_up_in_the_registry() {
	make_tree
	row 'lib/protocol/modbus | | lib/base'
	put lib/protocol/modbus/modbus.c 'int modbus;'
	put lib/registry.c 'extern int modbus;' 'int *lookup(void) { return &modbus; }'
	put lib/base/text.c 'int *lookup(void);' 'void use(void) { lookup(); }'
	layers
	put common/clock.c 'int *lookup(void);' 'void peek(void) { lookup(); }'
	finds '[header] common/clock.c calls lookup in lib/registry.c,' \
		' which is not in lib/instrbus.h'
}

test_one_part() {
	make_tree
	put cli/command/maps.c '#include "cli/import/internal.h"'
	layers common userspace/cli/import/
	fails_with 1 '^$' layers cli
	fails_with 2 'no folder userspace/clj' layers clj
	rm -r build/obj/userspace/cli
	layers lib/base
}

test_the_26th_file() {
	make_tree
	touch userspace/common/{3..25}.h
	layers
	touch userspace/common/26.h
	finds '[size] common has 26 source files, and the limit is 25'
}

test_an_old_or_missing_object() {
	make_tree
	touch -d yesterday build/obj/userspace/common/clock.o
	fails_with 2 'clock.o is missing or out of date' layers
	rm build/obj/userspace/common/clock.o
	fails_with 2 'make programs' layers
}

run_cases
