// SPDX-License-Identifier: GPL-2.0
/* The Eurotherm 5000's points. Sections are those of its Communications Manual. */
#include "eurotherm_rig.h"

/* The addresses are those printed in 2.3 and 2.4, mostly of a table's last row. */
static void points_are_where_the_manual_has_them(void **state)
{
	static const struct { const char *name; unsigned int address; } places[] = {
		{ "channel.2.scaled_span_high", 0x011d }, { "channel.2.alarm.4.type", 0x01b3 },
		{ "channel.2.closed_text", 0x0131 }, { "channel.12.colour", 0x0777 },
		{ "math.1.scaled_span_high", 0x2ff1 }, { "totaliser.1.scaled_span_high", 0x6f39 },
		{ "counter.1.scaled_span_high", 0x8edd }, { "channel.12.scaled_alarms", 0xa1fc },
		{ "math.1.scaled_value", 0xa2ba }, { "totaliser.1.scaled_value", 0xa3e6 },
		{ "counter.1.scaled_value", 0xa47c }, { "counter.30.scaled_alarms", 0xa4d5 },
		{ "channel.3.alarm.4.setpoint", 0xd53d }, { "math.1.scale_high", 0xdf73 },
		{ "totaliser.1.scale_high", 0xed83 }, { "counter.1.scale_high", 0xf48b },
		{ "channel.12.alarms", 0xf8f2 }, { "math.1.value", 0xf9ef },
		{ "totaliser.1.value", 0xfb7f }, { "counter.1.value", 0xfc47 },
		{ "counter.30.alarms", 0xfcbe }, { "group.2.archive_rate", 0xa74e },
		{ "group.6.members.16", 0xb147 }, { "group.6.queue.text", 0xb14d },
		{ "group.6.message", 0xb189 }, { "group.6.batch.running", 0xb1c7 },
		{ "group.6.batch.field.6", 0xb2f4 }, { "read_table.512.data", 0xd0e5 },
		{ "write_table.512.data", 0xd4e6 },
	};

	start_recorder();
	for (size_t i = 0; i < ARRAY_SIZE(places); i++)
		assert_int_equal(instrbus_map_find(player->map, places[i].name)->span.address,
				 places[i].address);
}

static void every_readable_point_reads(void **state)
{
	const struct instrbus_sample *sample;
	struct instrbus_query *query;
	size_t n;

	start_recorder();
	query = try_query(player->map, 1, "*");
	assert_done(instrbus_query_run(query, plant_port, &error));
	for (n = 0; (sample = instrbus_query_sample(query, n)); n++)
		if (sample->value.quality || !*sample->point->description)
			fail_msg("%s", sample->point->name);
	assert_true(n > 10000);
}

/* 2.5.1 */
static void reads_a_descriptor(void **state)
{
	start_recorder();
	plant_preset(player, "channel.5.tag=Channel 5 Descriptor");
	assert_string_equal(plant_read("channel.5.tag"), "Channel 5 Descriptor");
	assert_contains(plant_sent(), "01 03 03 1F 00 0A");
	assert_contains(plant_heard(),
			"01 03 14 43 68 61 6E 6E 65 6C 20 35 20 44 65 73 63 72 69 70 74 6F 72");
	assert_string_equal(plant_read("input:0x031f..0x0328:string"), "Channel 5 Descriptor");
}

/* 2.2.2, and the registers 396 and 22 of 3.3.3 and 3.3.4 */
static void reads_the_other_examples(void **state)
{
	start_recorder();
	plant_preset(player, "holding:0xa4d7=0x1234;holding:0xa4d8=0x5678;holding:396=3;"
		     "holding:22=2");
	assert_string_equal(plant_read("group.1.trend_rate"), "305419896");
	assert_contains(plant_heard(), "01 03 04 12 34 56 78");
	assert_string_equal(plant_read("channel.2.alarm.1.type"), "deviation-out");
	assert_contains(plant_sent(), "01 03 01 8C 00 01");
	assert_string_equal(plant_read("status.disk_worn status.disk_corrupt"), "1 0");
	assert_contains(plant_sent(), "01 03 00 16 00 01");
}

/* 2.5.3 */
static void writes_a_setpoint(void **state)
{
	start_recorder();
	plant_preset(player, "channel.3.decimals=0");
	assert_done(plant_write("channel.3.alarm.1.raw_setpoint=80"));
	assert_contains(plant_sent(), "01 06 02 2F 00 50");
	assert_contains(plant_heard(), "01 06 02 2F 00 50");
	assert_string_equal(plant_read("channel.3.alarm.1.setpoint"), "80");
	assert_done(plant_write("counter.30.alarm.4.setpoint=-12.5"));
	assert_string_equal(plant_read("counter.30.alarm.4.scaled_setpoint"), "-12.5");
}

/* 2.5.4, and table 2.2.1b */
static void loops_back_and_refuses(void **state)
{
	start_recorder();
	assert_done(plant_run("loopback"));
	assert_contains(plant_sent(), "01 08 00 00 50 51");
	assert_contains(plant_heard(), "01 08 00 00 50 51");
	assert_string_equal(answer_to("01 08 00 01 50 51"), "01 88 09");
	assert_string_equal(answer_to("01 01 00 01 00 01"), "01 81 01");
	assert_string_equal(answer_to("01 03 00 00 00 01"), "01 83 02");
	assert_string_equal(answer_to("01 06 00 01 00 01"), "01 86 02");
}

/* 2.5.5, and the strings of 2.5 */
static void writes_a_batch_field(void **state)
{
	start_recorder();
	assert_done(plant_write("group.1.batch.field.1=Batch Number:"));
	assert_contains(plant_sent(), "00 07 0E 42 61 74 63 68 20 4E 75 6D 62 65 72 3A 00");
	plant_heard();
	assert_done(plant_write("group.1.batch.field.1=Batch Number"));
	assert_contains(plant_sent(),
			"01 10 A5 7F 00 07 0E 42 61 74 63 68 20 4E 75 6D 62 65 72 00 00");
	assert_contains(plant_heard(), "01 10 A5 7F 00 07");
	assert_done(plant_write("group.1.batch.field.1=" SIXTY));
	assert_contains(plant_sent(), "01 10 A5 7F 00 1E");
	assert_done(plant_write("group.1.batch.field.1="));
	assert_string_equal(plant_read("group.1.batch.field.1"), "");
}

/* 2.4.3 and 2.4.8 */
static void a_value_is_only_as_good_as_its_status(void **state)
{
	start_recorder();
	plant_preset(player, "channel.1..9.value=12.5;channel.2.status=1;channel.3.status=2;"
		     "channel.4.status=3;channel.5.status=4;channel.6.status=8;holding:0xf8dd=77");
	for (int scaled = 0; scaled < 2; scaled++)
		assert_string_equal(plant_read(scaled ? "channel.1..7.scaled_value" :
							"channel.1..7.value"),
				    "12.5 (invalid) (over-range) (under-range) (invalid) (invalid) "
				    "(invalid)");
}

/* The note in 2.4 */
static void a_scaled_value_that_does_not_fit_is_out_of_range(void **state)
{
	start_recorder();
	plant_preset(player, "channel.1..2.value=12.345;channel.3.value=-12.345;"
		     "channel.1..3.decimals=4;channel.2.decimals=3");
	assert_string_equal(plant_read("channel.1..3.scaled_value channel.2.raw_value"),
			    "(over-range) 12.345 (under-range) 12345");
}

/* 2.4.1 has bit 9 where 3.3.4 has bit 7. */
static void either_bit_is_a_channel_failure(void **state)
{
	start_recorder();
	plant_preset(player, "instrument.status=0x0208");
	assert_string_equal(plant_read("status.channels status.disk_missing status.disk_full"),
			    "failed 1 0");
	plant_preset(player, "instrument.status=0x0080");
	assert_string_equal(plant_read("status.channels"), "failed");
}

/* 2.2.3 */
static void a_write_that_is_ignored_is_not_done(void **state)
{
	start_recorder();
	plant_preset(player, "channel.1.value=20");
	assert_int_equal(plant_write("channel.1.value=33;channel.71.value=5"), -EIO);
	assert_contains(plant_heard(), "01 10 F8 C3 00 02");
	assert_contains(error.message, "channel.1.value was not written");
	assert_contains(error.message, "holds '20'");
	assert_string_equal(plant_read("channel.71.value"), "0");
	assert_done(plant_write("channel.71.value=33.25;channel.72.raw_value=-15"));
	assert_string_equal(plant_read("channel.71..72.value"), "33.25 -1.5");
}

static void restore_second_setpoint(struct player *self, const uint8_t *payload, size_t len)
{
	plant_preset(self, "channel.1.alarm.2.setpoint=0");
}

static void each_point_of_a_request_has_its_own_verdict(void **state)
{
	static const enum instrbus_quality wanted[] = {
		INSTRBUS_GOOD, INSTRBUS_REFUSED, INSTRBUS_GOOD
	};
	struct instrbus_change *change;

	start_recorder();
	player->before = restore_second_setpoint;
	change = try_change(player->map, 1, "channel.1.alarm.1..3.setpoint=91,92,93");
	assert_int_equal(instrbus_change_run(change, plant_port, &error), -EIO);
	assert_contains(plant_sent(), "01 10 D4 EF 00 06");
	for (size_t i = 0; i < ARRAY_SIZE(wanted); i++)
		assert_int_equal(instrbus_change_sample(change, i)->value.quality, wanted[i]);
}

static void a_write_that_is_not_read_back_is_in_doubt(void **state)
{
	start_recorder();
	player->before = interrupt;
	assert_int_equal(plant_write("channel.1.alarm.1.setpoint=91"), -EINTR);
	assert_contains(error.message, "may or may not have been written");
	player->before = NULL;
	player->deaf_from = player->requests + 2;
	assert_int_equal(plant_write("channel.1.alarm.1.setpoint=92"), -EIO);
	assert_contains(error.message, "may not have been written: it could not be read back");
}

static void a_message_says_that_it_cannot_be_read_back(void **state)
{
	struct instrbus_change *change;

	start_recorder();
	change = try_change(player->map, 1, "message=Hi");
	assert_done(instrbus_change_run(change, plant_port, &error));
	assert_contains(instrbus_change_sample(change, 0)->problem, "may have been ignored");
	assert_string_equal(preview(player->map, 1, "channel.3.alarm.1.raw_setpoint=80"),
			    "01 06 02 2F 00 50 | 01 03 02 2F 00 01");
}

/* Tables 2.4.6b and 2.4.6c */
static void the_indirection_tables_have_points(void **state)
{
	start_recorder();
	plant_preset(player, "instrument.type=5180;channel.1.alarms=3");
	assert_done(plant_write("read_table.count=6;"
				"read_table.1..6.address=1,0xa4d7,0xa4d9,0xf8c4,0xf8c5,0xa1db"));
	assert_contains(plant_sent(),
			"01 10 CC E5 00 07 0E 00 06 00 01 A4 D7 A4 D9 F8 C4 F8 C5 A1 DB");
	assert_string_equal(plant_read("read_table.1.data read_table.6.data"), "5180 3");
	assert_contains(plant_sent(), "01 03 CE E6 00 06");
	assert_int_equal(plant_write("write_table.1.address=0xcce6"), -EIO);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(points_are_where_the_manual_has_them),
		cmocka_unit_test(every_readable_point_reads),
		cmocka_unit_test(reads_a_descriptor),
		cmocka_unit_test(reads_the_other_examples),
		cmocka_unit_test(writes_a_setpoint),
		cmocka_unit_test(loops_back_and_refuses),
		cmocka_unit_test(writes_a_batch_field),
		cmocka_unit_test(a_value_is_only_as_good_as_its_status),
		cmocka_unit_test(a_scaled_value_that_does_not_fit_is_out_of_range),
		cmocka_unit_test(either_bit_is_a_channel_failure),
		cmocka_unit_test(a_write_that_is_ignored_is_not_done),
		cmocka_unit_test(each_point_of_a_request_has_its_own_verdict),
		cmocka_unit_test(a_write_that_is_not_read_back_is_in_doubt),
		cmocka_unit_test(a_message_says_that_it_cannot_be_read_back),
		cmocka_unit_test(the_indirection_tables_have_points),
	};

	return cmocka_run_group_tests(tests, NULL, plant_end);
}
