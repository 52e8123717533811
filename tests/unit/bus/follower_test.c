// SPDX-License-Identifier: GPL-2.0
/* The slave and the monitor, on another master's line. */
#include "rig.h"

#define SLAVE		.role = INSTRBUS_ROLE_SLAVE
#define MONITOR		.role = INSTRBUS_ROLE_MONITOR

#define READ		"01 03 00 00 00 01"
#define REPLY		"01 03 02 00 12"
#define WRITE		"01 06 00 01 00 03"

static void serve(const char *request, const char *reply)
{
	const size_t before = rig.requests.count;

	rig_say(request);
	assert_int_equal(rig.requests.count, before + 1);
	assert_ends(rig_answer(hex(reply)), OK);
}

static void assert_too_late(const struct job *answer)
{
	assert_ends(answer, TOO_LATE);
	assert_outcome(answer, NOT_SENT);
	assert_int_equal(answer->transmissions, 0);
}

static void the_answer_keeps_t35(void **state)
{
	rig_start(SLAVE);
	serve(READ, REPLY);
	assert_bytes(rig.sent, hex("01 03 02 00 12 38 49"));
	assert_time(rig.sent_from, rig.last_heard + 3646 * US);
	assert_outcome(rig.sender, SENT);
	assert_int_equal(device_counter(1, REQUESTS), 1);
	assert_int_equal(device_counter(1, REPLIES), 1);
}

static void an_answer_after_its_time_is_dropped(void **state)
{
	rig_start(SLAVE);
	ib_bus_serve(&rig.bus, 1, 200);
	rig_say(READ);
	rig_wait(199 * MS);
	assert_ends(rig_answer(hex(REPLY)), OK);
	rig_say(READ);
	rig_wait(201 * MS);
	assert_too_late(rig_answer(hex(REPLY)));
}

static void an_answer_after_the_master_moved_on_is_dropped(void **state)
{
	static const char *const next[] = {
		"01 03 00 00 00 01 84 0A", "02 03 00 00 00 01 84 39", "02 03 00 00 00 01 84 38",
	};

	for (size_t i = 0; i < ARRAY_SIZE(next); i++) {
		const struct job *answer;

		rig_start(SLAVE);
		rig_say(READ);
		answer = rig_answer(hex(REPLY));
		rig_hear(hex(next[i]));
		assert_too_late(answer);
	}
}

static void an_answer_that_the_driver_delays_is_dropped_when_stale(void **state)
{
	const struct job *answer;

	rig_start(SLAVE);
	rig_say(READ);
	rig.driver_room = 0;
	answer = rig_answer(hex(REPLY));
	rig_wait(100 * MS);
	rig_say("01 03 00 07 00 01");
	rig.driver_room = 64;
	assert_too_late(answer);
}

static void a_request_is_answered_once_and_a_broadcast_never(void **state)
{
	rig_start(SLAVE);
	serve(READ, REPLY);
	assert_too_late(rig_answer(hex(REPLY)));
	rig_say("00 06 00 01 00 03");
	assert_int_equal(rig.requests.count, 2);
	assert_too_late(rig_answer(hex(WRITE)));
}

static void no_request_with_a_flipped_bit_is_handed_over(void **state)
{
	rig_start(SLAVE);
	for (size_t bit = 0; bit < 8 * 8; bit++) {
		struct bytes wire = rtu_frame(hex(WRITE));

		wire.data[bit / 8] ^= 1 << bit % 8;
		rig_hear(wire);
		rig_wait(RIG_SILENCE);
	}
	assert_int_equal(rig.requests.count, 0);
	assert_int_equal(port_counter(BAD_CHECKS), 8 * 8);
}

static void nonsense_for_us_is_handed_over_to_be_refused(void **state)
{
	rig_start(SLAVE);
	serve("01 03 00 00 00 00", "01 83 03");
	assert_int_equal(device_counter(1, REFUSALS), 1);
}

static void other_slaves_traffic_is_passed_over(void **state)
{
	rig_start(SLAVE);
	ib_bus_serve(&rig.bus, 9, 0);
	rig_say("02 06 00 01 00 03");
	rig_say("02 06 00 01 00 03");
	rig_say("03 03 00 00 00 01");
	serve(READ, REPLY);
	rig_say("04 42 01 02 03");
	rig_say("04 C2 01");
	rig_wait(RIG_SILENCE);
	serve("09 07", "09 07 6D");
	assert_int_equal(rig.requests.count, 2);
	assert_int_equal(device_counter(2, REPLIES), 1);
	assert_int_equal(device_counter(3, TIMEOUTS), 1);
	assert_int_equal(device_counter(4, REFUSALS), 1);
}

static void a_request_inside_another_slaves_data_is_not_one(void **state)
{
	rig_start(SLAVE);
	rig_say("02 03 00 00 00 04");
	rig_say("02 03 08 01 03 00 00 00 01 84 0A");
	rig_say("02 10 00 00 00 04 08 01 03 00 00 00 01 84 0A");
	rig_wait(RIG_SILENCE);
	assert_int_equal(rig.heard.count, 3);
	assert_int_equal(rig.requests.count, 0);
}

static void a_slaves_own_echo_is_not_a_request(void **state)
{
	for (u32 flags = 0; flags <= INSTRBUS_CONFIG_ECHO; flags++) {
		rig_start(SLAVE, .flags = flags);
		for (int round = 0; round < 2; round++) {
			serve(WRITE, WRITE);
			rig_wait(35 * MS);
			rig_deliver(rig.sent);
			serve(READ, REPLY);
			rig_deliver(rig.sent);
		}
		assert_int_equal(rig.requests.count, 4);
		assert_int_equal(rig.bus.echo.known, INSTRBUS_ECHO_PRESENT);
	}
}

static void without_echo_a_repeated_write_is_a_request(void **state)
{
	rig_start(SLAVE);
	serve(WRITE, WRITE);
	rig_wait(RIG_SILENCE);
	serve(WRITE, WRITE);
	serve(WRITE, WRITE);
	assert_int_equal(rig.bus.echo.known, INSTRBUS_ECHO_ABSENT);
}

static void a_monitor_pairs_frames_and_times_the_response(void **state)
{
	const struct seen *seen = rig.heard.seen;

	rig_start_at((struct instrbus_config) { MONITOR }, 10000, 10);
	rig_say("02 03 00 00 00 01");
	rig_say(READ);
	rig_wait(120 * MS);
	rig_hear(rtu_frame(hex(REPLY)));
	assert_heard(2, INSTRBUS_FRAME_REPLY, hex(REPLY));
	assert_int_equal(seen[2].frame.tag, seen[1].frame.tag);
	assert_int_not_equal(seen[2].frame.tag, seen[0].frame.tag);
	assert_int_equal(seen[2].frame.response_us, 120000);
	assert_int_equal(seen[2].frame.time_ns, rig.now);
	assert_int_equal(device_counter(2, TIMEOUTS), 1);
}

static void a_monitor_tells_a_retried_write_from_its_reply(void **state)
{
	rig_start(MONITOR);
	rig_say(WRITE);
	rig_wait(500 * MS);
	rig_say(WRITE);
	rig_say(WRITE);
	assert_heard(1, INSTRBUS_FRAME_REQUEST, hex(WRITE));
	assert_heard(2, INSTRBUS_FRAME_REPLY, hex(WRITE));
}

static void a_monitor_marks_a_reply_that_nobody_asked_for(void **state)
{
	rig_start(MONITOR);
	rig_say(REPLY);
	rig_wait(RIG_SILENCE);
	assert_heard(0, INSTRBUS_FRAME_REPLY | INSTRBUS_FRAME_FOREIGN, hex(REPLY));
}

static void a_monitor_parts_a_vendors_frames(void **state)
{
	rig_start(MONITOR);
	rig_say("01 42");
	rig_say("01 42 05 06");
	rig_wait(RIG_SILENCE);
	assert_heard(0, INSTRBUS_FRAME_REQUEST, hex("01 42"));
	assert_heard(1, INSTRBUS_FRAME_REPLY, hex("01 42 05 06"));
}

static void a_monitor_pairs_a_reply_that_breaks_the_length_rule(void **state)
{
	rig_start(MONITOR);
	rig_say(READ);
	rig_hear(hex("01 03 00 02 17 81 2B 9A"));
	rig_wait(RIG_SILENCE);
	assert_heard(1, INSTRBUS_FRAME_REPLY, hex("01 03 00 02 17 81"));
	assert_int_equal(rig.heard.seen[1].frame.status, INSTRBUS_STATUS_IRREGULAR);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_answer_keeps_t35),
		cmocka_unit_test(an_answer_after_its_time_is_dropped),
		cmocka_unit_test(an_answer_after_the_master_moved_on_is_dropped),
		cmocka_unit_test(an_answer_that_the_driver_delays_is_dropped_when_stale),
		cmocka_unit_test(a_request_is_answered_once_and_a_broadcast_never),
		cmocka_unit_test(no_request_with_a_flipped_bit_is_handed_over),
		cmocka_unit_test(nonsense_for_us_is_handed_over_to_be_refused),
		cmocka_unit_test(other_slaves_traffic_is_passed_over),
		cmocka_unit_test(a_request_inside_another_slaves_data_is_not_one),
		cmocka_unit_test(a_slaves_own_echo_is_not_a_request),
		cmocka_unit_test(without_echo_a_repeated_write_is_a_request),
		cmocka_unit_test(a_monitor_pairs_frames_and_times_the_response),
		cmocka_unit_test(a_monitor_tells_a_retried_write_from_its_reply),
		cmocka_unit_test(a_monitor_marks_a_reply_that_nobody_asked_for),
		cmocka_unit_test(a_monitor_parts_a_vendors_frames),
		cmocka_unit_test(a_monitor_pairs_a_reply_that_breaks_the_length_rule),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
