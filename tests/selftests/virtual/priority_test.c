// SPDX-License-Identifier: GPL-2.0
/* The worker keeps the line's timing on a busy PC, and cannot be made to starve that PC. */
#include <sys/prctl.h>
#include <sys/resource.h>

#include "harness.h"

#define BAUD		115200
#define REQUESTS	40
#define FETCH_INPUT	"/sys/module/n_instrbus/parameters/fetch_input"

/* It outweighs the tty layer's worker ninety to one, and ends with the test. */
static void start_busy_process(void)
{
	const pid_t test = getpid(), child = fork();

	if (child) {
		must(child > 0 && !setpriority(PRIO_PROCESS, child, -20));
		return;
	}
	if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != test)
		_exit(0);
	for (;;)
		asm volatile(".rept 400; nop; .endr");
}

FIXTURE(busy) { int port; };
FIXTURE_VARIANT(busy) { const char *fetch; unsigned int longest_us, most_late; };
FIXTURE_VARIANT_ADD(busy, prompt_slave) { "Y", 0, REQUESTS / 4 };
FIXTURE_VARIANT_ADD(busy, wayward_slave) { "Y", 8000, REQUESTS / 4 };
FIXTURE_VARIANT_ADD(busy, not_fetching) { "N", 0, REQUESTS };

FIXTURE_SETUP(busy)
{
	wire_reset(OURS);
	wire_set_slave((struct vbus_slave) { THEIRS, BAUD, 0, variant->longest_us });
	write_file(FETCH_INPUT, variant->fetch);
	self->port = attach(wire_open(OURS, BAUD), CONFIG());
}

FIXTURE_TEARDOWN(busy)
{
	write_file(FETCH_INPUT, "Y");
	wire_reset(OURS);
}

TEST_F(busy, queued_requests_follow_their_replies_after_t3_5)
{
	const struct wire_log *log;
	struct message reply;
	unsigned int late = 0;

	ASSERT_EQ(0, sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK,
					&(struct sched_param) { 2 }));
	start_busy_process();
	start_busy_process();
	for (unsigned int i = 0; i < REQUESTS; i++)
		ASSERT_EQ(0, submit(self->port, REQUEST(), READ(1, i, 10)));
	for (unsigned int i = 0; i < REQUESTS; i++) {
		ASSERT_EQ(0, receive(self->port, &reply));
		ASSERT_TRUE(slave_gave(&reply, i));
	}
	log = wire_log(OURS);
	ASSERT_EQ(2 * REQUESTS, log->count);
	for (size_t i = 2; i < log->count; i += 2) {
		EXPECT_GE(log->bursts[i].silence_ns, t3_5(BAUD));
		late += log->bursts[i].silence_ns > t3_5(BAUD) + WAKING;
	}
	TH_LOG("%u requests were late", late);
	EXPECT_LE(late, variant->most_late);
}

/* Each request that waits for a doubt on such a line has the worker look at every address. */
static int attach_with_many_waiting(int tty)
{
	const int port = attach(tty, CONFIG(.protocol = INSTRBUS_PROTO_DRUCK,
					    .lateness_ms = 600000));
	struct message reply;

	must(!transact(port, REQUEST(.timeout_ms = 1), text("?"), &reply));
	for (int i = 0; i < 100; i++)
		must(!submit(join(port, O_RDWR), REQUEST(.flags = INSTRBUS_REQ_AFTER_DOUBT),
			     text("?")));
	return port;
}

TEST(a_worker_that_is_kept_busy_loses_its_priority_for_a_while)
{
	const int port = attach_with_many_waiting(wire_open(OURS, BAUD));
	const struct instrbus_request doomed = { .flags = INSTRBUS_REQ_IN_CLAIM };
	const pid_t worker = find_process("instrbus0");
	struct message reply;
	int64_t give_up;

	for (int round = 0; round < 2; round++) {
		sleep_for(SECOND);
		ASSERT_EQ(0, transact(port, doomed, text("?"), &reply));
		sleep_for(10 * MS + DEBUG_SLACK);
		ASSERT_EQ(SCHED_FIFO, sched_getscheduler(worker));
		for (give_up = now() + SECOND; sched_getscheduler(worker) == SCHED_FIFO;) {
			ASSERT_EQ(0, transact(port, doomed, text("?"), &reply));
			ASSERT_LT(now(), give_up);
		}
	}
}

/* The worker is the first to run, and takes less than this at a time. */
TEST(a_reply_behind_a_flood_is_not_lost)
{
	const int far = posix_openpt(O_RDWR | O_NOCTTY);
	uint8_t bytes[3008] = { [3000] = 1, 3, 2, 0, 42 };
	struct message reply;
	int port;

	ASSERT_EQ(0, unlockpt(far));
	port = attach(wire_open_path(ptsname(far), BAUD), CONFIG());
	ASSERT_EQ(0, submit(port, REQUEST(), READ(1, 0, 1)));
	ASSERT_EQ(8, wire_receive(far, reply.data, 8, SECOND));

	ASSERT_EQ(0, sched_setscheduler(0, SCHED_FIFO, &(struct sched_param) { 2 }));
	wire_send(far, bytes, 3000 + wire_add_crc(bytes + 3000, 5));
	for (const int64_t until = now() + 10 * MS; now() < until;)
		;
	ASSERT_EQ(0, receive(port, &reply));
	EXPECT_EQ(INSTRBUS_STATUS_OK, reply.frame.status);
	EXPECT_EQ(42, reply.data[4]);
}

TEST_HARNESS_MAIN
