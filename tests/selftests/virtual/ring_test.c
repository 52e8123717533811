// SPDX-License-Identifier: GPL-2.0
/* A Druck daisy chain of a master and three nodes, each of them a port of the module. */
#include <signal.h>

#include "harness.h"

#define BAUD	19200
#define NODES	3
#define CHAR	char_time(BAUD)

#define READING	"%u.00000REMR1S0D0"

#define DRUCK(...)	CONFIG(.protocol = INSTRBUS_PROTO_DRUCK, __VA_ARGS__)
#define ADDRESSED	INSTRBUS_CONFIG_ADDRESSED

/* End 0 is the master, and end N the node with address N. */
FIXTURE(ring) { int ttys[1 + NODES], ports[1 + NODES]; pid_t programs[1 + NODES]; };
FIXTURE_VARIANT(ring) { bool end_device; uint8_t flow; };
FIXTURE_VARIANT_ADD(ring, open) { false };
FIXTURE_VARIANT_ADD(ring, end_device) { true };
FIXTURE_VARIANT_ADD(ring, xonxoff) { false, INSTRBUS_FLOW_XONXOFF };
FIXTURE_VARIANT_ADD(ring, rtscts) { true, INSTRBUS_FLOW_RTSCTS };

/* Node N reads N bar, after 20 ms. */
static pid_t start_program(int port, unsigned int address)
{
	struct message request;
	pid_t pid;

	must(!serve(port, address, 0));
	pid = fork();
	must(pid >= 0);
	if (pid)
		return pid;
	while (!receive(port, &request)) {
		if (strncmp(text_in(&request), "#T", 2))
			continue;
		sleep_for(20 * MS);
		transact(port, REQUEST(request.frame.tag, INSTRBUS_REQ_ANSWER),
			 text(READING, address), &request);
	}
	_exit(0);
}

FIXTURE_SETUP(ring)
{
	wire_reset(OURS);
	wire_set_ring(OURS, 1 + NODES);
	for (unsigned int end = 0; end <= NODES; end++)
		self->ttys[end] = wire_open(end, BAUD);
	self->ports[0] = attach(self->ttys[0], DRUCK(.flags = ADDRESSED, .flow = variant->flow));
	for (unsigned int end = 1; end <= NODES; end++) {
		struct instrbus_config config = DRUCK(.flags = ADDRESSED, .flow = variant->flow,
						      .role = INSTRBUS_ROLE_RING_NODE);

		if (end == NODES && variant->end_device)
			config.flags |= INSTRBUS_CONFIG_END_DEVICE;
		self->ports[end] = attach(self->ttys[end], config);
		self->programs[end] = start_program(self->ports[end], end);
	}
}

FIXTURE_TEARDOWN(ring)
{
	for (unsigned int end = 1; end <= NODES; end++) {
		kill(self->programs[end], SIGKILL);
		waitpid(self->programs[end], NULL, 0);
	}
}

static struct message *ask(int port, const struct payload *payload, uint32_t flags)
{
	static struct message reply;

	must(!transact(port, REQUEST(.flags = flags, .timeout_ms = 300), payload, &reply));
	return &reply;
}

#define EXPECT_READS(address, flags) do { \
	struct message *reply = ask(self->ports[0], text("#T%u", address), flags); \
	EXPECT_EQ(INSTRBUS_STATUS_OK, reply->frame.status); \
	EXPECT_STREQ((const char *)text(READING, address)->data, text_in(reply)); \
} while (0)

#define EXPECT_ENDS(name, ...) \
	EXPECT_EQ(INSTRBUS_STATUS_##name, ask(self->ports[0], text(__VA_ARGS__), 0)->frame.status)

TEST_F(ring, each_node_is_read_by_address)
{
	for (unsigned int i = 0; i < 10 * NODES; i++)
		EXPECT_READS(1 + i % NODES, 0);
	EXPECT_EQ(variant->end_device ? 0 : INSTRBUS_FRAME_ECHO,
		  ask(self->ports[0], text("#T1"), 0)->frame.flags);
}

/* Each node in turn interrupts, every 3 ms of a transaction with each node. */
TEST_F(ring, an_interrupt_in_mid_transaction_disturbs_nothing)
{
	const int events = join(self->ports[0], O_RDONLY);
	struct message reply, event;

	ASSERT_EQ(0, listen_for_events(events));
	for (unsigned int i = 0; i < 13 * NODES * NODES; i++) {
		const unsigned int talker = 1 + i % NODES, interrupter = 1 + i / NODES % NODES;
		const int node = join(self->ports[interrupter], O_RDWR);

		ASSERT_EQ(0, submit(self->ports[0], REQUEST(), text("#T%u", talker)));
		sleep_for(i / (NODES * NODES) * 3 * MS);
		ASSERT_EQ(INSTRBUS_STATUS_OK,
			  ask(node, text("!%u", interrupter), INSTRBUS_REQ_EVENT)->frame.status);
		close(node);

		ASSERT_EQ(0, receive(self->ports[0], &reply));
		ASSERT_EQ(INSTRBUS_STATUS_OK, reply.frame.status);
		ASSERT_EQ(0, reply.frame.flags & ~INSTRBUS_FRAME_ECHO);
		ASSERT_STREQ((const char *)text(READING, talker)->data, text_in(&reply));
		ASSERT_EQ(0, receive(events, &event));
		ASSERT_EQ(interrupter, event.frame.address);
		ASSERT_EQ(i + 1, event.frame.seq);
	}
}

TEST_F(ring, a_break_anywhere_is_reported_as_such)
{
	for (unsigned int end = 0; end <= NODES; end++) {
		wire_set_adapter(ADAPTER(end, .unplugged = 1));
		EXPECT_ENDS(RING_BROKEN, "{broken %u}", end);
		wire_set_adapter(ADAPTER(end));
		EXPECT_ENDS(OK, "{whole %u}", end);
		EXPECT_READS(2, 0);
	}
	EXPECT_ENDS(TIMEOUT, "#T9");
	EXPECT_ENDS(OK, "{only 9 is missing}");
}

TEST_F(ring, relaying_goes_on_while_a_program_is_stopped)
{
	ASSERT_EQ(0, kill(self->programs[2], SIGSTOP));
	ASSERT_EQ(self->programs[2], waitpid(self->programs[2], NULL, WUNTRACED));

	/* More than its queue holds. */
	EXPECT_ENDS(OK, "#UNL|#L2");
	for (int i = 0; i < 100; i++)
		EXPECT_ENDS(OK, "M|M|M|M|M|M|M|M|M|M|M|M|M|M|M|M");
	EXPECT_READS(1, 0);
	EXPECT_READS(3, 0);
	EXPECT_ENDS(TIMEOUT, "#T2");
	EXPECT_READS(3, INSTRBUS_REQ_AFTER_DOUBT);
}

/* When each character that @end has sent began. */
static size_t start_bits(unsigned int end, int64_t *times)
{
	const struct wire_log *log = wire_log(end);
	const struct vbus_burst *burst;
	size_t count = 0;

	for (burst = log->bursts; burst < log->bursts + log->count; burst++)
		for (size_t i = 0; burst->end == end && i < burst->len; i++)
			times[count++] = burst->start_ns +
					 i * (burst->end_ns - burst->start_ns) / burst->len;
	return count;
}

/* A byte is delivered at its last stop bit, a character time after it began. */
TEST_F(ring, a_byte_leaves_within_a_character_time_of_its_delivery)
{
	int64_t in[1000], out[1000], worst = 0;

	for (int i = 0; i < 4; i++)
		EXPECT_ENDS(OK, "{%0248d}", i);
	for (unsigned int end = 1; end <= NODES; end++) {
		ASSERT_EQ(1000, start_bits(end - 1, in));
		ASSERT_EQ(1000, start_bits(end, out));
		for (size_t i = 0; i < 1000; i++)
			if (out[i] - in[i] - CHAR > worst)
				worst = out[i] - in[i] - CHAR;
	}
	TH_LOG("longest delay %lld us, of %lld allowed", worst / US, CHAR / US);
	EXPECT_WITHIN(worst, 1, CHAR + DEBUG_SLACK);
}

static bool cts_is_high(int tty)
{
	int lines = 0;

	must(!ioctl(tty, TIOCMGET, &lines));
	return lines & TIOCM_CTS;
}

/* Section 2.3.4 of the handbook. The master's RTS is the last node's CTS. */
TEST_F(ring, a_low_cts_is_passed_upstream_under_hardware_handshaking)
{
	const bool passed = variant->flow == INSTRBUS_FLOW_RTSCTS;
	const int rts = TIOCM_RTS;
	struct message reply;

	ASSERT_EQ(0, submit(self->ports[0], REQUEST(), text("{%0248d}", 7)));
	sleep_for(20 * MS);
	ASSERT_EQ(0, ioctl(self->ttys[0], TIOCMBIC, &rts));
	sleep_for(NODES * 11 * MS);
	for (unsigned int end = 0; end < NODES; end++)
		EXPECT_EQ(!passed, cts_is_high(self->ttys[end]));

	sleep_for(500 * MS);
	ASSERT_EQ(0, ioctl(self->ttys[0], TIOCMBIS, &rts));
	ASSERT_EQ(0, receive(self->ports[0], &reply));
	EXPECT_EQ(INSTRBUS_STATUS_OK, reply.frame.status);
	EXPECT_EQ(248, reply.frame.len);
	EXPECT_TRUE(cts_is_high(self->ttys[0]));
}

TEST_HARNESS_MAIN
