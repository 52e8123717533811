// SPDX-License-Identifier: GPL-2.0
/* The Druck's map against the DPI 510 RS232 Option Handbook, which prints formats but no output. */
#include "fake_device.h"
#include "port/port.h"

#define PRELUDE	"@1,N0,D2|? "
#define PANEL	"0.00000LOCR1S0D2"

static const struct instrbus_map *map;

static int load(void **state)
{
	map = load_map_file(DPI510);
	return 0;
}

static void every_read_chooses_its_output(void **state)
{
	PLAY(map, "12.3456REMR2S1D0");
	check_reading(map, NULL, "pressure mode range scale", "@1,N0,D0|?", "12.3456 REM 2 f2");
	PLAY(map, " 123.45LOCR1S0D1");
	check_reading(map, "16", "setpoint", "#UNL|#L16|%@1,N0,D1|#T16", "123.45");
	PLAY(map, "REMR1S0D0C1I3F02", "1", "@1E0J2V 1.5000U  mbar");
	check_reading(map, "0", "controller N2:relays in_limit unit N4:variable-rate",
		      "#UNL|#L0|%N2|#T0 #UNL|#L0|%@1,N3|#T0 #UNL|#L0|%N4|#T0", "on 2 1 mbar 1.5");
}

static void sections_4_2_3_and_4_2_4_values_and_errors(void **state)
{
	static const char *const cases[][2] = {
		{ "-1.2345LOCR1S0D0", "-1.2345" },
		{ "-12.3456LOCR1S0D0", "-12.3456" },
		{ "-  1.234LOCR1S0D0", "-1.234" },
		{ "  99999LOCR1S0D0", "99999" },
		{ "1.00000LOCR1S0D0@01", "1" },
		{ "1.00000LOCR1S0D0@02", "1" },
		{ "1.00000LOCR1S0D0@04", "(invalid)" },
		{ "1.00000LOCR1S0D0@20", "(over-range)" },
		{ "1.00000LOCR1S0D0@21", "(over-range)" },
		{ "1.00000LOCR1S0D0@05", "(invalid)" },
		{ "1.00000LOCR1S0D0@08", "(bad-reply)" },
		{ "1.00000LOCR1S0D1", "(bad-reply)" },
		{ "1.00000", "(bad-reply)" },
		{ "112.3456LOCR1S0D0", "(bad-reply)" },
		{ "PRESSURE = 1.00000 bar\nMODE = LOC\nRANGE = 1", "(bad-reply)" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		PLAY(map, cases[i][0]);
		check_reading(map, NULL, "pressure", NULL, cases[i][1]);
	}
}

static void a_lost_character_is_never_a_value(void **state)
{
	static const char whole[] = "12.3456REMR1S0D0@20";
	char cut[sizeof(whole)];
	size_t i;

	for (i = 0; i < strlen(whole); i++) {
		snprintf(cut, sizeof(cut), "%.*s%s", (int)i, whole, whole + i + 1);
		PLAY(map, cut);
		check_reading(map, NULL, "pressure", NULL, "(bad-reply)");
	}
}

/* R1,S0,P=123.45,W20, a code at a time so that a refusal can be placed. */
static void section_3_1_the_example(void **state)
{
	size_t i;

	PLAY(map, PANEL, "0.00000REMR1S3D0", PANEL, "0.00000REMR1S0D0", PANEL, " 123.45REMR1S0D1",
	     PANEL, "0");
	check_writing(map, NULL, "remote=range-1;scale=f1;setpoint=123.45;wait=20",
		      PRELUDE "R1|@1,N0,D0|? " PRELUDE "S0|@1,N0,D0|? "
		      PRELUDE "P=123.45|@1,N0,D1|? " PRELUDE "W20|@1,N3|?", NULL);
	for (i = 0; i < fake.count; i++)
		assert_false(fake.requests[i].flags & INSTRBUS_REQ_REPEATABLE);
}

static void an_addressed_write_deselects_the_others_first(void **state)
{
	PLAY(map, PANEL, "REMR1S0D2C0I0F00");
	check_writing(map, "6", "controller=off",
		      "#UNL|#L6|%@1,N0,D2|#T6 #UNL|#L6|%C0|%N2|#T6", NULL);
}

static void a_write_is_judged_by_the_next_output(void **state)
{
	static const char *const cases[][3] = {
		{ PANEL, "0.00000LOCR1S0D1@01", "was not written" },
		{ PANEL "@01", "1.50000REMR1S0D1", NULL },
		{ LATE PANEL, "1.50000REMR1S0D1@20", NULL },
		{ PANEL, "7.50000REMR1S0D1", "now shows 7.5" },
		{ PANEL, "1.50001REMR1S0D1", "may or may not" },
		{ PANEL, LATE "1.50000REMR1S0D1", "may or may not" },
		{ PANEL, SILENCE, "may or may not" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		PLAY(map, cases[i][0], cases[i][1]);
		check_writing(map, NULL, "setpoint=1.5", PRELUDE "P=1.5|@1,N0,D1|?", cases[i][2]);
	}
	PLAY(map, SILENCE);
	check_writing(map, NULL, "setpoint=1.5", "@1,N0,D2|?", "was not written");
}

static void a_code_that_was_lost_is_not_confirmed(void **state)
{
	static const char *const cases[][4] = {
		{ "controller=off", "REMR1S0D2C1I0F00", PRELUDE "C0|N2|?", "now shows 1" },
		{ "controller=on", "LOCR1S0D2C0I0F00", PRELUDE "C1|N2|?", "not in remote mode" },
		{ "remote=off", "0.00000REMR1S0D0", PRELUDE "R0|@1,N0,D0|?", "now shows 1" },
		{ "remote=off", "0.00000LOCR2S0D0", PRELUDE "R0|@1,N0,D0|?", NULL },
		{ "wait=5", PANEL, PRELUDE "W5|@1,N3|?", "may or may not" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		PLAY(map, PANEL, cases[i][1]);
		check_writing(map, NULL, cases[i][0], cases[i][2], cases[i][3]);
	}
}

static void section_2_3_3_the_ring_test_explains_a_silence(void **state)
{
	struct instrbus_query *query;

	PLAY(map, SILENCE, RING_BROKEN);
	query = check_reading(map, "3", "pressure", NULL, "(ring-broken)");
	assert_contains(fake.payloads, "#T3 {");
	assert_contains(instrbus_query_sample(query, 0)->problem, "ring to address 3 is broken");
	PLAY(map, SILENCE, "t");
	query = check_reading(map, "3", "pressure", NULL, "(timeout)");
	assert_contains(instrbus_query_sample(query, 0)->problem, "found no break");
	PLAY(map, SILENCE);
	check_reading(map, NULL, "pressure", "@1,N0,D0|?", "(timeout)");
}

static void a_lost_xon_is_only_assumed_when_asked(void **state)
{
	struct instrbus_query *query;

	PLAY(map, NO_XON, NO_XON);
	query = check_reading(map, NULL, "pressure in_limit", NULL, "(line-fault) (line-fault)");
	assert_contains(instrbus_query_sample(query, 0)->problem, "no XON came");
	assert_false(fake.requests[1].flags & INSTRBUS_REQ_RESUME);

	PLAY(map, "1.00000LOCR1S0D0", "0");
	fake_port->options.resume = true;
	check_reading(map, NULL, "pressure in_limit", NULL, "1 0");
	assert_true(fake.requests[0].flags & INSTRBUS_REQ_RESUME);
	assert_false(fake.requests[1].flags & INSTRBUS_REQ_RESUME);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_read_chooses_its_output),
		cmocka_unit_test(sections_4_2_3_and_4_2_4_values_and_errors),
		cmocka_unit_test(a_lost_character_is_never_a_value),
		cmocka_unit_test(section_3_1_the_example),
		cmocka_unit_test(an_addressed_write_deselects_the_others_first),
		cmocka_unit_test(a_write_is_judged_by_the_next_output),
		cmocka_unit_test(a_code_that_was_lost_is_not_confirmed),
		cmocka_unit_test(section_2_3_3_the_ring_test_explains_a_silence),
		cmocka_unit_test(a_lost_xon_is_only_assumed_when_asked),
	};

	return cmocka_run_group_tests(tests, load, NULL);
}
