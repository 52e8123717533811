// SPDX-License-Identifier: GPL-2.0
/*
 * Fails each allocation and each copy of each call in turn, through the kernel's
 * fail-nth. The call has to fail cleanly or succeed, and then to work as if nothing had
 * happened. The virtual machine looks for leaks when it ends.
 */
#include "genl.h"
#include "harness.h"

#define FAULTS	"/sys/kernel/debug"

static struct bench *bench;
static int spare, made;
static struct nl_sock *netlink;
static int family;

/* Returns the call's errno, and whether there was an @nth thing to fail. */
static int call_failing(int (*call)(void), unsigned int nth, bool *failed)
{
	int control = open("/proc/thread-self/fail-nth", O_RDWR), error;
	char text[16];

	snprintf(text, sizeof(text), "%u", nth);
	must(write(control, text, strlen(text)) > 0);
	error = call();
	/* Reading it copies too, which may be the thing that fails. */
	*failed = pread(control, text, sizeof(text), 0) > 0 && text[0] == '0';
	while (pwrite(control, "0", 1, 0) < 0)
		;
	close(control);
	return error;
}

static int create_port(void)
{
	return error_of(ioctl(spare, INSTRBUS_SET_CONFIG, &CONFIG()));
}

static int open_client(void)
{
	made = ioctl(bench->tty, INSTRBUS_OPEN_CLIENT, 0);
	return error_of(made);
}

static int open_node(void)
{
	made = open("/dev/instrbus0", O_RDWR);
	return error_of(made);
}

static int listen_in(void)
{
	const struct instrbus_listen listen = { INSTRBUS_LISTEN_TRAFFIC };

	return error_of(ioctl(made, INSTRBUS_LISTEN, &listen));
}

static int write_request(void)
{
	return -submit(made, REQUEST(), READ(1, 7, 1));
}

static int read_result(void)
{
	struct message reply;

	return -receive(made, &reply);
}

static int run_batch(void)
{
	static struct message reply;
	const struct payload *payload = READ(1, 7, 1);
	struct instrbus_transaction entries[] = {
		entry_for(REQUEST(), payload, &reply), entry_for(REQUEST(), payload, &reply),
	};
	const struct instrbus_batch batch = { (uintptr_t)entries, 2, INSTRBUS_BATCH_ATOMIC };

	return error_of(ioctl(made, INSTRBUS_TRANSACT, &batch));
}

/* Netlink reports its failures in a message, or as a lost one. */
static int ask_netlink(void)
{
	const struct {
		struct nlmsghdr header;
		struct genlmsghdr command;
		struct nlattr attribute;
		uint32_t port;
	} request = {
		{ sizeof(request), family, NLM_F_REQUEST }, { INSTRBUS_CMD_PORT_GET },
		{ 8, INSTRBUS_A_PORT },
	};
	static struct { struct nlmsghdr header; int error; char rest[4096]; } reply;
	int fd = nl_socket_get_fd(netlink);

	if (send(fd, &request, sizeof(request), 0) < 0 ||
	    recv(fd, &reply, sizeof(reply), MSG_DONTWAIT) < 0)
		return errno == ENOBUFS ? ENOMEM : errno;
	return reply.header.nlmsg_type == NLMSG_ERROR ? -reply.error : 0;
}

FIXTURE(allocation) {};
FIXTURE_VARIANT(allocation) { int (*call)(void); int (*before)(void); };
FIXTURE_VARIANT_ADD(allocation, create_port) { create_port };
FIXTURE_VARIANT_ADD(allocation, open_client) { open_client };
FIXTURE_VARIANT_ADD(allocation, open_node) { open_node };
FIXTURE_VARIANT_ADD(allocation, listen) { listen_in, open_client };
FIXTURE_VARIANT_ADD(allocation, write) { write_request, open_client };
FIXTURE_VARIANT_ADD(allocation, read) { read_result, open_client };
FIXTURE_VARIANT_ADD(allocation, transact) { run_batch, open_client };
FIXTURE_VARIANT_ADD(allocation, netlink) { ask_netlink };

static void allow_failures(void)
{
	write_file(FAULTS "/failslab/verbose", "0");
	write_file(FAULTS "/failslab/ignore-gfp-wait", "N");
	write_file(FAULTS "/fail_page_alloc/verbose", "0");
	write_file(FAULTS "/fail_page_alloc/ignore-gfp-wait", "N");
	write_file(FAULTS "/fail_page_alloc/min-order", "1");
	write_file(FAULTS "/fail_usercopy/verbose", "0");
}

/* Fails every allocation of one task. The files stay open, since opening allocates. */
static void starve(pid_t task, bool starved)
{
	static int slabs, pages;
	char path[64];

	slabs = slabs ?: open(FAULTS "/failslab/probability", O_WRONLY);
	pages = pages ?: open(FAULTS "/fail_page_alloc/probability", O_WRONLY);
	if (starved) {
		snprintf(path, sizeof(path), "/proc/%d/make-it-fail", task);
		write_file(path, "1");
		write_file(FAULTS "/failslab/task-filter", "Y");
		write_file(FAULTS "/failslab/times", "1000");
		write_file(FAULTS "/fail_page_alloc/task-filter", "Y");
		write_file(FAULTS "/fail_page_alloc/times", "1000");
	}
	must(write(slabs, starved ? "100" : "000", 3) == 3);
	must(write(pages, starved ? "100" : "000", 3) == 3);
}

FIXTURE_SETUP(allocation)
{
	allow_failures();
	bench = bench_start(115200, CONFIG());
	spare = wire_open(VBUS_ENDS_PER_LINE, 9600);
	netlink = genl_open();
	family = genl_ctrl_resolve(netlink, INSTRBUS_FAMILY_NAME);
	/* With a listener, a new port allocates its event too. */
	ASSERT_EQ(0, genl_join(genl_open(), INSTRBUS_MCGRP_PORTS));
}

FIXTURE_TEARDOWN(allocation) {}

static void prepare(int (*before)(void), int (*call)(void))
{
	close(made ?: -1);
	made = 0;
	set_ldisc(spare, false);
	set_ldisc(spare, true);
	genl_drain(netlink);
	must(!before || !before());
	must(call != read_result || !write_request());
	sleep_for(100 * MS);
}

TEST_F(allocation, each_failure_is_clean)
{
	unsigned int nth, sent, refusals = 0;
	struct message reply;
	bool failed = true;
	int error;

	for (nth = 1; failed; nth++) {
		prepare(variant->before, variant->call);
		sent = bench->slave.requests;
		error = call_failing(variant->call, nth, &failed);
		ASSERT_TRUE(!error || (failed && (error == ENOMEM || error == EFAULT)))
			TH_LOG("failure %u gave %s", nth, strerror(error));
		if (error != ENOMEM)
			continue;
		refusals++;
		sleep_for(100 * MS);
		EXPECT_EQ(sent, bench->slave.requests);
		EXPECT_EQ(0, variant->call());
	}
	TH_LOG("%u failures, %u of them refused with ENOMEM", nth - 2, refusals);

	/* kvmalloc() has a second way, so it takes more than one failure. */
	prepare(variant->before, variant->call);
	starve(getpid(), true);
	error = variant->call();
	starve(getpid(), false);
	EXPECT_EQ(ENOMEM, error);

	transact(bench->port, REQUEST(), READ(1, 9, 1), &reply);
	EXPECT_TRUE(slave_gave(&reply, 9));
}

/* Whichever allocation fails, the record that the new port took must not be lost with it. */
TEST(a_failed_attachment_forgets_no_late_reply)
{
	struct message reply;
	bool failed = true;

	allow_failures();
	bench = bench_start(115200, CONFIG(.lateness_ms = 600000));
	spare = bench->tty;
	bench->slave.delay = 200 * MS;
	transact(bench->port, REQUEST(.timeout_ms = 100), READ(1, 7, 1), &reply);
	ASSERT_EQ(INSTRBUS_STATUS_TIMEOUT, reply.frame.status);
	for (unsigned int nth = 1; failed; nth++) {
		set_ldisc(spare, false);
		set_ldisc(spare, true);
		call_failing(create_port, nth, &failed);
	}
	sleep_for(SECOND);
	transact(ioctl(spare, INSTRBUS_OPEN_CLIENT, 0), REQUEST(), READ(1, 9, 1), &reply);
	EXPECT_EQ(INSTRBUS_STATUS_MAYBE_LATE, reply.frame.status);
}

TEST(the_line_works_on_while_its_events_cannot_be_allocated)
{
	struct nl_sock *tap = genl_open();
	struct message reply;

	allow_failures();
	bench = bench_start(115200, CONFIG());
	ASSERT_EQ(0, genl_join(tap, INSTRBUS_MCGRP_TRAFFIC));
	starve(find_process("instrbus0"), true);
	transact(bench->port, REQUEST(), READ(1, 9, 1), &reply);
	starve(0, false);

	EXPECT_TRUE(slave_gave(&reply, 9));
	/* The worker reports the request, and the reply unless the tty layer brings it first. */
	EXPECT_GE(1, genl_drain(tap));

	transact(bench->port, REQUEST(), READ(1, 9, 1), &reply);
	EXPECT_EQ(2, genl_drain(tap));
}

/* The kernel's own loader does not survive fail-nth, so the last step is made to fail. */
TEST(loading_fails_cleanly)
{
	ASSERT_EQ(0, unload_module());
	EXPECT_EQ(EINVAL, load_module_with("ldisc=0"));
	ASSERT_EQ(0, load_module_with(""));
	EXPECT_TRUE(nothing_is_left());
}

TEST_HARNESS_MAIN
