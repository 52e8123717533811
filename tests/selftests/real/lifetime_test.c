// SPDX-License-Identifier: GPL-2.0
/* However a port ends in mid-transaction, waiters learn of it and nothing stays behind. */
#include <signal.h>

#include "harness.h"

#define WAITERS	3
#define ROUNDS	20

/* The first request never ends by itself, so the others stay queued. */
#define ENDLESS	REQUEST(.timeout_ms = INSTRBUS_MAX_TIMEOUT_MS)

enum ending { DETACH, CLOSE, HANG_UP };

static void end_port(int tty, enum ending ending)
{
	if (ending == DETACH)
		set_ldisc(tty, false);
	else if (ending == HANG_UP)
		wire_hang_up(OURS);
	close(tty);
}

/* Runs @work in a process with a client of its own, which is open when this returns. */
static pid_t start_client(int tty, int port, bool (*work)(int port))
{
	int own = join(port, O_RDWR);
	pid_t pid = fork();

	if (!pid) {
		close(tty);
		close(port);
		_exit(!work(own));
	}
	close(own);
	return pid;
}

static bool ended_well(pid_t pid)
{
	int status;

	return waitpid(pid, &status, 0) == pid && !status;
}

static bool wait_in_ioctl(int port)
{
	struct message reply;

	return transact(port, ENDLESS, READ(2, 0, 1), &reply) == -ENODEV &&
	       reply.frame.status == INSTRBUS_STATUS_DETACHED;
}

static bool wait_in_read(int port)
{
	struct message message;

	return receive(port, &message) == -ENODEV;
}

static bool wait_in_poll(int port)
{
	struct pollfd events = { port, POLLIN };

	return poll(&events, 1, -1) == 1 && events.revents == POLLHUP;
}

static bool poll_until_the_end(int port)
{
	struct message reply;
	int error;

	while (!(error = transact(port, REQUEST(), READ(1, 0, 1), &reply)))
		;
	return error == -ENODEV;
}

FIXTURE(ending) {};
FIXTURE_VARIANT(ending) { enum ending ending; };
FIXTURE_VARIANT_ADD(ending, detach) { DETACH };
FIXTURE_VARIANT_ADD(ending, close) { CLOSE };
FIXTURE_VARIANT_ADD(ending, hang_up) { HANG_UP };
FIXTURE_SETUP(ending) { wire_reset(OURS); }
FIXTURE_TEARDOWN(ending) {}

TEST_F(ending, every_waiter_wakes_and_the_module_unloads)
{
	bool (*const waits[WAITERS])(int) = { wait_in_ioctl, wait_in_read, wait_in_poll };
	int tty = wire_open(OURS, 9600), port = attach(tty, CONFIG());
	struct message result;
	pid_t waiters[WAITERS];

	ASSERT_EQ(0, submit(port, ENDLESS, READ(2, 0, 1)));
	for (int i = 0; i < WAITERS; i++)
		waiters[i] = start_client(tty, port, waits[i]);
	wire_await_bursts(OURS, 1);
	sleep_for(200 * MS);
	end_port(tty, variant->ending);

	for (int i = 0; i < WAITERS; i++)
		EXPECT_TRUE(ended_well(waiters[i]));
	ASSERT_EQ(0, receive(port, &result));
	EXPECT_EQ(INSTRBUS_STATUS_DETACHED, result.frame.status);
	EXPECT_EQ(INSTRBUS_OUTCOME_UNKNOWN, result.frame.outcome);
	EXPECT_EQ(-ENODEV, submit(port, ENDLESS, READ(2, 0, 1)));
	EXPECT_EQ(1, wire_bursts_from(OURS));

	EXPECT_EQ(EWOULDBLOCK, unload_module());
	close(port);
	EXPECT_TRUE(nothing_is_left());
}

TEST_F(ending, at_any_moment_of_a_busy_line)
{
	struct slave slave = { .tty = wire_open(THEIRS, 115200), .baud = 115200 };

	slave_start(&slave);
	for (int round = 0; round < ROUNDS; round++) {
		int tty = wire_open(OURS, 115200), port = attach(tty, CONFIG());
		pid_t survivor = start_client(tty, port, poll_until_the_end);
		pid_t victim = start_client(tty, port, poll_until_the_end);

		wire_await_bursts(OURS, wire_bursts_from(OURS) + 1);
		sleep_for(round * 500 * US);
		kill(victim, SIGKILL);
		sleep_for(round % 4 * MS);
		end_port(tty, variant->ending);
		close(port);
		EXPECT_TRUE(ended_well(survivor));
		waitpid(victim, NULL, 0);
	}
	EXPECT_GE(slave.requests, ROUNDS / 2);
	EXPECT_TRUE(nothing_is_left());
}

TEST(the_reply_to_a_killed_client_goes_to_nobody_else)
{
	struct bench *bench = bench_start(9600, CONFIG());
	struct message reply;
	pid_t victim;

	bench->slave.delay = 300 * MS;
	victim = start_client(bench->tty, bench->port, poll_until_the_end);
	wire_await_bursts(OURS, 1);
	kill(victim, SIGKILL);
	waitpid(victim, NULL, 0);

	/* A busy host may make the first reply late, but never makes it ours. */
	ASSERT_EQ(0, transact(bench->port, ENDLESS, READ(1, 0x1234, 1), &reply));
	EXPECT_TRUE(slave_gave(&reply, 0x1234) || reply.frame.status == INSTRBUS_STATUS_MAYBE_LATE);
	close(bench->port);
	close(bench->tty);
	EXPECT_TRUE(nothing_is_left());
}

TEST(closing_a_ptys_other_side_ends_the_port)
{
	int far = posix_openpt(O_RDWR | O_NOCTTY), tty, port;
	struct message result;
	uint8_t request[8];

	ASSERT_EQ(0, unlockpt(far));
	tty = wire_open_path(ptsname(far), 9600);
	port = attach(tty, CONFIG());
	ASSERT_EQ(0, submit(port, ENDLESS, READ(1, 0, 1)));
	ASSERT_EQ(8, wire_receive(far, request, 8, 60 * SECOND));
	EXPECT_EQ(0, memcmp("\x01\x03\x00\x00\x00\x01\x84\x0a", request, 8));
	close(far);

	ASSERT_EQ(0, receive(port, &result));
	EXPECT_EQ(INSTRBUS_STATUS_DETACHED, result.frame.status);
	close(port);
	close(tty);
	EXPECT_TRUE(nothing_is_left());
}

TEST_HARNESS_MAIN
