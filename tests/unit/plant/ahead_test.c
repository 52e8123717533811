// SPDX-License-Identifier: GPL-2.0
/* Runs whose requests are queued ahead give what blocking ones would. */
#include "plant.h"

static const char linked[] =
	"version: 1\nmodbus: {numbering: 0}\nrevision: changes\npoints:\n"
	"- {name: changes, at: 'holding:100'}\n"
	"- {name: value, at: 'holding:0', decimals: places}\n"
	"- {name: places, at: 'holding:5'}\n"
	"- {name: error, at: 'holding:50', access: read-clears}\n";

static struct instrbus_query *query;
static unsigned int moved_at;

static void start(const char *map, const char *presets, const char *names)
{
	plant_start(map ? save_file(map, strlen(map)) : NULL, "baud=19200 timeout=100 retries=0",
		    "1");
	plant_preset(player, presets);
	query = try_query(player->map, 1, names);
}

static const char *run(uint64_t more)
{
	assert_done(instrbus_query_run_ahead(query, plant_port, more, &error));
	return show_samples(query);
}

static void the_line_goes_on_while_the_caller_is_away_and_no_run_is_extra(void **state)
{
	start(NULL, "holding:0=1;input:0=2", "holding:0 input:0");
	for (int more = 19; more >= 0; more--) {
		assert_string_equal(run(more), "1 2");
		plant_wait(more == 10 ? 0.06 : 0);
		if (more == 10)
			assert_in_range(player->requests, 2 * 10 + 4, 2 * 20);
	}
	plant_wait(1);
	assert_int_equal(player->requests, 2 * 20);
}

static void what_clears_is_never_read_ahead(void **state)
{
	start(linked, "error=7", "changes error");
	for (int i = 0; i < 5; i++)
		run(100);
	plant_wait(1);
	assert_int_equal(player->requests, 2 * 5);
}

static void move_the_point(struct player *self, const uint8_t *payload, size_t len)
{
	if (self->requests == moved_at)
		plant_preset(self, "value=120;places=1;changes=1");
}

static void a_value_never_gets_the_decimals_of_another_time(void **state)
{
	for (moved_at = 0; moved_at < 16; moved_at++) {
		start(linked, "value=1200;places=2", "value");
		player->before = move_the_point;
		for (int i = 0; i < 20; i++)
			assert_true(strtod(run(100), NULL) == 12);
		assert_true(player->requests > moved_at);
	}
}

static void answer_one_late(struct player *self, const uint8_t *payload, size_t len)
{
	if (self->requests == 10)
		wire_hold(self->end, wire_now + 115 * 1000000ULL);
}

/* The two requests have replies of one shape. */
static void a_late_reply_is_not_taken_for_the_next_in_the_queue(void **state)
{
	unsigned int bad = 0;

	start(NULL, "holding:0=1;holding:1000=2", "holding:0 holding:1000");
	player->before = answer_one_late;
	for (int i = 0; i < 30; i++) {
		bad += strcmp(run(100), "1 2") != 0;
		for (size_t n = 0; n < 2; n++)
			if (instrbus_query_sample(query, n)->value.quality == INSTRBUS_GOOD)
				assert_true(instrbus_query_sample(query, n)->value.number == n + 1);
	}
	assert_in_range(bad, 1, 3);
	assert_string_equal(run(100), "1 2");
}

static void a_dead_device_times_out_every_request_and_comes_back(void **state)
{
	unsigned int runs;

	start(NULL, "holding:0=1", "holding:0");
	player->deaf_from = 11;
	for (runs = 0; runs < 40; runs++)
		assert_string_equal(run(100), runs < 10 ? "1" : "(timeout)");
	plant_wait(5);
	assert_int_equal(player->requests, runs);
	player->deaf_from = 0;
	assert_string_equal(run(100), "1");
}

static void a_port_that_goes_is_an_error(void **state)
{
	start(NULL, "holding:0=1", "holding:0");
	for (int i = 0; i < 5; i++)
		run(100);
	plant_unplug();
	assert_int_equal(instrbus_query_run_ahead(query, plant_port, 100, &error), -ENODEV);
	assert_string_equal(show_samples(query), "(line-fault)");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_line_goes_on_while_the_caller_is_away_and_no_run_is_extra),
		cmocka_unit_test(what_clears_is_never_read_ahead),
		cmocka_unit_test(a_value_never_gets_the_decimals_of_another_time),
		cmocka_unit_test(a_late_reply_is_not_taken_for_the_next_in_the_queue),
		cmocka_unit_test(a_dead_device_times_out_every_request_and_comes_back),
		cmocka_unit_test(a_port_that_goes_is_an_error),
	};

	return cmocka_run_group_tests(tests, NULL, plant_end);
}
