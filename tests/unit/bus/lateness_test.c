// SPDX-License-Identifier: GPL-2.0
/* Where replies do not name their sender, a late one is still never another's value. */
#include "dialects.h"
#include "x328.h"

#define SEEDS		60
#define REQUESTS	100
#define DEVICES		3
#define LATENESS	(10 * RIG_TIMEOUT)
#define MAX_OWED	64

/* Each device answers in order. */
static struct owed {
	struct bytes wire;
	u8 device;
	u64 due;
} owed[MAX_OWED];
static size_t owed_count;
static unsigned int sends_seen;

static u64 any_delay(void)
{
	if (dice_one_in(6))
		return RIG_TIMEOUT + dice_below((LATENESS - RIG_TIMEOUT) / MS) * MS;
	return (4 + dice_below(20)) * MS;
}

static void note_request(const struct dialogue *dialogue, u8 device)
{
	u64 due = rig.sent_until + any_delay();
	size_t at;

	if (sends_seen == rig.sends)
		return;
	sends_seen = rig.sends;
	for (size_t i = 0; i < owed_count; i++)
		if (owed[i].device == device)
			due = max(due, owed[i].due);
	assert_true(owed_count < MAX_OWED);
	for (at = owed_count++; at && owed[at - 1].due > due; at--)
		owed[at] = owed[at - 1];
	owed[at] = (struct owed) { dialogue->wire.reply, device, due };
}

static void play_until_ended(const struct job *job, const struct dialogue *dialogue, u8 device)
{
	while (!job->ended) {
		if (owed_count && owed[0].due < ib_bus_deadline(&rig.bus)) {
			rig.now = max(rig.now, owed[0].due);
			rig_deliver(owed[0].wire);
			memmove(owed, owed + 1, --owed_count * sizeof(*owed));
		} else {
			rig_run_until(ib_bus_deadline(&rig.bus));
		}
		note_request(dialogue, device);
	}
}

static void run(const struct dialect *dialect, unsigned int *good, unsigned int *doubted)
{
	rig_start_at(dialect->config, 9600, 10);
	owed_count = 0;
	sends_seen = 0;
	for (int i = 0; i < REQUESTS; i++) {
		const u8 device = dialect->direct ? 1 : 1 + dice_below(DEVICES);
		const struct dialogue dialogue = dialect->invent(device);
		const struct instrbus_request request = {
			.flags = dice_below(2) * INSTRBUS_REQ_REPEATABLE |
				 dice_below(2) * INSTRBUS_REQ_AFTER_DOUBT,
			.retries = dice_below(3),
		};
		const struct job *job = rig_submit(rig.clients, dialogue.said.request, request);

		play_until_ended(job, &dialogue, device);
		*doubted += job->xfer.result.status == INSTRBUS_STATUS_MAYBE_LATE;
		if (job->xfer.result.status != INSTRBUS_STATUS_OK)
			continue;
		assert_bytes(job_reply(job), dialogue.said.reply);
		++*good;
	}
}

static void no_late_reply_becomes_another_requests_value(void **state)
{
	for (const struct dialect *dialect = dialects; dialect->invent; dialect++) {
		unsigned int good = 0, doubted = 0;

		if (!ib_proto_find(dialect->config.protocol)->anonymous)
			continue;
		for (unsigned int seed = 0; seed < SEEDS; seed++) {
			dice_seed(seed);
			run(dialect, &good, &doubted);
		}
		assert_true(good > SEEDS * REQUESTS / 2);
		assert_true(doubted > SEEDS);
	}
}

static void x328_doubts_only_the_name_that_is_owed(void **state)
{
	const struct job *job;

	rig_start(.protocol = INSTRBUS_PROTO_X328);
	assert_ends(rig_tell("01?0MV", 0), TIMEOUT);
	job = rig_exchange("02?1MV", join(block("0MV>0001"), block("1MV>0002")));
	assert_good_reply(job, text("1MV>0002"));
	assert_int_equal(device_counter(1, LATE), 1);

	/* Only the unit that owes it can end the doubt. */
	assert_ends(rig_exchange("02?0MV", block("0MV>0003")), MAYBE_LATE);
	assert_ends(rig_exchange("01?0II", block("0II>4001")), OK);
	assert_ends(rig_exchange("02?0II", block("0II>4001")), OK);
	assert_ends(rig_exchange("03?0MV", block("0MV>0004")), OK);
}

static void a_late_reply_is_no_step_of_a_scroll(void **state)
{
	const struct job *job;

	rig_start(.protocol = INSTRBUS_PROTO_X328);
	assert_ends(rig_tell("01?1MV", 0), TIMEOUT);
	job = rig_exchange("02?0MV*2", block("0MV>0002"));
	rig_await_send();
	rig_hear(block("1MV>0001"));
	assert_ends(job, MAYBE_LATE);
}

static void a_late_step_of_a_scroll_can_have_any_name(void **state)
{
	const struct job *job;

	rig_start(.protocol = INSTRBUS_PROTO_X328);
	assert_ends(rig_exchange("00?0HR*2", block("0HR>0009")), TIMEOUT);
	assert_ends(rig_exchange("10?0MI", block("0MI>0018")), MAYBE_LATE);

	job = rig_tell("10?0MI", INSTRBUS_REQ_AFTER_DOUBT);
	rig_hear(block("0MI>0020"));
	assert_good_reply(job, text("0MI>0020"));
}

static void a_damaged_reply_pays_no_debt_while_one_is_owed(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_X328);
	assert_ends(rig_tell("01?0MV", 0), TIMEOUT);
	rig_wait(LATENESS - RIG_TIMEOUT);
	assert_ends(rig_exchange("02?0MV", flip(block("0MV>0001"), 48)), BAD_CHECK);
	rig_wait(LATENESS / 2);
	assert_ends(rig_exchange("03?0MV", block("0MV>0002")), MAYBE_LATE);
}

static void a_loopback_settles_a_dpr_stations_doubt(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_DPR);
	assert_ends(rig_tell("01,0204,0118,0,01,01,", 0), TIMEOUT);
	assert_ends(rig_exchange("01,0204,8A,D,44,", text("000001,44,\r\n")), MAYBE_LATE);
	assert_ends(rig_exchange("01,0204,8A,D,ok,", text("000001,44,\r\n000001,ok,\r\n")), OK);
	assert_ends(rig_exchange("02,0204,011A,0,01,01,", text("000001,17,\r\n")), OK);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_late_reply_becomes_another_requests_value),
		cmocka_unit_test(x328_doubts_only_the_name_that_is_owed),
		cmocka_unit_test(a_late_reply_is_no_step_of_a_scroll),
		cmocka_unit_test(a_late_step_of_a_scroll_can_have_any_name),
		cmocka_unit_test(a_damaged_reply_pays_no_debt_while_one_is_owed),
		cmocka_unit_test(a_loopback_settles_a_dpr_stations_doubt),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
