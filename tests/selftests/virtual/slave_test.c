// SPDX-License-Identifier: GPL-2.0
/* The slave's role, against bytes that the test sends as the master. */
#include "harness.h"

#define BAUD	9600

FIXTURE(role) { int port, master; struct message message; };

FIXTURE_SETUP(role)
{
	wire_reset(OURS);
	self->port = attach(wire_open(OURS, BAUD), CONFIG(.role = INSTRBUS_ROLE_SLAVE));
	self->master = wire_open(THEIRS, BAUD);
	ASSERT_EQ(0, fcntl(self->port, F_SETFL, O_NONBLOCK));
	ASSERT_EQ(0, serve(self->port, 2, 100));
}

FIXTURE_TEARDOWN(role) {}

/* Returns when the last byte has been delivered. */
static void say(int tty, struct payload *payload)
{
	const size_t len = wire_add_crc(payload->data, payload->len);

	wire_send(tty, payload->data, len);
	sleep_for(len * char_time(BAUD) + WAKING);
}

static enum instrbus_status answer(int port, const struct message *request, uint8_t value)
{
	const struct instrbus_request how = { request->frame.tag, INSTRBUS_REQ_ANSWER };
	struct message result;

	must(!transact(port, how, PAYLOAD(request->data[0], 3, 2, 0, value), &result));
	return result.frame.status;
}

TEST_F(role, the_answer_keeps_t3_5)
{
	static const uint8_t expected[] = { 0x01, 0x03, 0x02, 0x00, 0x12, 0x38, 0x49 };
	const struct vbus_burst *burst;

	ASSERT_EQ(0, serve(self->port, 1, 0));
	say(self->master, READ(1, 0, 1));
	ASSERT_EQ(0, receive(self->port, &self->message));
	EXPECT_EQ(INSTRBUS_KIND_REQUEST, self->message.frame.kind);
	EXPECT_EQ(INSTRBUS_STATUS_OK, answer(self->port, &self->message, 0x12));

	burst = &wire_log(OURS)->bursts[1];
	EXPECT_WITHIN(burst->silence_ns, t3_5(BAUD), t3_5(BAUD) + WAKING + DEBUG_SLACK);
	ASSERT_EQ(sizeof(expected), burst->len);
	EXPECT_EQ(0, memcmp(expected, burst->data, sizeof(expected)));
}

TEST_F(role, of_three_frames_in_one_piece_it_takes_its_own)
{
	static const uint8_t piece[] = {
		0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0a, 0x01, 0x03, 0x02, 0x00, 0x12, 0x38,
		0x49, 0x02, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x39,
	};

	wire_set_adapter(ADAPTER(OURS, .trigger = sizeof(piece)));
	wire_send(self->master, piece, sizeof(piece));
	sleep_for(30 * MS);
	ASSERT_EQ(0, receive(self->port, &self->message));
	EXPECT_EQ(2, self->message.frame.address);
	EXPECT_EQ(INSTRBUS_STATUS_OK, answer(self->port, &self->message, 0));
	EXPECT_EQ(-EAGAIN, receive(self->port, &self->message));
}

TEST_F(role, a_request_inside_another_slaves_reply_is_not_one)
{
	say(self->master, READ(1, 0, 4));
	say(self->master, PAYLOAD(1, 3, 8, 0x02, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x39));
	sleep_for(SECOND);
	EXPECT_EQ(-EAGAIN, receive(self->port, &self->message));
}

TEST_F(role, a_damaged_request_is_not_delivered)
{
	wire_set_fault(FAULT(THEIRS, VBUS_FAULT_FLIP, .at = 3, .value = 4));
	say(self->master, READ(2, 0, 1));
	sleep_for(SECOND);
	EXPECT_EQ(-EAGAIN, receive(self->port, &self->message));
}

TEST_F(role, each_program_serves_its_own_addresses_and_all_hear_a_broadcast)
{
	int other = join(self->port, O_RDWR | O_NONBLOCK);

	EXPECT_EQ(-EADDRINUSE, serve(other, 2, 0));
	ASSERT_EQ(0, serve(other, 7, 0));

	say(self->master, READ(7, 0, 1));
	EXPECT_EQ(-EAGAIN, receive(self->port, &self->message));
	ASSERT_EQ(0, receive(other, &self->message));
	EXPECT_EQ(-EADDRNOTAVAIL, submit(self->port, REQUEST(self->message.frame.tag,
							     INSTRBUS_REQ_ANSWER),
					 PAYLOAD(7, 3, 2, 0, 0)));
	EXPECT_EQ(INSTRBUS_STATUS_OK, answer(other, &self->message, 0));

	sleep_for(t3_5(BAUD));
	wire_set_fault(FAULT(THEIRS, VBUS_FAULT_JUNK_BEFORE, .count = 1));
	say(self->master, PAYLOAD(0, 6, 0, 1, 0, 3));
	sleep_for(100 * MS);
	EXPECT_EQ(0, receive(other, &self->message));
	ASSERT_EQ(0, receive(self->port, &self->message));
	EXPECT_TRUE(self->message.frame.flags & INSTRBUS_FRAME_BROADCAST);
	EXPECT_EQ(INSTRBUS_STATUS_TOO_LATE, answer(self->port, &self->message, 0));
	EXPECT_EQ(1, wire_bursts_from(OURS));
}

TEST_F(role, an_answer_after_its_time_is_dropped)
{
	say(self->master, READ(2, 0, 1));
	ASSERT_EQ(0, receive(self->port, &self->message));
	sleep_for(101 * MS);
	EXPECT_EQ(INSTRBUS_STATUS_TOO_LATE, answer(self->port, &self->message, 0));
	EXPECT_EQ(0, wire_bursts_from(OURS));
}

TEST_F(role, an_answer_after_the_master_has_moved_on_is_dropped)
{
	say(self->master, READ(2, 0, 1));
	ASSERT_EQ(0, receive(self->port, &self->message));
	sleep_for(10 * MS);
	say(self->master, READ(3, 0, 1));
	EXPECT_EQ(INSTRBUS_STATUS_TOO_LATE, answer(self->port, &self->message, 0));
	EXPECT_EQ(0, wire_bursts_from(OURS));
}

TEST_HARNESS_MAIN
