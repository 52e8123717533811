// SPDX-License-Identifier: GPL-2.0
/* Which requests write a list of assignments, and what is said when one fails. */
#include "fake_device.h"

#define LOCK	"01 06 00 64 00 01"
#define UNLOCK	"01 06 00 65 00 01"

static const char controller[] = MAP_WITH("numbering: 0, max_write: 4")
	"- {name: 'n{n}', repeat: 0..5, at: 'holding:0', access: read-write, repeatable: true}\n"
	"- {name: step, at: 'holding:6', access: read-write}\n"
	"- {name: 'f{n}', repeat: 1..3, at: 'holding:16', type: f32, access: read-write}\n"
	"- {name: 't{n}', repeat: 1..2, at: 'holding:32', scale: 0.1, access: read-write}\n"
	"- {name: 's{n}', repeat: 1..2, at: 'holding:48..49', type: string, access: read-write,"
	" variable_length: true}\n"
	"- {name: 'g{n}', repeat: 1..2, at: 'holding:7', access: read-write, before: lock=1,"
	" after: unlock=1}\n"
	"- {name: lock, at: 'holding:100', access: write}\n"
	"- {name: unlock, at: 'holding:101', access: write}\n"
	"- {name: status, at: 'holding:102'}\n";

static void check_previews(const struct instrbus_map *map, const char *const (*cases)[2],
			   size_t count)
{
	for (; count--; cases++)
		assert_string_equal(preview(map, 1, (*cases)[0]), (*cases)[1]);
}

static void each_function_is_chosen(void **state)
{
	static const char *const cases[][2] = {
		{ "coil:172=on", "01 05 00 AC FF 00" },
		{ "holding:1=3", "01 06 00 01 00 03" },
		{ "coil:19..28=1,0,1,1,0,0,1,1,1,0", "01 0F 00 13 00 0A 02 CD 01" },
		{ "coil:0..1=1,0", "01 0F 00 00 00 02 01 01" },
		{ "holding:1..2=10,258", "01 10 00 01 00 02 04 00 0A 01 02" },
		{ "holding:1..2=7", "01 10 00 01 00 02 04 00 07 00 07" },
		{ "holding:0..1:string=a,=", "01 10 00 00 00 02 04 61 2C 3D 00" },
	};
	const struct instrbus_map *map = load_map(MAP_WITH("numbering: 0, always_multiple: true")
						  "- {name: a, at: 'coil:0', access: write}\n");

	check_previews(NULL, cases, ARRAY_SIZE(cases));
	assert_string_equal(preview(map, 1, "a=1;holding:1=3"),
			    "01 0F 00 00 00 01 01 01 | 01 10 00 01 00 01 02 00 03");
}

static void only_neighbours_in_order_are_joined(void **state)
{
	static const char *const cases[][2] = {
		{ "n0=1;n1=2", "01 10 00 00 00 02 04 00 01 00 02" },
		{ "n1=2;n0=1", "01 06 00 01 00 02 | 01 06 00 00 00 01" },
		{ "n0=1;n0=2", "01 06 00 00 00 01 | 01 06 00 00 00 02" },
		{ "n0=1;n2=2", "01 06 00 00 00 01 | 01 06 00 02 00 02" },
		{ "n0=1;coil:1=1", "01 06 00 00 00 01 | 01 05 00 01 FF 00" },
		{ "lock=1;unlock=1", LOCK " | " UNLOCK },
		{ "f1..3=1,2,-1", "01 10 00 10 00 04 08 3F 80 00 00 40 00 00 00 | "
				  "01 10 00 14 00 02 04 BF 80 00 00" },
		{ "s1..2=A,B", "01 10 00 30 00 01 02 41 20 | 01 10 00 32 00 01 02 42 20" },
		{ "step=1;g1..2=2,3;n0=4", "01 06 00 06 00 01 | " LOCK
		  " | 01 10 00 07 00 02 04 00 02 00 03 | " UNLOCK " | 01 06 00 00 00 04" },
	};

	check_previews(load_map(controller), cases, ARRAY_SIZE(cases));
}

static void long_writes_keep_to_the_protocol(void **state)
{
	fake_reset();
	assert_int_equal(instrbus_change_run(try_change(NULL, 1, "holding:0..123=1;coil:0..1968=1"),
					     fake_port, &error), 0);
	assert_string_equal(fake.spans, "holding:0+123 holding:123+1 coil:0+1968 coil:1968+1");
}

static void a_list_that_is_clear_is_taken(void **state)
{
	static const char *const cases[][2] = {
		{ "t1..2=1.0,5.0", "01 10 00 20 00 02 04 00 0A 00 32" },
		{ "t1..2=1, 5", "01 10 00 20 00 02 04 00 0A 00 32" },
		{ "t1..2=1,5.5", "01 10 00 20 00 02 04 00 0A 00 37" },
		{ "n0..1=1,200", "01 10 00 00 00 02 04 00 01 00 C8" },
	};

	check_previews(load_map(controller), cases, ARRAY_SIZE(cases));
}

static void bad_assignments_are_explained(void **state)
{
	static const char *const cases[][2] = {
		{ "n0", "not POINT=VALUE" },
		{ "n*=1", "named in full" },
		{ "status=1", "status can be read but not written" },
		{ "input:0=1", "can be read but not written" },
		{ "holding:0:bit1=1", "can be read but not written" },
		{ "holding:0..4:string=a", "longer than one request" },
		{ "n0..2=1,2", "2 values do not go into the 3 points" },
		{ "n0..1=1,", "not ''" },
		{ "f1=1,5", "decimal point" },
		{ "f1..2=1,5", "one number or two" },
		{ "t1..2=-20,5", "one number or two" },
		{ "n0..1=1,000", "one number or two" },
		{ "f1..2=1,5,2,5", "4 values do not go into the 2 points" },
	};
	const struct instrbus_map *map = load_map(controller);
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_null(try_change(map, 1, cases[i][0]));
		assert_rejected(cases[i][1]);
	}
}

static void a_refused_assignment_adds_nothing(void **state)
{
	struct instrbus_change *change = try_change(NULL, 1, "holding:9=1");
	char log[LOG_SIZE] = "";

	assert_int_equal(instrbus_change_add(change, "holding:0..2=1,2,x", NULL), -EINVAL);
	instrbus_change_preview(change, log_payload, log);
	assert_string_equal(log, "01 06 00 09 00 01");
}

static void a_request_is_repeatable_only_if_all_of_it_is(void **state)
{
	struct instrbus_change *change = try_change(load_map(controller), 1,
						    "n0..1=1;n5=1;step=1;holding:0=1");

	fake_reset();
	assert_int_equal(instrbus_change_run(change, fake_port, &error), 0);
	assert_string_equal(fake.spans, "holding:0+2 holding:5+2 holding:0+1");
	assert_true(fake.requests[0].flags & INSTRBUS_REQ_REPEATABLE);
	assert_false(fake.requests[1].flags & INSTRBUS_REQ_REPEATABLE);
	assert_false(fake.requests[2].flags & INSTRBUS_REQ_REPEATABLE);
}

static void a_failure_stops_the_run_and_says_what_is_known(void **state)
{
	static const char *const cases[][2] = {
		{ "01 90 03", "holding:2 to holding:3 were not written" },
		{ "01 90 06", "holding:2 to holding:3 were not written" },
		{ "01 90 04", "may or may not have been written" },
		{ "01 90 0B", "may or may not have been written" },
		{ "01 10 00 02 00 01", "may or may not have been written" },
		{ SILENCE, "may or may not have been written: no reply" },
	};
	struct instrbus_change *change = try_change(NULL, 1,
						    "holding:0=7;holding:2..3=8;holding:5=9");
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		fake_reset();
		fake.replies[1] = cases[i][0];
		assert_int_equal(instrbus_change_run(change, fake_port, &error), -EIO);
		assert_contains(error.message, cases[i][1]);
		assert_false(error.bad_input);
		assert_string_equal(fake.spans, "holding:0+1 holding:2+2");
		assert_string_equal(show_value(&instrbus_change_sample(change, 0)->value), "7");
		assert_int_not_equal(instrbus_change_sample(change, 2)->value.quality,
				     INSTRBUS_GOOD);
		assert_int_equal(instrbus_change_sample(change, 3)->outcome,
				 INSTRBUS_OUTCOME_NOT_SENT);
	}
}

static void the_lock_is_released_whatever_fails(void **state)
{
	static const char *const cases[][2] = {
		{ LOCK " | " UNLOCK, "lock may or may not" },
		{ LOCK " | 01 06 00 07 00 05 | " UNLOCK, "g1 may or may not" },
		{ LOCK " | 01 06 00 07 00 05 | " UNLOCK, "unlock may or may not" },
	};
	struct instrbus_change *change = try_change(load_map(controller), 1, "g1=5");
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		fake_reset();
		fake.replies[i] = SILENCE;
		assert_int_equal(instrbus_change_run(change, fake_port, &error), -EIO);
		assert_string_equal(fake.payloads, cases[i][0]);
		assert_contains(error.message, cases[i][1]);
		assert_int_not_equal(fake.requests[0].claim_ms, 0);
		assert_int_equal(fake.releases, 1);
	}
}

static void a_broadcast_is_done_once_sent(void **state)
{
	struct instrbus_change *change = try_change(NULL, 0, "holding:1=3");

	fake_reset();
	fake.replies[0] = SENT_ONLY;
	assert_int_equal(instrbus_change_run(change, fake_port, &error), 0);
	assert_false(fake.requests[0].flags & INSTRBUS_REQ_NOT_BROADCAST);
	assert_int_equal(instrbus_change_sample(change, 0)->outcome, INSTRBUS_OUTCOME_SENT);
}

static void a_bare_number_does_not_choose_among_quantities(void **state)
{
	const struct instrbus_map *map = load_map(MAP
		"- {name: filter, at: 'holding:0', access: write, enum: {1: 5s, 5: 80s}}\n"
		"- {name: baud, at: 'holding:1', access: write, enum: {1: 1200, 2: 2400}}\n"
		"- {name: mode, at: 'holding:2', access: write, enum: {1: hand, 2: auto}}\n");

	assert_null(try_change(map, 1, "filter=5"));
	assert_rejected("name a choice, such as 5s, or give the code as 0x5");
	assert_string_equal(preview(map, 1, "filter=5s"), "01 06 00 00 00 01");
	assert_string_equal(preview(map, 1, "filter=0x5"), "01 06 00 00 00 05");
	assert_string_equal(preview(map, 1, "baud=2400"), "01 06 00 01 00 02");
	assert_string_equal(preview(map, 1, "mode=2"), "01 06 00 02 00 02");
}

/* The device may be busy with that very write. */
static void a_busy_device_may_have_taken_the_round_before(void **state)
{
	struct instrbus_change *change = try_change(load_map(controller), 1, "n0=5");

	fake_reset();
	fake.replies[0] = LATE "01 06 00 00 00 05";
	fake.replies[2] = "01 86 06";
	assert_int_equal(instrbus_change_run(change, fake_port, &error), -EIO);
	assert_contains(error.message, "may or may not have been written");
	assert_int_equal(instrbus_change_sample(change, 0)->outcome, INSTRBUS_OUTCOME_UNKNOWN);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_function_is_chosen),
		cmocka_unit_test(only_neighbours_in_order_are_joined),
		cmocka_unit_test(long_writes_keep_to_the_protocol),
		cmocka_unit_test(a_list_that_is_clear_is_taken),
		cmocka_unit_test(bad_assignments_are_explained),
		cmocka_unit_test(a_bare_number_does_not_choose_among_quantities),
		cmocka_unit_test(a_refused_assignment_adds_nothing),
		cmocka_unit_test(a_request_is_repeatable_only_if_all_of_it_is),
		cmocka_unit_test(a_failure_stops_the_run_and_says_what_is_known),
		cmocka_unit_test(the_lock_is_released_whatever_fails),
		cmocka_unit_test(a_broadcast_is_done_once_sent),
		cmocka_unit_test(a_busy_device_may_have_taken_the_round_before),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
