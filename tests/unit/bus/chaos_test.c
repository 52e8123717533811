// SPDX-License-Identifier: GPL-2.0
/*
 * Bytes, time, submissions, cancellations and departures in random order. The rig
 * watches for spinning, t3.5 and double endings; the rest is checked at the end.
 */
#include "dice.h"
#include "rig.h"

#define SEEDS	400
#define STEPS	500
#define CLIENTS	4

static struct exchange latest;

static struct ib_queue *any_client(void)
{
	return &rig.clients[dice_below(CLIENTS)];
}

static struct instrbus_request any_request(void)
{
	struct instrbus_request request = { .tag = rig.bus.overheard.id };

	request.timeout_ms = 1 + dice_below(200);
	if (rig.bus.config.role == INSTRBUS_ROLE_SLAVE) {
		request.flags = INSTRBUS_REQ_ANSWER;
		return request;
	}
	for (u32 flag = 1; flag < INSTRBUS_REQ_ANSWER; flag <<= 1)
		request.flags |= dice_one_in(4) ? flag : 0;
	request.retries = dice_below(3);
	request.pause_us = dice_one_in(5) ? dice_below(50000) : 0;
	request.claim_ms = dice_one_in(5) ? dice_below(200) : 0;
	return request;
}

static void submit(void)
{
	struct bytes payload;

	if (rig.job_count == RIG_JOBS || rig.bus.config.role == INSTRBUS_ROLE_MONITOR)
		return;
	latest = dice_exchange(dice_below(3));
	payload = latest.request;
	if (dice_one_in(4)) {
		payload = dice_bytes(2 + dice_below(dice_one_in(8) ? 253 : 12));
		payload.data[1] %= 48;
	}
	rig_submit(any_client(), payload, any_request());
}

static void hear_frame(void)
{
	struct bytes wire;

	if (dice_one_in(4))
		latest = dice_exchange(dice_below(3));
	wire = rig_frame(dice_one_in(3) ? latest.request : latest.reply);
	rig_deliver(dice_one_in(4) ? dice_spoil(wire) : wire);
}

/* Intact, but of any length. */
static void hear_nonsense(void)
{
	struct bytes payload = dice_bytes(2 + dice_below(12));

	payload.data[0] %= 3;
	payload.data[1] %= 48;
	rig_deliver(rig_frame(payload));
}

static void hear_echo(void)
{
	rig_deliver(rig.sent);
}

static void hear_noise(void)
{
	const struct bytes noise = dice_bytes(dice_below(dice_one_in(10) ? 520 : 6));
	u8 errors[sizeof(noise.data)];

	for (size_t i = 0; i < noise.len; i++)
		errors[i] = dice_one_in(8) ? dice_below(IB_CHAR_OVERRUN + 1) : IB_CHAR_GOOD;
	rig_deliver_flagged(noise, errors);
}

static void pass_time(void)
{
	rig_wait(dice_below(dice_one_in(4) ? 400000 : 20000) * US);
}

static void cancel(void)
{
	const size_t age = 1 + dice_below(8);
	struct job *job;

	if (age > rig.job_count)
		return;
	job = &rig.jobs[rig.job_count - age];
	if (!job->ended)
		ib_bus_cancel(&rig.bus, &job->xfer, rig.now);
}

static void leave(void)
{
	struct ib_queue *client = any_client();

	if (dice_one_in(2)) {
		ib_bus_release(&rig.bus, client);
		return;
	}
	ib_bus_leave(&rig.bus, client, rig.now);
	assert_true(list_empty(&client->turn));
	assert_ptr_not_equal(rig.bus.turns.claimant, client);
	for (size_t i = 0; i < rig.job_count; i++)
		assert_true(rig.jobs[i].ended || rig.jobs[i].xfer.queue != client);
}

static void change_driver(void)
{
	static const size_t rooms[] = { 0, 3, 16, 4096, 4096, 4096 };

	rig.driver_room = rooms[dice_below(ARRAY_SIZE(rooms))];
	if (rig.bus.config.flow && dice_one_in(4))
		rig.driver_holds = true;
	else
		rig_let_driver_go();
}

static void check_result(const struct job *job)
{
	const struct instrbus_request *request = &job->xfer.request;
	const struct instrbus_frame *result = &job->xfer.result;
	const bool repeatable = request->flags & INSTRBUS_REQ_REPEATABLE;

	rig_finish(job);
	assert_in_range(job->transmissions, 0, repeatable ? 1 + request->retries : 1);
	assert_int_equal(result->attempts, job->transmissions);
	assert_int_equal(result->outcome == INSTRBUS_OUTCOME_NOT_SENT, !job->transmissions);
	if (result->status != INSTRBUS_STATUS_OK || result->outcome == INSTRBUS_OUTCOME_SENT)
		return;
	assert_outcome(job, ANSWERED);
	assert_int_equal(job->reply[0], job->payload.data[0]);
	assert_int_equal(job->reply[1] & 0x7f, job->payload.data[1]);
}

static struct instrbus_config any_config(u8 role)
{
	struct instrbus_config config = { .role = role, .protocol = dice_below(2) };

	config.flags = dice_one_in(4) ? INSTRBUS_CONFIG_ECHO : 0;
	config.flow = dice_one_in(4) ? INSTRBUS_FLOW_RTSCTS : INSTRBUS_FLOW_NONE;
	return config;
}

static void shake(u8 role, unsigned int seed)
{
	static void (*const steps[])(void) = {
		submit, submit, submit, hear_frame, hear_frame, hear_frame, hear_nonsense,
		hear_echo, hear_noise, pass_time, pass_time, pass_time, pass_time, pass_time,
		pass_time, pass_time, cancel, leave, change_driver,
	};

	dice_seed(seed);
	rig_start_at(any_config(role), dice_one_in(2) ? 9600 : 115200, 11);
	latest = dice_exchange(1);
	for (unsigned int i = 0; i < STEPS; i++)
		steps[dice_below(ARRAY_SIZE(steps))]();
	if (dice_one_in(4))
		ib_bus_abort(&rig.bus, INSTRBUS_STATUS_DETACHED, rig.now);

	for (size_t i = 0; i < rig.job_count; i++)
		check_result(&rig.jobs[i]);
	rig_wait(2000 * MS);
	assert_int_equal(ib_bus_deadline(&rig.bus), IB_NEVER);
	assert_int_equal(rig.held, 0);
}

static void shake_role(u8 role)
{
	for (unsigned int seed = 0; seed < SEEDS; seed++)
		shake(role, seed);
}

static void a_master_keeps_its_promises(void **state)
{
	shake_role(INSTRBUS_ROLE_MASTER);
}

static void a_slave_keeps_its_promises(void **state)
{
	shake_role(INSTRBUS_ROLE_SLAVE);
}

static void a_monitor_keeps_its_promises(void **state)
{
	shake_role(INSTRBUS_ROLE_MONITOR);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_master_keeps_its_promises),
		cmocka_unit_test(a_slave_keeps_its_promises),
		cmocka_unit_test(a_monitor_keeps_its_promises),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
