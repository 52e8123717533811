// SPDX-License-Identifier: GPL-2.0
/* 'history' matches names without a map, and must take the points that 'read' would. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include "cli/base/cli.h"

#include <cmocka.h>

static bool is_selected(const struct instrbus_selection *selection, const char *name)
{
	const struct instrbus_point *point;
	size_t n;

	for (n = 0; (point = instrbus_selection_point(selection, n)); n++)
		if (!strcmp(point->name, name))
			return true;
	return false;
}

static void check_pattern(const struct instrbus_map *map, const char *pattern, size_t count)
{
	struct instrbus_selection *selection = instrbus_selection_new(map);
	const struct instrbus_point *point;
	struct instrbus_error err;
	size_t n;

	assert_int_equal(instrbus_selection_add(selection, pattern, &err), 0);
	assert_int_equal(instrbus_selection_count(selection), count);
	for (n = 0; (point = instrbus_map_point(map, n)); n++)
		if (name_matches(pattern, point->name) != is_selected(selection, point->name))
			fail_msg("'%s' differs on %s", pattern, point->name);
	instrbus_selection_free(selection);
}

static void a_pattern_matches_what_a_selection_takes(void **state)
{
	struct instrbus_error err;
	struct instrbus_map *map = instrbus_map_load("userspace/maps/chessell-4001.yaml", &err);

	assert_non_null(map);
	check_pattern(map, "channel.1.value", 1);
	check_pattern(map, "Channel.2.VALUE", 1);
	check_pattern(map, "channel.1..3.value", 3);
	check_pattern(map, "channel.9..21.value", 13);
	check_pattern(map, "channel.7..7.value", 1);
	check_pattern(map, "channel.2..11.val*e", 10);
	check_pattern(map, "channel.2*.value", 11);
	instrbus_map_free(map);
}

static void a_location_may_be_decimal_or_hexadecimal(void **state)
{
	assert_true(name_matches("holding:0x10", "holding:16"));
	assert_true(name_matches("holding:15..17", "holding:0x11"));
	assert_false(name_matches("holding:15..17", "holding:0x12"));
	assert_false(name_matches("holding:15..17", "holding:160"));
	assert_false(name_matches("holding:15..17", "input:16"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_pattern_matches_what_a_selection_takes),
		cmocka_unit_test(a_location_may_be_decimal_or_hexadecimal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
