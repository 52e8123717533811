// SPDX-License-Identifier: GPL-2.0
/* The poller with devices that die, come back, answer late or speak unasked. */
#include "polling.h"

#define DEVICES	31
#define DEAD	5

static struct watched *devices[DEVICES];

static void set_up_line(const char *settings, double interval)
{
	char address[8];

	for (int i = 0; i < DEVICES; i++) {
		snprintf(address, sizeof(address), "%d", i + 1);
		devices[i] = watch(NULL, settings, address);
		watch_points(devices[i], "holding:0..9", interval);
	}
}

/* The fewest samples that one of the live devices gives in 96 s. */
static unsigned int least_rate(void)
{
	unsigned int least = UINT32_MAX;

	forget_tracks();
	poll_for(96);
	for (int i = DEAD; i < DEVICES; i++)
		least = MIN(least, track_of(devices[i], "holding:0")->good);
	return least;
}

static void lose_five(const char *settings, double interval)
{
	unsigned int before, after;
	double revived_at;

	set_up_line(settings, interval);
	before = least_rate();
	for (int i = 0; i < DEAD; i++)
		devices[i]->player->deaf_from = 1;
	poll_for(100);
	after = least_rate();
	print_message("# %s, every %g s: %u samples, then %u\n", settings, interval, before, after);
	assert_true(after >= 0.9 * before);

	/* Each revives at the worst moment: just after it has ignored a probe. */
	for (int i = 0; i < DEAD; i++) {
		assert_string_equal(track_of(devices[i], "holding:0")->last, "(timeout)");
		for (unsigned int asked = devices[i]->player->requests;
		     devices[i]->player->requests == asked;)
			poll_for(0.05);
		devices[i]->player->deaf_from = 0;
		revived_at = plant_time();
		while (!track_of(devices[i], "holding:0")->good && plant_time() < revived_at + 30)
			poll_for(0.1);
		assert_true(track_of(devices[i], "holding:0")->good);
		assert_int_equal(devices[i]->offlines, 1);
	}
	end_polling(NULL);
}

static void five_dead_of_31_cost_the_rest_little(void **state)
{
	lose_five("baud=9600", 0.125);
	lose_five("baud=19200", 1);
	lose_five("baud=38400 timeout=250", 0.5);
}

static void a_device_that_comes_back_slower_is_found(void **state)
{
	struct watched *one = watch(NULL, NULL, "1");

	watch_points(one, "holding:0", 1);
	poll_for(5);
	one->player->deaf_from = 1;
	poll_for(100);
	one->player->deaf_from = 0;
	one->player->delay = 0.9;
	poll_for(100);
	assert_string_equal(track_of(one, "holding:0")->last, "0");
}

static void every_point_turns_bad_at_once(void **state)
{
	struct watched *one = watch(NULL, "timeout=100 retries=2", "1");
	struct instrbus_health health;

	watch_points(one, "holding:0", 0.5);
	watch_points(one, "holding:100", 3600);
	poll_for(0.9);
	one->player->deaf_from = 1;
	poll_for(0.6);
	assert_string_equal(track_of(one, "holding:100")->last, "(timeout)");
	instrbus_station_health(one->station, &health);
	assert_false(health.online);
	assert_int_equal(health.last, INSTRBUS_TIMEOUT);
	assert_int_equal(health.requests, 4);
	assert_int_equal(health.timeouts, 1);
	assert_int_equal(health.retries, 2);
	one->player->deaf_from = 0;
	poll_for(3);
	assert_string_equal(track_of(one, "holding:100")->last, "0");
}

static void ignore_inputs(struct player *self, const uint8_t *payload, size_t len)
{
	self->deaf_from = payload[1] == 4;
}

static void an_ignored_request_does_not_take_the_device_offline(void **state)
{
	struct watched *one = watch(NULL, "timeout=100", "1");

	one->player->before = ignore_inputs;
	watch_points(one, "input:0", 0.125);
	watch_points(one, "holding:0", 1);
	poll_for(30);
	forget_tracks();
	one->player->requests = 0;
	poll_for(100);
	assert_in_range(one->offlines, 0, 1);
	assert_int_equal(track_of(one, "holding:0")->good, 100);
	assert_int_equal(track_of(one, "input:0")->good, 0);
	assert_in_range(one->player->requests, 100, 115);
	one->player->before = NULL;
	one->player->deaf_from = 0;
	poll_for(30);
	assert_string_equal(track_of(one, "input:0")->last, "0");
}

static void be_late_now_and_then(struct player *self, const uint8_t *payload, size_t len)
{
	self->delay = self->requests % 7 == 3 ? 0.13 : 0;
}

static void a_late_reply_is_never_another_points_value(void **state)
{
	struct watched *one = watch(NULL, "timeout=100 retries=0", "1");

	plant_preset(one->player, "holding:0=1;holding:100=2;holding:200=3");
	one->player->before = be_late_now_and_then;
	watch_points(one, "holding:0 holding:100 holding:200", 0);
	while (plant_time() < 200) {
		poll_for(0.005);
		assert_true(strchr("(1", *track_of(one, "holding:0")->last));
		assert_true(strchr("(2", *track_of(one, "holding:100")->last));
		assert_true(strchr("(3", *track_of(one, "holding:200")->last));
	}
	assert_true(track_of(one, "holding:200")->good && track_of(one, "holding:200")->bad);
}

static void a_refused_block_is_split_once(void **state)
{
	static const char map[] = MAP "- {name: a, at: 'holding:0'}\n"
				      "- {name: b, at: 'holding:1'}\n";
	struct watched *one = watch(save_file(map, strlen(map)), NULL, "1");
	struct instrbus_health health;

	watch_points(one, "a b holding:2", 1);
	poll_for(9.5);
	assert_int_equal(track_of(one, "b")->good, 10);
	assert_string_equal(track_of(one, "holding:2")->last, "(refused)");
	instrbus_station_health(one->station, &health);
	assert_int_equal(health.exceptions[2], 10 + 2);
	assert_int_equal(one->offlines, 0);
}

static void an_unplugged_port_fails_the_step_and_the_points(void **state)
{
	struct watched *one = watch(NULL, NULL, "1");

	watch_points(one, "holding:0", 10);
	poll_for(1);
	plant_unplug();
	assert_int_equal(instrbus_poller_step(poller, -1, 1, &error), -ENODEV);
	instrbus_poller_stop(poller, error.message);
	assert_string_equal(track_of(one, "holding:0")->last, "(line-fault)");
}

static void text_messages_are_events_and_their_end_is_noticed(void **state)
{
	struct watched *scale = watch(NULL, "protocol=text end=crlf", NULL);

	assert_done(instrbus_station_set(scale->station, "keep_alive", "5", &error));
	watch_points(scale, "message:decimal", 1);
	plant_preset(scale->player, "message=12.5");
	poll_for(1);
	plant_speak(scale->player);
	poll_for(4.9);
	assert_string_equal(scale->events, "message:decimal=12.5");
	assert_int_equal(scale->offlines, 0);
	poll_for(0.3);
	assert_string_equal(track_of(scale, "message:decimal")->last, "(timeout)");
	assert_string_equal(plant_sent(), "");
}

static void a_drucks_printer_output_becomes_events(void **state)
{
	struct watched *druck = watch("druck-dpi510", NULL, NULL);

	plant_preset(druck->player, "notation=printer;pressure=1.5;setpoint=-2");
	poll_for(1);
	plant_speak(druck->player);
	poll_for(1);
	assert_string_equal(druck->events, "reading=1 pressure=1.5 setpoint=-2");
	assert_string_equal(plant_sent(), "");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(five_dead_of_31_cost_the_rest_little, end_polling),
		cmocka_unit_test_teardown(a_device_that_comes_back_slower_is_found, end_polling),
		cmocka_unit_test_teardown(every_point_turns_bad_at_once, end_polling),
		cmocka_unit_test_teardown(an_ignored_request_does_not_take_the_device_offline,
					  end_polling),
		cmocka_unit_test_teardown(a_late_reply_is_never_another_points_value, end_polling),
		cmocka_unit_test_teardown(a_refused_block_is_split_once, end_polling),
		cmocka_unit_test_teardown(an_unplugged_port_fails_the_step_and_the_points,
					  end_polling),
		cmocka_unit_test_teardown(text_messages_are_events_and_their_end_is_noticed,
					  end_polling),
		cmocka_unit_test_teardown(a_drucks_printer_output_becomes_events, end_polling),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
