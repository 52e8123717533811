// SPDX-License-Identifier: GPL-2.0
/* Requests that must not be sent after their deadline. */
#include "rig.h"

#define WRITE		"01 06 00 05 00 37"
#define OTHERS_READ	"02 03 00 00 00 01"

/* Another client's request, which holds the line for a minute. */
static void start_with_busy_line(void)
{
	rig_start();
	rig_queue(1, OTHERS_READ, .timeout_ms = 60000);
	rig_await_send();
}

static void assert_expires(const struct job *job, u64 deadline)
{
	assert_ends(job, EXPIRED);
	assert_outcome(job, NOT_SENT);
	assert_int_equal(job->transmissions, 0);
	assert_time(job->ended_at, deadline);
}

static void each_ends_at_its_own_deadline_while_the_line_is_busy(void **state)
{
	const struct job *late, *early, *behind, *patient;
	u64 start;

	start_with_busy_line();
	start = rig.now;
	late = rig_queue(0, WRITE, .deadline_ns = start + 10000 * MS);
	behind = rig_queue(0, WRITE, .deadline_ns = start + 20000 * MS);
	early = rig_queue(2, WRITE, .deadline_ns = start + 1000 * MS);
	patient = rig_queue(3, WRITE);
	assert_expires(early, start + 1000 * MS);
	assert_expires(late, start + 10000 * MS);
	assert_expires(behind, start + 20000 * MS);
	assert_ptr_equal(rig_await_send(), patient);
	assert_int_equal(rig.sends, 2);
}

static void one_that_has_expired_already_is_not_sent_on_a_free_line(void **state)
{
	rig_start();
	rig_wait(RIG_SILENCE);
	assert_expires(rig_queue(0, WRITE, .deadline_ns = 1), rig.now);
	assert_true(ib_bus_deadline(&rig.bus) == IB_NEVER);
}

static void it_ends_during_anothers_claim_and_a_devices_pause(void **state)
{
	const struct instrbus_request holds[] = { { .claim_ms = 30000 }, { .pause_us = 9000000 } };
	u64 deadline;

	for (size_t i = 0; i < ARRAY_SIZE(holds); i++) {
		rig_start();
		rig_submit(&rig.clients[1], hex("01 03 00 00 00 01"), holds[i]);
		rig_await_send();
		rig_say("01 03 02 00 12");
		deadline = rig.now + 2000 * MS;
		assert_expires(rig_queue(0, WRITE, .deadline_ns = deadline), deadline);
	}
}

static void a_reply_may_come_after_the_deadline(void **state)
{
	const struct job *job;

	rig_start();
	rig_learn_echo(false);
	job = rig_queue(0, WRITE, .deadline_ns = rig.now + 100 * MS);
	rig_await_send();
	rig_wait(200 * MS);
	rig_say(WRITE);
	assert_good_reply(job, hex(WRITE));
}

static const struct job *queue_repeatable(u64 wait)
{
	return rig_queue(0, WRITE, .flags = INSTRBUS_REQ_REPEATABLE, .retries = 10,
			 .deadline_ns = rig.now + wait);
}

static void no_retry_begins_after_the_deadline(void **state)
{
	const struct job *job;

	rig_start();
	job = queue_repeatable(RIG_TIMEOUT * 3 / 2);
	assert_ends(job, TIMEOUT);
	assert_outcome(job, UNKNOWN);
	assert_int_equal(job->transmissions, 2);
}

static void one_that_expires_before_its_retry_does_not_claim_to_be_unsent(void **state)
{
	const struct job *job;

	rig_start();
	job = queue_repeatable(5000 * MS);
	rig_await_send();
	rig_queue(1, OTHERS_READ, .timeout_ms = 60000);
	assert_ends(job, TIMEOUT);
	assert_outcome(job, UNKNOWN);
	assert_int_equal(job->transmissions, 1);
	assert_time(job->ended_at, job->xfer.request.deadline_ns);
}

static void what_depends_on_an_expired_step_is_not_sent(void **state)
{
	const struct job *first, *second, *third;

	rig_start();
	first = rig_queue(0, OTHERS_READ, .claim_ms = 1000);
	second = rig_queue(0, WRITE, .flags = INSTRBUS_REQ_IN_CLAIM, .claim_ms = 1000,
			   .deadline_ns = rig.now + RIG_TIMEOUT / 2);
	third = rig_queue(0, WRITE, .flags = INSTRBUS_REQ_IN_CLAIM);
	assert_ends(first, TIMEOUT);
	assert_ends(second, EXPIRED);
	assert_ends(third, CLAIM_LOST);
	assert_int_equal(rig.sends, 1);
}

static void bytes_that_a_low_cts_holds_back_are_dropped_at_the_deadline(void **state)
{
	const struct job *job;

	rig_start(.protocol = INSTRBUS_PROTO_DRUCK, .flow = INSTRBUS_FLOW_RTSCTS);
	rig.driver_holds = true;
	job = rig_submit(&rig.clients[0], text("P=125"), (struct instrbus_request) {
		.timeout_ms = 60000, .deadline_ns = rig.now + 1000 * MS,
	});
	assert_ends(job, STALLED);
	assert_int_equal(rig.held, 0);
	assert_true(job->ended_at < job->xfer.request.deadline_ns + 2 * RIG_SILENCE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_ends_at_its_own_deadline_while_the_line_is_busy),
		cmocka_unit_test(one_that_has_expired_already_is_not_sent_on_a_free_line),
		cmocka_unit_test(it_ends_during_anothers_claim_and_a_devices_pause),
		cmocka_unit_test(a_reply_may_come_after_the_deadline),
		cmocka_unit_test(no_retry_begins_after_the_deadline),
		cmocka_unit_test(one_that_expires_before_its_retry_does_not_claim_to_be_unsent),
		cmocka_unit_test(what_depends_on_an_expired_step_is_not_sent),
		cmocka_unit_test(bytes_that_a_low_cts_holds_back_are_dropped_at_the_deadline),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
