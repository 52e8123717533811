// SPDX-License-Identifier: GPL-2.0
/* What the uapi header promises, on the virtual wire and on a pty. */
#include "harness.h"

#define BAUD	19200

FIXTURE(port) { int tty, port; struct slave slave; struct message reply; };
FIXTURE_VARIANT(port) { bool pty; };
FIXTURE_VARIANT_ADD(port, wire) { false };
FIXTURE_VARIANT_ADD(port, pty) { true };

FIXTURE_SETUP(port)
{
	wire_reset(OURS);
	if (variant->pty) {
		self->slave.tty = posix_openpt(O_RDWR | O_NOCTTY);
		ASSERT_EQ(0, unlockpt(self->slave.tty));
		self->tty = wire_open_path(ptsname(self->slave.tty), BAUD);
	} else {
		self->slave.tty = wire_open(THEIRS, BAUD);
		self->tty = wire_open(OURS, BAUD);
	}
	self->port = attach(self->tty, CONFIG());
	self->slave.baud = BAUD;
	slave_start(&self->slave);
}

FIXTURE_TEARDOWN(port) {}

static short events_of(int fd, int timeout_ms, short wanted)
{
	struct pollfd events = { fd, wanted };

	must(poll(&events, 1, timeout_ms) >= 0);
	return events.revents;
}

TEST_F(port, it_describes_itself)
{
	struct instrbus_info info;

	ASSERT_EQ(0, ioctl(join(self->port, O_RDONLY), INSTRBUS_GET_INFO, &info));
	EXPECT_EQ(INSTRBUS_ABI_VERSION, info.abi_version);
	EXPECT_STREQ(variant->pty ? "pts0" : "ttyVB0", info.tty_name);
	EXPECT_EQ(getpid(), info.holder_pid);
	EXPECT_EQ(2, info.clients);
	EXPECT_EQ(BAUD, info.baud);
	EXPECT_EQ(8, info.data_bits);
}

TEST_F(port, write_poll_and_read_give_each_tag_its_reply)
{
	for (unsigned int tag = 10; tag < 13; tag++)
		ASSERT_EQ(0, submit(self->port, REQUEST(tag), READ(1, tag, 1)));
	EXPECT_EQ(0, events_of(self->port, 0, POLLIN));

	for (unsigned int tag = 10; tag < 13; tag++) {
		ASSERT_EQ(POLLIN, events_of(self->port, 1000, POLLIN));
		EXPECT_EQ(EMSGSIZE, error_of(read(self->port, &self->reply, 50)));
		ASSERT_EQ(0, receive(self->port, &self->reply));
		EXPECT_EQ(tag, self->reply.frame.tag);
		EXPECT_TRUE(slave_gave(&self->reply, tag));
	}
}

TEST_F(port, a_refusal_is_a_reply)
{
	ASSERT_EQ(0, transact(self->port, REQUEST(), PAYLOAD(1, 4, 0, 0, 0, 1), &self->reply));
	EXPECT_EQ(INSTRBUS_STATUS_OK, self->reply.frame.status);
	ASSERT_EQ(3, self->reply.frame.len);
	EXPECT_EQ(0, memcmp("\x01\x84\x01", self->reply.data, 3));
}

TEST_F(port, xon_and_xoff_are_data)
{
	struct termios2 termios;

	ASSERT_EQ(0, ioctl(self->tty, TCGETS2, &termios));
	termios.c_iflag |= IXON | IXOFF;
	ASSERT_EQ(0, ioctl(self->tty, TCSETS2, &termios));
	ASSERT_EQ(0, ioctl(self->tty, INSTRBUS_SET_CONFIG, &CONFIG()));
	ASSERT_EQ(0, ioctl(self->tty, TCGETS2, &termios));
	EXPECT_EQ(0, termios.c_iflag & (IXON | IXOFF));

	transact(self->port, REQUEST(), READ(1, 0, 1), &self->reply);
	transact(self->port, REQUEST(), PAYLOAD(1, 8, 0, 0, 0x13, 0x11), &self->reply);
	EXPECT_EQ(INSTRBUS_STATUS_OK, self->reply.frame.status);
	EXPECT_EQ(0, memcmp("\x13\x11", self->reply.data + 4, 2));
}

TEST_F(port, an_xoff_from_before_attaching_is_forgotten)
{
	struct termios2 termios;

	set_ldisc(self->tty, false);
	ASSERT_EQ(0, ioctl(self->tty, TCGETS2, &termios));
	termios.c_iflag = IXON;
	ASSERT_EQ(0, ioctl(self->tty, TCSETS2, &termios));
	wire_send(self->slave.tty, "\x13", 1);
	sleep_for(10 * MS);

	transact(attach(self->tty, CONFIG()), REQUEST(), READ(1, 0, 1), &self->reply);
	EXPECT_TRUE(slave_gave(&self->reply, 0));
}

TEST_F(port, a_reply_without_room_is_marked)
{
	struct instrbus_transaction entry = entry_for(REQUEST(), READ(1, 0, 2), &self->reply);
	const struct instrbus_batch batch = { (uintptr_t)&entry, 1 };

	entry.reply_size = 4;
	self->reply.data[4] = 0xaa;
	ASSERT_EQ(0, ioctl(self->port, INSTRBUS_TRANSACT, &batch));
	EXPECT_EQ(INSTRBUS_STATUS_TRUNCATED, entry.result.status);
	EXPECT_EQ(0xaa, self->reply.data[4]);
}

TEST_F(port, bad_requests_are_refused_and_send_nothing)
{
	const struct payload *read = READ(1, 0, 1);
	struct instrbus_batch batch = { .count = 1 };

	EXPECT_EQ(-EINVAL, submit(self->port, REQUEST(.flags = 1U << 31), read));
	EXPECT_EQ(-EINVAL, submit(self->port, REQUEST(.reserved[4] = 1), read));
	EXPECT_EQ(-EINVAL, submit(self->port, REQUEST(.retries = INSTRBUS_MAX_RETRIES + 1), read));
	EXPECT_EQ(-EBADMSG, submit(self->port, REQUEST(), PAYLOAD(1)));
	EXPECT_EQ(-EBADMSG, submit(self->port, REQUEST(), &(struct payload) { 255, { 1, 3 } }));
	EXPECT_EQ(-EOPNOTSUPP, submit(self->port, REQUEST(.flags = INSTRBUS_REQ_ANSWER), read));
	EXPECT_EQ(EINVAL, error_of(write(self->port, read->data, read->len)));
	EXPECT_EQ(EFAULT, error_of(ioctl(self->port, INSTRBUS_TRANSACT, &batch)));
	batch.count = INSTRBUS_MAX_BATCH + 1;
	EXPECT_EQ(EINVAL, error_of(ioctl(self->port, INSTRBUS_TRANSACT, &batch)));
	sleep_for(SECOND);
	EXPECT_EQ(0, self->slave.requests);
}

TEST_F(port, bad_settings_are_refused)
{
	const unsigned long set = INSTRBUS_SET_CONFIG;

	EXPECT_EQ(EPROTONOSUPPORT, error_of(ioctl(self->tty, set, &CONFIG(.protocol = 99))));
	EXPECT_EQ(EINVAL, error_of(ioctl(self->tty, set, &CONFIG(.reserved[9] = 1))));
	EXPECT_EQ(EOPNOTSUPP,
		  error_of(ioctl(self->tty, set, &CONFIG(.flow = INSTRBUS_FLOW_XONXOFF))));
	EXPECT_EQ(ENOTTY, error_of(ioctl(self->port, set, &CONFIG())));
}

TEST_F(port, read_only_files_neither_send_nor_configure)
{
	int listener = join(self->port, O_RDONLY);
	int onlooker = open(ttyname(self->tty), O_RDONLY | O_NOCTTY);

	EXPECT_EQ(-EBADF, submit(listener, REQUEST(), READ(1, 0, 1)));
	EXPECT_EQ(-EBADF, transact(listener, REQUEST(), READ(1, 0, 1), &self->reply));
	close(self->tty);
	EXPECT_EQ(EBADF, error_of(ioctl(onlooker, INSTRBUS_SET_CONFIG, &CONFIG())));
	EXPECT_EQ(EBADF, error_of(ioctl(onlooker, INSTRBUS_OPEN_CLIENT, 0)));
}

TEST_F(port, the_tty_cannot_add_bytes_or_drop_them)
{
	EXPECT_EQ(EIO, error_of(write(self->tty, "x", 1)));
	EXPECT_EQ(EBUSY, error_of(ioctl(self->tty, TCFLSH, TCOFLUSH)));
	EXPECT_EQ(EBUSY, error_of(ioctl(self->tty, TCXONC, TCIOFF)));
}

TEST_F(port, a_monitor_cannot_send)
{
	ASSERT_EQ(0, ioctl(self->tty, INSTRBUS_SET_CONFIG, &CONFIG(.role = INSTRBUS_ROLE_MONITOR)));
	EXPECT_EQ(-EOPNOTSUPP, submit(self->port, REQUEST(), READ(1, 0, 1)));
	EXPECT_EQ(-EOPNOTSUPP, serve(self->port, 1, 0));
}

TEST_F(port, a_change_of_speed_ends_the_requests)
{
	ASSERT_EQ(0, submit(self->port, REQUEST(), READ(2, 0, 1)));
	ASSERT_EQ(0, submit(self->port, REQUEST(), READ(2, 0, 1)));
	sleep_for(100 * MS);
	wire_set_format(self->tty, 9600, CS8);
	ASSERT_EQ(0, receive(self->port, &self->reply));
	EXPECT_EQ(INSTRBUS_STATUS_RECONFIGURED, self->reply.frame.status);
	EXPECT_EQ(INSTRBUS_OUTCOME_UNKNOWN, self->reply.frame.outcome);
	ASSERT_EQ(0, receive(self->port, &self->reply));
	EXPECT_EQ(INSTRBUS_OUTCOME_NOT_SENT, self->reply.frame.outcome);
}

TEST_F(port, a_files_queue_is_bounded)
{
	for (int i = 0; i < INSTRBUS_MAX_PENDING; i++)
		ASSERT_EQ(0, submit(self->port, REQUEST(), READ(1, 0, 1)));
	EXPECT_EQ(-EAGAIN, submit(self->port, REQUEST(), READ(1, 0, 1)));
	EXPECT_EQ(0, events_of(self->port, 0, POLLOUT));
	ASSERT_EQ(0, receive(self->port, &self->reply));
	EXPECT_EQ(POLLOUT, events_of(self->port, 0, POLLOUT));
}

TEST_F(port, a_slow_listener_sees_its_loss)
{
	const struct instrbus_listen listen = { INSTRBUS_LISTEN_TRAFFIC };
	int listener = join(self->port, O_RDONLY | O_NONBLOCK);
	unsigned int kept = 0, frames = 0;
	struct message heard;

	ASSERT_EQ(0, ioctl(listener, INSTRBUS_LISTEN, &listen));
	for (; frames < 1200; frames += 2)
		transact(self->port, REQUEST(), READ(1, 0, 5), &self->reply);
	while (!receive(listener, &heard))
		ASSERT_EQ(++kept, heard.frame.seq);
	EXPECT_WITHIN(kept, 1000, frames - 1);

	transact(self->port, REQUEST(), READ(1, 0, 1), &self->reply);
	ASSERT_EQ(0, receive(listener, &heard));
	EXPECT_EQ(frames + 1, heard.frame.seq);
	EXPECT_EQ(INSTRBUS_DIR_TX, heard.frame.direction);
}

TEST_HARNESS_MAIN
