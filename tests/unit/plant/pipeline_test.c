// SPDX-License-Identifier: GPL-2.0
/* Queued reads, where the caller, the port or the device does something between two of them. */
#include "polling.h"

#define LINE	"baud=19200 timeout=100 retries=0"

static const char clearing[] =
	"version: 1\nmodbus: {numbering: 0}\npoints:\n"
	"- {name: error, at: 'holding:50', access: read-clears}\n";

static unsigned int late_request;

static void assert_always(struct watched *device, const char *name, double number)
{
	const struct track *track = track_of(device, name);

	assert_true(track->good);
	assert_true(track->lowest == number && track->highest == number);
}

/* The two requests have replies of one shape. */
static void results_from_before_a_restart_are_no_values(void **state)
{
	struct watched *device = watch(NULL, LINE, "1");

	plant_preset(device->player, "holding:0=1;holding:1000=2");
	watch_points(device, "holding:0 holding:1000", 0);
	for (int i = 0; i < 20; i++) {
		poll_for(0.1 + 0.003 * i);
		assert_done(instrbus_poller_start(poller, plant_port, &error));
	}
	assert_always(device, "holding:0", 1);
	assert_always(device, "holding:1000", 2);
}

static void count_and_answer_one_late(struct player *self, const uint8_t *payload, size_t len)
{
	char assignment[32];

	snprintf(assignment, sizeof(assignment), "holding:0=%u", self->requests);
	plant_preset(self, assignment);
	if (self->requests == late_request)
		wire_hold(self->end, wire_now + 115 * 1000000ULL);
}

/* The register counts the requests. The late reply comes during the retry, so it is in doubt. */
static void a_value_is_never_followed_by_an_older_one(void **state)
{
	struct watched *device;

	for (late_request = 0; late_request < 12; late_request++) {
		device = watch(NULL, "baud=19200 timeout=100 retries=1", "1");
		device->player->before = count_and_answer_one_late;
		watch_points(device, "holding:0 holding:1000", 0);
		poll_for(5);
		assert_true(track_of(device, "holding:0")->good > 50);
		assert_int_equal(track_of(device, "holding:0")->falls, 0);
		assert_always(device, "holding:1000", 0);
		end_polling(NULL);
	}
}

static void polling_goes_on_after_an_interrupted_read(void **state)
{
	struct watched *device = watch(save_file(clearing, strlen(clearing)), LINE, "1");
	int ret = 0;

	watch_points(device, "error", 1);
	poll_for(1.5);
	instrbus_port_interrupt(instrbus_station_port(device->station));
	while (!ret && plant_time() < 3)
		ret = instrbus_poller_step(poller, -1, 0.1, &error);
	assert_int_equal(ret, -EINTR);
	poll_for(2.5);
	assert_int_equal(track_of(device, "error")->good, 5);
	assert_int_equal(track_of(device, "error")->bad, 0);
}

static void each_station_keeps_its_own_timeout(void **state)
{
	struct watched *quick = watch(NULL, LINE, "1"), *slow = watch(NULL, LINE, "2");
	struct instrbus_port *quick_port, *slow_port;

	assert_done(instrbus_station_set(slow->station, "timeout", "700", &error));
	quick->player->delay = 0.3;
	slow->player->delay = 0.3;
	watch_points(slow, "holding:0", 1);
	poll_for(0.5);
	assert_string_equal(track_of(slow, "holding:0")->last, "0");

	quick_port = instrbus_station_port(quick->station);
	slow_port = instrbus_station_port(slow->station);
	assert_int_equal(instrbus_port_request(quick_port, 0).timeout_ms, 100);
	assert_int_equal(instrbus_port_request(slow_port, 0).timeout_ms, 700);
	assert_int_equal(instrbus_port_request(plant_port, 0).timeout_ms, 100);
}

static const char *run_ahead(struct instrbus_query *query)
{
	assert_done(instrbus_query_run_ahead(query, plant_port, 100, &error));
	return show_samples(query);
}

static void two_queries_can_run_ahead_on_one_port(void **state)
{
	struct instrbus_selection *selection;
	struct instrbus_query *queries[2];

	plant_start(NULL, LINE, "1");
	plant_preset(player, "holding:0=1;holding:1000=2");
	selection = instrbus_selection_new(player->map);
	assert_done(instrbus_selection_add(selection, "holding:0", &error));
	queries[0] = instrbus_query_new(selection, 1, &error);
	queries[1] = try_query(player->map, 1, "holding:1000");
	for (int i = 0; i < 10; i++) {
		assert_string_equal(run_ahead(queries[0]), "1");
		assert_string_equal(run_ahead(queries[1]), "2");
		plant_wait(0.5);
	}
	instrbus_query_free(queries[0]);
	instrbus_selection_free(selection);
}

static void a_query_runs_ahead_on_a_port_that_was_opened_again(void **state)
{
	struct instrbus_query *query;

	plant_start(NULL, LINE, "1");
	plant_preset(player, "holding:0=1;holding:1000=2");
	query = try_query(player->map, 1, "holding:0 holding:1000");
	for (int i = 0; i < 3; i++)
		assert_string_equal(run_ahead(query), "1 2");
	plant_wait(1);
	instrbus_port_close(plant_port);
	plant_port = instrbus_port_open(PLANT_TTY, player->line, 0, &error);
	assert_string_equal(run_ahead(query), "1 2");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(results_from_before_a_restart_are_no_values, end_polling),
		cmocka_unit_test_teardown(a_value_is_never_followed_by_an_older_one, end_polling),
		cmocka_unit_test_teardown(polling_goes_on_after_an_interrupted_read, end_polling),
		cmocka_unit_test_teardown(each_station_keeps_its_own_timeout, end_polling),
		cmocka_unit_test_teardown(two_queries_can_run_ahead_on_one_port, plant_end),
		cmocka_unit_test_teardown(a_query_runs_ahead_on_a_port_that_was_opened_again,
					  plant_end),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
