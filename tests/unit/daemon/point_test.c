// SPDX-License-Identifier: GPL-2.0
/* Points: their one stored value, when that is overdue, and the list of them over a reload. */
#include "rig.h"

#define PLANT	"ports: {rig: {tty: none}}\n" \
		"devices: {oven: {port: rig, address: 1, poll: {2: [%s]}}}\n"

#define heat	get_point("oven", "holding:1")
#define mode	get_point("oven", "holding:2")

static void poll_both(void)
{
	write_plant(PLANT, "'holding:2', 'holding:1', 'holding:2'");
	load();
}

static const char *listed(void)
{
	static char names[256];
	const struct point *point;
	size_t len = 0;

	for_each(point, first_point())
		len += snprintf(names + len, sizeof(names) - len, "%s%s", len ? " " : "",
				point->name);
	return names;
}

/* Both an output and a copy must see it so. */
static void expect_sample(const struct point *point, enum instrbus_quality quality,
			  const char *text)
{
	char copy[INSTRBUS_TEXT_SIZE];

	assert_int_equal(fresh_value(point, false, copy), quality);
	assert_string_equal(copy, text);
	deliver_updates();
	assert_int_equal(fresh_sample(point).quality, quality);
	assert_string_equal(fresh_sample(point).text, text);
	assert_int_equal(isnan(fresh_sample(point).number) != 0, quality != INSTRBUS_GOOD);
}

static void a_point_is_not_sent_until_its_first_sample(void **state)
{
	assert_ptr_equal(heat, get_point("oven", "holding:1"));
	assert_ptr_not_equal(heat, get_point("kiln", "holding:1"));
	expect_sample(heat, INSTRBUS_NOT_SENT, "");
	assert_int_equal(last_sample(heat).time_ms, 0);
	post_value(heat, "20");
	expect_sample(heat, INSTRBUS_GOOD, "20");
	assert_ptr_equal(fresh_sample(heat).text, last_sample(heat).text);
}

static void an_answer_has_the_newest_value_and_keeps_to_it(void **state)
{
	post_value(heat, "1");
	assert_string_equal(updates(), "holding:1=1");
	post_value(heat, "2");
	assert_string_equal(fresh_sample(heat).text, "2");
	assert_string_equal(last_sample(heat).text, "1");
	post_bad(heat, INSTRBUS_TIMEOUT);
	assert_string_equal(fresh_sample(heat).text, "2");
	run_loop_once();
	assert_int_equal(last_sample(heat).quality, INSTRBUS_TIMEOUT);
	assert_string_equal(updates(), "holding:1=2 holding:1:timeout");
}

static void expect_same_as_point(const struct update *update)
{
	assert_string_equal(fresh_sample(update->sample.point).text, update->sample.text);
}

static void an_output_never_sees_a_value_ahead_of_its_updates(void **state)
{
	on_update = expect_same_as_point;
	post_value(heat, "1");
	post_value(heat, "2");
	deliver_updates();
	assert_string_equal(last_sample(heat).text, "2");
}

/* The manual: older than three of its intervals and 5 s. Here that is 11 s. */
static void a_polled_value_turns_overdue_sooner_than_an_event(void **state)
{
	poll_both();
	post_value(heat, "20");
	post_event(mode, "3");
	skip_seconds(8);
	expect_sample(heat, INSTRBUS_GOOD, "20");
	skip_seconds(4);
	expect_sample(heat, INSTRBUS_TIMEOUT, "");
	expect_sample(mode, INSTRBUS_GOOD, "3");
}

/* The loop wakes by itself to look for overdue values. */
static const char *next_updates(void)
{
	const char *seen;

	while (!*(seen = updates()))
		run_loop_once();
	return seen;
}

static void every_output_is_told_once_of_an_overdue_value(void **state)
{
	poll_both();
	post_value(heat, "20");
	skip_seconds(8);
	post_value(mode, "3");
	updates();
	skip_seconds(4);
	assert_string_equal(next_updates(), "holding:1:timeout");
	assert_int_equal(last_sample(heat).quality, INSTRBUS_TIMEOUT);
	expect_sample(heat, INSTRBUS_TIMEOUT, "");
	skip_seconds(8);
	assert_string_equal(next_updates(), "holding:2:timeout");
	post_value(heat, "21");
	expect_sample(heat, INSTRBUS_GOOD, "21");
}

static void an_unasked_value_lasts_a_minute_or_its_keep_alive(void **state)
{
	set_keep_alive(mode, 300);
	post_event(heat, "123");
	post_event(mode, "3");
	updates();
	skip_seconds(50);
	expect_sample(heat, INSTRBUS_GOOD, "123");
	assert_int_equal(undated_sample(heat, 30).quality, INSTRBUS_TIMEOUT);
	skip_seconds(11);
	assert_string_equal(next_updates(), "holding:1:timeout");
	expect_sample(heat, INSTRBUS_TIMEOUT, "");
	/* The gateway's max_age. */
	assert_string_equal(undated_sample(heat, 3600).text, "123");
	skip_seconds(240);
	assert_string_equal(next_updates(), "holding:2:timeout");
	invalidate_events("oven", INSTRBUS_LINE_FAULT);
	updates();
	assert_int_equal(undated_sample(heat, 3600).quality, INSTRBUS_LINE_FAULT);
}

static void a_message_ages_only_where_its_time_is_not_shown(void **state)
{
	char copy[INSTRBUS_TEXT_SIZE];

	post_event(heat, "LOT-42");
	skip_seconds(61);
	expect_sample(heat, INSTRBUS_GOOD, "LOT-42");
	assert_int_equal(fresh_value(heat, true, copy), INSTRBUS_TIMEOUT);
	assert_int_equal(undated_sample(heat, 0).quality, INSTRBUS_TIMEOUT);
}

/* A point without an interval, on a line that takes 10 s for a round. */
static void a_slow_round_is_not_overdue_for_ever(void **state)
{
	post_value(heat, "20");
	updates();
	skip_seconds(10);
	assert_string_equal(next_updates(), "holding:1:timeout");
	post_value(heat, "21");
	skip_seconds(10);
	expect_sample(heat, INSTRBUS_GOOD, "21");
}

static void without_an_interval_the_last_gap_counts(void **state)
{
	post_value(heat, "20");
	skip_seconds(10);
	post_value(heat, "21");
	skip_seconds(30);
	expect_sample(heat, INSTRBUS_GOOD, "21");
	skip_seconds(20);
	expect_sample(heat, INSTRBUS_TIMEOUT, "");
}

static void silence_invalidates_measured_events_but_not_messages(void **state)
{
	post_event(get_point("rig", "pressure"), "1.5");
	post_event(get_point("rig", "message"), "LOT-42");
	post_event(get_point("other", "reading"), "2");
	updates();
	invalidate_events("rig", INSTRBUS_TIMEOUT);
	assert_string_equal(updates(), "pressure:timeout");
	invalidate_points("rig");
	assert_string_equal(updates(), "message:not-sent");
}

static void a_point_that_is_polled_no_more_leaves_the_list_and_turns_bad(void **state)
{
	struct plant *old;

	poll_both();
	post_value(mode, "3");
	post_event(get_point("oven", "message"), "Hi");
	updates();
	assert_string_equal(listed(), "holding:2 holding:1 message");
	old = rig.plant;
	write_plant(PLANT, "'holding:1'");
	load();
	free_plant(old);
	assert_string_equal(listed(), "holding:1");
	assert_string_equal(updates(), "holding:2:not-sent message:not-sent");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(a_point_is_not_sent_until_its_first_sample),
		CASE(an_answer_has_the_newest_value_and_keeps_to_it),
		CASE(an_output_never_sees_a_value_ahead_of_its_updates),
		CASE(a_polled_value_turns_overdue_sooner_than_an_event),
		CASE(every_output_is_told_once_of_an_overdue_value),
		CASE(an_unasked_value_lasts_a_minute_or_its_keep_alive),
		CASE(a_message_ages_only_where_its_time_is_not_shown),
		CASE(a_slow_round_is_not_overdue_for_ever),
		CASE(without_an_interval_the_last_gap_counts),
		CASE(silence_invalidates_measured_events_but_not_messages),
		CASE(a_point_that_is_polled_no_more_leaves_the_list_and_turns_bad),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
