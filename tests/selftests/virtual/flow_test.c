// SPDX-License-Identifier: GPL-2.0
/* Flow control over a null modem, against a receiver that shares no code with the product. */
#include <pthread.h>

#include "harness.h"

#define BAUD		9600
#define LINES		50
#define LINE_LEN	205	/* with its CR */
#define TOTAL		(LINES * LINE_LEN)

#define XON		"\021"
#define XOFF		"\023"

/* Section 2.3.4 of the Druck's handbook gives the margin. It works off 50 characters a second. */
#define BUFFER		32
#define MARGIN		5
#define DIGESTION	(20 * MS)

struct receiver {
	int tty;
	uint8_t flow;
	bool stopped;
	size_t level, peak, stops, len;
	char taken[TOTAL];
};

static void tell_sender(struct receiver *receiver, bool stop)
{
	const int rts = TIOCM_RTS;

	receiver->stopped = stop;
	receiver->stops += stop;
	if (receiver->flow == INSTRBUS_FLOW_XONXOFF)
		wire_send(receiver->tty, stop ? XOFF : XON, 1);
	else if (receiver->flow == INSTRBUS_FLOW_RTSCTS)
		must(!ioctl(receiver->tty, stop ? TIOCMBIC : TIOCMBIS, &rts));
}

static void take(struct receiver *receiver, char c)
{
	if (receiver->level == BUFFER || receiver->len == TOTAL)
		return;
	receiver->taken[receiver->len++] = c;
	if (++receiver->level > receiver->peak)
		receiver->peak = receiver->level;
	if (receiver->level == BUFFER - MARGIN && !receiver->stopped)
		tell_sender(receiver, true);
}

/* Ends after a second with nothing to do. */
static void *run_receiver(void *arg)
{
	struct receiver *receiver = arg;
	int64_t digested_at = 0, wait;
	char c;

	for (;;) {
		if (!receiver->level)
			digested_at = now() + DIGESTION;
		wait = receiver->level ? digested_at - now() : SECOND;
		if (wait > 0 && wire_receive(receiver->tty, &c, 1, wait)) {
			take(receiver, c);
			continue;
		}
		if (!receiver->level)
			return NULL;
		digested_at += DIGESTION;
		if (--receiver->level == MARGIN && receiver->stopped)
			tell_sender(receiver, false);
	}
}

static int start_line(int *theirs, struct instrbus_config config)
{
	wire_reset(OURS);
	wire_set_ring(OURS, 2);
	*theirs = wire_open(THEIRS, BAUD);
	return attach(wire_open(OURS, BAUD), config);
}

static const struct payload *numbered_line(int n)
{
	return text("P=%0*d", LINE_LEN - 3, n * 40503);
}

FIXTURE(slow) {};
FIXTURE_VARIANT(slow) { uint8_t flow; struct vbus_adapter adapter; uint32_t latency_us; };
FIXTURE_VARIANT_ADD(slow, singly) { INSTRBUS_FLOW_XONXOFF };
FIXTURE_VARIANT_ADD(slow, trigger_8) { INSTRBUS_FLOW_XONXOFF, { .trigger = 8 } };
FIXTURE_VARIANT_ADD(slow, batches_of_16_ms) { INSTRBUS_FLOW_XONXOFF, { .batch_us = 16000 } };
FIXTURE_VARIANT_ADD(slow, singly_latency_set) { INSTRBUS_FLOW_XONXOFF, {}, 500 };
FIXTURE_VARIANT_ADD(slow, trigger_8_latency_set) { INSTRBUS_FLOW_XONXOFF, { .trigger = 8 }, 4500 };
FIXTURE_VARIANT_ADD(slow, batches_latency_set) {
	INSTRBUS_FLOW_XONXOFF, { .batch_us = 16000 }, 16000
};

FIXTURE_VARIANT_ADD(slow, rtscts_with_a_fifo) { INSTRBUS_FLOW_RTSCTS, { .tx_fifo = 16 } };
FIXTURE_SETUP(slow) {}
FIXTURE_TEARDOWN(slow) {}

/* Returns how many lines were reported as sent. */
static int send_lines(struct receiver *receiver, struct vbus_adapter adapter, uint32_t latency_us,
		      int lines)
{
	const int port = start_line(&receiver->tty, CONFIG(.protocol = INSTRBUS_PROTO_DRUCK,
							   .flow = receiver->flow,
							   .latency_us = latency_us));
	struct message result;
	pthread_t thread;
	int sent = 0;

	wire_set_adapter(adapter);
	must(!pthread_create(&thread, NULL, run_receiver, receiver));
	for (int n = 0; n < lines; n++) {
		must(!transact(port, REQUEST(), numbered_line(n), &result));
		sent += !result.frame.status && result.frame.outcome == INSTRBUS_OUTCOME_SENT;
	}
	must(!pthread_join(thread, NULL));
	return sent;
}

TEST_F(slow, ten_kilobytes_pass_with_none_lost)
{
	uint32_t latency_us = variant->latency_us ? variant->latency_us + DEBUG_SLACK / US : 0;
	static struct receiver receiver;

	receiver.flow = variant->flow;
	EXPECT_EQ(LINES, send_lines(&receiver, variant->adapter, latency_us, LINES));
	TH_LOG("%zu bytes, %zu stops, at most %zu characters after one", receiver.len,
	       receiver.stops, receiver.peak - (BUFFER - MARGIN));
	ASSERT_EQ(TOTAL, receiver.len);
	for (size_t n = 0; n < LINES; n++)
		EXPECT_EQ(0, memcmp(receiver.taken + n * LINE_LEN, numbered_line(n)->data,
				    LINE_LEN - 1));
	EXPECT_GT(receiver.stops, 100);
}

/* Or the tests above would show nothing. */
TEST(the_receiver_overflows_if_the_latency_is_understated)
{
	static struct receiver receiver = { .flow = INSTRBUS_FLOW_XONXOFF };

	send_lines(&receiver, ADAPTER(.batch_us = 16000), 500, 5);
	EXPECT_LT(receiver.len, 5 * LINE_LEN);
}

TEST(a_lost_xon_ends_in_an_error)
{
	int theirs;
	const int port = start_line(&theirs, CONFIG(.protocol = INSTRBUS_PROTO_DRUCK,
						    .flow = INSTRBUS_FLOW_XONXOFF));
	struct message result;
	char heard[16] = {};
	int64_t began;

	ASSERT_EQ(0, submit(port, REQUEST(), text("P=125")));
	ASSERT_EQ(4, wire_receive(theirs, heard, 4, SECOND));
	wire_send(theirs, XOFF, 1);
	began = now();
	ASSERT_EQ(0, receive(port, &result));
	EXPECT_EQ(INSTRBUS_STATUS_NO_XON, result.frame.status);
	EXPECT_EQ(INSTRBUS_OUTCOME_UNKNOWN, result.frame.outcome);
	EXPECT_WITHIN(now() - began, SECOND, 6 * SECOND);

	ASSERT_EQ(0, transact(port, REQUEST(), text("S0"), &result));
	EXPECT_EQ(INSTRBUS_STATUS_NO_XON, result.frame.status);
	EXPECT_EQ(INSTRBUS_OUTCOME_NOT_SENT, result.frame.outcome);

	ASSERT_EQ(0, transact(port, REQUEST(.flags = INSTRBUS_REQ_RESUME), text("S1"), &result));
	EXPECT_EQ(INSTRBUS_STATUS_OK, result.frame.status);
	wire_receive(theirs, heard + 4, sizeof(heard) - 5, 100 * MS);
	EXPECT_STREQ("P=12" XON "5\rS1\r", heard);
}

FIXTURE(reader) {};
FIXTURE_VARIANT(reader) { uint8_t flow; };
FIXTURE_VARIANT_ADD(reader, xonxoff) { INSTRBUS_FLOW_XONXOFF };
FIXTURE_VARIANT_ADD(reader, rtscts) { INSTRBUS_FLOW_RTSCTS };
FIXTURE_SETUP(reader) {}
FIXTURE_TEARDOWN(reader) {}

static bool is_stopped(int tty)
{
	static bool xoff;
	int lines = 0;
	char c;

	while (wire_receive(tty, &c, 1, 0))
		xoff = c == *XOFF;
	must(!ioctl(tty, TIOCMGET, &lines));
	return xoff || !(lines & TIOCM_CTS);
}

TEST_F(reader, one_that_falls_behind_stops_the_sender_and_loses_nothing)
{
	int theirs, sent;
	const int port = start_line(&theirs, CONFIG(.protocol = INSTRBUS_PROTO_TEXT, .end = "\r",
						    .end_len = 1, .flow = variant->flow));
	struct message event;

	ASSERT_EQ(0, listen_for_events(port));
	sleep_for(100 * MS);
	for (sent = 0; sent < 2000 && !is_stopped(theirs); sent++) {
		wire_send(theirs, text("%04d\r", sent)->data, 5);
		ASSERT_EQ(0, ioctl(theirs, TCSBRK, 1));
	}
	ASSERT_LT(sent, 2000);

	for (int n = 0; n < sent; n++) {
		ASSERT_EQ(0, receive(port, &event));
		ASSERT_EQ(n, strtol(text_in(&event), NULL, 10));
	}
	sleep_for(10 * MS);
	EXPECT_FALSE(is_stopped(theirs));
}

TEST_F(reader, one_that_may_not_write_cannot_stop_the_sender)
{
	int theirs;
	const int port = start_line(&theirs, CONFIG(.protocol = INSTRBUS_PROTO_TEXT, .end = "\r",
						    .end_len = 1, .flow = variant->flow));

	ASSERT_EQ(0, listen_for_events(join(port, O_RDONLY)));
	sleep_for(100 * MS);
	for (int sent = 0; sent < 2000; sent++) {
		wire_send(theirs, "a\r", 2);
		ASSERT_EQ(0, ioctl(theirs, TCSBRK, 1));
		ASSERT_FALSE(is_stopped(theirs));
	}
}

TEST_HARNESS_MAIN
