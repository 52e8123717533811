// SPDX-License-Identifier: GPL-2.0
/* Which settings and requests a bus takes, and what a change of settings does. */
#include "rig.h"

#define READ	"01 03 00 00 00 01"

static void bad_settings_are_refused(void **state)
{
	static const struct {
		int error;
		struct instrbus_config config;
	} cases[] = {
		{ EPROTONOSUPPORT, { .protocol = 200 } },
		{ EINVAL, { .flags = 0x80000000 } },
		{ EINVAL, { .role = INSTRBUS_ROLE_RING_NODE + 1 } },
		{ EINVAL, { .flow = INSTRBUS_FLOW_RTSCTS + 1 } },
		{ EINVAL, { .soft_parity = INSTRBUS_PARITY_ODD + 1 } },
		{ EINVAL, { .latency_us = 1000001 } },
		{ EINVAL, { .lateness_ms = 10 * INSTRBUS_MAX_TIMEOUT_MS + 1 } },
		{ EINVAL, { .role = INSTRBUS_ROLE_SLAVE, .turnaround_ms = 1 } },
		{ EINVAL, { .role = INSTRBUS_ROLE_MONITOR, .lateness_ms = 1 } },
		{ EINVAL, { .end_silence_ms = 1 } },
		{ EINVAL, { .start = "$" } },
		{ EINVAL, { .reserved[33] = 1 } },
		{ EINVAL, { .flags = INSTRBUS_CONFIG_ADDRESSED } },
		{ EINVAL, { .protocol = INSTRBUS_PROTO_X328, .end = "\r", .end_len = 1 } },
		{ EINVAL, { .protocol = INSTRBUS_PROTO_TEXT, .end = "\r\n", .end_len = 1 } },
		{ EINVAL, { .protocol = INSTRBUS_PROTO_TEXT, .end = "\r\n", .end_len = 3 } },
		{ EINVAL, { .protocol = INSTRBUS_PROTO_TEXT, .end_silence_ms = 60001 } },
		{ EINVAL, { .protocol = INSTRBUS_PROTO_DRUCK, .end = ";", .end_len = 1 } },
		{ EINVAL, { .protocol = INSTRBUS_PROTO_DRUCK, .role = INSTRBUS_ROLE_RING_NODE } },
		{ EINVAL, { INSTRBUS_CONFIG_END_DEVICE, INSTRBUS_PROTO_DRUCK } },
		{ EOPNOTSUPP, { INSTRBUS_CONFIG_ECHO, INSTRBUS_PROTO_DRUCK } },
		{ EOPNOTSUPP, { .role = INSTRBUS_ROLE_RING_NODE } },
		{ EOPNOTSUPP, { .flow = INSTRBUS_FLOW_XONXOFF } },
		{ EOPNOTSUPP, { .soft_parity = INSTRBUS_PARITY_EVEN } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(-ib_bus_check_config(&cases[i].config), cases[i].error);
}

static int prepare(size_t len, struct instrbus_request request)
{
	return -ib_bus_prepare(&rig.bus, &rig_job((struct bytes) { len, { 1, 3 } }, request)->xfer);
}

static void bad_requests_are_refused(void **state)
{
	static const struct instrbus_request invalid[] = {
		{ .flags = INSTRBUS_REQ_RESUME << 1 },
		{ .timeout_ms = INSTRBUS_MAX_TIMEOUT_MS + 1 },
		{ .retries = INSTRBUS_MAX_RETRIES + 1 },
		{ .pause_us = INSTRBUS_MAX_PAUSE_US + 1 },
		{ .claim_ms = INSTRBUS_MAX_CLAIM_MS + 1 },
		{ .reserved[4] = 1 },
	};
	const struct instrbus_request plain = {};

	rig_start();
	for (size_t i = 0; i < ARRAY_SIZE(invalid); i++)
		assert_int_equal(prepare(6, invalid[i]), EINVAL);
	assert_int_equal(prepare(1, plain), EBADMSG);
	assert_int_equal(prepare(2, plain), 0);
	assert_int_equal(prepare(254, plain), 0);
	assert_int_equal(prepare(255, plain), EBADMSG);
}

static void each_role_sends_only_what_it_may(void **state)
{
	const struct instrbus_request answer = { .flags = INSTRBUS_REQ_ANSWER }, plain = {};

	rig_start();
	assert_int_equal(prepare(6, answer), EOPNOTSUPP);
	rig_start(.role = INSTRBUS_ROLE_SLAVE);
	assert_int_equal(prepare(6, plain), EOPNOTSUPP);
	assert_int_equal(prepare(6, (struct instrbus_request) { 0, answer.flags, .claim_ms = 1 }),
			 EINVAL);
	rig_start(.role = INSTRBUS_ROLE_MONITOR);
	assert_int_equal(prepare(6, plain), EOPNOTSUPP);
	assert_int_equal(prepare(6, answer), EOPNOTSUPP);
}

static void new_settings_end_every_transfer_but_no_doubt(void **state)
{
	const struct instrbus_config config = { .turnaround_ms = 50 };
	const struct job *active, *waiting, *next;

	rig_start();
	active = rig_ask(READ);
	waiting = rig_queue(1, READ);
	ib_bus_configure(&rig.bus, &config, &rig.format, rig.now);
	assert_ends(active, RECONFIGURED);
	assert_outcome(active, UNKNOWN);
	assert_ends(waiting, RECONFIGURED);
	assert_outcome(waiting, NOT_SENT);

	next = rig_ask(READ);
	rig_say("01 03 02 00 12");
	assert_ends(next, MAYBE_LATE);
	assert_int_equal(port_counter(REQUESTS), 2);
}

static void a_new_role_starts_the_counters_afresh(void **state)
{
	const struct instrbus_config config = { .role = INSTRBUS_ROLE_MONITOR };

	rig_start();
	rig_ask(READ);
	ib_bus_configure(&rig.bus, &config, &rig.format, rig.now);
	assert_int_equal(port_counter(REQUESTS), 0);
	assert_int_equal(device_counter(1, REQUESTS), 0);
}

static void the_latency_sets_how_long_a_frame_may_pause(void **state)
{
	for (u64 pause = 190 * MS; pause <= 210 * MS; pause += 20 * MS) {
		rig_start(.role = INSTRBUS_ROLE_SLAVE, .latency_us = 200000);
		rig_deliver(hex("01 03 00 00"));
		rig_wait(pause);
		rig_deliver(hex("00 01 84 0A"));
		assert_int_equal(rig.requests.count, pause < 200 * MS);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(bad_settings_are_refused),
		cmocka_unit_test(bad_requests_are_refused),
		cmocka_unit_test(each_role_sends_only_what_it_may),
		cmocka_unit_test(new_settings_end_every_transfer_but_no_doubt),
		cmocka_unit_test(a_new_role_starts_the_counters_afresh),
		cmocka_unit_test(the_latency_sets_how_long_a_frame_may_pause),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
