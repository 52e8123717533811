// SPDX-License-Identifier: GPL-2.0
/* Groups in a map, and the keys that tie one point to another or say how it is written. */
#include "support.h"

static void assert_point(const struct instrbus_map *map, const char *name, unsigned int address,
			 const char *unit)
{
	const struct instrbus_point *point = instrbus_map_find(map, name);

	assert_non_null(point);
	assert_int_equal(point->span.address, address);
	assert_string_equal(point->unit, unit);
}

static void groups_nest_repeat_and_pass_keys_on(void **state)
{
	const struct instrbus_map *map = load_map(MAP
		"- group: zone.{n}\n  repeat: 3..4\n  stride: 100\n  unit: V\n  points: &zone\n"
		"  - {name: a, at: 'holding:1'}\n"
		"  - {group: 'step.{n}', repeat: 1..2, stride: 10, points: [\n"
		"     {name: 'b.{n}', repeat: 0..1, at: 'holding:2', unit: s}]}\n"
		"- {group: spare, shift: 1000, points: *zone}\n");

	assert_point(map, "zone.3.a", 1, "V");
	assert_point(map, "zone.4.step.2.b.1", 113, "s");
	assert_point(map, "spare.a", 1001, "");
	assert_null(instrbus_map_point(map, 15));
}

static void a_repeat_moves_where_a_point_is_written(void **state)
{
	const struct instrbus_map *map = load_map(MAP
		"- {group: 'z.{n}', repeat: 1..2, stride: 16, points: [\n"
		"   {name: a, at: 'input:0', write_at: 'holding:2', access: read-write}]}\n");

	assert_string_equal(preview(map, 1, "z.2.a=7"), "01 06 00 12 00 07");
}

#define POINT(keys)	"{name: a, at: 'holding:0', " keys "}"

static void mistakes_are_named(void **state)
{
	static const char *const cases[][2] = {
		{ "{name: g, points: [" POINT("") "]}", "a group's name is its 'group'" },
		{ "{group: g, points: []}", "expected a list of points" },
		{ "{group: g, repeat: 1..2, points: [" POINT("") "]}", "go together" },
		{ "{group: 'g{n}', repeat: 1..3, stride: 40000, points: [" POINT("") "]}",
		  "g3.a lies past the last address" },
		{ "{points: [{points: [{points: [{points: [{points: [" POINT("") "]}]}]}]}]}",
		  "deeper than" },
		{ "{shift: 4, points: [" POINT("block: 'holding:0..3'") "]}", "inside its block" },
		{ POINT("shift: 1"), "there are no 'points'" },
		{ "{group: g, points: [" POINT("decimals: .b") "]}", "g.b is no point" },
		{ POINT("decimals: a"), "depends on other points itself" },
		{ POINT("decimals: b, access: read-write"), "would be written unscaled" },
		{ POINT("status: {point: b}"), "give 'point' and 'good'" },
		{ POINT("read_back: true"), "allows no writing" },
		{ POINT("read_back: true, access: read-write, commit: b=1"), "for a 'commit'" },
		{ POINT("terminated: true"), "it is not a string" },
		{ POINT("type: string, terminated: true, variable_length: true"),
		  "is 'terminated'" },
		{ POINT("type: string, size: 3"), "1 to 2" },
	};
	char text[LOG_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		snprintf(text, sizeof(text), MAP "- %s\n", cases[i][0]);
		assert_null(try_map(text));
		assert_rejected(cases[i][1]);
	}
	assert_null(try_map("revision: b\n" MAP "- " POINT("") "\n"));
	assert_rejected("b is no point");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(groups_nest_repeat_and_pass_keys_on),
		cmocka_unit_test(a_repeat_moves_where_a_point_is_written),
		cmocka_unit_test(mistakes_are_named),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
