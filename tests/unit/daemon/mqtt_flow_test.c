// SPDX-License-Identifier: GPL-2.0
/* MQTT over bad networks: the messages in flight, and the dating of those that arrive. */
#include "output/mqtt/mqtt.h"
#include "rig.h"

static struct mqtt mqtt;
static int last_number;

static int set_up(void **state)
{
	mqtt = (struct mqtt) { .broker.keep_alive = 5 };
	window_open(&mqtt.window, MAX_IN_FLIGHT);
	last_number = 0;
	return 0;
}

static int tear_down(void **state)
{
	window_clear(&mqtt.window);
	return 0;
}

static void add(struct topic *topic)
{
	last_number++;
	window_add(&mqtt.window, &(struct in_flight) {
		.number = last_number, .len = 100, .topic = topic, .sample = last_number,
	});
}

/* A sender that always has more, and a broker that takes @seconds for each message. */
static void run_round_trips(int count, int seconds)
{
	int number;

	while (count--) {
		number = last_number + 1;
		while (window_has_room(&mqtt.window))
			add(NULL);
		window_note_rest(&mqtt.window);
		skip_seconds(seconds);
		for (; number <= last_number; number++)
			take_confirmation(number, NULL, &mqtt);
	}
}

static void a_thin_link_gets_few_messages_at_a_time_and_the_blame(void **state)
{
	double rate;

	run_round_trips(8, 0);
	assert_int_equal(mqtt.window.size, 512);
	run_round_trips(2, 3);
	assert_int_equal(mqtt.window.size, 20);
	assert_int_equal(window_bottleneck(&mqtt.window, &rate), SLOW_PEER);
}

static void a_limit_is_not_blamed_for_a_broker_that_froze(void **state)
{
	double rate;

	window_open(&mqtt.window, 20);
	run_round_trips(1, 0);
	run_round_trips(1, 60);
	assert_int_equal(window_bottleneck(&mqtt.window, &rate), SLOW_PEER);
}

static void a_confirmation_that_never_comes_ends_the_connection(void **state)
{
	int second;

	add(NULL);
	for (second = 0; second < 5; second++) {
		add(NULL);
		take_confirmation(last_number, NULL, &mqtt);
		assert_null(watch_sending(&mqtt));
	}
	assert_non_null(watch_sending(&mqtt));
	assert_int_equal(window_first_sample(&mqtt.window), 1);
}

static void a_broker_that_is_slow_but_steady_keeps_its_connection(void **state)
{
	int second;

	for (second = 0; second < 20; second++)
		add(NULL);
	for (second = 1; second < 60; second++) {
		if (second % 3 == 0)
			take_confirmation(second / 3, NULL, &mqtt);
		assert_null(watch_sending(&mqtt));
	}
}

static void end_connection(void)
{
	mqtt.connection_number++;
	suspect_unconfirmed(&mqtt);
	window_clear(&mqtt.window);
}

static void outages_alone_ban_no_topic(void **state)
{
	struct topic topic = { "plant/oven/heat" };
	int outage;

	/* The broker dies before it confirms even the status. */
	for (outage = 0; outage < 10; outage++) {
		add(NULL);
		add(&topic);
		end_connection();
	}
	/* It dies over this topic each time, but has taken one of its messages in between. */
	for (outage = 0; outage < 10; outage++) {
		add(&topic);
		take_confirmation(last_number, NULL, &mqtt);
		add(&topic);
		end_connection();
	}
	assert_true(topic.banned_until == 0);
}

/* There is no connection here, so the message cannot have left. */
static void a_rival_that_ends_each_connection_early_bans_no_topic(void **state)
{
	struct topic topic = { "plant/oven/heat" };
	const struct message message = { topic.name, "230", 3 };
	char hint[100];
	int round;

	for (round = 0; round < 3; round++) {
		add(&topic);
		assert_int_equal(name_suspect(hint, sizeof(hint), &mqtt), round > 0);
		end_connection();
	}
	for (round = 0; round < 10; round++) {
		assert_true(send_message(&mqtt, &message,
					 (struct in_flight) { .topic = &topic, .sample = 7 }));
		send_held(&mqtt);
		assert_int_equal(window_first_sample(&mqtt.window), 7);
		assert_false(name_suspect(hint, sizeof(hint), &mqtt));
		end_connection();
	}
	assert_true(topic.banned_until == 0);
}

static int send_probe(void *data)
{
	return ++last_number;
}

static int find_timer(const struct event_base *base, const struct event *event, void *timer)
{
	*(const struct event **)timer = event;
	return 1;
}

/* Returns a time just before the probe went, which is 100 s after the last. */
static double send_next_probe(struct event_base *base)
{
	struct event *timer = NULL;
	double before;

	skip_seconds(100);
	before = now();
	assert_int_equal(event_base_foreach_event(base, find_timer, &timer), 1);
	event_active(timer, EV_TIMEOUT, 0);
	event_base_loop(base, EVLOOP_NONBLOCK);
	return before;
}

static void a_message_is_dated_by_the_last_answered_probe_but_one(void **state)
{
	struct event_base *base = event_base_new();
	struct probe *probe = probe_new(base, 1000, send_probe, NULL);
	const double first = send_next_probe(base);
	double second;

	probe_answered(probe, last_number);
	assert_true(earliest_sending(probe) < first);
	/* This one gets no answer in time, so another follows. */
	second = send_next_probe(base);
	send_next_probe(base);
	probe_answered(probe, last_number - 1);
	assert_true(earliest_sending(probe) < first);
	probe_answered(probe, last_number);
	assert_true(earliest_sending(probe) >= first && earliest_sending(probe) < second);
	probe_free(probe);
	event_base_free(base);
}

#define FLOW_CASE(name)	cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		FLOW_CASE(a_thin_link_gets_few_messages_at_a_time_and_the_blame),
		FLOW_CASE(a_limit_is_not_blamed_for_a_broker_that_froze),
		FLOW_CASE(a_confirmation_that_never_comes_ends_the_connection),
		FLOW_CASE(a_broker_that_is_slow_but_steady_keeps_its_connection),
		FLOW_CASE(outages_alone_ban_no_topic),
		FLOW_CASE(a_rival_that_ends_each_connection_early_bans_no_topic),
		FLOW_CASE(a_message_is_dated_by_the_last_answered_probe_but_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
