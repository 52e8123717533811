// SPDX-License-Identifier: GPL-2.0
/*
 * Bytes, time, submissions, cancellations and departures in random order. The rig
 * watches for spinning, t3.5 and double endings; the rest is checked at the end.
 */
#include "dialects.h"
#include "rig.h"

#define SEEDS	150
#define STEPS	500
#define CLIENTS	4

static const struct dialect *dialect;
static struct dialogue latest;

static bool is_modbus(void)
{
	return dialect->config.protocol <= INSTRBUS_PROTO_MODBUS_ASCII;
}

static void change_subject(void)
{
	latest = dialect->invent(dice_below(3));
}

/* Bytes of any value, and pieces of what the protocol says. */
static struct bytes garble(struct bytes bytes)
{
	const struct bytes pool = join(latest.wire.request, latest.wire.reply);

	bytes = slice(bytes, 0, 1 + dice_below(bytes.len + 4));
	for (unsigned int n = dice_below(3); n--;)
		bytes.data[dice_below(bytes.len)] = pool.data[dice_below(pool.len)];
	if (dice_one_in(4))
		bytes = join(bytes, slice(pool, dice_below(pool.len), pool.len));
	return slice(bytes, 0, 600);
}

static struct ib_queue *any_client(void)
{
	return &rig.clients[dice_below(CLIENTS)];
}

static struct instrbus_request any_request(void)
{
	struct instrbus_request request = { .tag = rig.bus.overheard.id };

	request.timeout_ms = 1 + dice_below(200);
	if (ib_bus_can_serve(&rig.bus)) {
		request.flags = dice_one_in(4) ? INSTRBUS_REQ_EVENT : INSTRBUS_REQ_ANSWER;
		return request;
	}
	for (u32 flag = 1; flag <= INSTRBUS_REQ_RESUME; flag <<= 1)
		request.flags |= dice_one_in(4) ? flag : 0;
	request.flags &= ~(INSTRBUS_REQ_ANSWER | INSTRBUS_REQ_EVENT);
	request.retries = dice_below(3);
	request.pause_us = dice_one_in(5) ? dice_below(50000) : 0;
	request.claim_ms = dice_one_in(5) ? dice_below(200) : 0;
	return request;
}

static struct bytes any_payload(void)
{
	struct bytes payload = ib_bus_can_serve(&rig.bus) ? latest.said.reply : latest.said.request;

	if (!dice_one_in(4))
		return payload;
	if (dialect->oddity && dice_one_in(2))
		return text(dialect->oddity);
	if (!is_modbus())
		return garble(payload);
	payload = dice_bytes(2 + dice_below(dice_one_in(8) ? 253 : 12));
	payload.data[1] %= 48;
	return payload;
}

static void submit(void)
{
	const struct instrbus_request request = any_request();
	struct bytes payload;

	change_subject();
	payload = any_payload();
	if (rig.job_count < RIG_JOBS && !rig_refusal(payload, request.flags))
		rig_submit(any_client(), payload, request);
}

static void hear_frame(void)
{
	struct bytes wire;

	if (dice_one_in(4))
		change_subject();
	wire = dice_one_in(3) ? latest.wire.request : latest.wire.reply;
	rig_deliver(dice_one_in(4) ? dice_corrupt(wire) : wire);
}

/* In Modbus it is intact, but of any length. */
static void hear_nonsense(void)
{
	struct bytes payload = dice_bytes(2 + dice_below(12));

	payload.data[0] %= 3;
	payload.data[1] %= 48;
	if (is_modbus())
		rig_deliver(rig_frame(payload));
	else
		rig_deliver(garble(dice_one_in(2) ? latest.wire.request : latest.wire.reply));
}

static void hear_signal(void)
{
	static const char *const signals[] = { "\021", "\021", "\023", "\006", "\025", "!1\r" };

	rig_deliver(text(signals[dice_below(ARRAY_SIZE(signals))]));
}

static void change_backlog(void)
{
	ib_bus_set_backlog(&rig.bus, dice_one_in(4));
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
	if (!is_modbus())
		return;
	assert_int_equal(job->reply[0], job->payload.data[0]);
	assert_int_equal(job->reply[1] & 0x7f, job->payload.data[1]);
}

static struct instrbus_config any_config(u8 role)
{
	struct instrbus_config config = dialect->config;

	config.role = role;
	if (dice_one_in(4) && !ib_proto_find(config.protocol)->duplex)
		config.flags |= INSTRBUS_CONFIG_ECHO;
	if (role == INSTRBUS_ROLE_RING_NODE && dice_one_in(2))
		config.flags |= INSTRBUS_CONFIG_END_DEVICE;
	if (dice_one_in(2))
		config.flow = config.protocol && dice_one_in(2) ? INSTRBUS_FLOW_XONXOFF :
								  INSTRBUS_FLOW_RTSCTS;
	return config;
}

/* With nothing left to do, only a node that must watch CTS wakes up. */
static void check_idle(void)
{
	const bool held_frame = rig.held_frame && !rig.bus.flow.signal_queued;

	ib_bus_set_backlog(&rig.bus, false);
	rig.driver_room = 4096;
	rig_let_driver_go();
	rig_deliver(text("\021"));
	rig_wait(10000 * MS);
	assert_false(held_frame);
	assert_int_equal(rig.bus.relay.len, 0);
	if (rig.bus.config.role != INSTRBUS_ROLE_RING_NODE ||
	    rig.bus.config.flow != INSTRBUS_FLOW_RTSCTS)
		assert_int_equal(ib_bus_deadline(&rig.bus), IB_NEVER);
}

static void shake(u8 role, unsigned int seed)
{
	static void (*const steps[])(void) = {
		submit, submit, submit, hear_frame, hear_frame, hear_frame, hear_nonsense,
		hear_echo, hear_noise, pass_time, pass_time, pass_time, pass_time, pass_time,
		pass_time, pass_time, cancel, leave, change_driver, hear_signal, change_backlog,
	};

	dice_seed(seed);
	rig_start_at(any_config(role), dice_one_in(2) ? 9600 : 115200, 11);
	ib_bus_serve(&rig.bus, dialect->direct ? INSTRBUS_NO_ADDRESS : 1, 0);
	change_subject();
	for (unsigned int i = 0; i < STEPS; i++)
		steps[dice_below(ARRAY_SIZE(steps))]();
	if (dice_one_in(4))
		ib_bus_abort(&rig.bus, INSTRBUS_STATUS_DETACHED, rig.now);

	for (size_t i = 0; i < rig.job_count; i++)
		check_result(&rig.jobs[i]);
	check_idle();
}

static void shake_role(u8 role)
{
	for (dialect = dialects; dialect->invent; dialect++) {
		if (role == INSTRBUS_ROLE_RING_NODE &&
		    !(dialect->config.flags & INSTRBUS_CONFIG_ADDRESSED))
			continue;
		for (unsigned int seed = 0; seed < SEEDS; seed++)
			shake(role, seed);
	}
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

static void a_ring_node_keeps_its_promises(void **state)
{
	shake_role(INSTRBUS_ROLE_RING_NODE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_master_keeps_its_promises),
		cmocka_unit_test(a_slave_keeps_its_promises),
		cmocka_unit_test(a_monitor_keeps_its_promises),
		cmocka_unit_test(a_ring_node_keeps_its_promises),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
