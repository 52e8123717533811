// SPDX-License-Identifier: GPL-2.0
/* Everything is bounded, is charged to whoever asked for it, and fails at once past its limit. */
#include <sys/resource.h>
#include <sys/stat.h>

#include "harness.h"

#define CGROUP	"/sys/fs/cgroup/limits"
#define KIB	1024L

TEST(ports_are_bounded)
{
	const struct rlimit files = { 4096, 4096 };
	int far, tty = -1, error = 0, count;

	ASSERT_EQ(0, setrlimit(RLIMIT_NOFILE, &files));
	for (count = 0; !error; count += !error) {
		far = posix_openpt(O_RDWR | O_NOCTTY);
		ASSERT_EQ(0, unlockpt(far));
		tty = wire_open_path(ptsname(far), 9600);
		set_ldisc(tty, true);
		error = error_of(ioctl(tty, INSTRBUS_SET_CONFIG, &CONFIG()));
	}
	EXPECT_EQ(ENOSPC, error);
	EXPECT_EQ(INSTRBUS_MAX_PORTS, count);

	set_ldisc(tty - 2, false);
	EXPECT_EQ(0, ioctl(tty, INSTRBUS_SET_CONFIG, &CONFIG()));
}

TEST(clients_are_bounded)
{
	int tty = wire_open(OURS, 9600), port = attach(tty, CONFIG()), last = -1;

	for (int count = 1; count < INSTRBUS_MAX_CLIENTS / 2; count++)
		join(port, O_RDONLY);
	EXPECT_EQ(EUSERS, error_of(open(node_of(port), O_RDONLY)));
	for (int count = 0; count < INSTRBUS_MAX_CLIENTS / 2; count++)
		last = join(port, O_RDWR);
	EXPECT_EQ(EUSERS, error_of(open(node_of(port), O_RDWR)));
	EXPECT_EQ(EUSERS, error_of(ioctl(tty, INSTRBUS_OPEN_CLIENT, 0)));
	close(last);
	EXPECT_EQ(0, error_of(open(node_of(port), O_RDWR)));
}

/* The number after @name in a file. */
static long number_in(const char *path, const char *name)
{
	static char text[8192];
	int fd = open(path, O_RDONLY);
	ssize_t len = read(fd, text, sizeof(text) - 1);

	must(len > 0 && !close(fd));
	text[len] = '\0';
	must(strstr(text, name));
	return strtol(strstr(text, name) + strlen(name), NULL, 10);
}

/* The count is kept in batches of 256 KiB, so each step here asks for much more. */
static long newly_charged(void)
{
	static long before;
	const long charged = number_in(CGROUP "/memory.current", "") - before;

	before += charged;
	return charged;
}

TEST(memory_is_charged_to_the_callers_cgroup)
{
	const struct instrbus_listen listen = { INSTRBUS_LISTEN_TRAFFIC };
	const struct payload longest = { 254, { 1, 0x42 } };
	int port = -1, clients[32];

	write_file("/sys/fs/cgroup/cgroup.subtree_control", "+memory");
	ASSERT_EQ(0, mkdir(CGROUP, 0755));
	write_file(CGROUP "/cgroup.procs", "0");

	newly_charged();
	for (int end = 0; end < 16; end++)
		port = attach(wire_open(end, 9600), CONFIG());
	EXPECT_GE(newly_charged(), 16 * 64 * KIB);

	for (size_t i = 0; i < ARRAY_SIZE(clients); i++) {
		clients[i] = join(port, O_RDWR);
		ASSERT_EQ(0, ioctl(clients[i], INSTRBUS_LISTEN, &listen));
	}
	EXPECT_GE(newly_charged(), 24 * 64 * KIB);

	for (int i = 0; i < 16 * INSTRBUS_MAX_PENDING; i++)
		ASSERT_EQ(0, submit(clients[i % 16], REQUEST(), &longest));
	EXPECT_GE(newly_charged(), 16L * INSTRBUS_MAX_PENDING * 512);
}

static long wakeups_of_worker(void)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/%d/status", find_process("instrbus0"));
	return number_in(path, "\nvoluntary_ctxt_switches:");
}

TEST(an_idle_port_never_wakes)
{
	const struct bench *bench = bench_start(9600, CONFIG());
	struct message reply;
	long before;

	transact(bench->port, REQUEST(), READ(1, 0, 1), &reply);
	sleep_for(SECOND);
	before = wakeups_of_worker();
	sleep_for(60 * SECOND);
	EXPECT_EQ(before, wakeups_of_worker());
}

/* It begins like a reply, again and again, for four seconds. */
static void babble(void)
{
	static uint8_t bytes[4000];

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = "\x02\x03\xfa"[i % 3];
	wire_send(wire_open(THIRD, 9600), bytes, sizeof(bytes));
}

TEST(a_line_that_never_falls_silent_holds_no_request_and_no_processor)
{
	const struct bench *bench = bench_start(9600, CONFIG());
	struct message reply;
	int64_t start;

	ASSERT_EQ(0, submit(bench->port, REQUEST(.timeout_ms = 100), READ(2, 0, 125)));
	ASSERT_EQ(0, submit(bench->port, REQUEST(.timeout_ms = 100), READ(2, 0, 125)));
	wire_await_bursts(OURS, 1);
	sleep_for(20 * MS);
	start = now();
	babble();

	ASSERT_EQ(0, receive(bench->port, &reply));
	EXPECT_EQ(INSTRBUS_STATUS_BAD_CHECK, reply.frame.status);
	ASSERT_EQ(0, receive(bench->port, &reply));
	EXPECT_EQ(INSTRBUS_STATUS_LINE_BUSY, reply.frame.status);
	/* Each may wait for its timeout and one longest frame. */
	EXPECT_LE(now() - start, 2 * (100 * MS + 256 * char_time(9600) + 100 * MS));

	sleep_for(3 * SECOND);
	/* At most once in t3.5 while a request waits, and once in 40 ms otherwise. */
	EXPECT_LE(wakeups_of_worker(), SECOND / t3_5(9600) + 3 * SECOND / (40 * MS));
	wire_reset(OURS);
}

TEST_HARNESS_MAIN
