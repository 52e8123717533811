// SPDX-License-Identifier: GPL-2.0
/* The DPR250's map against chapters 6 to 8 of the DPR 180/DPR 250 Communication Option Manual. */
#include "fake_device.h"

#define DONE	"000001,"

static const struct instrbus_map *map;

/* The examples have no checksum, so this is the built-in map with that turned off. */
static int without_checksum(void **state)
{
	static const char text[] = "version: 1\ninclude: honeywell-dpr250\n"
				   "dpr: {checksum: false}\n";

	setenv("INSTRBUS_MAPS", "userspace/maps", 1);
	map = load_map_for(save_file(text, strlen(text)), INSTRBUS_PROTO_DPR);
	return 0;
}

static void section_7_1_alarms(void **state)
{
	PLAY(map, "000001,AD,02,00,");
	check_reading(map, "4", "alarm.1..24.active", "04,0204,0101,0,03,01,",
		      "1 0 1 1 0 1 0 1 0 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0");
}

static void section_7_2_a_message(void **state)
{
	PLAY(map, DONE);
	check_writing(map, "2", "printer.message=@d @h 555 @e",
		      "02,0204,0203,0,01,01,40,64,20,40,68,20,35,35,35,20,40,65,", NULL);
	assert_false(fake.requests[0].flags & INSTRBUS_REQ_REPEATABLE);
}

static void section_7_3_the_printer(void **state)
{
	PLAY(map, "000001,00,01,01,00,44,44,44,44,");
	check_reading(map, "12", "printer.*", "12,0204,0108,0,01,01,",
		      "in speed-2 inhibit 785.06665");
}

static void section_7_4_a_snapshot(void **state)
{
	PLAY(map, DONE);
	check_writing(map, "7", "printer.snapshot=analog", "07,0204,020A,0,01,01,01,", NULL);
}

static void section_7_5_process_values(void **state)
{
	PLAY(map, "000001,44,A8,49,45,44,55,66,77,");
	check_reading(map, "1", "channel.2..3.value", "01,0204,0118,0,02,02,", "1346.2897 853.601");
}

static void section_7_6_digital_values(void **state)
{
	PLAY(map, "000001,17,30,");
	check_reading(map, "1", "digital.1..16.value", "01,0204,011A,0,02,01,",
		      "1 1 1 0 1 0 0 0 0 0 0 0 1 1 0 0");
}

static void section_7_7_relays(void **state)
{
	PLAY(map, "000001,E4,");
	check_reading(map, "1", "relay.9..16.active", "01,0204,010C,0,01,02,", "0 0 1 0 0 1 1 1");
}

/* The manual rounds these floats to 2580.1 and 48.783. */
static void section_7_8_communication_values(void **state)
{
	PLAY(map, DONE);
	check_writing(map, "8", "com.2..3.value=2580.078125,48.783337",
		      "08,0204,0210,0,02,02,45,21,41,40,42,43,22,23,", NULL);
}

static void sections_7_9_7_10_and_8_2_2_the_lock(void **state)
{
	PLAY(map, "000001,09,", "000003,", "000001,09,");
	check_writing(map, "1", "config.lock=1;config.end=1;config.unlock=1",
		      "01,0204,022E,0,01,01,01, 01,0204,0206,0,01,01,01, 01,0204,022E,0,01,00,01,",
		      NULL);
	PLAY(map, "000001,0A,");
	check_writing(map, "9", "config.lock=1", "09,0204,022E,0,01,01,01,", NULL);
	PLAY(map, "000001,0B,");
	check_writing(map, "9", "config.lock=1", "09,0204,022E,0,01,01,01,", "was not written");
}

static void section_7_11_versions(void **state)
{
	PLAY(map, "000001,20,20,20,30,30,31,41,45,00,20,20,20,31,30,30,41,41,00,");
	check_reading(map, "4", "*.version", "04,0204,050E,0,01,01,", "001AE 100AA");
}

/* The example prints 18 bytes for this field of 16, so the length cannot be trusted. */
static void section_7_12_cards(void **state)
{
	PLAY(map, "000001,01,01,01,01,01,01,04,04,02,02,02,02,00,00,00,00,");
	check_reading(map, "2", "slot.1..16.card", "02,0204,050F,0,01,01,",
		      "analog analog analog analog analog analog logic logic "
		      "alarm alarm alarm alarm none none none none");
	PLAY(map, "000001,01,01,01,01,01,01,01,04,04,02,02,02,02,00,00,00,00,00,");
	check_reading(map, "2", "slot.7.card", NULL, "(bad-reply)");
}

static void section_6_8_2_the_checksum_is_the_default(void **state)
{
	map = load_map_for(DPR250, INSTRBUS_PROTO_DPR);
	PLAY(map, "000001,01,02,");
	check_reading(map, "5", "010B:8 010B:9", "05,4204,010B,0,02,08,", "1 2");
}

static void a_recorder_that_is_not_measuring_gives_no_values(void **state)
{
	static const char *const cases[][3] = {
		{ "000003,44,A8,49,45,", "(invalid)", "not measuring" },
		{ "000006,44,A8,49,45,", "(invalid)", "not measuring" },
		{ "000101,44,A8,49,45,", "(invalid)", "not working correctly" },
		{ "000001,44,A8,49,", "(bad-reply)", "does not hold" },
		{ "000001,44,A8,49,45,44,55,66,77,", "(bad-reply)", "does not hold" },
		{ "000001,44,A8,49,4G,", "(bad-reply)", "does not hold" },
		{ "0000", "(bad-reply)", "without a status" },
		{ "050001,", "(refused)", "status 05 (busy" },
	};
	struct instrbus_query *query;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		PLAY(map, cases[i][0]);
		query = check_reading(map, "1", "channel.1.value", NULL, cases[i][1]);
		assert_contains(instrbus_query_sample(query, 0)->problem, cases[i][2]);
	}
	PLAY(map, "000003,00,01,01,00,44,44,44,44,");
	check_reading(map, "1", "printer.cassette", NULL, "in");
}

static void a_failed_write_says_what_is_known(void **state)
{
	static const char *const cases[][2] = {
		{ "010001,", "was not written" }, { "060001,", "may or may not" },
		{ "000101,", "may or may not" }, { "000001,44,", "may or may not" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		PLAY(map, cases[i][0]);
		check_writing(map, "1", "com.1.value=1", "01,0204,0210,0,01,01,3F,80,00,00,",
			      cases[i][1]);
	}
}

static void points_have_the_same_names_as_over_rtu(void **state)
{
	struct instrbus_map *rtu = instrbus_map_load(DPR250, &error);
	const struct instrbus_point *point, *twin;
	size_t n;

	for (n = 0; (point = instrbus_map_point(rtu, n)); n++) {
		twin = instrbus_map_find(map, point->name);
		assert_non_null(twin);
		assert_int_equal(twin->access, point->access);
	}
	instrbus_map_free(rtu);
}

static void each_table_ends_where_the_manual_says(void **state)
{
	static const char *const places[][2] = {
		{ "channel.64.value", "0118:64:f32" }, { "com.32.value", "0118:96:f32" },
		{ "math.32.value", "0118:128:f32" }, { "digital.48.value", "011A:6 bit 7" },
		{ "alarm.64.active", "0101:8 bit 7" }, { "digital.48.alarm", "0101:14 bit 7" },
		{ "event.6.alarm", "0101:15 bit 5" }, { "channel.64.alarm", "0101:26 bit 7" },
		{ "com.32.alarm", "0101:30 bit 7" }, { "math.32.alarm", "0101:34 bit 7" },
		{ "relay.48.active", "010C:6 bit 7" },
	};
	char location[INSTRBUS_TEXT_SIZE];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(places); i++) {
		instrbus_point_location(instrbus_map_find(map, places[i][0]), location,
					sizeof(location));
		assert_string_equal(location, places[i][1]);
	}
}

#define TEST(test)	cmocka_unit_test_setup(test, without_checksum)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(section_7_1_alarms),
		TEST(section_7_2_a_message),
		TEST(section_7_3_the_printer),
		TEST(section_7_4_a_snapshot),
		TEST(section_7_5_process_values),
		TEST(section_7_6_digital_values),
		TEST(section_7_7_relays),
		TEST(section_7_8_communication_values),
		TEST(sections_7_9_7_10_and_8_2_2_the_lock),
		TEST(section_7_11_versions),
		TEST(section_7_12_cards),
		TEST(section_6_8_2_the_checksum_is_the_default),
		TEST(a_recorder_that_is_not_measuring_gives_no_values),
		TEST(a_failed_write_says_what_is_known),
		TEST(points_have_the_same_names_as_over_rtu),
		TEST(each_table_ends_where_the_manual_says),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
