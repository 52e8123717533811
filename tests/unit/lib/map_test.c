// SPDX-License-Identifier: GPL-2.0
/* What a map says, and what is wrong with a broken one. */
#include "support.h"

#define POINT(keys)	MAP "- {name: a, at: 'holding:0', " keys "}\n"
#define ONE_POINT	"- {name: a, at: 'coil:0'}\n"

struct broken {
	const char *text;
	unsigned int line;
	const char *message;
};

static void assert_location(const struct instrbus_map *map, const char *name, const char *expected)
{
	const struct instrbus_point *point = instrbus_map_find(map, name);
	char location[INSTRBUS_TEXT_SIZE];

	assert_non_null(point);
	instrbus_point_location(point, location, sizeof(location));
	assert_string_equal(location, expected);
}

static void check_broken(const struct broken *cases, size_t count)
{
	const char *path;
	char place[64];

	for (; count--; cases++) {
		path = save_file(cases->text, strlen(cases->text));
		assert_null(instrbus_map_load(path, NULL));
		if (try_map_file(path))
			fail_msg("this was accepted:\n%s", cases->text);
		snprintf(place, sizeof(place), "%s:%u: ", path, cases->line);
		assert_contains(error.message, place);
		assert_rejected(cases->message);
	}
}

static void the_three_numberings(void **state)
{
	const struct instrbus_map *map = load_map(MAP "- {name: a, at: 'holding:40001'}\n");

	assert_location(map, "a", "holding:0x9c41:u16");
	map = load_map(MAP_WITH("numbering: 1")
		       "- {name: a, at: 'input:1', access: write, write_at: 'holding:65536'}\n");
	assert_location(map, "a", "input:0x0000:u16");
	assert_int_equal(instrbus_map_point(map, 0)->write_span.address, 65535);

	map = load_map(MAP_WITH("numbering: 40001")
		       "- {name: a, at: 00001}\n- {name: b, at: 10017}\n- {name: c, at: 30010}\n"
		       "- {name: d, at: 465536}\n- {name: e, at: 40001..40004, type: string}\n");
	assert_location(map, "a", "coil:0x0000");
	assert_location(map, "b", "discrete:0x0010");
	assert_location(map, "c", "input:0x0009:u16");
	assert_location(map, "d", "holding:0xffff:u16");
	assert_location(map, "e", "holding:0x0000..0x0003:string");
}

static void repeats_and_the_default_order(void **state)
{
	const struct instrbus_map *map;

	map = load_map(MAP_WITH("numbering: 0, order: CDAB")
		       "- {name: 'a{n}', repeat: 1..3, at: 'input:0', type: f32}\n"
		       "- {name: 'b{n}', repeat: 0..2, stride: 16, at: 'input:8', type: u32,"
		       " order: ABCD}\n"
		       "- {name: 'c{n}', repeat: 1..3, at: 'input:99', bit: 14}\n"
		       "- {name: 'd{n}', repeat: 1..200, at: 'coil:0', block: 'coil:0..199'}\n");
	assert_location(map, "a3", "input:0x0004:f32:CDAB");
	assert_location(map, "b2", "input:0x0028:u32");
	assert_location(map, "c2", "input:0x0063:bit15");
	assert_location(map, "c3", "input:0x0064:bit0");
	assert_location(map, "d200", "coil:0x00c7");
	assert_null(instrbus_map_find(map, "a4"));
	assert_null(instrbus_map_point(map, 209));
}

static void device_addresses_keep_to_the_map(void **state)
{
	const struct instrbus_map *map = load_map(MAP_WITH("numbering: 0, addresses: 5..9")
						  ONE_POINT);

	assert_int_equal(instrbus_map_address(map, "09", &error), 9);
	assert_int_equal(instrbus_map_address(map, "0", &error), 0);
	assert_int_equal(instrbus_map_address(map, "4", &error), -EINVAL);
	assert_rejected("from 5 to 9");
	assert_int_equal(instrbus_map_address(NULL, "256", &error), -EINVAL);
	assert_rejected("from 1 to 255");
}

static void broken_files_name_their_line(void **state)
{
	static const struct broken cases[] = {
		{ "", 1, "empty" },
		{ "# nothing\n", 1, "empty" },
		{ "name,address\nvolts,1\n", 1, "'key: value'" },
		{ "points: []\n", 1, "version: 1" },
		{ "future: 1\nversion: 2\n", 2, "newer instrbus" },
		{ "version: 1\npoints:\n" ONE_POINT, 1, "how the addresses are counted" },
		{ MAP_WITH("max_read: 8") ONE_POINT, 2, "how the addresses are counted" },
		{ MAP_WITH("numbering: 2") ONE_POINT, 2, "choose from 0, 1, 40001" },
		{ MAP_WITH("numbering: 0, max_read: 126") ONE_POINT, 2, "from 1 to 125" },
		{ "version: 1\nmodbus: {numbering: 0}\n", 1, "no 'points:'" },
		{ MAP, 3, "list of points" },
		{ MAP ONE_POINT "version: 1\n", 5, "given twice" },
		{ MAP ONE_POINT "line:\n  baud: fast\n", 6, "baud 'fast'" },
		{ MAP ONE_POINT "line:\n  baud: 300\n  baud: 600\n", 7, "given twice" },
		{ MAP ONE_POINT "line: {role: slave}\n", 5, "belongs to a port" },
		{ MAP ONE_POINT "---\n" MAP, 6, "second document" },
		{ MAP "- name: a\n\tat: coil:0\n", 5, "not tabs" },
		{ "```yaml\n" MAP ONE_POINT "```\n", 1, "remove the ``` lines" },
		{ "version:\u00a01\nname: a\n", 2, "no-break space" },
		{ MAP "- name: a\n  unit: \x01\n", 5, "control characters" },
		{ MAP "- [[[[[[[[[[[[[[[[[[[[\n", 4, "nested deeper" },
		{ MAP "- &self [*self]\n", 4, "'key: value'" },
		{ MAP ONE_POINT "- {name: A, at: 'coil:1'}\n", 5, "already a point named A" },
	};

	check_broken(cases, ARRAY_SIZE(cases));
}

static void broken_places_name_their_line(void **state)
{
	static const struct broken cases[] = {
		{ MAP "- {name: a}\n", 4, "needs a 'name' and an 'at'" },
		{ MAP "- name: a b\n  at: coil:0\n", 4, "is not a name" },
		{ MAP "- name: a\n  at: 40001\n", 5, "unknown table '40001'" },
		{ MAP "- {name: a, at: 'input:65535', type: f32}\n", 4, "past the last address" },
		{ MAP "- {name: a, at: 'input:0..3', type: f32}\n", 4, "use 'repeat'" },
		{ MAP "- {name: a, at: 'input:0..200', type: string}\n", 4, "'max_read'" },
		{ MAP_WITH("numbering: 1") ONE_POINT, 4, "counts from 1" },
		{ MAP_WITH("numbering: 40001") ONE_POINT, 4, "not like 00001" },
		{ MAP_WITH("numbering: 40001") "- {name: a, at: 40000}\n", 4, "counts from 1" },
		{ MAP_WITH("numbering: 40001") "- {name: a, at: 20001}\n", 4, "not like 00001" },
		{ POINT("repeat: 1..2"), 4, "go together" },
		{ POINT("stride: 2"), 4, "no 'repeat'" },
		{ MAP "- {name: 'a{n}', at: 'input:0', type: f32, repeat: 1..2, stride: 1}\n", 4,
		  "overlap" },
		{ POINT("block: 'holding:1..4'"), 4, "not inside its block" },
		{ MAP "- {name: a, at: 'input:0', access: write}\n", 4, "'write_at'" },
		{ POINT("access: write, write_at: 'holding:4..5'"), 4, "as long as the point" },
		{ POINT("write_at: 'holding:4'"), 4, "allows no writing" },
		{ POINT("bit: 1, access: write"), 4, "part of a value" },
		{ POINT("access: write, before: lock=1"), 4, "unknown point 'lock'" },
		{ POINT("access: write, after: a=1"), 4, "needs no lock itself" },
	};

	check_broken(cases, ARRAY_SIZE(cases));
}

static void broken_values_name_their_line(void **state)
{
	static const struct broken cases[] = {
		{ MAP "- name: a\n  at: input:0\n  scael: 2\n", 6, "unknown key 'scael'" },
		{ MAP "- name: a\n  at: input:0\n  scale: 1,000\n", 6, "ambiguous" },
		{ POINT("scale: 2,5"), 4, "quotes around a value that has a comma" },
		{ POINT("scale: 0"), 4, "cannot be 0" },
		{ POINT("scale: 0.1V"), 4, "not a number" },
		{ POINT("type: float"), 4, "unknown type 'float'" },
		{ POINT("type: f32, order: ABC"), 4, "each byte" },
		{ POINT("type: bit"), 4, "which 'bit'" },
		{ POINT("bits: 8..16"), 4, "within 0..15" },
		{ POINT("range: 1..5"), 4, "[LOWEST, HIGHEST]" },
		{ POINT("range: [5, 1]"), 4, "must rise" },
		{ POINT("range: []"), 4, "[LOWEST, HIGHEST]" },
		{ POINT("range: [[1, 5], 7]"), 4, "[LOWEST, HIGHEST]" },
		{ POINT("range: [[1, 5], [5, 9]]"), 4, "ranges must rise" },
		{ POINT("unconfirmed: perhaps"), 4, "true or false" },
		{ POINT("enum: {0: a}, scale: 2"), 4, "it is an enumeration" },
		{ POINT("enum: {0: a}, type: f32"), 4, "it is a float" },
		{ POINT("enum: {65536: a}"), 4, "can hold" },
		{ POINT("enum: {1: a, 0x1: b}"), 4, "given twice" },
		{ POINT("enum: {1: 'a{1..3}', 3: b}"), 4, "'a3' and 'b' have the same number" },
		{ POINT("enum: {65535: 'a{1..2}'}"), 4, "'a2' has no number" },
		{ POINT("enum: {0: 'a{1..1025}'}"), 4, "limit of 1024" },
		{ POINT("enum: {0: a, 1}"), 4, "no label" },
		{ POINT("enum: {0: 1, 1: 2}"), 4, "another entry's number" },
		{ POINT("sentinels: {1: broken}"), 4, "choose from invalid" },
		{ POINT("type: f32, sentinels: {1e39: invalid}"), 4, "can hold" },
	};

	check_broken(cases, ARRAY_SIZE(cases));
}

static void a_map_that_is_not_there(void **state)
{
	assert_null(try_map_file("tests/no-such-map.yaml"));
	assert_rejected("tests/no-such-map.yaml: No such file");
	assert_null(try_map_file("tests/unit"));
	assert_rejected("Is a directory");
	assert_null(try_map_file("no-such-map"));
	assert_rejected("unknown map 'no-such-map'");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_three_numberings),
		cmocka_unit_test(repeats_and_the_default_order),
		cmocka_unit_test(device_addresses_keep_to_the_map),
		cmocka_unit_test(broken_files_name_their_line),
		cmocka_unit_test(broken_places_name_their_line),
		cmocka_unit_test(broken_values_name_their_line),
		cmocka_unit_test(a_map_that_is_not_there),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
