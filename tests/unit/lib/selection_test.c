// SPDX-License-Identifier: GPL-2.0
/* Naming points: raw locations, ranges and wildcards. */
#include "support.h"

static const char meter[] = MAP
	"- {name: 'phase.{n}.volts', repeat: 1..3, at: 'input:0'}\n"
	"- {name: 'phase.{n}.amps', repeat: 1..3, at: 'input:3'}\n"
	"- {name: 'phase.{n}.peak', repeat: 1..3, at: 'input:6', access: read-clears}\n"
	"- {name: phase.1.peak_sign, at: 'input:6', bit: 15}\n"
	"- {name: phase.1.reset, at: 'holding:0', access: write}\n";

static const char *names_of(const struct instrbus_map *map, const char *text)
{
	const struct instrbus_selection *selection = try_selection(map, text);
	const struct instrbus_point *point;
	static char names[LOG_SIZE];
	size_t i;

	if (!selection)
		fail_msg("%s", error.message);
	*names = '\0';
	for (i = 0; (point = instrbus_selection_point(selection, i)); i++)
		ib_append(names, sizeof(names), "%s%s", i ? " " : "", point->name);
	assert_int_equal(instrbus_selection_count(selection), i);
	return names;
}

static void raw_points_say_where_they_are(void **state)
{
	static const struct { const char *text, *location, *access; unsigned int count; } raws[] = {
		{ "holding:100", "holding:0x0064:u16", "read-write", 1 },
		{ "HOLDING:010:I16", "holding:0x000a:i16", "read-write", 1 },
		{ "input:0x1800:f32", "input:0x1800:f32", "read", 2 },
		{ "input:65532:u64:CDAB", "input:0xfffc:u64:GHEFCDAB", "read", 4 },
		{ "holding:1:bit15", "holding:0x0001:bit15", "read", 1 },
		{ "holding:0..7:string:BA", "holding:0x0000..0x0007:string:BA", "read-write", 8 },
		{ "coil:65535", "coil:0xffff", "read-write", 1 },
		{ "discrete:0", "discrete:0x0000", "read", 1 },
	};
	const struct instrbus_point *point;
	char location[INSTRBUS_TEXT_SIZE];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(raws); i++) {
		assert_string_equal(names_of(NULL, raws[i].text), raws[i].text);
		point = instrbus_selection_point(try_selection(NULL, raws[i].text), 0);
		instrbus_point_location(point, location, sizeof(location));
		assert_string_equal(location, raws[i].location);
		assert_string_equal(instrbus_point_access(point), raws[i].access);
		assert_int_equal(point->span.count, raws[i].count);
	}
}

static void raw_ranges_step_by_their_type(void **state)
{
	assert_string_equal(names_of(NULL, "coil:0..2"), "coil:0 coil:1 coil:2");
	assert_string_equal(names_of(NULL, "input:0x1800..0x1803:f32:CDAB"),
			    "input:0x1800:f32:CDAB input:0x1802:f32:CDAB");
	assert_string_equal(names_of(NULL, "input:0..2:u32"), "input:0:u32 input:2:u32");
	assert_int_equal(instrbus_selection_count(try_selection(NULL, "coil:0..65535")), 65536);
}

static void bad_raw_points_are_explained(void **state)
{
	static const char *const cases[][2] = {
		{ "register:1", "choose from coil, discrete, holding, input" },
		{ "holding:", "needs an address" },
		{ "holding:-1", "needs an address" },
		{ "holding:5..4", "rising range" },
		{ "holding:4294967296", "needs an address" },
		{ "holding:65536", "past the last address" },
		{ "holding:65535:f32", "past the last address" },
		{ "holding:0:float", "unknown type 'float'" },
		{ "holding:0:bit16", "bit0 to bit15" },
		{ "holding:0:f32:AABC", "each byte" },
		{ "holding:0:f32:AB", "each byte" },
		{ "holding:0..125:string", "125 registers" },
		{ "coil:0:u16", "takes no type" },
		{ "40001", "give a --map" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_null(try_selection(NULL, cases[i][0]));
		assert_rejected(cases[i][1]);
	}
}

static void names_ranges_and_wildcards(void **state)
{
	const struct instrbus_map *map = load_map(meter);

	assert_string_equal(names_of(map, "Phase.2.AMPS input:1"), "phase.2.amps input:1");
	assert_string_equal(names_of(map, "phase.2..3.volts"), "phase.2.volts phase.3.volts");
	assert_string_equal(names_of(map, "*.amps"), "phase.1.amps phase.2.amps phase.3.amps");
	assert_string_equal(names_of(map, "phase.2..3.*"),
			    "phase.2.volts phase.2.amps phase.3.volts phase.3.amps");
}

static void what_clears_has_to_be_named(void **state)
{
	const struct instrbus_map *map = load_map(meter);

	assert_string_equal(names_of(map, "phase.1.*"), "phase.1.volts phase.1.amps");
	assert_string_equal(names_of(map, "phase.1.peak input:7"), "phase.1.peak input:7");
	assert_null(try_selection(map, "phase.1..3.peak"));
	assert_rejected("reading phase.1.peak clears it");
	assert_null(try_selection(map, "input:0..8"));
	assert_rejected("reading input:6 clears it");
}

static void bad_names_are_explained(void **state)
{
	static const char *const cases[][2] = {
		{ "phase.2.volt", "did you mean phase.2.volts, phase.1.volts or phase.3.volts?" },
		{ "fase.3.amps", "did you mean phase.3.amps, " },
		{ "frequency", "'instrbus maps show' lists them" },
		{ "phase.1..4.amps", "unknown point 'phase.4.amps'" },
		{ "phase.3..1.amps", "one rising range" },
		{ "phase..amps", "one rising range" },
		{ "phase.1..2.amps.1..2", "one rising range" },
		{ "*.watts", "no readable point" },
		{ "", "unknown point ''" },
	};
	const struct instrbus_map *map = load_map(meter);
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_null(try_selection(map, cases[i][0]));
		assert_rejected(cases[i][1]);
	}
}

static void a_refused_range_adds_nothing(void **state)
{
	struct instrbus_selection *selection = instrbus_selection_new(load_map(meter));

	assert_int_equal(instrbus_selection_add(selection, "phase.1.amps", NULL), 0);
	assert_int_equal(instrbus_selection_add(selection, "phase.1..4.volts", NULL), -EINVAL);
	assert_int_equal(instrbus_selection_count(selection), 1);
	instrbus_selection_free(selection);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(raw_points_say_where_they_are),
		cmocka_unit_test(raw_ranges_step_by_their_type),
		cmocka_unit_test(bad_raw_points_are_explained),
		cmocka_unit_test(names_ranges_and_wildcards),
		cmocka_unit_test(what_clears_has_to_be_named),
		cmocka_unit_test(bad_names_are_explained),
		cmocka_unit_test(a_refused_range_adds_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
