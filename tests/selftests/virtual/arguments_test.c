// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded random arguments for every call that the module takes. The kernel has to
 * survive, answer with documented errors, and leave no stray byte in what it gives
 * back. SEED and CALLS in the environment vary the run.
 */
#include <signal.h>
#include <sys/mman.h>

#include "genl.h"
#include "harness.h"
#include "random.h"

#define CLIENTS	4
#define PAGE	4096L

static int tty, far, clients[CLIENTS];
static struct nl_sock *netlink;
static int family;
static uint8_t *edge;		/* where a mapping ends */
static unsigned int stray_bytes, frames_checked;

/* @arg itself, nothing, or a copy of which only a part can be reached. */
static void *random_pointer(void *arg, size_t size)
{
	const size_t reachable = below(size < PAGE ? size + 1 : PAGE);

	random_corrupt(arg, size);
	if (!one_in(12))
		return arg;
	return one_in(4) ? NULL : memcpy(edge - reachable, arg, reachable);
}

static void expect_zeros(const void *bytes, size_t len)
{
	while (len--)
		stray_bytes += ((const uint8_t *)bytes)[len] != 0;
}

static void check_frame(const struct instrbus_frame *frame)
{
	expect_zeros(frame->reserved, sizeof(frame->reserved));
	stray_bytes += frame->kind > INSTRBUS_KIND_EVENT || frame->direction > INSTRBUS_DIR_TX ||
		       frame->outcome > INSTRBUS_OUTCOME_SENT || frame->len > INSTRBUS_MAX_PAYLOAD;
	frames_checked++;
}

static int any_client(void)
{
	return clients[below(CLIENTS)];
}

static long set_config(void)
{
	struct instrbus_config config = random_config();

	config.flags &= ~INSTRBUS_CONFIG_TRANSIENT;
	return ioctl(tty, INSTRBUS_SET_CONFIG, random_pointer(&config, sizeof(config)));
}

static long get_info(void)
{
	struct instrbus_info info;
	void *arg;

	memset(&info, 0xa5, sizeof(info));
	arg = random_pointer(&info, sizeof(info));
	if (ioctl(one_in(2) ? tty : any_client(), INSTRBUS_GET_INFO, arg))
		return -1;
	memmove(&info, arg, sizeof(info));
	expect_zeros(info.reserved, sizeof(info.reserved));
	expect_zeros(info.config.reserved, sizeof(info.config.reserved));
	expect_zeros(info.tty_name + strlen("ttyVB0"), sizeof(info.tty_name) - strlen("ttyVB0"));
	return 0;
}

static long replace_client(void)
{
	int fd = ioctl(tty, INSTRBUS_OPEN_CLIENT, one_in(4) ? below(INT32_MAX) | 1 : O_NONBLOCK);

	return fd < 0 ? fd : dup2(fd, any_client()) + close(fd);
}

static long listen_in(void)
{
	struct instrbus_listen listen = random_listen();

	return ioctl(any_client(), INSTRBUS_LISTEN, random_pointer(&listen, sizeof(listen)));
}

static long release(void)
{
	return ioctl(any_client(), INSTRBUS_RELEASE, one_in(4));
}

static long write_request(void)
{
	const struct payload *payload = random_payload();
	struct { struct instrbus_request request; uint8_t data[INSTRBUS_MAX_PAYLOAD]; } record;
	const size_t size = sizeof(record.request) + payload->len - one_in(20);

	record.request = random_request();
	record.request.len = payload->len;
	memcpy(record.data, payload->data, payload->len);
	return write(any_client(), random_pointer(&record, size), size);
}

static long read_frame(void)
{
	static struct message message;
	const size_t size = one_in(4) ? below(100) : sizeof(message);
	void *arg = random_pointer(&message, size);
	long len = read(any_client(), arg, size);

	if (len > 0) {
		memmove(&message, arg, len);
		check_frame(&message.frame);
		stray_bytes += (size_t)len != sizeof(message.frame) + message.frame.len;
	}
	return len;
}

/* Its pointers are not corrupted bytewise, or the kernel would write all over the test. */
static long run_batch(void)
{
	struct instrbus_transaction entries[3];
	struct instrbus_batch batch = { (uintptr_t)entries, below(4), below(2) };
	static struct message reply;
	long result;

	for (size_t i = 0; i < ARRAY_SIZE(entries); i++) {
		entries[i] = entry_for(random_request(), random_payload(), &reply);
		random_corrupt(&entries[i].request, sizeof(entries[i].request));
		entries[i].reply_size = one_in(4) ? below(10) : UINT32_MAX;
		if (one_in(40))
			entries[i].reply = (uintptr_t)edge - 1;
		if (one_in(40))
			entries[i].payload = (uintptr_t)edge - 1;
		memset(&entries[i].result, 0xa5, sizeof(entries[i].result));
	}
	if (one_in(10))
		batch.count = INSTRBUS_MAX_BATCH + 1 + below(INT32_MAX);
	batch.reserved[below(4)] = one_in(10);

	/* The queues may hold minutes of work. */
	alarm(1);
	result = ioctl(any_client(), INSTRBUS_TRANSACT, one_in(20) ? (void *)edge - 8 : &batch);
	alarm(0);
	for (size_t i = 0; !result && i < batch.count; i++)
		check_frame(&entries[i].result);
	return result;
}

static long unknown_ioctl(void)
{
	unsigned long command = _IOC(below(4), INSTRBUS_IOCTL_MAGIC, 0x46 + below(64), below(256));

	return ioctl(one_in(2) ? tty : any_client(), command, edge - 256);
}

static long send_netlink(void)
{
	struct nl_msg *message = nlmsg_alloc();
	uint8_t data[12] = {};

	genlmsg_put(message, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, one_in(2) ? NLM_F_DUMP : 0,
		    one_in(2) ? INSTRBUS_CMD_PORT_GET : below(INSTRBUS_CMD_MAX + 3), below(3));
	while (!one_in(2)) {
		random_corrupt(data, sizeof(data));
		nla_put(message, one_in(2) ? INSTRBUS_A_PORT : below(INSTRBUS_A_MAX + 3),
			one_in(2) ? 4 : below(sizeof(data)), data);
	}
	random_corrupt(nlmsg_data(nlmsg_hdr(message)), nlmsg_datalen(nlmsg_hdr(message)));
	must(nl_send_auto(netlink, message) > 0);
	nlmsg_free(message);
	/* Whatever was asked, a reply or an error comes. */
	must(genl_drain(netlink));
	return 0;
}

static long make_noise(void)
{
	const struct payload *payload = random_payload();

	wire_send(far, payload->data, payload->len % 32);
	sleep_for(below(20) * MS);
	return 0;
}

static bool is_documented(int error)
{
	static const int errors[] = {
		0, EADDRINUSE, EADDRNOTAVAIL, EAGAIN, EBADMSG, EFAULT, EINTR, EINVAL, EMSGSIZE,
		ENODEV, ENOTTY, EOPNOTSUPP, EPROTONOSUPPORT,
	};

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++)
		if (error == errors[i])
			return true;
	return false;
}

static void open_port(void)
{
	set_ldisc(tty, false);
	close(attach(tty, CONFIG()));
	for (int i = 0; i < CLIENTS; i++) {
		close(clients[i] ?: -1);
		clients[i] = ioctl(tty, INSTRBUS_OPEN_CLIENT, O_NONBLOCK);
	}
}

static void ignore(int signal)
{
}

TEST(random_arguments_do_no_harm)
{
	static long (*const calls[])(void) = {
		set_config, get_info, replace_client, listen_in, release, write_request, read_frame,
		run_batch, send_netlink, make_noise, write_request, read_frame, unknown_ioctl,
	};
	struct slave slave = { .tty = wire_open(THEIRS, 115200), .baud = 115200 };
	unsigned int successes[ARRAY_SIZE(calls)] = {};

	edge = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	edge += PAGE;
	ASSERT_EQ(0, mprotect(edge, PAGE, PROT_NONE));
	sigaction(SIGALRM, &(struct sigaction) { .sa_handler = ignore }, NULL);
	wire_reset(OURS);
	tty = wire_open(OURS, 115200);
	far = wire_open(THIRD, 115200);
	slave_start(&slave);
	netlink = genl_open();
	family = genl_ctrl_resolve(netlink, INSTRBUS_FAMILY_NAME);
	random_seed(setting("SEED", 1));

	for (unsigned int n = 0; n < setting("CALLS", 5000); n++) {
		const size_t call = below(ARRAY_SIZE(calls));
		int error;

		if (n % 500 == 0)
			open_port();
		error = error_of(calls[call]());
		ASSERT_TRUE(is_documented(error))
			TH_LOG("call %u, of kind %zu: %s", n, call, strerror(error));
		successes[call] += !error;
	}
	EXPECT_EQ(0, stray_bytes);
	EXPECT_GE(frames_checked, 100);
	/* Or the arguments would be too wild to reach anything. */
	for (size_t call = 0; calls[call] != unknown_ioctl; call++)
		EXPECT_GE(successes[call], 20);
}

TEST_HARNESS_MAIN
