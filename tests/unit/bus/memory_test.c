// SPDX-License-Identifier: GPL-2.0
/* What a line is owed outlasts its port and its settings. */
#include "dialects.h"
#include "x328.h"

#define LATENESS	(10 * RIG_TIMEOUT)
#define SECOND		(1000 * MS)
#define SEEDS		30
#define ROUNDS		100
#define MAX_OWED	64

#define CONFIG(...)	((struct instrbus_config) { __VA_ARGS__ })
#define AT(baud)	((struct ib_format) { baud, 10, 8 })
#define RTU		CONFIG(.protocol = INSTRBUS_PROTO_RTU)
#define X328		CONFIG(.protocol = INSTRBUS_PROTO_X328)

/* Register 100 holds 100, and register 200 holds 200. */
#define READ_100	"01 03 00 64 00 01"
#define READ_200	"01 03 00 C8 00 01"
#define IS_100		"01 03 02 00 64"
#define IS_200		"01 03 02 00 C8"

static struct ib_memory kept;

/* As the module does, this drops a memory at its expiry. */
static void reattach_as(struct instrbus_config config, u32 baud, u64 pause)
{
	rig_detach(&kept);
	rig.now += pause;
	rig_attach(config, AT(baud));
	if (rig.now < ib_memory_expiry(&kept))
		ib_bus_restore(&rig.bus, &kept, rig.now);
}

static void reattach(u64 pause)
{
	reattach_as(rig.bus.config, rig.format.baud, pause);
}

static enum instrbus_status exchange(const char *request, const char *reply)
{
	const struct job *job = rig_ask(request);

	rig_say(reply);
	return rig_finish(job);
}

static void start_with_a_timeout(void)
{
	rig_start();
	assert_ends(rig_ask(READ_100), TIMEOUT);
}

static void assert_in_doubt(void)
{
	assert_int_equal(exchange(READ_200, IS_100), INSTRBUS_STATUS_MAYBE_LATE);
}

static void assert_trusted(void)
{
	assert_int_equal(exchange(READ_200, IS_200), INSTRBUS_STATUS_OK);
}

static void a_quiet_line_leaves_nothing_and_costs_nothing(void **state)
{
	for (const struct dialect *dialect = dialects; dialect->invent; dialect++) {
		const struct dialogue dialogue = dialect->invent(1);
		u64 delay[2];

		rig_start_at(dialect->config, 9600, 10);
		for (int i = 0; i < 2; i++) {
			const u64 attached_at = rig.now;
			const struct job *job = rig_submit(rig.clients, dialogue.said.request,
							   (struct instrbus_request) {});

			rig_take_wire();
			rig_await_send();
			delay[i] = rig.sent_from - attached_at;
			assert_wire(dialogue.wire.request);
			rig_wait(rig.t35_ns);
			rig_hear(dialogue.wire.reply);
			assert_ends(job, OK);
			rig_wait(RIG_SILENCE);
			reattach(0);
			assert_true(ib_memory_expiry(&kept) <= rig.now);
		}
		assert_int_equal(delay[1], delay[0]);
	}
}

static void a_timeout_is_remembered(void **state)
{
	start_with_a_timeout();
	reattach(SECOND);
	assert_in_doubt();
}

/* The first transfer of each bus has the same id. */
static void a_new_request_is_no_retry_of_the_old_one(void **state)
{
	const struct job *old, *new;

	rig_start();
	old = rig_ask(READ_100);
	assert_ends(old, TIMEOUT);
	reattach(0);
	new = rig_ask(READ_200);
	assert_int_equal(new->xfer.id, old->xfer.id);
	rig_say(IS_100);
	assert_ends(new, MAYBE_LATE);
}

static void only_the_shape_that_is_owed_is_in_doubt(void **state)
{
	start_with_a_timeout();
	reattach(0);
	assert_int_equal(exchange("02 03 00 C8 00 01", "02 03 02 00 C8"), INSTRBUS_STATUS_OK);
	assert_int_equal(exchange("01 01 00 00 00 01", "01 01 01 00"), INSTRBUS_STATUS_OK);
	reattach(0);
	assert_trusted();
}

static void a_doubt_ends_with_the_lateness_however_often_it_is_handed_on(void **state)
{
	start_with_a_timeout();
	for (int i = 0; i < 9; i++)
		reattach(RIG_TIMEOUT);
	assert_in_doubt();

	start_with_a_timeout();
	for (int i = 0; i < 12; i++)
		reattach(RIG_TIMEOUT);
	assert_trusted();
}

static void the_next_port_waits_for_the_reply_that_is_due(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_ask(READ_100);
	reattach(10 * MS);
	assert_ends(job, DETACHED);
	job = rig_queue(0, READ_200);
	rig_wait(200 * MS);
	assert_int_equal(rig.sends, 1);

	rig_say(IS_100);
	assert_heard(0, INSTRBUS_FRAME_REPLY | INSTRBUS_FRAME_LATE, hex(IS_100));
	rig_await_send();
	assert_time(rig.sent_from, rig.last_heard + rig.t35_ns);
	rig_say(IS_200);
	assert_good_reply(job, hex(IS_200));
}

static void a_reply_that_nobody_heard_leaves_the_doubt(void **state)
{
	u64 timeout_at;

	rig_start();
	rig_ask(READ_100);
	timeout_at = rig.now + RIG_TIMEOUT;
	reattach(100 * MS);
	assert_in_doubt();
	assert_time(rig.sent_from, timeout_at);
}

static void the_wait_is_at_most_two_seconds_and_fails_no_request(void **state)
{
	const struct job *job;
	u64 detached_at;

	rig_start();
	rig_queue(0, READ_100, .timeout_ms = INSTRBUS_MAX_TIMEOUT_MS);
	rig_await_send();
	detached_at = rig.now;
	reattach(0);
	job = rig_queue(0, READ_200, .timeout_ms = 20);
	rig_await_send();
	assert_time(rig.sent_from, detached_at + 2 * SECOND);
	rig_say(IS_100);
	assert_ends(job, MAYBE_LATE);
}

static void a_broadcast_is_owed_nothing(void **state)
{
	rig_start();
	rig_queue(0, "00 06 00 64 00 01");
	rig_wait(2 * rig.t35_ns);
	assert_non_null(rig.bus.active);
	reattach(0);
	assert_true(ib_memory_expiry(&kept) <= rig.now);
}

static void one_reply_does_not_settle_two_requests(void **state)
{
	start_with_a_timeout();
	rig_ask(READ_100);
	reattach(0);
	rig_say(IS_100);
	assert_in_doubt();
}

static void another_devices_reply_settles_nothing(void **state)
{
	start_with_a_timeout();
	rig_ask("02 03 00 64 00 01");
	reattach(0);
	rig_say(IS_100);
	assert_int_equal(exchange("02 03 00 C8 00 01", "02 03 02 00 64"),
			 INSTRBUS_STATUS_MAYBE_LATE);
}

static void the_reply_to_another_master_settles_nothing(void **state)
{
	rig_start();
	rig_ask(READ_100);
	reattach(0);
	rig_say(READ_200);
	rig_say(IS_200);
	assert_in_doubt();
}

static void a_writes_echo_settles_nothing(void **state)
{
	const char *write = "01 06 00 64 00 01";

	rig_start(.flags = INSTRBUS_CONFIG_ECHO);
	rig_ask(write);
	reattach_as(RTU, 9600, 0);
	rig_say(write);
	rig_learn_echo(false);
	assert_int_equal(exchange(write, write), INSTRBUS_STATUS_MAYBE_LATE);
}

static void other_settings_in_between_forget_nothing(void **state)
{
	const struct { struct instrbus_config config; u32 baud; } between[] = {
		{ X328, 9600 },
		{ CONFIG(.protocol = INSTRBUS_PROTO_MODBUS_ASCII), 9600 },
		{ CONFIG(.role = INSTRBUS_ROLE_MONITOR), 9600 },
		{ CONFIG(.role = INSTRBUS_ROLE_SLAVE), 9600 },
		{ CONFIG(.lateness_ms = 1), 9600 },
		{ RTU, 300 },
		{ RTU, 115200 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(between); i++) {
		start_with_a_timeout();
		reattach_as(between[i].config, between[i].baud, SECOND);
		reattach_as(RTU, 9600, SECOND);
		assert_in_doubt();

		start_with_a_timeout();
		rig_configure(between[i].config, AT(between[i].baud));
		rig_wait(2 * SECOND);
		rig_configure(RTU, AT(9600));
		assert_in_doubt();
	}
}

static void each_protocol_has_its_own_doubt(void **state)
{
	start_with_a_timeout();
	reattach_as(X328, 9600, 0);
	assert_ends(rig_exchange("01?0MV", block("0MV>0001")), OK);
	assert_ends(rig_tell("01?0MV", 0), TIMEOUT);

	reattach_as(RTU, 9600, 0);
	assert_in_doubt();
	assert_int_equal(exchange("01 01 00 00 00 01", "01 01 01 00"), INSTRBUS_STATUS_OK);
	reattach_as(X328, 9600, 0);
	assert_ends(rig_exchange("02?0MV", block("0MV>0001")), MAYBE_LATE);
}

/* At 300 baud the longest RTU frame takes 8.5 s. */
static void a_slow_speeds_allowance_is_not_kept_at_a_fast_one(void **state)
{
	rig_start_at(RTU, 300, 10);
	assert_ends(rig_ask(READ_100), TIMEOUT);
	reattach(LATENESS + SECOND);
	assert_in_doubt();

	rig_start_at(RTU, 300, 10);
	assert_ends(rig_ask(READ_100), TIMEOUT);
	reattach_as(RTU, 9600, LATENESS + SECOND);
	assert_trusted();
}

/* Were the request sent at once, it would take the block's last byte for its ACK. */
static void the_end_of_a_late_block_confirms_no_selection(void **state)
{
	const struct bytes late = block("0MV>00000");
	const struct job *job;

	rig_start_at(X328, 9600, 10);
	assert_ends(rig_tell("01?0MV", 0), TIMEOUT);
	reattach(0);
	job = rig_submit(rig.clients, text("02=0SL1"), (struct instrbus_request) {});
	rig_wait(16 * MS);
	rig_deliver(text(ACK));
	assert_ends(job, TIMEOUT);

	/* Likewise when the block was owed to nobody. */
	rig_start_at(X328, 9600, 10);
	rig_hear(slice(late, 0, late.len - 1));
	reattach(0);
	job = rig_submit(rig.clients, text("02=0SL1"), (struct instrbus_request) {});
	rig_wait(16 * MS);
	rig_deliver(text(ACK));
	assert_ends(job, TIMEOUT);
}

static void an_inherited_doubt_is_not_settled_by_one_reply(void **state)
{
	rig_start();
	rig_ask(READ_100);
	rig_detach(&kept);
	rig_attach(RTU, AT(9600));
	ib_bus_inherit(&rig.bus, &kept, rig.now);
	rig_say(IS_100);
	assert_in_doubt();
}

static void a_merged_memory_has_the_doubts_of_both(void **state)
{
	static struct ib_memory other;

	start_with_a_timeout();
	rig_detach(&other);
	rig_attach(RTU, AT(9600));
	assert_ends(rig_ask("01 04 00 64 00 01"), TIMEOUT);
	rig_detach(&kept);
	ib_memory_merge(&kept, &other, rig.now);

	rig_attach(RTU, AT(9600));
	ib_bus_inherit(&rig.bus, &kept, rig.now);
	assert_int_equal(exchange("01 04 00 C8 00 01", "01 04 02 00 64"),
			 INSTRBUS_STATUS_MAYBE_LATE);
	assert_in_doubt();
}

/* The devices' replies, a character at a time. They answer in order, and never collide. */
static struct owed {
	struct bytes wire;
	u64 next_at;
} owed[MAX_OWED];
static size_t owed_count;
static unsigned int sends_seen;

static void note_request(const struct dialogue *dialogue)
{
	const u64 longest = dice_one_in(8) ? 3 * RIG_TIMEOUT_MS : RIG_TIMEOUT_MS / 2;
	u64 at = rig.sent_until + (5 + dice_below(longest)) * MS;

	if (sends_seen == rig.sends)
		return;
	sends_seen = rig.sends;
	if (owed_count) {
		const struct owed *last = &owed[owed_count - 1];

		at = max(at, last->next_at + (last->wire.len + 5) * rig.char_ns);
	}
	assert_true(owed_count < MAX_OWED);
	owed[owed_count++] = (struct owed) { dialogue->wire.reply, at };
}

static struct bytes next_character(void)
{
	const struct bytes character = slice(owed->wire, 0, 1);

	rig.now = max(rig.now, owed->next_at);
	owed->wire = slice(owed->wire, 1, owed->wire.len);
	owed->next_at += rig.char_ns;
	if (!owed->wire.len)
		memmove(owed, owed + 1, --owed_count * sizeof(*owed));
	return character;
}

static void play(const struct job *job, const struct dialogue *dialogue, u64 stop_at)
{
	while (!job->ended && rig.now < stop_at) {
		const u64 next = min(ib_bus_deadline(&rig.bus), stop_at);

		if (owed_count && owed->next_at < next)
			rig_deliver(next_character());
		else
			rig_run_until(next);
		note_request(dialogue);
	}
}

/* What comes meanwhile is lost, which may be any part of a reply. */
static void stay_away(u64 pause, bool remember)
{
	u64 back_at;

	rig_detach(&kept);
	back_at = rig.now + pause;
	while (owed_count && owed->next_at < back_at)
		next_character();
	rig.now = back_at;
	rig_attach(rig.bus.config, rig.format);
	if (remember && rig.now < ib_memory_expiry(&kept))
		ib_bus_restore(&rig.bus, &kept, rig.now);
}

struct tally {
	unsigned int good, wrong;
};

static void run_one_command(const struct dialect *dialect, struct tally *tally)
{
	const struct dialogue dialogue = dialect->invent(dialect->direct ? 1 : 1 + dice_below(2));
	const struct instrbus_request request = {
		.flags = dice_below(2) * INSTRBUS_REQ_REPEATABLE |
			 !dice_one_in(4) * INSTRBUS_REQ_AFTER_DOUBT,
		.retries = dice_below(2),
	};
	const struct job *job = rig_submit(rig.clients, dialogue.said.request, request);

	play(job, &dialogue, dice_one_in(3) ? rig.now + dice_below(200000) * US : IB_NEVER);
	if (!job->ended || job->xfer.result.status != INSTRBUS_STATUS_OK)
		return;
	if (same_bytes(job_reply(job), dialogue.said.reply))
		tally->good++;
	else
		tally->wrong++;
}

static struct tally run_commands(const struct dialect *dialect, bool remember)
{
	struct tally tally = {};

	for (unsigned int seed = 0; seed < SEEDS; seed++) {
		dice_seed(seed);
		rig_start_at(dialect->config, 9600, 10);
		owed_count = 0;
		sends_seen = 0;
		for (int round = 0; round < ROUNDS; round++) {
			run_one_command(dialect, &tally);
			stay_away(dice_below(dice_one_in(2) ? 5000 : 200000) * US, remember);
		}
	}
	return tally;
}

static void commands_that_end_at_any_moment_give_no_wrong_value(void **state)
{
	for (const struct dialect *dialect = dialects; dialect->invent; dialect++) {
		struct tally tally;

		if (dialect->config.protocol == INSTRBUS_PROTO_TEXT)
			continue;
		tally = run_commands(dialect, true);
		assert_int_equal(tally.wrong, 0);
		assert_true(tally.good > SEEDS * ROUNDS / 4);
		/* The same commands do go wrong without the memory. */
		assert_true(run_commands(dialect, false).wrong > 0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_quiet_line_leaves_nothing_and_costs_nothing),
		cmocka_unit_test(a_timeout_is_remembered),
		cmocka_unit_test(a_new_request_is_no_retry_of_the_old_one),
		cmocka_unit_test(only_the_shape_that_is_owed_is_in_doubt),
		cmocka_unit_test(a_doubt_ends_with_the_lateness_however_often_it_is_handed_on),
		cmocka_unit_test(the_next_port_waits_for_the_reply_that_is_due),
		cmocka_unit_test(a_reply_that_nobody_heard_leaves_the_doubt),
		cmocka_unit_test(the_wait_is_at_most_two_seconds_and_fails_no_request),
		cmocka_unit_test(a_broadcast_is_owed_nothing),
		cmocka_unit_test(one_reply_does_not_settle_two_requests),
		cmocka_unit_test(another_devices_reply_settles_nothing),
		cmocka_unit_test(the_reply_to_another_master_settles_nothing),
		cmocka_unit_test(a_writes_echo_settles_nothing),
		cmocka_unit_test(other_settings_in_between_forget_nothing),
		cmocka_unit_test(each_protocol_has_its_own_doubt),
		cmocka_unit_test(a_slow_speeds_allowance_is_not_kept_at_a_fast_one),
		cmocka_unit_test(the_end_of_a_late_block_confirms_no_selection),
		cmocka_unit_test(an_inherited_doubt_is_not_settled_by_one_reply),
		cmocka_unit_test(a_merged_memory_has_the_doubts_of_both),
		cmocka_unit_test(commands_that_end_at_any_moment_give_no_wrong_value),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
