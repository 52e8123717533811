// SPDX-License-Identifier: GPL-2.0
/* Several programs on one port. Each reads registers whose high byte is its own number. */
#include <signal.h>
#include <sys/mman.h>

#include "harness.h"

#define BAUD		115200
#define PROGRAMS	8
#define CLAIM_MS	300

struct score {
	volatile unsigned int good, bad;
	volatile int64_t longest_wait;
};

static struct bench *bench;
static struct score *scores;
static pid_t pids[PROGRAMS];

FIXTURE(sharing) {};

FIXTURE_SETUP(sharing)
{
	bench = bench_start(BAUD, CONFIG());
	scores = mmap(NULL, PROGRAMS * sizeof(*scores), PROT_READ | PROT_WRITE,
		      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ASSERT_NE(MAP_FAILED, scores);
}

FIXTURE_TEARDOWN(sharing)
{
	for (int n = 0; n < PROGRAMS; n++)
		if (pids[n] && !kill(pids[n], SIGKILL))
			waitpid(pids[n], NULL, 0);
}

/* Keeps @depth requests queued, for ever. */
static _Noreturn void poll_slave(int port, unsigned int n, struct instrbus_request request,
				 unsigned int depth, struct score *score)
{
	int64_t last = now();
	struct message reply;

	for (unsigned int i = 0;; i++) {
		request.tag = n << 8 | i % 256;
		must(!submit(port, request, READ(1, request.tag, 2)));
		if (i + 1 < depth)
			continue;
		must(!receive(port, &reply));
		if (reply.frame.tag >> 8 == n && slave_gave(&reply, reply.frame.tag))
			score->good++;
		else
			score->bad++;
		if (now() - last > score->longest_wait)
			score->longest_wait = now() - last;
		last = now();
	}
}

static void start_program(unsigned int n, struct instrbus_request request, unsigned int depth)
{
	pids[n] = fork();
	must(pids[n] >= 0);
	if (!pids[n])
		poll_slave(join(bench->port, O_RDWR), n, request, depth, &scores[n]);
}

/* Half of them queue deeply, which must gain them nothing. */
TEST_F(sharing, eight_programs_get_equal_shares_of_their_own_replies)
{
	unsigned int shares[PROGRAMS], total = 0;

	for (unsigned int n = 0; n < PROGRAMS; n++)
		start_program(n, REQUEST(), n % 2 ? 1 : 50);
	sleep_for(8 * SECOND);

	for (int n = 0; n < PROGRAMS; n++) {
		shares[n] = scores[n].good;
		total += shares[n];
	}
	ASSERT_GE(total, 1000);
	for (int n = 0; n < PROGRAMS; n++) {
		TH_LOG("program %d: %u of %u", n, shares[n], total);
		EXPECT_WITHIN(shares[n] * PROGRAMS, total * 0.9, total * 1.1);
		EXPECT_EQ(0, scores[n].bad);
	}
}

TEST_F(sharing, urgent_requests_go_first_and_leave_one_turn_in_five)
{
	start_program(0, REQUEST(.flags = INSTRBUS_REQ_URGENT), 10);
	start_program(1, REQUEST(), 10);
	sleep_for(3 * SECOND);
	ASSERT_GE(scores[1].good, 50);
	EXPECT_WITHIN(scores[0].good, 3.8 * scores[1].good, 4.2 * scores[1].good);
}

/* Returns how long the others wait once the program that has the claim gets @signal. */
static int64_t delay_from(int signal, unsigned int claim_ms)
{
	unsigned int before;
	int64_t start;

	start_program(0, REQUEST(.claim_ms = claim_ms), 1);
	sleep_for(50 * MS);
	start_program(1, REQUEST(), 1);
	sleep_for(200 * MS);
	before = scores[1].good;
	must(!claim_ms == !!before);

	start = now();
	kill(pids[0], signal);
	while (scores[1].good == before)
		sleep_for(MS);
	return now() - start;
}

/* The request in progress and the other's own, at 5 ms each, and the sleep above. */
#define TWO_TURNS	(13 * MS + DEBUG_SLACK)

TEST_F(sharing, a_stopped_program_delays_nobody)
{
	EXPECT_LE(delay_from(SIGSTOP, 0), TWO_TURNS);
}

TEST_F(sharing, a_stopped_programs_claim_expires)
{
	EXPECT_WITHIN(delay_from(SIGSTOP, CLAIM_MS), CLAIM_MS * MS, CLAIM_MS * MS + TWO_TURNS);
}

TEST_F(sharing, a_killed_programs_claim_dies_with_it)
{
	EXPECT_LE(delay_from(SIGKILL, CLAIM_MS), TWO_TURNS);
	EXPECT_EQ(0, scores[1].bad);
}

TEST_F(sharing, a_claim_that_is_always_renewed_has_a_cap)
{
	bench->slave.delay = 100 * MS;
	start_program(0, REQUEST(.claim_ms = CLAIM_MS), 1);
	wire_await_bursts(OURS, 1);
	start_program(1, REQUEST(), 1);
	sleep_for(INSTRBUS_MAX_CLAIM_MS * MS + SECOND);
	EXPECT_EQ(1, scores[1].good);
	EXPECT_GE(scores[1].longest_wait, INSTRBUS_MAX_CLAIM_MS * MS - SECOND);
}

TEST_F(sharing, a_request_in_a_lost_claim_is_not_sent)
{
	const int port = bench->port;
	struct message reply;

	transact(port, REQUEST(.claim_ms = CLAIM_MS), READ(1, 0, 1), &reply);
	transact(port, REQUEST(.flags = INSTRBUS_REQ_IN_CLAIM, .claim_ms = CLAIM_MS), READ(1, 1, 1),
		 &reply);
	EXPECT_TRUE(slave_gave(&reply, 1));
	ASSERT_EQ(0, ioctl(port, INSTRBUS_RELEASE, 0));
	transact(port, REQUEST(.flags = INSTRBUS_REQ_IN_CLAIM), READ(1, 2, 1), &reply);
	EXPECT_EQ(INSTRBUS_STATUS_CLAIM_LOST, reply.frame.status);
	EXPECT_EQ(2, wire_bursts_from(OURS));
}

/* How many requests lie from the first of program @n's to its last. */
static size_t spread_of(unsigned int n)
{
	const struct wire_log *log = wire_log(OURS);
	size_t requests = 0, spread = 0;

	for (size_t i = 0; i < log->count; i++) {
		const struct vbus_burst *burst = &log->bursts[i];

		if (burst->end != OURS)
			continue;
		requests += requests || burst->data[2] == n;
		if (burst->data[2] == n)
			spread = requests;
	}
	return spread;
}

static void run_batch_of_five(int port, unsigned int n, uint32_t flags)
{
	const struct payload *payload = READ(1, n << 8, 1);
	struct instrbus_transaction entries[5];
	const struct instrbus_batch batch = { (uintptr_t)entries, 5, flags };
	struct message reply;

	for (int i = 0; i < 5; i++)
		entries[i] = entry_for(REQUEST(), payload, &reply);
	must(!ioctl(port, INSTRBUS_TRANSACT, &batch));
}

TEST_F(sharing, nothing_comes_between_the_requests_of_an_atomic_batch)
{
	start_program(0, REQUEST(), 5);
	wire_await_bursts(OURS, 1);
	run_batch_of_five(bench->port, 1, 0);
	run_batch_of_five(bench->port, 2, INSTRBUS_BATCH_ATOMIC);
	EXPECT_EQ(9, spread_of(1));
	EXPECT_EQ(5, spread_of(2));
}

TEST_HARNESS_MAIN
