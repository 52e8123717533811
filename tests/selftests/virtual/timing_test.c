// SPDX-License-Identifier: GPL-2.0
/* The master's timing, as the referee sees it on the wire. */
#include <sys/param.h>

#include "harness.h"
#include "random.h"

FIXTURE(gap) { struct bench *bench; };
FIXTURE_VARIANT(gap) { unsigned int baud; struct vbus_adapter adapter; };
FIXTURE_VARIANT_ADD(gap, 1200) { 1200 };
FIXTURE_VARIANT_ADD(gap, 9600) { 9600 };
FIXTURE_VARIANT_ADD(gap, 19200) { 19200 };
FIXTURE_VARIANT_ADD(gap, 115200) { 115200 };
FIXTURE_VARIANT_ADD(gap, fifo_level_14) { 1200, { .trigger = 14 } };
FIXTURE_VARIANT_ADD(gap, usb_16_ms) { 19200, { .batch_us = 16000 } };
FIXTURE_VARIANT_ADD(gap, usb_16_ms_with_echo) { 115200, { .batch_us = 16000, .echo = 1 } };

FIXTURE_SETUP(gap)
{
	self->bench = bench_start(variant->baud, CONFIG());
	wire_set_adapter(variant->adapter);
}

FIXTURE_TEARDOWN(gap) {}

TEST_F(gap, no_request_follows_less_than_t3_5_of_silence)
{
	const unsigned int total = MIN(setting("TRANSACTIONS", 1000), VBUS_MAX_BURSTS / 2);
	int64_t shortest = INT64_MAX;
	const struct wire_log *log;
	struct message reply;

	for (unsigned int i = 0; i < total; i++) {
		ASSERT_EQ(0, transact(self->bench->port, REQUEST(), READ(1, i, 1 + i % 8), &reply));
		ASSERT_TRUE(slave_gave(&reply, i));
	}

	/* Two bursts a transaction also means that no request has a gap inside. */
	log = wire_log(OURS);
	ASSERT_EQ(2 * total, log->count);
	EXPECT_EQ(0, log->collisions);
	for (size_t i = 0; i < log->count; i += 2) {
		ASSERT_EQ(OURS, log->bursts[i].end);
		if (log->bursts[i].silence_ns < shortest)
			shortest = log->bursts[i].silence_ns;
	}
	TH_LOG("t3.5 is %lld ns, and the shortest silence %lld ns", (long long)t3_5(variant->baud),
	       (long long)shortest);
	EXPECT_GE(shortest, t3_5(variant->baud));
}

TEST(the_first_request_waits_t3_5_from_attaching)
{
	int tty = wire_open(OURS, 1200);
	struct message reply;
	int64_t attached;

	wire_reset(OURS);
	attached = now();
	transact(attach(tty, CONFIG()), REQUEST(.timeout_ms = 1), READ(1, 0, 1), &reply);
	EXPECT_GE(wire_log(OURS)->bursts[0].start_ns, attached + t3_5(1200));
}

TEST(the_gap_follows_the_character_format)
{
	const struct bench *bench = bench_start(9600, CONFIG());
	struct message reply;

	wire_set_format(bench->tty, 9600, CS8 | PARENB | CSTOPB);
	wire_set_format(bench->slave.tty, 9600, CS8 | PARENB | CSTOPB);
	for (int i = 0; i < 2; i++)
		transact(bench->port, REQUEST(), READ(1, 0, 1), &reply);
	ASSERT_TRUE(slave_gave(&reply, 0));
	/* 3.5 characters of 12 bits */
	EXPECT_WITHIN(wire_log(OURS)->bursts[2].silence_ns, 4375 * US, 4375 * US + WAKING);
}

/* At 1200 baud the request alone takes longer than the timeout. */
TEST(the_timeout_runs_from_the_last_stop_bit)
{
	struct bench *bench = bench_start(1200, CONFIG());
	struct message reply;

	ASSERT_EQ(0, transact(bench->port, REQUEST(.timeout_ms = 50), READ(2, 0, 1), &reply));
	EXPECT_EQ(INSTRBUS_STATUS_TIMEOUT, reply.frame.status);
	EXPECT_WITHIN(reply.frame.time_ns - wire_log(OURS)->bursts[0].end_ns, 50 * MS,
		      50 * MS + WAKING);

	bench->slave.delay = 40 * MS - t3_5(1200);
	ASSERT_EQ(0, transact(bench->port, REQUEST(.timeout_ms = 50), READ(1, 7, 20), &reply));
	EXPECT_TRUE(slave_gave(&reply, 7));
	EXPECT_WITHIN(reply.frame.response_us * US, 40 * MS - WAKING, 40 * MS + 2 * WAKING);
}

TEST(a_repeatable_request_is_retried)
{
	const struct bench *bench = bench_start(19200, CONFIG());
	const struct instrbus_request request = {
		.flags = INSTRBUS_REQ_REPEATABLE, .timeout_ms = 50, .retries = 2,
	};
	struct message reply;

	ASSERT_EQ(0, transact(bench->port, request, READ(2, 0, 1), &reply));
	EXPECT_EQ(INSTRBUS_STATUS_TIMEOUT, reply.frame.status);
	EXPECT_EQ(3, reply.frame.attempts);
	EXPECT_EQ(3, wire_bursts_from(OURS));

	wire_set_fault(FAULT(THEIRS, VBUS_FAULT_FLIP, .at = 4, .value = 1));
	ASSERT_EQ(0, transact(bench->port, request, READ(1, 5, 1), &reply));
	EXPECT_TRUE(slave_gave(&reply, 5));
	EXPECT_EQ(2, reply.frame.attempts);
}

TEST(a_broadcast_ends_once_sent_and_only_the_next_request_waits)
{
	const struct bench *bench = bench_start(9600, CONFIG());
	const struct vbus_burst *bursts;
	struct message reply;
	int64_t returned;

	ASSERT_EQ(0, transact(bench->port, REQUEST(), PAYLOAD(0, 6, 0, 1, 0, 3), &reply));
	returned = now();
	EXPECT_EQ(INSTRBUS_STATUS_OK, reply.frame.status);
	EXPECT_EQ(INSTRBUS_OUTCOME_SENT, reply.frame.outcome);
	ASSERT_EQ(0, transact(bench->port, REQUEST(), READ(1, 0, 1), &reply));

	bursts = wire_log(OURS)->bursts;
	EXPECT_WITHIN(returned - bursts[0].end_ns, 0, WAKING);
	EXPECT_WITHIN(bursts[1].silence_ns, 100 * MS, 100 * MS + WAKING);
}

TEST(a_device_gets_its_pause_and_the_others_do_not_wait)
{
	const struct bench *bench = bench_start(9600, CONFIG());
	const struct vbus_burst *bursts;
	struct message reply;

	transact(bench->port, REQUEST(.pause_us = 200000), READ(1, 0, 1), &reply);
	transact(bench->port, REQUEST(.timeout_ms = 10), READ(2, 0, 1), &reply);
	transact(bench->port, REQUEST(), READ(1, 0, 1), &reply);
	EXPECT_TRUE(slave_gave(&reply, 0));

	bursts = wire_log(OURS)->bursts;
	EXPECT_WITHIN(bursts[2].silence_ns, t3_5(9600), t3_5(9600) + WAKING);
	EXPECT_WITHIN(bursts[3].start_ns - bursts[1].end_ns, 200 * MS + t3_5(9600),
		      200 * MS + t3_5(9600) + WAKING);
}

TEST(a_line_that_never_falls_silent_is_not_talked_into)
{
	const struct bench *bench = bench_start(9600, CONFIG());
	static const uint8_t babble[4000];
	struct message reply;

	wire_send(wire_open(THIRD, 9600), babble, sizeof(babble));
	sleep_for(10 * MS);
	ASSERT_EQ(0, transact(bench->port, REQUEST(.timeout_ms = 100), READ(1, 0, 1), &reply));
	EXPECT_EQ(INSTRBUS_STATUS_LINE_BUSY, reply.frame.status);
	EXPECT_EQ(INSTRBUS_OUTCOME_NOT_SENT, reply.frame.outcome);
	EXPECT_EQ(0, wire_bursts_from(OURS));
	wire_reset(OURS);
}

TEST_HARNESS_MAIN
