// SPDX-License-Identifier: GPL-2.0
/* How clients share a master's line. */
#include "rig.h"

#define READ		"01 03 00 00 00 01"
#define REPLY		"01 03 02 00 12"

/* Answers the next request, and returns whose it was. */
static struct job *serve_next(void)
{
	struct job *job = rig_await_send();

	rig_say(REPLY);
	return job;
}

/* @order has a digit for each turn, which names its client. */
static void assert_turns(const char *order)
{
	char actual[32] = "";

	for (size_t i = 0; order[i]; i++)
		actual[i] = '0' + (serve_next()->xfer.queue - rig.clients);
	assert_string_equal(actual, order);
}

static void queue_many(unsigned int client, unsigned int count, u32 flags)
{
	while (count--)
		rig_queue(client, READ, .flags = flags);
}

static void start_with_claim(u32 claim_ms)
{
	rig_start();
	rig_queue(0, READ, .claim_ms = claim_ms);
	serve_next();
}

static void clients_take_turns_however_much_they_queue(void **state)
{
	rig_start();
	queue_many(0, 6, 0);
	queue_many(1, 2, 0);
	queue_many(2, 3, 0);
	assert_turns("01201202000");
}

static void a_retry_waits_for_its_next_turn(void **state)
{
	const struct job *retried, *other;

	rig_start();
	retried = rig_queue(0, "02 07", .flags = INSTRBUS_REQ_REPEATABLE, .retries = 1);
	other = rig_queue(1, READ);
	assert_ptr_equal(rig_await_send(), retried);
	assert_ptr_equal(serve_next(), other);
	assert_ptr_equal(rig_await_send(), retried);
}

static void urgent_requests_leave_the_others_one_turn_in_five(void **state)
{
	rig_start();
	queue_many(0, 2, 0);
	queue_many(1, 2, 0);
	queue_many(2, 10, INSTRBUS_REQ_URGENT);
	assert_turns("22220222212201");
}

static void an_urgent_request_overtakes_its_own_clients(void **state)
{
	const struct job *urgent;

	rig_start();
	queue_many(0, 2, 0);
	urgent = rig_queue(0, READ, .flags = INSTRBUS_REQ_URGENT);
	assert_ptr_equal(serve_next(), urgent);
}

static void a_claim_keeps_even_urgent_requests_out(void **state)
{
	start_with_claim(500);
	queue_many(1, 1, INSTRBUS_REQ_URGENT);
	rig_wait(400 * MS);
	queue_many(0, 1, INSTRBUS_REQ_IN_CLAIM);
	assert_turns("01");
}

static void a_claim_expires(void **state)
{
	const struct job *tardy;
	u64 claimed_at;

	start_with_claim(500);
	claimed_at = rig.now;
	queue_many(1, 1, 0);
	assert_turns("1");
	assert_time(rig.sent_from, claimed_at + 500 * MS);

	tardy = rig_queue(0, READ, .flags = INSTRBUS_REQ_IN_CLAIM);
	assert_ends(tardy, CLAIM_LOST);
	assert_outcome(tardy, NOT_SENT);
}

static void requests_without_their_claim_all_end_in_one_run(void **state)
{
	start_with_claim(5000);
	for (int client = 1; client < 8; client++)
		queue_many(client, 10, INSTRBUS_REQ_IN_CLAIM);
	ib_bus_run(&rig.bus, rig.now);
	for (size_t i = 1; i < rig.job_count; i++)
		assert_int_equal(rig.jobs[i].xfer.result.status, INSTRBUS_STATUS_CLAIM_LOST);
}

static void renewing_a_claim_stops_at_the_cap(void **state)
{
	const u64 cap = INSTRBUS_MAX_CLAIM_MS * MS;
	const struct job *other;
	u64 claimed_at;

	start_with_claim(2000);
	claimed_at = rig.sent_from;
	other = rig_queue(1, READ);
	while (!other->transmissions && rig.now < claimed_at + 2 * cap) {
		rig_queue(0, READ, .flags = INSTRBUS_REQ_IN_CLAIM, .claim_ms = 2000);
		rig_await_send();
		rig_wait(200 * MS);
		rig_say(REPLY);
	}
	assert_in_range(rig.sent_from - claimed_at, cap, cap + RIG_TIMEOUT);
}

static void a_claim_ends_on_release_and_with_its_client(void **state)
{
	for (int leaves = 0; leaves <= 1; leaves++) {
		start_with_claim(5000);
		queue_many(1, 1, 0);
		rig_wait(100 * MS);
		if (leaves)
			ib_bus_leave(&rig.bus, &rig.clients[0], rig.now);
		else
			ib_bus_release(&rig.bus, &rig.clients[0]);
		rig_wait(0);
		assert_int_equal(rig.sends, 2);
	}
}

static void an_atomic_batch_inside_a_claim_keeps_its_order(void **state)
{
	struct job *batch[2];

	start_with_claim(500);
	batch[0] = rig_job(hex(READ), (struct instrbus_request) { .claim_ms = 500 });
	batch[1] = rig_job(hex(READ), (struct instrbus_request) { .flags = INSTRBUS_REQ_IN_CLAIM });
	rig_submit_all(&rig.clients[0], batch, ARRAY_SIZE(batch));
	assert_ptr_equal(serve_next(), batch[0]);
	assert_ptr_equal(serve_next(), batch[1]);
}

static void an_urgent_request_does_not_split_its_clients_atomic_batch(void **state)
{
	const struct job *second;

	rig_start();
	rig_queue(0, READ, .claim_ms = 500);
	second = rig_queue(0, READ, .flags = INSTRBUS_REQ_IN_CLAIM);
	rig_await_send();
	queue_many(0, 1, INSTRBUS_REQ_URGENT);
	rig_say(REPLY);
	assert_ptr_equal(serve_next(), second);
}

static void cancelling_stops_retries_but_not_the_attempt(void **state)
{
	struct job *active, *waiting;

	rig_start();
	active = rig_queue(0, READ, .flags = INSTRBUS_REQ_REPEATABLE, .retries = 3);
	waiting = rig_queue(0, READ);
	rig_await_send();
	ib_bus_cancel(&rig.bus, &active->xfer, rig.now);
	ib_bus_cancel(&rig.bus, &waiting->xfer, rig.now);
	assert_ends(waiting, INTERRUPTED);
	assert_outcome(waiting, NOT_SENT);
	assert_ends(active, TIMEOUT);
	assert_int_equal(rig.sends, 1);
}

static void the_reply_to_a_client_that_left_goes_to_nobody_else(void **state)
{
	const struct job *other;

	rig_start();
	rig_ask("01 03 00 09 00 01");
	other = rig_queue(1, READ);
	ib_bus_leave(&rig.bus, &rig.clients[0], rig.now);
	rig_wait(100 * MS);
	rig_say("01 03 02 99 99");
	serve_next();
	assert_good_reply(other, hex(REPLY));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(clients_take_turns_however_much_they_queue),
		cmocka_unit_test(a_retry_waits_for_its_next_turn),
		cmocka_unit_test(urgent_requests_leave_the_others_one_turn_in_five),
		cmocka_unit_test(an_urgent_request_overtakes_its_own_clients),
		cmocka_unit_test(a_claim_keeps_even_urgent_requests_out),
		cmocka_unit_test(a_claim_expires),
		cmocka_unit_test(requests_without_their_claim_all_end_in_one_run),
		cmocka_unit_test(renewing_a_claim_stops_at_the_cap),
		cmocka_unit_test(a_claim_ends_on_release_and_with_its_client),
		cmocka_unit_test(an_atomic_batch_inside_a_claim_keeps_its_order),
		cmocka_unit_test(an_urgent_request_does_not_split_its_clients_atomic_batch),
		cmocka_unit_test(cancelling_stops_retries_but_not_the_attempt),
		cmocka_unit_test(the_reply_to_a_client_that_left_goes_to_nobody_else),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
