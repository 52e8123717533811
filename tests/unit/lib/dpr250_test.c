// SPDX-License-Identifier: GPL-2.0
/* The DPR250's map against chapter 5 of the DPR 180/DPR 250 Communication Option Manual. */
#include "fake_device.h"

#define LOCK	"01 06 2E 01 00 01"
#define UNLOCK	"01 06 2E 00 00 01"

static void check_read(const char *names, const char *request, const char *reply,
		       const char *values)
{
	struct instrbus_query *query = try_query(load_map_file(DPR250), 1, names);

	assert_non_null(query);
	fake_reset();
	fake.replies[0] = reply;
	assert_int_equal(instrbus_query_run(query, fake_port, &error), 0);
	assert_string_equal(fake.payloads, request);
	assert_string_equal(show_samples(query), values);
}

static void check_write(const char *assignments, const char *requests)
{
	assert_string_equal(preview(load_map_file(DPR250), 1, assignments), requests);
}

static void section_5_2_process_values(void **state)
{
	check_read("channel.2.value", "01 04 18 02 00 02", "01 04 04 42 5D 47 AE", "55.32");
}

/* The reply's byte count is misprinted as 01; its CRC is that of 02. */
static void section_5_3_digital_values(void **state)
{
	check_read("digital.17..32.value", "01 04 1A 01 00 01", "01 04 02 18 0A",
		   "0 0 0 1 1 0 0 0 0 1 0 1 0 0 0 0");
}

static void section_5_4_communication_values(void **state)
{
	check_write("com.2.value=65.12;com.3.value=12.38",
		    "01 10 10 02 00 04 08 42 82 3D 71 41 46 14 7B");
}

static void section_5_5_messages(void **state)
{
	char assignment[128];

	check_write("printer.message=01234567", "01 10 03 00 00 04 08 30 31 32 33 34 35 36 37");
	check_write("printer.message=@d @h DDDD",
		    "01 10 03 00 00 05 0A 40 64 20 40 68 20 44 44 44 44");
	check_write("printer.message=@d @h DD@e",
		    "01 10 03 00 00 05 0A 40 64 20 40 68 20 44 44 40 65");
	check_write("printer.message=A", "01 10 03 00 00 01 02 41 20");

	snprintf(assignment, sizeof(assignment), "printer.message=%063d", 0);
	assert_null(try_change(load_map_file(DPR250), 1, assignment));
	assert_rejected("at most 62 characters");
}

static void section_5_6_alarms(void **state)
{
	check_read("alarm.1..32.active", "01 04 01 00 00 02", "01 04 04 0F 03 31 00",
		   "1 1 1 1 0 0 0 0 1 1 0 0 0 0 0 0 1 0 0 0 1 1 0 0 0 0 0 0 0 0 0 0");
}

static void section_5_7_snapshot(void **state)
{
	check_write("printer.snapshot=analog", "01 06 0A 01 00 01");
}

static void section_5_8_printer(void **state)
{
	static const char request[] = "01 04 08 00 00 04";
	static const char reply[] = "01 04 08 00 01 01 01 46 AE 92 00";

	check_read("printer.*", request, reply, "in speed-2 print 22345");
	check_read("printer.recording", request, reply, "print");
	check_read("printer.*", request, "01 04 08 00 00 00 01 00 00 00 00", "out speed-1 print 0");
}

/* The example calls 00 35 relays 1, 3, 5 and 6. By the section's table they are 8 higher. */
static void section_5_9_relays(void **state)
{
	check_read("relay.1..16.active", "01 04 0C 00 00 01", "01 04 02 00 35",
		   "0 0 0 0 0 0 0 0 1 0 1 0 1 1 0 0");
	check_read("relay.47..48.active", "01 04 0C 00 00 03", "01 04 06 00 00 00 00 00 80", "0 1");
	assert_true(instrbus_map_find(load_map_file(DPR250), "relay.1.active")->unconfirmed);
}

static void section_5_10_reading_setpoints(void **state)
{
	check_read("alarm.2.setpoint", "01 04 1C 02 00 02", "01 04 04 42 5D 47 AE", "55.32");
}

static void section_5_11_writing_setpoints(void **state)
{
	check_write("alarm.2..3.setpoint=65.12,12.38",
		    LOCK " | 01 10 1C 02 00 04 08 42 82 3D 71 41 46 14 7B | " UNLOCK);
}

static void section_5_14_lock(void **state)
{
	check_write("config.lock=1", LOCK);
	check_write("config.unlock=1", UNLOCK);
}

/* With the bytes swapped, bits 0 to 7 are the high byte and 8 to 15 the low one. */
static void each_table_begins_and_ends_where_the_manual_says(void **state)
{
	static const char *const places[][2] = {
		{ "channel.1.value", "input:0x1800:f32" },
		{ "channel.64.value", "input:0x187e:f32" },
		{ "com.1.value", "input:0x1880:f32" },
		{ "com.32.value", "input:0x18be:f32" },
		{ "math.1.value", "input:0x18c0:f32" },
		{ "math.32.value", "input:0x18fe:f32" },
		{ "digital.48.value", "input:0x1a02:bit15:BA" },
		{ "alarm.64.active", "input:0x0103:bit15:BA" },
		{ "digital.1.alarm", "input:0x0104:bit0:BA" },
		{ "digital.48.alarm", "input:0x0106:bit15:BA" },
		{ "event.6.alarm", "input:0x0107:bit5:BA" },
		{ "channel.1.alarm", "input:0x0109:bit0:BA" },
		{ "channel.64.alarm", "input:0x010c:bit15:BA" },
		{ "com.32.alarm", "input:0x010e:bit15:BA" },
		{ "math.32.alarm", "input:0x0110:bit15:BA" },
		{ "relay.17.active", "input:0x0c01:bit0:BA" },
		{ "alarm.64.setpoint", "input:0x1c7e:f32" },
	};
	const struct instrbus_map *map = load_map_file(DPR250);
	char location[INSTRBUS_TEXT_SIZE];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(places); i++) {
		instrbus_point_location(instrbus_map_find(map, places[i][0]), location,
					sizeof(location));
		assert_string_equal(location, places[i][1]);
	}
}

static void floats_are_read_in_even_counts_below_64(void **state)
{
	struct instrbus_query *query = try_query(load_map_file(DPR250), 1, "channel.*.value");

	fake_reset();
	assert_int_equal(instrbus_query_run(query, fake_port, &error), 0);
	assert_string_equal(fake.payloads,
			    "01 04 18 00 00 3E | 01 04 18 3E 00 3E | 01 04 18 7C 00 04");
}

static void address_0_is_a_recorder(void **state)
{
	struct instrbus_query *query = try_query(load_map_file(DPR250), 0, "channel.1.value");

	assert_non_null(query);
	fake_reset();
	assert_int_equal(instrbus_query_run(query, fake_port, &error), 0);
	assert_true(fake.requests[0].flags & INSTRBUS_REQ_NOT_BROADCAST);
}

static void nothing_is_printed_twice(void **state)
{
	struct instrbus_change *change = try_change(load_map_file(DPR250), 1,
						    "printer.message=A;printer.snapshot=math");

	fake_reset();
	assert_int_equal(instrbus_change_run(change, fake_port, &error), 0);
	assert_int_equal(fake.count, 2);
	assert_false((fake.requests[0].flags | fake.requests[1].flags) & INSTRBUS_REQ_REPEATABLE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(section_5_2_process_values),
		cmocka_unit_test(section_5_3_digital_values),
		cmocka_unit_test(section_5_4_communication_values),
		cmocka_unit_test(section_5_5_messages),
		cmocka_unit_test(section_5_6_alarms),
		cmocka_unit_test(section_5_7_snapshot),
		cmocka_unit_test(section_5_8_printer),
		cmocka_unit_test(section_5_9_relays),
		cmocka_unit_test(section_5_10_reading_setpoints),
		cmocka_unit_test(section_5_11_writing_setpoints),
		cmocka_unit_test(section_5_14_lock),
		cmocka_unit_test(each_table_begins_and_ends_where_the_manual_says),
		cmocka_unit_test(floats_are_read_in_even_counts_below_64),
		cmocka_unit_test(address_0_is_a_recorder),
		cmocka_unit_test(nothing_is_printed_twice),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
