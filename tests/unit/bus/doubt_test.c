// SPDX-License-Identifier: GPL-2.0
/* Replies that come late or belong to somebody else are never passed off as good. */
#include "dice.h"
#include "rig.h"

#define READ_A		"01 03 00 00 00 01"
#define REPLY_A		"01 03 02 AA AA"
#define READ_B		"01 03 00 07 00 01"
#define REPLY_B		"01 03 02 BB BB"
#define READ_TWO	"01 03 00 00 00 02"
#define REPLY_TWO	"01 03 04 00 01 00 02"

static const struct job *exchange(const char *request, const char *reply)
{
	const struct job *job = rig_ask(request);

	rig_say(reply);
	return job;
}

static void start_in_doubt(void)
{
	rig_start();
	assert_ends(rig_ask(READ_A), TIMEOUT);
}

static void a_late_reply_is_not_credited_to_the_next_request(void **state)
{
	const struct job *job;

	start_in_doubt();
	job = exchange(READ_B, REPLY_A);
	assert_ends(job, MAYBE_LATE);
	assert_outcome(job, UNKNOWN);
	assert_int_equal(device_counter(1, DOUBTFUL), 1);
}

static void a_late_exception_is_not_credited_either(void **state)
{
	start_in_doubt();
	assert_ends(exchange(READ_TWO, "01 83 02"), MAYBE_LATE);
}

static void several_replies_may_be_owed_with_silences_between(void **state)
{
	start_in_doubt();
	assert_ends(rig_ask(READ_A), TIMEOUT);
	rig_say(REPLY_A);
	rig_wait(RIG_TIMEOUT);
	assert_ends(exchange(READ_B, REPLY_A), MAYBE_LATE);
	assert_ends(exchange(READ_A, REPLY_B), MAYBE_LATE);
}

static void a_retry_takes_either_reply_but_leaves_a_doubt(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_queue(0, READ_A, .flags = INSTRBUS_REQ_REPEATABLE, .retries = 1);
	rig_await_send();
	rig_await_send();
	rig_say(REPLY_A);
	assert_good_reply(job, hex(REPLY_A));
	assert_ends(exchange(READ_B, REPLY_A), MAYBE_LATE);
}

static void a_retry_does_not_take_another_transfers_reply(void **state)
{
	const struct job *job;

	start_in_doubt();
	job = rig_queue(0, READ_B, .flags = INSTRBUS_REQ_REPEATABLE, .retries = 1);
	rig_await_send();
	rig_await_send();
	rig_say(REPLY_A);
	assert_ends(job, MAYBE_LATE);
}

static void a_reply_of_another_shape_ends_the_doubt(void **state)
{
	const struct job *job;

	start_in_doubt();
	job = exchange(READ_TWO, REPLY_A);
	rig_say(REPLY_TWO);
	assert_good_reply(job, hex(REPLY_TWO));
	assert_int_equal(job->xfer.result.flags, INSTRBUS_FRAME_LATE);
	assert_int_equal(device_counter(1, LATE), 1);
	assert_good_reply(exchange(READ_B, REPLY_B), hex(REPLY_B));
}

static void the_doubt_lasts_ten_timeouts(void **state)
{
	start_in_doubt();
	rig_wait(9 * RIG_TIMEOUT);
	assert_ends(exchange(READ_B, REPLY_A), MAYBE_LATE);

	start_in_doubt();
	rig_wait(12 * RIG_TIMEOUT);
	assert_ends(exchange(READ_B, REPLY_B), OK);
}

static void the_maximum_lateness_can_be_set(void **state)
{
	rig_start(.lateness_ms = 20000);
	assert_ends(rig_ask(READ_A), TIMEOUT);
	rig_wait(19000 * MS);
	assert_ends(exchange(READ_B, REPLY_A), MAYBE_LATE);
}

static void the_doubt_is_about_one_device(void **state)
{
	start_in_doubt();
	assert_ends(exchange("02 03 00 00 00 01", "02 03 02 00 00"), OK);
	assert_ends(exchange(READ_B, REPLY_A), MAYBE_LATE);
}

static void a_request_can_wait_out_the_doubt(void **state)
{
	const struct job *job;
	u64 timed_out_at;

	start_in_doubt();
	timed_out_at = rig.now;
	job = rig_queue(0, READ_B, .flags = INSTRBUS_REQ_AFTER_DOUBT);
	rig_await_send();
	assert_in_range(rig.sent_from - timed_out_at, 9 * RIG_TIMEOUT, 12 * RIG_TIMEOUT);
	rig_say(REPLY_B);
	assert_good_reply(job, hex(REPLY_B));
}

static void another_slaves_reply_is_dropped_and_the_timeout_runs_on(void **state)
{
	const struct job *job;

	rig_start();
	job = exchange(READ_A, "02 03 02 00 12");
	assert_ends(job, TIMEOUT);
	assert_time(job->ended_at, rig.sent_until + RIG_TIMEOUT);
	assert_int_equal(job->xfer.result.flags, INSTRBUS_FRAME_FOREIGN);
	assert_int_equal(device_counter(2, FOREIGN_REPLIES), 1);
}

static void a_reply_of_the_wrong_length_is_not_the_answer(void **state)
{
	const struct job *job;

	rig_start();
	job = exchange(READ_A, REPLY_TWO);
	rig_say(REPLY_A);
	assert_good_reply(job, hex(REPLY_A));
	assert_ends(exchange(READ_A, REPLY_TWO), IRREGULAR);
}

static void the_reply_to_another_master_is_not_credited(void **state)
{
	const struct job *job;

	rig_start();
	job = exchange(READ_A, READ_B);
	rig_say(REPLY_B);
	assert_ends(job, MAYBE_LATE);
	assert_int_equal(device_counter(1, FOREIGN_REQUESTS), 1);
}

static void our_reply_does_not_settle_what_another_master_asked_since(void **state)
{
	const struct job *job;

	rig_start();
	job = exchange(READ_TWO, READ_B);
	rig_say(REPLY_TWO);
	assert_good_reply(job, hex(REPLY_TWO));
	assert_ends(exchange(READ_A, REPLY_B), MAYBE_LATE);
}

/* Answers in order, and each register holds its own number. */
struct slow_slave {
	bool queues;
	unsigned int requests_seen;
	size_t first, last;
	struct {
		u64 due;
		struct bytes wire;
	} backlog[64];
};

static struct bytes true_reply(struct bytes request)
{
	const u8 head[] = { 1, 3, 2 * request.data[5] };
	struct bytes reply = bytes_of(head, sizeof(head));

	for (unsigned int i = 0; i < request.data[5]; i++)
		reply = join(reply, slice(request, 2, 4));
	return reply;
}

static void slow_slave_take_request(struct slow_slave *slave)
{
	static const u64 delays[] = { 1.1 * RIG_TIMEOUT, 2.5 * RIG_TIMEOUT, 8 * RIG_TIMEOUT };
	const struct bytes wire = rtu_frame(true_reply(rig.sent));
	const u64 delay = dice_one_in(20) ? delays[dice_below(ARRAY_SIZE(delays))] : 5 * MS;
	const size_t slot = slave->last % ARRAY_SIZE(slave->backlog);

	slave->requests_seen = rig.sends;
	if (!slave->queues && slave->first != slave->last)
		return;
	assert_true(++slave->last - slave->first <= ARRAY_SIZE(slave->backlog));
	slave->backlog[slot].due = rig.sent_until + delay;
	slave->backlog[slot].wire = dice_one_in(20) ? dice_corrupt(wire) : wire;
}

static void slow_slave_serve(struct slow_slave *slave, const struct job *job)
{
	while (!job->ended) {
		const size_t slot = slave->first % ARRAY_SIZE(slave->backlog);

		rig_wait(8 * MS);
		if (slave->requests_seen != rig.sends) {
			slow_slave_take_request(slave);
		} else if (slave->first != slave->last && rig.now >= slave->backlog[slot].due) {
			rig_deliver(slave->backlog[slot].wire);
			slave->first++;
		}
	}
}

/* After a failure the caller reads another length, as the library does. */
static void poll_slow_slave(bool queues)
{
	struct instrbus_request request = { .flags = INSTRBUS_REQ_REPEATABLE };
	struct slow_slave slave = { .queues = queues };
	unsigned int good = 0, failures_in_a_row = 0;

	rig_start();
	dice_seed(queues);
	for (unsigned int n = 0; n < 10000; n++) {
		const u8 read[] = { 1, 3, n >> 8, n, 0, 1 + failures_in_a_row % 100 };
		const struct job *job;

		request.retries = dice_below(2);
		job = rig_submit(rig.clients, bytes_of(read, sizeof(read)), request);
		slow_slave_serve(&slave, job);
		failures_in_a_row = job->xfer.result.status ? failures_in_a_row + 1 : 0;
		if (failures_in_a_row)
			continue;
		assert_bytes(job_reply(job), true_reply(job->payload));
		good++;
	}
	assert_in_range(good, 6000, 9900);
}

static void no_wrong_value_from_a_slave_that_queues_requests(void **state)
{
	poll_slow_slave(true);
}

static void no_wrong_value_from_a_slave_that_ignores_requests(void **state)
{
	poll_slow_slave(false);
}

/* Each reply takes eight timeouts, so the second comes sixteen after its request. */
static void a_backlog_keeps_the_doubt_alive(void **state)
{
	const struct job *job;

	rig_start();
	assert_ends(rig_ask("01 03 00 00 00 01"), TIMEOUT);
	assert_ends(rig_ask("01 03 00 01 00 01"), TIMEOUT);
	rig_wait(6 * RIG_TIMEOUT);
	rig_say("01 03 02 00 00");
	rig_wait(8 * RIG_TIMEOUT);
	job = rig_ask("01 03 00 02 00 01");
	rig_say("01 03 02 00 01");
	assert_ends(job, MAYBE_LATE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_backlog_keeps_the_doubt_alive),
		cmocka_unit_test(a_late_reply_is_not_credited_to_the_next_request),
		cmocka_unit_test(a_late_exception_is_not_credited_either),
		cmocka_unit_test(several_replies_may_be_owed_with_silences_between),
		cmocka_unit_test(a_retry_takes_either_reply_but_leaves_a_doubt),
		cmocka_unit_test(a_retry_does_not_take_another_transfers_reply),
		cmocka_unit_test(a_reply_of_another_shape_ends_the_doubt),
		cmocka_unit_test(the_doubt_lasts_ten_timeouts),
		cmocka_unit_test(the_maximum_lateness_can_be_set),
		cmocka_unit_test(the_doubt_is_about_one_device),
		cmocka_unit_test(a_request_can_wait_out_the_doubt),
		cmocka_unit_test(another_slaves_reply_is_dropped_and_the_timeout_runs_on),
		cmocka_unit_test(a_reply_of_the_wrong_length_is_not_the_answer),
		cmocka_unit_test(the_reply_to_another_master_is_not_credited),
		cmocka_unit_test(our_reply_does_not_settle_what_another_master_asked_since),
		cmocka_unit_test(no_wrong_value_from_a_slave_that_queues_requests),
		cmocka_unit_test(no_wrong_value_from_a_slave_that_ignores_requests),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
