// SPDX-License-Identifier: GPL-2.0
/* Which requests read a selection, and what becomes of their replies. */
#include "fake_device.h"

#define REGISTERS	"- {name: 'r{n}', repeat: 0..9, at: 'holding:0'}\n"

static const char clearing[] = MAP_WITH("numbering: 0, max_gap: 10")
	"- {name: low, at: 'holding:3'}\n"
	"- {name: events, at: 'holding:4', access: read-clears}\n"
	"- {name: events.first, at: 'holding:4', bit: 2}\n"
	"- {name: peak, at: 'holding:5', access: read-clears}\n"
	"- {name: high, at: 'holding:6'}\n"
	"- {name: reset, at: 'holding:7', access: write}\n";

static struct instrbus_query *prepare(const struct instrbus_map *map, const char *names)
{
	struct instrbus_query *query = try_query(map, 1, names);

	if (!query)
		fail_msg("%s", error.message);
	fake_reset();
	return query;
}

static void check_run(struct instrbus_query *query, const char *spans, const char *values)
{
	assert_int_equal(instrbus_query_run(query, fake_port, &error), 0);
	assert_string_equal(fake.spans, spans);
	if (values)
		assert_string_equal(show_samples(query), values);
}

static void neighbours_share_a_request(void **state)
{
	check_run(prepare(NULL, "holding:7 holding:5 holding:6 holding:5"), "holding:5+3",
		  "7 5 6 5");
	check_run(prepare(NULL, "input:1:u32 input:2 input:3:bit1"), "input:1+3", "65538 2 1");
	check_run(prepare(NULL, "coil:3..12"), "coil:3+10", "1 0 1 0 1 0 1 0 1 0");
	check_run(prepare(NULL, "input:1 holding:0 discrete:1 coil:0"),
		  "coil:0+1 discrete:1+1 holding:0+1 input:1+1", "1 0 1 0");
}

static void requests_keep_to_max_read(void **state)
{
	const struct instrbus_map *map = load_map(MAP_WITH("numbering: 0, max_read: 3") REGISTERS);

	check_run(prepare(map, "r0..6"), "holding:0+3 holding:3+3 holding:6+1", "0 1 2 3 4 5 6");
	check_run(prepare(map, "input:0..3:u32"), "input:0+2 input:2+2", "1 131075");
	check_run(prepare(NULL, "holding:0..125"), "holding:0+125 holding:125+1", NULL);
	check_run(prepare(NULL, "coil:0..2000"), "coil:0+2000 coil:2000+1", NULL);
}

static void only_gaps_that_the_map_allows_are_bridged(void **state)
{
	const struct instrbus_map *map = load_map(MAP_WITH("numbering: 0, max_gap: 2") REGISTERS);

	check_run(prepare(map, "r0 r3 r7"), "holding:0+4 holding:7+1", "0 3 7");
	check_run(prepare(NULL, "holding:0 holding:2"), "holding:0+1 holding:2+1", "0 2");
}

static void a_block_is_read_whole_and_alone(void **state)
{
	const struct instrbus_map *map;

	map = load_map(MAP_WITH("numbering: 0, max_gap: 9") REGISTERS
		       "- {name: 'b{n}', repeat: 1..2, at: 'holding:3', block: 'holding:2..5'}\n");
	check_run(prepare(map, "b2"), "holding:2+4", "4");
	check_run(prepare(map, "r1 b2 b1 r6"), "holding:1+1 holding:2+4 holding:6+1", "1 4 3 6");
}

static void what_clears_is_read_alone_and_once(void **state)
{
	const struct instrbus_map *map = load_map(clearing);

	check_run(prepare(map, "low high"), "holding:3+1 holding:6+1", "3 6");
	check_run(prepare(map, "low events events.first holding:4 peak high"),
		  "holding:3+1 holding:4+1 holding:5+1 holding:6+1", "3 4 1 4 5 6");
	assert_true(fake.requests[0].flags & INSTRBUS_REQ_REPEATABLE);
	assert_int_equal(fake.requests[1].flags & ~INSTRBUS_REQ_NOT_BROADCAST,
			 INSTRBUS_REQ_AFTER_DOUBT);
	assert_false(fake.requests[2].flags & INSTRBUS_REQ_REPEATABLE);
	assert_true(fake.requests[3].flags & INSTRBUS_REQ_REPEATABLE);

	assert_null(try_query(map, 1, "events holding:3:u32"));
	assert_rejected("reading holding:3:u32 clears events");
	assert_null(try_query(map, 1, "holding:2:u64 low peak"));
	assert_rejected("reading holding:2:u64 clears peak");
}

static void a_refused_request_is_split_for_good(void **state)
{
	struct instrbus_query *query = prepare(NULL, "holding:0..3");

	fake.missing = 3;
	check_run(query, "holding:0+4 holding:0+2 holding:2+2 holding:2+1 holding:3+1",
		  "0 1 2 (refused)");
	assert_contains(instrbus_query_sample(query, 3)->problem, "exception 02");
	fake_reset();
	check_run(query, "holding:0+2 holding:2+1 holding:3+1", "0 1 2 3");

	query = prepare(load_map(MAP_WITH("numbering: 0, max_gap: 2") REGISTERS), "r0 r0 r2");
	fake.missing = 1;
	check_run(query, "holding:0+3 holding:0+1 holding:2+1", "0 0 2");
}

static void a_failed_request_leaves_no_old_value(void **state)
{
	static const char *const failures[][2] = {
		{ SILENCE, "(timeout) (timeout) 9" },
		{ "01 83 04", "(refused) (refused) 9" },
		{ "01 03 02 00 01", "(bad-reply) (bad-reply) 9" },
		{ "02 03 04 00 01 00 02", "(bad-reply) (bad-reply) 9" },
		{ SENT_ONLY, "(bad-reply) (bad-reply) 9" },
	};
	struct instrbus_query *query = prepare(NULL, "holding:1..2 holding:9");
	size_t i;

	assert_string_equal(show_samples(query), "(not-sent) (not-sent) (not-sent)");
	for (i = 0; i < ARRAY_SIZE(failures); i++) {
		fake_reset();
		check_run(query, "holding:1+2 holding:9+1", "1 2 9");
		assert_null(instrbus_query_sample(query, 0)->problem);
		fake_reset();
		fake.replies[0] = failures[i][0];
		check_run(query, "holding:1+2 holding:9+1", failures[i][1]);
		assert_contains(instrbus_query_sample(query, 0)->problem, "address 1");
	}
}

static void a_run_that_is_cut_short_leaves_no_old_value(void **state)
{
	struct instrbus_query *query = prepare(NULL, "holding:1 holding:3 holding:5");

	check_run(query, "holding:1+1 holding:3+1 holding:5+1", "1 3 5");
	fake_reset();
	fake.replies[1] = UNPLUGGED;
	assert_int_equal(instrbus_query_run(query, fake_port, &error), -ENODEV);
	assert_string_equal(show_samples(query), "1 (line-fault) (not-sent)");
}

static void what_cannot_be_read_is_refused(void **state)
{
	assert_null(try_query(load_map(clearing), 1, "reset"));
	assert_rejected("reset can be written but not read");
	assert_null(try_query(NULL, 0, "holding:0"));
	assert_rejected("broadcast");
	assert_null(try_query(NULL, 257, "holding:0"));
	assert_rejected("no address 257");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(neighbours_share_a_request),
		cmocka_unit_test(requests_keep_to_max_read),
		cmocka_unit_test(only_gaps_that_the_map_allows_are_bridged),
		cmocka_unit_test(a_block_is_read_whole_and_alone),
		cmocka_unit_test(what_clears_is_read_alone_and_once),
		cmocka_unit_test(a_refused_request_is_split_for_good),
		cmocka_unit_test(a_failed_request_leaves_no_old_value),
		cmocka_unit_test(a_run_that_is_cut_short_leaves_no_old_value),
		cmocka_unit_test(what_cannot_be_read_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
