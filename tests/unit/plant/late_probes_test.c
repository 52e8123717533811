// SPDX-License-Identifier: GPL-2.0
/* Late replies to probes, and reads that clear while the poller is disturbed. */
#include "polling.h"
#include "port/port.h"

static const char clearing[] =
	"version: 1\nmodbus: {numbering: 0}\npoints:\n"
	"- {name: error, at: 'holding:50', access: read-clears}\n"
	"- {name: a, at: 'holding:300'}\n- {name: b, at: 'holding:600'}\n";

static struct instrbus_port *port_to_interrupt;
static double lateness;
static unsigned int first_request;

static void answer_only_the_second_probe(struct player *self, const uint8_t *payload, size_t len)
{
	if (*payload == '<')
		return;
	self->deaf_from = first_request++ != 2;
	wire_hold(self->end, wire_now + (uint64_t)(lateness * 1e9));
}

/* The map's timeout is 250 ms, so a reply may be 2.5 s late. */
static void a_late_reply_to_a_probe_is_no_value_of_another_unit(void **state)
{
	struct watched *sick, *well;
	unsigned int wrong = 0;

	for (int ms = 1200; ms < 2400; ms += 401) {
		sick = watch("chessell-4001", "timeout=250 retries=0", "0");
		well = watch("chessell-4001", "timeout=250 retries=0", "1");
		well->player->delay = 0.01;
		plant_preset(sick->player, "channel.1.counts=111");
		plant_preset(well->player, "channel.1.counts=222");
		watch_points(sick, "channel.1.counts", 1);
		watch_points(well, "channel.1.counts", 0);
		poll_for(0.5);
		lateness = ms / 1e3;
		first_request = 0;
		sick->player->before = answer_only_the_second_probe;
		poll_for(40);
		wrong += track_of(well, "channel.1.counts")->lowest != 222;
		end_polling(NULL);
	}
	assert_int_equal(wrong, 0);
}

/* The fifth request is the third probe. Were it short, the fourth would go 8.25 s after it. */
static void come_back_one_reply_behind(struct player *self, const uint8_t *payload, size_t len)
{
	const unsigned int request = first_request++;

	self->deaf_from = request < 4;
	wire_hold(self->end, wire_now + (uint64_t)((request == 4 ? 8.3 : 0.1) * 1e9));
}

static void a_late_reply_to_a_probe_is_no_value_of_another_register(void **state)
{
	struct watched *device = watch(NULL, "timeout=1000 retries=0", "1");

	plant_preset(device->player, "holding:0=1;holding:1000=2");
	watch_points(device, "holding:0 holding:1000", 1);
	poll_for(0.5);
	first_request = 0;
	device->player->before = come_back_one_reply_behind;
	poll_for(30);
	assert_true(track_of(device, "holding:1000")->good > 5);
	assert_int_equal((int)track_of(device, "holding:1000")->lowest, 2);
	assert_int_equal((int)track_of(device, "holding:0")->highest, 1);
}

static void what_has_cleared_is_given_out_when_the_poller_stops(void **state)
{
	struct watched *device = watch(save_file(clearing, strlen(clearing)), NULL, "1");

	plant_preset(device->player, "error=7");
	watch_points(device, "error a b", 1);
	poll_for(0.001);
	assert_int_equal(device->player->requests, 1);
	instrbus_poller_stop(poller, NULL);
	assert_string_equal(track_of(device, "error")->last, "7");
}

static void answer_and_interrupt(struct player *self, const uint8_t *payload, size_t len)
{
	self->deaf_from = payload[3] != 50;
	if (payload[3] == 50 && !first_request++)
		instrbus_port_interrupt(port_to_interrupt);
}

/* Another client's timeout renews the doubt while the read waits for the first one's end. */
static void what_clears_is_not_read_again_after_an_interrupted_probe(void **state)
{
	struct watched *device = watch(save_file(clearing, strlen(clearing)),
				       "timeout=100 retries=0", "1");
	static const uint8_t read_a[] = { 1, 3, 1, 44, 0, 1 };
	struct instrbus_request request;

	watch_points(device, "error", 10);
	poll_for(9.5);
	forget_tracks();
	plant_preset(device->player, "error=7");
	port_to_interrupt = instrbus_station_port(device->station);
	first_request = 0;
	device->player->deaf_from = 1;
	device->player->before = answer_and_interrupt;
	request = instrbus_port_request(plant_port, sizeof(read_a));
	request.flags = INSTRBUS_REQ_REPEATABLE;
	request.retries = 8;
	assert_done(ib_port_submit(plant_port, &request, read_a, &error));
	while (plant_time() < 15)
		instrbus_poller_step(poller, -1, 0.1, &error);
	assert_int_equal(first_request, 1);
	assert_int_equal(track_of(device, "error")->good, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(a_late_reply_to_a_probe_is_no_value_of_another_register,
					  end_polling),
		cmocka_unit_test_teardown(a_late_reply_to_a_probe_is_no_value_of_another_unit,
					  end_polling),
		cmocka_unit_test_teardown(what_has_cleared_is_given_out_when_the_poller_stops,
					  end_polling),
		cmocka_unit_test_teardown(what_clears_is_not_read_again_after_an_interrupted_probe,
					  end_polling),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
