// SPDX-License-Identifier: GPL-2.0
/* The queue of updates: their order, and what is left of them when the loop falls behind. */
#include <pthread.h>

#include "poll/poll.h"
#include "rig.h"

#define heat	get_point("oven", "heat")
#define door	get_point("oven", "door")
#define filler	get_point("oven", "filler")

#define THREADS		4
#define SAMPLES_EACH	20000

static int receipts;

static void count_receipt(struct receipt *receipt)
{
	receipts++;
}

static void post_action(const char *text, struct receipt *receipt)
{
	post_finished_action(&(struct finished_action) {
		wall_time_ms(), "mqtt", "", "oven", text, { .outcome = INSTRBUS_OUTCOME_ANSWERED },
	}, receipt);
}

static void fill_queue(void (*post)(const struct point *point, const char *text), size_t count)
{
	hidden = filler;
	while (count--)
		post(hidden, "0");
}

static void updates_of_all_kinds_come_in_order_with_their_own_strings(void **state)
{
	char text[] = "20";

	post_value(heat, text);
	post_device_change("oven", false, "no reply");
	post_bad(heat, INSTRBUS_TIMEOUT);
	post_action(text, NULL);
	*text = '3';
	post_value(heat, text);
	assert_string_equal(updates(), "heat=20 oven:offline heat:timeout mqtt//oven/20:answered "
			    "heat=30");
	assert_string_equal(updates(), "");
	assert_int_equal(samples_lost(), 0);
}

static void on_overflow_only_plain_samples_are_merged(void **state)
{
	fill_queue(post_value, 200000);
	post_value(heat, "1");
	post_event(door, "open");
	post_device_change("oven", false, "no reply");
	post_value(heat, "2");
	post_event(door, "shut");
	post_device_change("oven", true, "it answers");
	post_action("a", NULL);
	post_action("b", NULL);
	post_bad(heat, INSTRBUS_TIMEOUT);
	assert_string_equal(updates(), "door=open oven:offline door=shut oven:online "
			    "mqtt//oven/a:answered mqtt//oven/b:answered heat:timeout!");
	assert_int_equal(nr_hidden, 200000);
	assert_int_equal(samples_lost(), 2);

	post_value(heat, "3");
	post_value(heat, "4");
	assert_string_equal(updates(), "heat=3 heat=4");
}

static void merging_keeps_a_points_events_and_samples_in_order(void **state)
{
	post_value(heat, "1");
	assert_string_equal(updates(), "heat=1");
	fill_queue(post_value, 200000);
	post_value(heat, "2");
	post_event(heat, "3");
	post_value(heat, "4");
	post_value(heat, "5");
	assert_string_equal(updates(), "heat=3! heat=5!");
	assert_string_equal(fresh_sample(heat).text, "5");
}

static void memory_is_bounded_but_no_submitter_misses_its_result(void **state)
{
	struct receipt receipt = { count_receipt };

	receipts = 0;
	fill_queue(post_event, 400000);
	post_event(door, "open");
	post_action("a", NULL);
	post_action("b", &receipt);
	post_event(door, "shut");
	assert_string_equal(updates(), "mqtt//oven/b:answered door=shut!");
	assert_int_equal(receipts, 1);
	assert_int_equal(samples_lost(), 1);
}

static void a_receipt_is_given_even_if_the_queue_closes_first(void **state)
{
	struct receipt receipt = { count_receipt };

	receipts = 0;
	post_action("a", &receipt);
	shut_down();
	assert_int_equal(receipts, 1);
}

static double counts[THREADS];

static void *post_numbers(void *point)
{
	char text[INSTRBUS_TEXT_SIZE];
	int n;

	for (n = 1; n <= SAMPLES_EACH; n++) {
		snprintf(text, sizeof(text), "%d", n);
		post_value(point, text);
		fresh_value(get_point("oven", "0"), false, text);
	}
	return NULL;
}

static void expect_next_number(const struct update *update)
{
	assert_true(update->sample.number == ++counts[update->sample.point->id]);
}

static void samples_from_many_threads_wake_the_loop_and_none_is_lost(void **state)
{
	static const char *const names[THREADS] = { "0", "1", "2", "3" };
	const struct point *points[THREADS];
	pthread_t threads[THREADS];
	size_t i;

	on_update = expect_next_number;
	for (i = 0; i < THREADS; i++) {
		points[i] = get_point("oven", names[i]);
		pthread_create(&threads[i], NULL, post_numbers, (void *)points[i]);
	}
	for (i = 0; i < THREADS; i++) {
		while (counts[i] < SAMPLES_EACH) {
			assert_false(fresh_sample(points[i]).number < counts[i]);
			run_loop_once();
		}
		pthread_join(threads[i], NULL);
	}
	assert_int_equal(samples_lost(), 0);
}

static void a_device_whose_port_is_missing_goes_offline_once(void **state)
{
	write_plant("ports: {rig: {tty: none}}\ndevices: {oven: {port: rig, address: 1}}\n");
	load();
	start_ports(&rig.plant->config);
	run_loop_once();
	shut_down();
	assert_string_equal(updates(), "oven:offline");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(updates_of_all_kinds_come_in_order_with_their_own_strings),
		CASE(on_overflow_only_plain_samples_are_merged),
		CASE(merging_keeps_a_points_events_and_samples_in_order),
		CASE(memory_is_bounded_but_no_submitter_misses_its_result),
		CASE(a_receipt_is_given_even_if_the_queue_closes_first),
		CASE(samples_from_many_threads_wake_the_loop_and_none_is_lost),
		CASE(a_device_whose_port_is_missing_goes_offline_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
