// SPDX-License-Identifier: GPL-2.0
/* The poller's intervals and priorities, in virtual time. */
#include "polling.h"

/* At 9600 baud, ten registers take 8 + 25 bytes and two gaps of 3.5: 40 characters. */
#define TEN		"holding:0..9"
#define TEN_SECONDS	(40 / 960.0)

static unsigned int good(struct watched *watched, const char *name)
{
	return track_of(watched, name)->good;
}

static void intervals_do_not_drift(void **state)
{
	struct watched *one = watch(NULL, NULL, "1");
	struct instrbus_health health;

	watch_points(one, "holding:0", 0.125);
	watch_points(one, "holding:100", 1);
	watch_points(one, "holding:200", 0.7);
	poll_for(699.99);
	assert_int_equal(good(one, "holding:0"), 5600);
	assert_int_equal(good(one, "holding:100"), 700);
	assert_int_equal(good(one, "holding:200"), 1000);
	assert_int_equal(overloads, 0);
	instrbus_station_health(one->station, &health);
	assert_int_equal(health.good, 7300);
	assert_float_equal(health.intervals[1].achieved, 1, 0.01);
}

static void the_line_never_waits_for_a_busy_program(void **state)
{
	struct watched *one = watch(NULL, NULL, "1");

	watch_points(one, TEN, 0);
	poll_for(1);
	forget_tracks();
	/* It gets the processor only every 40 ms. */
	for (const double end = plant_time() + 100; plant_time() < end; plant_wait(0.04))
		for (int i = 0; i < 4; i++)
			assert_done(instrbus_poller_step(poller, -1, 0, &error));
	assert_true(good(one, "holding:0") > 0.99 * 100 / TEN_SECONDS);
}

static void low_priorities_stretch_first(void **state)
{
	struct watched *one = watch(NULL, NULL, "1"), *two = watch(NULL, NULL, "2");

	watch_points(one, TEN, 0.125);
	watch_points(two, TEN, 0.125);
	watch_points(one, "input:0..9", 1);
	watch_points(two, "holding:100..109 holding:200..209 holding:300..309", 2);
	watch_points(two, "input:0..9 input:20..29 input:40..49 input:60..69 input:80..89 "
		     "input:100..109 input:120..129 input:140..149 input:160..169 input:180..189 "
		     "input:200..209 input:220..229 input:240..249 input:260..269 input:280..289 "
		     "input:300..309 input:320..329 input:340..349 input:360..369", 2);
	assert_true(instrbus_poller_load(poller) > 1.15);
	track_of(one, "input:0");
	track_of(two, "input:0");
	poll_for(200);
	assert_in_range(good(one, "holding:0"), 1590, 1600);
	assert_in_range(good(one, "input:0"), 198, 200);
	assert_in_range(good(two, "input:0"), 40, 80);
	assert_int_equal(overloads, 1);
}

static void none_starves_under_too_much_of_the_highest(void **state)
{
	struct watched *one = watch(NULL, NULL, "1"), *two = watch(NULL, NULL, "2");
	struct watched *slow = watch(NULL, NULL, "3");

	watch_points(one, TEN, 0.01);
	watch_points(two, TEN, 0.01);
	watch_points(slow, "holding:0", 1);
	watch_points(slow, "holding:100", 2);
	watch_points(slow, "holding:200", 0);
	poll_for(200);
	assert_true(good(one, "holding:0") + good(two, "holding:0") > 0.88 * 200 / TEN_SECONDS);
	assert_in_range(good(one, "holding:0"), good(two, "holding:0") - 1,
			good(two, "holding:0") + 1);
	assert_true(track_of(slow, "holding:0")->longest_gap < 3);
	assert_true(track_of(slow, "holding:100")->longest_gap < 6);
	assert_true(good(slow, "holding:100") > 30 && good(slow, "holding:200") > 30);
	assert_int_equal(overloads, 1);
}

static void stretching_never_exceeds_a_keep_alive(void **state)
{
	struct watched *busy = watch(NULL, NULL, "1"), *recorder = watch(NULL, NULL, "2");

	assert_done(instrbus_station_set(recorder->station, "keep_alive", "1.5", &error));
	watch_points(busy, TEN, 0.01);
	watch_points(recorder, "holding:0", 5);
	poll_for(60);
	assert_true(good(recorder, "holding:0") > 40);
	assert_true(track_of(recorder, "holding:0")->longest_gap < 1.5);
}

static void the_end_of_an_overload_is_told(void **state)
{
	struct watched *one = watch(NULL, NULL, "1");

	watch_points(one, TEN, 0.125);
	one->player->delay = 0.3;
	poll_for(100);
	one->player->delay = 0;
	poll_for(100);
	assert_int_equal(overloads, 1);
	assert_int_equal(catch_ups, 1);
}

/* Its own request and reply take 8 + 8 bytes and their gaps. */
static void a_write_waits_only_for_the_attempt_in_progress(void **state)
{
	struct instrbus_port *other;
	struct instrbus_change *change;
	double start;

	for (int i = 1; i <= 3; i++)
		watch_points(watch(NULL, NULL, (char[]) { (char)('0' + i), '\0' }), TEN, 0);
	poll_for(1);
	other = instrbus_port_open(PLANT_TTY, player->line, 0, &error);
	for (int i = 0; i < 100; i++) {
		poll_for(0.2 + 0.0007 * i);
		change = try_change(player->map, 1, "holding:50=5");
		start = plant_time();
		assert_done(instrbus_change_run(change, i % 2 ? other : plant_port, &error));
		assert_true(plant_time() - start < TEN_SECONDS + 24 / 960.0);
	}
	instrbus_port_close(other);
}

static void a_chessell_is_scrolled_and_its_scales_are_read_rarely(void **state)
{
	struct watched *recorder = watch("chessell-4001", NULL, "0");
	const char *sent;
	size_t steps = 0;

	watch_points(recorder, "channel.1..4.value", 0.5);
	poll_for(2.2);
	plant_sent();
	poll_for(2);
	sent = plant_sent();
	assert_int_equal(track_of(recorder, "channel.4.value")->bad, 0);
	for (const char *at = sent; (at = strstr(at, "\\x06")); at++)
		steps++;
	assert_int_equal(steps, 4 * 3);
	assert_null(strstr(sent, "OH"));
}

static void a_block_limit_is_kept(void **state)
{
	struct watched *one = watch(NULL, NULL, "1");

	assert_done(instrbus_station_set(one->station, "max_read", "4", &error));
	watch_points(one, "holding:0..7", 1);
	poll_for(0.5);
	assert_contains(plant_sent(), "01 03 00 04 00 04");
	assert_int_equal(one->player->requests, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(intervals_do_not_drift, end_polling),
		cmocka_unit_test_teardown(the_line_never_waits_for_a_busy_program, end_polling),
		cmocka_unit_test_teardown(low_priorities_stretch_first, end_polling),
		cmocka_unit_test_teardown(none_starves_under_too_much_of_the_highest, end_polling),
		cmocka_unit_test_teardown(stretching_never_exceeds_a_keep_alive, end_polling),
		cmocka_unit_test_teardown(the_end_of_an_overload_is_told, end_polling),
		cmocka_unit_test_teardown(a_write_waits_only_for_the_attempt_in_progress,
					  end_polling),
		cmocka_unit_test_teardown(a_chessell_is_scrolled_and_its_scales_are_read_rarely,
					  end_polling),
		cmocka_unit_test_teardown(a_block_limit_is_kept, end_polling),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
