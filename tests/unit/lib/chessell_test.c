// SPDX-License-Identifier: GPL-2.0
/*
 * The Chessell maps against the Model 4001 Serial Communications Instruction Manual and
 * the Model 390 Communications Handbook.
 */
#include "fake_device.h"

#define ACK	"<ACK>"
#define NAK	"<NAK>"
#define WITH_CHARACTERS(runs)	"version: 1\nx328: {characters: {" runs "}}\npoints:\n" \
				"- {name: text, at: '0:TX', format: text, size: 4, " \
				"access: read-write}"

static const struct instrbus_map *map;

static int with_4001(void **state)
{
	map = load_map_file(CHESSELL_4001);
	return 0;
}

static int with_390(void **state)
{
	map = load_map_file(CHESSELL_390);
	return 0;
}

static void run_again(struct instrbus_query *query, const char *payloads, const char *values)
{
	assert_int_equal(instrbus_query_run(query, fake_port, &error), 0);
	assert_string_equal(fake.payloads, payloads);
	assert_string_equal(show_samples(query), values);
}

static void sections_3_2_3_and_3_3_channel_addresses(void **state)
{
	PLAY(map, "3MV>0FFF");
	check_reading(map, "3", "channel.20.counts", "35?3MV", "4095");
	PLAY(map, "2MV>0000");
	check_reading(map, "0", "channel.23.counts", "06?2MV", "0");
	PLAY(map, "1MV>3FFF");
	check_reading(map, "7", "channel.30.counts", "78?1MV", "16383");
}

/* The manual calls 0FFF 25%, which is 4095 counts of 16383. */
static void section_6_1_1_a_measured_value(void **state)
{
	PLAY(map, "0MV>0FFF", "0OH100.0", "0OL0.000");
	check_reading(map, "6", "channel.17.scaled", "65?0MV 65?0OH 65?0OL", "24.995");
}

static void section_6_1_2_writing_a_channel(void **state)
{
	PLAY(map, ACK);
	check_writing(map, "2", "channel.10.counts=0x1FFF", "23=1MV>1FFF", NULL);
	PLAY(map, NAK);
	check_writing(map, "2", "channel.10.counts=8191", "23=1MV>1FFF", "was not written");
}

static void section_6_1_3_continuous_polling(void **state)
{
	struct instrbus_query *query;

	PLAY(map, "1MV>0123");
	query = check_reading(map, "0", "channel.14.counts", "04?1MV", "291");
	PLAY(map, "1MV>0140");
	run_again(query, "04?1MV", "320");
	assert_true(fake.requests[0].flags & INSTRBUS_REQ_FOLLOW_ON);
}

/* The example leaves out the channel character, which table 5.1.3 requires. */
static void section_6_1_4_scrolling(void **state)
{
	PLAY(map, "0HR>0009\n0MI>0018\n0SE>000A\n0DY>0002\n0MO>0009\n0YR>0055");
	check_reading(map, "0", "clock.*", "00?0HR*6", "9 24 10 2 9 1985");
}

static void section_6_1_5_re_entry(void **state)
{
	PLAY(map, ACK, ACK, ACK, ACK, ACK);
	check_writing(map, "0",
		      "clock.hour=10;clock.minute=30;clock.day=2;clock.month=9;clock.year=1985",
		      "00=0HR>000A 00=0MI>001E 00=0DY>0002 00=0MO>0009 00=0YR>0055", NULL);
	assert_true(fake.requests[1].flags & INSTRBUS_REQ_FOLLOW_ON);
}

static void section_6_1_6_scale_limits(void **state)
{
	PLAY(map, ACK, ACK, ACK);
	check_writing(map, "0", "channel.27.scale_low=-10;channel.27.scale_high=100",
		      "07=2OL10-00 07=2OH100.0 00=0EC", NULL);
	PLAY(map, ACK, ACK, ACK, ACK);
	check_writing(map, "0", "channel.1..2.scale_low=1", "01=0OL1.000 00=0EC 01=1OL1.000 00=0EC",
		      NULL);
}

static void a_buffered_write_is_only_as_good_as_its_entry(void **state)
{
	static const char both[] = "channel.1.scale_low=5;channel.1.scale_high=5";
	struct instrbus_change *change;

	PLAY(map, ACK, ACK, NAK);
	change = check_writing(map, "0", both, "01=0OL5.000 01=0OH5.000 00=0EC", "channel.enter");
	assert_int_equal(instrbus_change_sample(change, 0)->value.quality, INSTRBUS_REFUSED);
	PLAY(map, ACK, NAK);
	change = check_writing(map, "0", both, "01=0OL5.000 01=0OH5.000", "scale_high was not");
	assert_int_equal(instrbus_change_sample(change, 0)->value.quality, INSTRBUS_NOT_SENT);
}

/* 6.1.8 prints STX for ETX. */
static void sections_6_1_7_and_6_1_8_alarms(void **state)
{
	PLAY(map, ACK, ACK, ACK, ACK, ACK);
	check_writing(map, "0", "0:0GF:hex=7;0:0A1:hex=0x1D00;0:0A2:hex=0x34;0:0A3:hex=0x2FFF;"
		      "0:0EA:command=1", "00=0GF>0007 00=0A1>1D00 00=0A2>0034 00=0A3>2FFF 00=0EA",
		      NULL);
	PLAY(map, ACK, ACK, ACK);
	check_writing(map, "0", "0:0GA:hex=0x701;0:0A3:hex=0xFFF;0:0EA:command=1",
		      "00=0GA>0701 00=0A3>0FFF 00=0EA", NULL);
	assert_false(fake.requests[0].flags & INSTRBUS_REQ_REPEATABLE);
}

static void section_6_1_9_printing(void **state)
{
	PLAY(map, ACK);
	check_writing(map, "7", "printer.message=!14001 !2Serial !3Link",
		      "70=0PT!14001 !2Serial !3Link", NULL);
	assert_false(fake.requests[0].flags & INSTRBUS_REQ_REPEATABLE);
}

static void sentinels_are_qualities(void **state)
{
	PLAY(map, "0PV9999.\n1PV9999-\n2PV999.9\n3PV23-45");
	check_reading(map, "0", "channel.1..4.value", "01?0PV*4",
		      "(over-range) (under-range) 999.9 -23.45");
	/* As the addendum prints them, and cut to five characters. */
	PLAY(map, "0PV+9999.\n1PV-9999.\n2PV-9999\n3PV-9998.");
	check_reading(map, "0", "channel.1..4.value", "01?0PV*4",
		      "(over-range) (under-range) (under-range) (bad-reply)");
	PLAY(map, "0MV>A000\n1MV>9FFF\n2MV>A001\n3MV>F99A");
	check_reading(map, "0", "channel.5..8.counts", "02?0MV*4",
		      "(invalid) (over-range) (under-range) -1638");
}

static void old_software_is_read_through_its_scale(void **state)
{
	struct instrbus_query *query;

	PLAY(map, "?0PV", "0MV>3FFF\n1MV>0000\n2MV>9FFF", "0OH0.000\n1OH100.0\n2OH1.000",
	     "0OL100.0\n1OL10-00\n2OL0.000");
	query = check_reading(map, "0", "channel.1..3.value", "01?0PV*3 01?0MV*3 01?0OH*3 01?0OL*3",
			      "0 -10 (over-range)");
	assert_string_equal(instrbus_query_sample(query, 0)->point->name, "channel.1.value");
	PLAY(map, "0MV>0000\n1MV>3FFF\n2MV>F99A");
	run_again(query, "01?0MV*3", "100 100 -0.09998");
}

static void a_scale_is_read_again_after_a_silence(void **state)
{
	struct instrbus_query *query;

	PLAY(map, "0MV>3FFF", "0OH100.0", SILENCE);
	query = check_reading(map, "0", "channel.1.scaled", NULL, "(timeout)");
	PLAY(map, "0MV>3FFF", "0OL0.000");
	run_again(query, "01?0MV 01?0OL", "100");
	PLAY(map, SILENCE);
	run_again(query, "01?0MV", "(timeout)");
	PLAY(map, "0MV>3FFF", "0OH50.00", "0OL0.000");
	run_again(query, "01?0MV 01?0OH 01?0OL", "50");
}

static void a_scroll_that_goes_astray_is_given_up(void **state)
{
	struct instrbus_query *query;

	PLAY(map, "0PV1.000\n2PV3.000", "0PV1.000", "1PV2.000");
	query = check_reading(map, "0", "channel.1..2.value", "01?0PV*2 01?0PV 01?1PV", "1 2");
	PLAY(map, "0PV1.000", "2PV3.000");
	run_again(query, "01?0PV 01?1PV", "1 (bad-reply)");
}

/* ER comes just before HR in table 5.4.2. */
static void no_scroll_passes_what_clears(void **state)
{
	PLAY(map, "0ER>0001", "0HR>0009");
	check_reading(map, "0", "error clock.hour", "00?0ER 00?0HR", "invalid-mnemonic 9");
	assert_false(fake.requests[0].flags & (INSTRBUS_REQ_REPEATABLE | INSTRBUS_REQ_FOLLOW_ON));
	assert_null(try_selection(map, "err*"));
}

static void section_10_1_a_channel(void **state)
{
	PLAY(map, "2PV13.57", "21L0.000\n21H100.0");
	check_reading(map, "2.4", "channel.2.value", "25?2PV 25?21L*2", "13.57");
	assert_int_equal(fake.requests[0].timeout_ms, 250);
	assert_in_range(fake.requests[1].timeout_ms, 750, 1500);
}

static void section_10_2_a_set_point(void **state)
{
	PLAY(map, ACK);
	check_writing(map, "2.4", "loop.1.setpoint=1005", "26=1SL1005.", NULL);
}

static void section_6_unit_bases(void **state)
{
	PLAY(map, "0II>3903");
	check_reading(map, "0.8", "3:0II:hex", "0B?0II", "14595");
	assert_int_equal(instrbus_map_address(map, "7.C", &error), 0x7c);
	assert_int_equal(instrbus_map_address(map, "7.12", &error), 0x7c);
	assert_int_equal(instrbus_map_address(map, "2.5", &error), -EINVAL);
	assert_rejected("one of the units 0 4 8 C");
	assert_int_equal(instrbus_map_address(map, "8", &error), -EINVAL);
	assert_rejected("group from 0 to 7");
}

/* 9.3.2.18: out of range is more than 10% of 1H - 1L past either. */
static void the_reporting_limits_give_the_quality(void **state)
{
	static const char *const cases[][3] = {
		{ "1PV110.0", "11L0.000\n11H100.0", "110" },
		{ "1PV110.1", "11L0.000\n11H100.0", "(over-range)" },
		{ "1PV10-00", "11L0.000\n11H100.0", "-10" },
		{ "1PV10-01", "11L0.000\n11H100.0", "(under-range)" },
		{ "1PV50.00", "11L100.0\n11H0.000", "50" },
		{ "1PV0.000", "11L0.000\n11H0.000", "(invalid)" },
		{ "1PV50.00", "11L0.000\n11H100", "(bad-reply)" },
		{ "1PV50.00", SILENCE, "(timeout)" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		PLAY(map, cases[i][0], cases[i][1]);
		check_reading(map, "0", "channel.1.value", NULL, cases[i][2]);
	}
}

/* Its NAK brings a retransmission (5.1), which need not be a new value. */
static void a_390_is_polled_in_full(void **state)
{
	struct instrbus_query *query;

	PLAY(map, "1PV1.000");
	query = check_reading(map, "0", "loop.1.value", "02?1PV", "1");
	PLAY(map, "1PV2.000");
	run_again(query, "02?1PV", "2");
	assert_false(fake.requests[0].flags & INSTRBUS_REQ_FOLLOW_ON);
}

static void a_map_can_give_its_own_characters(void **state)
{
	const struct instrbus_map *own = load_map(WITH_CHARACTERS("0x5c: ¥, 0xfd: αβ"));

	PLAY(own, "TX\\\xfd\xfe\x80");
	check_reading(own, "0", "text", "00?TX", "¥αβ\ue080");
	PLAY(own, ACK);
	check_writing(own, "0", "text=¥αβ\ue080", "00=TX\\\xfd\xfe\x80", NULL);
	assert_null(try_change(own, 0, "text=αβαβα"));
	assert_rejected("at most 4 characters");
	assert_null(try_map(WITH_CHARACTERS("0xff: αβ")));
	assert_rejected("past the code FFh");
	assert_null(try_map(WITH_CHARACTERS("3: α")));
}

#define FOR_4001(test)	cmocka_unit_test_setup(test, with_4001)
#define FOR_390(test)	cmocka_unit_test_setup(test, with_390)

int main(void)
{
	const struct CMUnitTest tests[] = {
		FOR_4001(sections_3_2_3_and_3_3_channel_addresses),
		FOR_4001(section_6_1_1_a_measured_value),
		FOR_4001(section_6_1_2_writing_a_channel),
		FOR_4001(section_6_1_3_continuous_polling),
		FOR_4001(section_6_1_4_scrolling),
		FOR_4001(section_6_1_5_re_entry),
		FOR_4001(section_6_1_6_scale_limits),
		FOR_4001(a_buffered_write_is_only_as_good_as_its_entry),
		FOR_4001(sections_6_1_7_and_6_1_8_alarms),
		FOR_4001(section_6_1_9_printing),
		FOR_4001(sentinels_are_qualities),
		FOR_4001(old_software_is_read_through_its_scale),
		FOR_4001(a_scale_is_read_again_after_a_silence),
		FOR_4001(a_scroll_that_goes_astray_is_given_up),
		FOR_4001(no_scroll_passes_what_clears),
		FOR_390(section_10_1_a_channel),
		FOR_390(section_10_2_a_set_point),
		FOR_390(section_6_unit_bases),
		FOR_390(the_reporting_limits_give_the_quality),
		FOR_390(a_390_is_polled_in_full),
		cmocka_unit_test(a_map_can_give_its_own_characters),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
