// SPDX-License-Identifier: GPL-2.0
/* A request that is not repeatable is on the wire at most once, and its result says if it was. */
#include <signal.h>
#include <sys/time.h>

#include "harness.h"

#define BAUD	9600

/* Retries are asked for, and must not be made. */
#define ONCE	REQUEST(.timeout_ms = 200, .retries = 5)
#define PRINT	PAYLOAD(SLAVE_ADDRESS, 6, 0x0a, 0x01, 0, 1)

/* Also teaches the port that this line does not echo. */
static struct bench *start(void)
{
	struct bench *bench = bench_start(BAUD, CONFIG());
	struct message reply;

	must(!transact(bench->port, REQUEST(), READ(1, 0, 1), &reply) && slave_gave(&reply, 0));
	wire_reset(OURS);
	return bench;
}

static size_t sent_in_the_end(void)
{
	sleep_for(5 * SECOND);
	return wire_bursts_from(OURS);
}

FIXTURE(fault) {};
FIXTURE_VARIANT(fault) { enum instrbus_status status; struct vbus_fault fault; int64_t delay; };
#define FAULT_VARIANT(name, status, ...) \
	FIXTURE_VARIANT_ADD(fault, name) { INSTRBUS_STATUS_##status, __VA_ARGS__ }
FAULT_VARIANT(junk_before, OK, { THEIRS, VBUS_FAULT_JUNK_BEFORE, .count = 1 });
FAULT_VARIANT(junk_after, OK, { THEIRS, VBUS_FAULT_JUNK_AFTER, .value = 0xff, .count = 1 });
FAULT_VARIANT(pieces, OK, { THEIRS, VBUS_FAULT_PAUSE, .at = 3, .value = 35000 });
FAULT_VARIANT(flipped_bit, BAD_CHECK, { THEIRS, VBUS_FAULT_FLIP, .at = 4, .value = 1 });
FAULT_VARIANT(parity, BAD_CHECK, { THEIRS, VBUS_FAULT_PARITY, .at = 4, .value = 1 });
FAULT_VARIANT(framing, BAD_CHECK, { THEIRS, VBUS_FAULT_FRAMING, .at = 4, .value = 0x55 });
FAULT_VARIANT(overrun, BAD_CHECK, { THEIRS, VBUS_FAULT_OVERRUN, .at = 4 });
FAULT_VARIANT(cut, BAD_CHECK, { THEIRS, VBUS_FAULT_CUT, .at = 5 });
FAULT_VARIANT(lost_reply, TIMEOUT, { THEIRS, VBUS_FAULT_CUT });
FAULT_VARIANT(damaged_request, TIMEOUT, { OURS, VBUS_FAULT_FLIP, .at = 4, .value = 1 });
FAULT_VARIANT(late_reply, TIMEOUT, {}, 500 * MS);

FIXTURE_SETUP(fault) {}
FIXTURE_TEARDOWN(fault) {}

TEST_F(fault, it_is_sent_once)
{
	struct bench *bench = start();
	struct message reply;

	wire_set_fault(variant->fault);
	bench->slave.delay = variant->delay;
	ASSERT_EQ(0, transact(bench->port, ONCE, PRINT, &reply));
	EXPECT_EQ(variant->status, reply.frame.status);
	EXPECT_EQ(variant->status ? INSTRBUS_OUTCOME_UNKNOWN : INSTRBUS_OUTCOME_ANSWERED,
		  reply.frame.outcome);
	EXPECT_EQ(1, reply.frame.attempts);
	EXPECT_EQ(1, sent_in_the_end());
}

TEST(a_collision_does_not_repeat_it)
{
	const struct bench *bench = bench_start(BAUD, CONFIG(INSTRBUS_CONFIG_ECHO));
	int other_master = wire_open(THIRD, BAUD);
	struct message reply;

	wire_set_adapter(ADAPTER(OURS, .echo = 1));
	ASSERT_EQ(0, submit(bench->port, ONCE, PRINT));
	wire_await_bursts(OURS, 1);
	wire_send(other_master, "abc", 3);
	ASSERT_EQ(0, receive(bench->port, &reply));
	EXPECT_EQ(INSTRBUS_STATUS_COLLISION, reply.frame.status);
	EXPECT_EQ(INSTRBUS_OUTCOME_UNKNOWN, reply.frame.outcome);
	EXPECT_EQ(1, sent_in_the_end());
}

TEST(bytes_that_were_held_back_do_not_leave_afterwards)
{
	const struct bench *bench = start();
	struct message reply;

	wire_set_adapter(ADAPTER(OURS, .stalled = 1));
	ASSERT_EQ(0, transact(bench->port, ONCE, PRINT, &reply));
	EXPECT_EQ(INSTRBUS_STATUS_STALLED, reply.frame.status);
	wire_set_adapter(ADAPTER(OURS));
	EXPECT_EQ(0, sent_in_the_end());
}

static volatile sig_atomic_t signals;

static void count_signal(int number)
{
	signals++;
}

static void signal_every(int64_t period, int flags)
{
	const struct sigaction action = { .sa_handler = count_signal, .sa_flags = flags };
	const struct itimerval timer = { { 0, period / US }, { 0, period / US } };

	/* The harness keeps SIGALRM's handler in its own process. */
	must(!sigaction(SIGALRM, &action, NULL) && !setitimer(ITIMER_REAL, &timer, NULL));
}

TEST(an_sa_restart_signal_does_not_repeat_it)
{
	struct bench *bench = start();
	struct message reply;

	bench->slave.delay = 100 * MS;
	signal_every(2 * MS, SA_RESTART);
	ASSERT_EQ(0, transact(bench->port, ONCE, PRINT, &reply));
	signal_every(0, 0);
	EXPECT_GE(signals, 1);
	EXPECT_EQ(INSTRBUS_STATUS_OK, reply.frame.status);
	EXPECT_EQ(INSTRBUS_OUTCOME_ANSWERED, reply.frame.outcome);
	EXPECT_EQ(1, sent_in_the_end());
}

/* Another client keeps the line for half a second. */
static void occupy_line(const struct bench *bench)
{
	must(!submit(join(bench->port, O_RDWR), REQUEST(.timeout_ms = 500), READ(2, 0, 1)));
	wire_await_bursts(OURS, 1);
}

TEST(an_sa_restart_signal_before_its_turn_loses_nothing)
{
	const struct bench *bench = start();
	struct message reply;

	occupy_line(bench);
	signal_every(30 * MS, SA_RESTART);
	ASSERT_EQ(0, transact(bench->port, ONCE, PRINT, &reply));
	signal_every(0, 0);
	EXPECT_GE(signals, 10);
	EXPECT_EQ(INSTRBUS_STATUS_OK, reply.frame.status);
	EXPECT_EQ(2, sent_in_the_end());
}

TEST(eintr_means_that_it_was_not_sent)
{
	const struct bench *bench = start();
	struct message reply;

	occupy_line(bench);
	signal_every(30 * MS, 0);
	EXPECT_EQ(-EINTR, transact(bench->port, ONCE, PRINT, &reply));
	signal_every(0, 0);
	EXPECT_EQ(1, sent_in_the_end());
}

TEST(a_signal_in_a_batch_tells_which_entries_were_sent)
{
	struct bench *bench = start();
	struct message replies[2];
	struct instrbus_transaction entries[] = {
		entry_for(ONCE, PRINT, &replies[0]), entry_for(ONCE, PRINT, &replies[1]),
	};
	const struct instrbus_batch batch = { (uintptr_t)entries, 2 };

	bench->slave.delay = 100 * MS;
	signal_every(50 * MS, SA_RESTART);
	ASSERT_EQ(0, ioctl(bench->port, INSTRBUS_TRANSACT, &batch));
	signal_every(0, 0);
	EXPECT_EQ(INSTRBUS_OUTCOME_ANSWERED, entries[0].result.outcome);
	EXPECT_EQ(INSTRBUS_STATUS_INTERRUPTED, entries[1].result.status);
	EXPECT_EQ(INSTRBUS_OUTCOME_NOT_SENT, entries[1].result.outcome);
	EXPECT_EQ(1, sent_in_the_end());
}

/* The stop comes before the request, inside it, before the reply, inside it, and after it. */
TEST(stopping_and_continuing_the_caller_does_not_repeat_it)
{
	struct bench *bench = start();
	struct message reply;
	int status;

	bench->slave.delay = 20 * MS;
	for (int64_t moment = 0; moment < 50 * MS; moment += 2 * MS) {
		pid_t caller = fork();

		if (!caller)
			_exit(transact(bench->port, ONCE, PRINT, &reply) || reply.frame.status);
		sleep_for(moment);
		kill(caller, SIGSTOP);
		sleep_for(SECOND);
		kill(caller, SIGCONT);
		ASSERT_EQ(caller, waitpid(caller, &status, 0));
		EXPECT_EQ(0, status);
		EXPECT_EQ(1, sent_in_the_end());
		wire_reset(OURS);
	}
}

TEST_HARNESS_MAIN
