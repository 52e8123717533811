// SPDX-License-Identifier: GPL-2.0
/* A port ends while its request is stuck or not yet answered. */
#include "x328.h"

#define SECOND		(1000 * MS)

#define READ_100	"01 03 00 64 00 01"
#define READ_200	"01 03 00 C8 00 01"
#define IS_100		"01 03 02 00 64"

static void reattach(u64 pause)
{
	static struct ib_memory kept;

	rig_detach(&kept);
	rig.now += pause;
	rig_attach(rig.bus.config, rig.format);
	if (rig.now < ib_memory_expiry(&kept))
		ib_bus_restore(&rig.bus, &kept, rig.now);
}

static void a_reply_within_its_timeout_is_marked(void **state)
{
	const struct job *job;
	u64 asked_at;

	rig_start(.lateness_ms = 1000);
	rig_queue(0, READ_100, .timeout_ms = 5000);
	rig_await_send();
	asked_at = rig.now;
	reattach(100 * MS);
	job = rig_queue(0, READ_200, .timeout_ms = 5000);
	rig_run_until(asked_at + 3 * SECOND);
	rig_say(IS_100);
	assert_ends(job, MAYBE_LATE);
}

/* Another descriptor keeps the tty open, so no close drops the bytes. */
static void get_stuck(void)
{
	rig_start(.flow = INSTRBUS_FLOW_RTSCTS);
	rig.driver_holds = true;
	rig.driver_cannot_discard = true;
	assert_ends(rig_queue(0, READ_100), STALLED);
	rig_wait(100 * SECOND);
	rig_configure(rig.bus.config, rig.format);
}

static void a_request_that_is_still_stuck_is_still_owed_its_reply(void **state)
{
	const struct job *job;

	get_stuck();
	reattach(3600 * SECOND);
	reattach(3600 * SECOND);
	job = rig_queue(0, READ_200);
	rig_wait(100 * MS);
	rig_let_driver_go();
	rig_await_send();
	rig_say(IS_100);
	assert_ends(job, MAYBE_LATE);
}

static void a_request_that_has_just_come_unstuck_is_owed_its_reply(void **state)
{
	const struct job *job;

	get_stuck();
	reattach(3600 * SECOND);
	rig_let_driver_go();
	rig_wait(20 * MS);
	job = rig_queue(0, READ_200);
	rig_await_send();
	rig_say(IS_100);
	assert_ends(job, MAYBE_LATE);
}

static u64 wait_after_the_reply(u8 protocol, const char *request, struct bytes reply)
{
	rig_start(.protocol = protocol);
	rig_submit(rig.clients, text(request), (struct instrbus_request) { .timeout_ms = 1000 });
	rig_await_send();
	reattach(0);
	rig_submit(rig.clients, text(request),
		   (struct instrbus_request) { .flags = INSTRBUS_REQ_AFTER_DOUBT });
	rig_wait(100 * MS);
	rig_hear(reply);
	rig_await_send();
	return rig.sent_from - rig.last_heard;
}

static void the_due_reply_frees_a_request_that_waits_out_the_doubt(void **state)
{
	assert_in_range(wait_after_the_reply(INSTRBUS_PROTO_X328, "01?0MV", block("0MV>0001")),
			0, 100 * MS);
}

/* The doubt lasts for the timeout of 1 s, and then for ten timeouts more. */
static void an_unchecked_reply_ends_no_wait(void **state)
{
	assert_in_range(wait_after_the_reply(INSTRBUS_PROTO_DRUCK, "?", text("12.5\r\n")),
			11 * SECOND, 12 * SECOND);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_reply_within_its_timeout_is_marked),
		cmocka_unit_test(a_request_that_is_still_stuck_is_still_owed_its_reply),
		cmocka_unit_test(a_request_that_has_just_come_unstuck_is_owed_its_reply),
		cmocka_unit_test(the_due_reply_frees_a_request_that_waits_out_the_doubt),
		cmocka_unit_test(an_unchecked_reply_ends_no_wait),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
