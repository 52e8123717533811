// SPDX-License-Identifier: GPL-2.0
/* When a master sends, and when it gives up. */
#include "rig.h"

#define READ		"01 03 00 00 00 01"
#define REPLY		"01 03 02 00 12"
#define BROADCAST	"00 06 00 01 00 03"

static void t35_is_kept_after_start_up_and_after_a_reply(void **state)
{
	static const struct {
		u32 baud, char_bits, t35_us;
	} lines[] = {
		{ 1200, 11, 32083 }, { 9600, 10, 3646 }, { 9600, 11, 4010 }, { 19200, 11, 2005 },
		{ 19201, 11, 1750 }, { 115200, 10, 1750 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		rig_start_at((struct instrbus_config) {}, lines[i].baud, lines[i].char_bits);
		for (int request = 0; request < 2; request++) {
			const u64 silent_from = rig.now;

			rig_ask(READ);
			assert_time(rig.sent_from, silent_from + lines[i].t35_us * US);
			rig_say(REPLY);
		}
	}
}

static void the_timeout_counts_from_the_last_stop_bit(void **state)
{
	const struct job *job;

	rig_start_at((struct instrbus_config) {}, 1200, 12);
	job = rig_ask(READ);
	assert_ends(job, TIMEOUT);
	assert_outcome(job, UNKNOWN);
	assert_time(job->ended_at, rig.sent_from + 8 * 10 * MS + RIG_TIMEOUT);
	assert_int_equal(rig.timeouts, 1);
}

static void a_reply_that_begins_in_time_may_finish_after_the_timeout(void **state)
{
	const struct job *job;

	rig_start_at((struct instrbus_config) {}, 1200, 12);
	job = rig_ask(READ);
	rig_wait(RIG_TIMEOUT - 11 * MS);
	rig_hear(rtu_frame(hex(REPLY)));
	assert_good_reply(job, hex(REPLY));
}

static void a_cut_reply_is_waited_for_until_the_timeout(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_ask(READ);
	rig_hear(hex("01 03 02 00"));
	assert_ends(job, BAD_CHECK);
	assert_time(job->ended_at, rig.sent_until + RIG_TIMEOUT);
}

static void the_default_timeout_is_a_second(void **state)
{
	struct job *job;

	rig_start();
	job = rig_job(hex(READ), (struct instrbus_request) {});
	job->xfer.request.timeout_ms = 0;
	rig_submit_all(rig.clients, &job, 1);
	assert_ends(job, TIMEOUT);
	assert_time(job->ended_at, rig.sent_until + 1000 * MS);
}

static void only_a_repeatable_request_is_retried(void **state)
{
	rig_start();
	assert_ends(rig_queue(0, READ, .retries = 2), TIMEOUT);
	assert_int_equal(rig.sends, 1);

	rig_start();
	assert_ends(rig_queue(0, READ, .retries = 2, .flags = INSTRBUS_REQ_REPEATABLE), TIMEOUT);
	assert_int_equal(rig.sends, 3);
	assert_int_equal(rig.sender->xfer.result.attempts, 3);
	assert_int_equal(device_counter(1, REQUESTS), 3);
	assert_int_equal(device_counter(1, RETRIES), 2);
	assert_int_equal(device_counter(1, TIMEOUTS), 3);
}

static void a_damaged_reply_is_retried_without_waiting_for_the_timeout(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_queue(0, READ, .retries = 1, .flags = INSTRBUS_REQ_REPEATABLE);
	rig_await_send();
	rig_hear(hex("01 03 02 00 13 38 49"));
	rig_await_send();
	assert_true(rig.sent_from < rig.last_heard + RIG_SILENCE);
	rig_say(REPLY);
	assert_good_reply(job, hex(REPLY));
	assert_int_equal(device_counter(1, BAD_CHECKS), 1);
}

static void a_broadcast_succeeds_once_sent_and_the_next_request_waits(void **state)
{
	for (u32 turnaround_ms = 0; turnaround_ms <= 250; turnaround_ms += 250) {
		const struct job *job;

		rig_start(.turnaround_ms = turnaround_ms);
		job = rig_ask(BROADCAST);
		assert_ends(job, OK);
		assert_outcome(job, SENT);
		assert_time(job->ended_at, rig.sent_until);
		rig_ask(READ);
		assert_time(rig.sent_from, job->ended_at + (turnaround_ms ?: 100) * MS);
	}
}

static void address_0_can_be_a_real_station(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_queue(0, "00 03 00 00 00 01", .flags = INSTRBUS_REQ_NOT_BROADCAST);
	rig_await_send();
	rig_say("00 03 02 00 12");
	assert_good_reply(job, hex("00 03 02 00 12"));
}

static void a_device_rests_while_others_use_the_line(void **state)
{
	const struct job *first, *second, *other;

	rig_start();
	first = rig_queue(0, READ, .pause_us = 80000);
	rig_await_send();
	rig_say(REPLY);
	second = rig_queue(1, READ);
	other = rig_queue(2, "02 03 00 00 00 01");
	assert_ptr_equal(rig_await_send(), other);
	rig_say("02 03 02 00 00");
	assert_ptr_equal(rig_await_send(), second);
	assert_time(rig.sent_from, first->ended_at + rig.t35_ns + 80 * MS);
}

static void a_gap_inside_a_passing_frame_is_not_silence(void **state)
{
	rig_start();
	rig_deliver(hex("0A 0F 00 00 00 20 04 CC"));
	rig_queue(0, READ);
	rig_wait(35 * MS);
	assert_int_equal(rig.sends, 0);
	rig_deliver(hex("CC CC CC 4B 96"));
	rig_await_send();
	assert_time(rig.sent_from, rig.last_heard + rig.t35_ns);
}

static void bytes_from_before_a_request_are_no_part_of_its_reply(void **state)
{
	const struct job *job;

	rig_start();
	rig_deliver(hex("01"));
	job = rig_ask(READ);
	rig_deliver(hex("03 02 00 12 38 49"));
	assert_ends(job, TIMEOUT);
}

static void babble_until_ended(const struct job *job)
{
	const u64 limit = rig.now + RIG_TIMEOUT + 500 * MS;

	while (!job->ended && rig.now < limit)
		rig_hear(hex("55"));
	assert_true(job->ended);
}

static void a_line_that_never_falls_silent_fails_the_request(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_queue(0, READ);
	babble_until_ended(job);
	assert_ends(job, LINE_BUSY);
	assert_outcome(job, NOT_SENT);
	assert_int_equal(port_counter(LINE_BUSY), 1);

	job = rig_ask(READ);
	babble_until_ended(job);
	assert_ends(job, BAD_CHECK);
}

static void partial_writes_make_one_frame(void **state)
{
	const struct job *job;

	rig_start();
	rig.driver_room = 3;
	job = rig_queue(0, READ);
	assert_ends(job, TIMEOUT);
	assert_bytes(rig.sent, hex("01 03 00 00 00 01 84 0A"));
	assert_time(rig.sent_until, rig.sent_from + 8 * rig.char_ns);
	assert_time(job->ended_at, rig.sent_until + RIG_TIMEOUT);
}

static void a_driver_that_takes_nothing_stalls_the_request_unsent(void **state)
{
	const struct job *job;

	rig_start();
	rig.driver_room = 0;
	job = rig_queue(0, READ);
	assert_ends(job, STALLED);
	assert_outcome(job, NOT_SENT);
	assert_int_equal(port_counter(STALLS), 1);
}

static void a_retry_is_counted_though_the_driver_is_slow_to_take_it(void **state)
{
	rig_start();
	rig_queue(0, READ, .retries = 1, .flags = INSTRBUS_REQ_REPEATABLE);
	rig_await_send();
	rig.driver_room = 0;
	rig_wait(RIG_TIMEOUT + 10 * MS);
	rig.driver_room = 64;
	rig_await_send();
	assert_int_equal(device_counter(1, RETRIES), 1);
}

static void bytes_stuck_in_the_driver_are_discarded(void **state)
{
	static const u8 flows[] = { INSTRBUS_FLOW_NONE, INSTRBUS_FLOW_RTSCTS };

	for (size_t i = 0; i < ARRAY_SIZE(flows); i++) {
		const struct job *job;

		rig_start(.flow = flows[i]);
		rig.driver_holds = true;
		job = rig_queue(0, READ);
		assert_ends(job, STALLED);
		assert_outcome(job, UNKNOWN);
		assert_int_equal(rig.discards, 1);
	}
}

static void stuck_bytes_do_not_outlive_an_attempt_that_a_late_reply_ends(void **state)
{
	const struct job *job;

	rig_start(.flow = INSTRBUS_FLOW_RTSCTS);
	assert_ends(rig_ask(READ), TIMEOUT);
	rig.driver_holds = true;
	job = rig_ask(READ);
	rig_say(REPLY);
	assert_ends(job, MAYBE_LATE);
	assert_int_equal(rig.held, 0);
}

static void the_timeout_starts_when_flow_control_lets_the_request_go(void **state)
{
	const struct job *job;

	rig_start(.flow = INSTRBUS_FLOW_RTSCTS);
	rig.driver_holds = true;
	job = rig_ask(READ);
	rig_wait(200 * MS);
	rig_let_driver_go();
	assert_ends(job, TIMEOUT);
	assert_in_range(job->ended_at - rig.sent_until, RIG_TIMEOUT, RIG_TIMEOUT + 10 * MS);
}

static void nothing_is_queued_behind_bytes_that_cannot_be_discarded(void **state)
{
	const struct job *job;

	rig_start();
	rig.driver_holds = true;
	rig.driver_cannot_discard = true;
	assert_ends(rig_queue(0, "01 03 00 00 00 01"), STALLED);
	job = rig_queue(0, "01 06 00 00 00 01");
	assert_ends(job, STALLED);
	assert_outcome(job, NOT_SENT);

	/* Long after its doubt would have ended, the first request leaves and is answered. */
	rig_wait(100 * RIG_TIMEOUT);
	rig_let_driver_go();
	job = rig_ask("01 03 00 07 00 01");
	rig_say("01 03 02 00 2A");
	assert_ends(job, MAYBE_LATE);
}

static void a_drivers_error_is_neither_a_success_nor_sent_again(void **state)
{
	static const char *const requests[] = { "01 06 00 00 00 01", "00 06 00 00 00 01" };
	const struct job *job;

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		rig_start();
		rig.driver_fails = true;
		job = rig_queue(0, requests[i]);
		assert_ends(job, STALLED);
		assert_outcome(job, UNKNOWN);
		assert_int_equal(job->transmissions, 1);
	}
}

static void response_times_are_counted(void **state)
{
	static const u64 delays[] = { 20 * MS, 5 * MS, 50 * MS };

	rig_start_at((struct instrbus_config) {}, 10000, 10);
	for (size_t i = 0; i < ARRAY_SIZE(delays); i++) {
		const struct job *job = rig_ask(READ);

		rig_wait(delays[i]);
		rig_hear(rtu_frame(hex(REPLY)));
		assert_int_equal(job->xfer.result.response_us, delays[i] / US);
	}
	assert_int_equal(device_counter(1, REPLIES), 3);
	assert_int_equal(device_counter(1, RESPONSE_MIN_US), 5000);
	assert_int_equal(device_counter(1, RESPONSE_MAX_US), 50000);
	assert_int_equal(port_counter(RESPONSE_TOTAL_US), 75000);
	assert_int_equal(port_counter(TX_BYTES), 3 * 8);
	assert_int_equal(port_counter(RX_BYTES), 3 * 7);
}

/* The reply has 7 characters, of 1041.7 us at 9600 baud. */
static void input_is_fetched_when_the_reply_could_be_whole(void **state)
{
	const struct job *job;

	rig_start();
	assert_int_equal(ib_bus_reply_due(&rig.bus, rig.now), IB_NEVER);
	job = rig_ask(READ);
	assert_time(ib_bus_reply_due(&rig.bus, rig.now), rig.sent_until + (3646 + 7292) * US);
	rig_wait(20 * MS);
	rig_deliver(hex("01 03 02 00 12"));
	assert_time(ib_bus_reply_due(&rig.bus, rig.now), rig.now + 2083 * US);
	rig_deliver(hex("38 49"));
	assert_ends(job, OK);
	assert_int_equal(ib_bus_reply_due(&rig.bus, rig.now), IB_NEVER);
}

static void a_silent_device_is_looked_for_ever_more_rarely(void **state)
{
	unsigned int looks = 0;

	rig_start_at((struct instrbus_config) {}, 115200, 10);
	rig_ask(READ);
	for (u64 at = rig.now; at < rig.now + 60000 * MS; at = ib_bus_reply_due(&rig.bus, at))
		assert_in_range(++looks, 1, 60);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(t35_is_kept_after_start_up_and_after_a_reply),
		cmocka_unit_test(the_timeout_counts_from_the_last_stop_bit),
		cmocka_unit_test(a_reply_that_begins_in_time_may_finish_after_the_timeout),
		cmocka_unit_test(a_cut_reply_is_waited_for_until_the_timeout),
		cmocka_unit_test(the_default_timeout_is_a_second),
		cmocka_unit_test(only_a_repeatable_request_is_retried),
		cmocka_unit_test(a_damaged_reply_is_retried_without_waiting_for_the_timeout),
		cmocka_unit_test(a_broadcast_succeeds_once_sent_and_the_next_request_waits),
		cmocka_unit_test(address_0_can_be_a_real_station),
		cmocka_unit_test(a_device_rests_while_others_use_the_line),
		cmocka_unit_test(a_gap_inside_a_passing_frame_is_not_silence),
		cmocka_unit_test(bytes_from_before_a_request_are_no_part_of_its_reply),
		cmocka_unit_test(a_line_that_never_falls_silent_fails_the_request),
		cmocka_unit_test(partial_writes_make_one_frame),
		cmocka_unit_test(a_driver_that_takes_nothing_stalls_the_request_unsent),
		cmocka_unit_test(a_retry_is_counted_though_the_driver_is_slow_to_take_it),
		cmocka_unit_test(bytes_stuck_in_the_driver_are_discarded),
		cmocka_unit_test(stuck_bytes_do_not_outlive_an_attempt_that_a_late_reply_ends),
		cmocka_unit_test(the_timeout_starts_when_flow_control_lets_the_request_go),
		cmocka_unit_test(nothing_is_queued_behind_bytes_that_cannot_be_discarded),
		cmocka_unit_test(a_drivers_error_is_neither_a_success_nor_sent_again),
		cmocka_unit_test(response_times_are_counted),
		cmocka_unit_test(input_is_fetched_when_the_reply_could_be_whole),
		cmocka_unit_test(a_silent_device_is_looked_for_ever_more_rarely),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
