// SPDX-License-Identifier: GPL-2.0
/* A request's deadline, while another program holds the line. */
#include <sys/wait.h>

#include "harness.h"

#define BAUD	19200
#define WRITE	PAYLOAD(SLAVE_ADDRESS, 6, 0, 5, 0, 55)

static struct bench *hold_line(void)
{
	struct bench *bench = bench_start(BAUD, CONFIG());

	must(!submit(join(bench->port, O_RDWR), REQUEST(.timeout_ms = 3000), READ(9, 0, 1)));
	usleep(100000);
	return bench;
}

/* Returns how long after its deadline the write was given up, or -1 if it was not. */
static int64_t expire_write(const struct bench *bench)
{
	const int64_t deadline = now() + 500 * MS;
	struct message reply;

	must(!transact(bench->port, REQUEST(.deadline_ns = deadline), WRITE, &reply));
	if (reply.frame.status != INSTRBUS_STATUS_EXPIRED || reply.frame.attempts ||
	    reply.frame.outcome != INSTRBUS_OUTCOME_NOT_SENT)
		return -1;
	return now() - deadline;
}

TEST(a_write_ends_at_its_deadline_and_is_never_sent)
{
	const struct bench *bench = hold_line();
	struct message reply;

	EXPECT_WITHIN(expire_write(bench), 0, WAKING);
	ASSERT_EQ(0, transact(bench->port, REQUEST(.deadline_ns = UINT64_MAX), READ(1, 7, 1),
			      &reply));
	EXPECT_TRUE(slave_gave(&reply, 7));
	EXPECT_EQ(1, bench->slave.requests);
}

/* As in a container that was restored from a checkpoint. */
TEST(the_deadline_is_on_the_callers_own_clock)
{
	const struct bench *bench = hold_line();
	int64_t delay;
	int status;

	ASSERT_EQ(0, unshare(CLONE_NEWTIME));
	write_file("/proc/self/timens_offsets", "monotonic 86400 0");
	if (!fork()) {
		delay = expire_write(bench);
		_exit(delay < 0 || delay > 100 * MS);
	}
	wait(&status);
	EXPECT_EQ(0, status);
}

TEST_HARNESS_MAIN
