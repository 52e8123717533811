// SPDX-License-Identifier: GPL-2.0
/* The virtual wire against arithmetic. Every other claim about timing rests on it. */
#include "harness.h"

#define BAUD	9600
#define CHAR	1041667LL

FIXTURE(pace) { int from, to; };
FIXTURE_VARIANT(pace) { unsigned int baud, format; int64_t hundred_chars; };
FIXTURE_VARIANT_ADD(pace, 1200_8N1) { 1200, CS8, 833333333 };
FIXTURE_VARIANT_ADD(pace, 9600_8N1) { 9600, CS8, 104166667 };
FIXTURE_VARIANT_ADD(pace, 9600_7N1) { 9600, CS7, 93750000 };
FIXTURE_VARIANT_ADD(pace, 9600_7E1) { 9600, CS7 | PARENB, 104166667 };
FIXTURE_VARIANT_ADD(pace, 19200_8E1) { 19200, CS8 | PARENB, 57291667 };
FIXTURE_VARIANT_ADD(pace, 19200_8O2) { 19200, CS8 | PARENB | PARODD | CSTOPB, 62500000 };
FIXTURE_VARIANT_ADD(pace, 115200_8N1) { 115200, CS8, 8680556 };

FIXTURE_SETUP(pace)
{
	wire_reset(OURS);
	self->from = wire_open(OURS, BAUD);
	self->to = wire_open(THEIRS, BAUD);
	wire_set_format(self->from, variant->baud, variant->format);
	wire_set_format(self->to, variant->baud, variant->format);
}

FIXTURE_TEARDOWN(pace) {}

TEST_F(pace, a_hundred_characters_take_their_bits)
{
	uint8_t sent[100], heard[100];
	const struct vbus_burst *burst;
	int64_t arrival;

	for (size_t i = 0; i < sizeof(sent); i++)
		sent[i] = i;
	wire_send(self->from, sent, sizeof(sent));
	ASSERT_EQ(sizeof(sent), wire_receive(self->to, heard, sizeof(heard), SECOND));
	arrival = now();

	EXPECT_EQ(0, memcmp(sent, heard, sizeof(sent)));
	ASSERT_EQ(1, wire_log(OURS)->count);
	burst = wire_log(OURS)->bursts;
	EXPECT_EQ(100, burst->len);
	EXPECT_WITHIN(burst->end_ns - burst->start_ns, variant->hundred_chars - 50,
		      variant->hundred_chars + 50);
	EXPECT_WITHIN(arrival - burst->start_ns, variant->hundred_chars - 50,
		      variant->hundred_chars + WAKING);
}

FIXTURE(wire) { int ours, theirs, third; uint8_t heard[256]; };

FIXTURE_SETUP(wire)
{
	wire_reset(OURS);
	self->ours = wire_open(OURS, BAUD);
	self->theirs = wire_open(THEIRS, BAUD);
	self->third = wire_open(THIRD, BAUD);
}

FIXTURE_TEARDOWN(wire) {}

#define EXPECT_HEARS(tty, text) do { \
	ASSERT_EQ(sizeof(text) - 1, wire_receive(tty, self->heard, 256, 100 * MS)); \
	EXPECT_EQ(0, memcmp(self->heard, text, sizeof(text) - 1)); \
} while (0)

/* The size of the next delivery, and its time since the first start bit. */
static size_t next_delivery(int tty, int64_t *time)
{
	struct pollfd input = { tty, POLLIN };
	uint8_t bytes[256];

	must(poll(&input, 1, -1) == 1);
	*time = now();
	*time -= (int64_t)wire_log(OURS)->bursts[0].start_ns;
	/* The tty layer passes a delivery on in two parts when it spans two of its buffers. */
	sleep_for(400 * US);
	return read(tty, bytes, sizeof(bytes));
}

/* The tty layer then puts FF 00 before each damaged byte. */
static void mark_errors(int tty)
{
	struct termios2 termios;

	must(!ioctl(tty, TCGETS2, &termios));
	termios.c_iflag = INPCK | PARMRK;
	must(!ioctl(tty, TCSETS2, &termios));
}

TEST_F(wire, every_other_end_of_the_line_hears)
{
	int elsewhere = wire_open(VBUS_ENDS_PER_LINE, BAUD);

	wire_send(self->ours, "abc", 3);
	EXPECT_HEARS(self->theirs, "abc");
	EXPECT_HEARS(self->third, "abc");
	EXPECT_HEARS(self->ours, "");
	EXPECT_HEARS(elsewhere, "");
}

TEST_F(wire, an_echoing_adapter_hears_itself)
{
	wire_set_adapter(ADAPTER(OURS, .echo = 1));
	wire_send(self->ours, "abc", 3);
	EXPECT_HEARS(self->ours, "abc");
}

TEST_F(wire, the_referee_measures_a_silence)
{
	const struct wire_log *log;

	wire_send(self->ours, "a", 1);
	sleep_for(CHAR + 5 * MS);
	wire_send(self->theirs, "b", 1);
	EXPECT_HEARS(self->third, "ab");

	log = wire_log(OURS);
	ASSERT_EQ(2, log->count);
	EXPECT_EQ(THEIRS, log->bursts[1].end);
	EXPECT_WITHIN(log->bursts[1].silence_ns, 5 * MS, 5 * MS + WAKING);
	EXPECT_EQ(0, log->collisions);
}

TEST_F(wire, the_referee_sees_a_collision)
{
	const struct wire_log *log;

	wire_send(self->ours, "a", 1);
	wire_send(self->theirs, "b", 1);
	mark_errors(self->third);
	EXPECT_HEARS(self->third, "\377\0\x9e\377\0\x9d");

	log = wire_log(OURS);
	EXPECT_EQ(1, log->collisions);
	EXPECT_TRUE(log->bursts[0].collided && log->bursts[1].collided);
	EXPECT_WITHIN(log->bursts[1].silence_ns, -CHAR, -CHAR + WAKING);
}

TEST_F(wire, a_fifo_hands_over_at_its_level_and_after_four_idle_characters)
{
	int64_t time;

	wire_set_adapter(ADAPTER(THEIRS, .trigger = 8));
	wire_send(self->ours, "0123456789", 10);
	EXPECT_EQ(8, next_delivery(self->theirs, &time));
	EXPECT_WITHIN(time, 8 * CHAR, 8 * CHAR + WAKING);
	EXPECT_EQ(2, next_delivery(self->theirs, &time));
	EXPECT_WITHIN(time, 14 * CHAR, 14 * CHAR + WAKING);
}

TEST_F(wire, a_usb_adapter_hands_over_every_16_ms)
{
	int64_t first, second;

	wire_set_adapter(ADAPTER(THEIRS, .batch_us = 16000));
	wire_send(self->ours, self->heard, 60);
	next_delivery(self->theirs, &first);
	EXPECT_WITHIN(next_delivery(self->theirs, &second), 15, 16);
	EXPECT_WITHIN(second - first, 16 * MS - WAKING, 16 * MS + WAKING);
}

TEST_F(wire, a_wrong_parity_or_speed_is_flagged)
{
	/* 'a' has three ones and 'c' four. */
	wire_set_format(self->ours, BAUD, CS7 | PARENB);
	wire_set_format(self->theirs, BAUD, CS7 | PARENB | PARODD);
	mark_errors(self->theirs);
	wire_send(self->ours, "ac", 2);
	EXPECT_HEARS(self->theirs, "\377\0a\377\0c");
	EXPECT_HEARS(self->third, "\341c");

	wire_set_format(self->third, 2 * BAUD, CS8);
	mark_errors(self->third);
	wire_send(self->ours, "a", 1);
	EXPECT_HEARS(self->third, "\377\0\x9e");
}

#define EXPECT_ARRIVES(fault, text) do { \
	wire_set_fault(fault); \
	wire_send(self->ours, "abcd", 4); \
	EXPECT_HEARS(self->theirs, text); \
} while (0)

TEST_F(wire, each_fault_corrupts_what_it_names)
{
	mark_errors(self->theirs);
	EXPECT_ARRIVES(FAULT(OURS, VBUS_FAULT_JUNK_BEFORE, .value = '#', .count = 2), "##abcd");
	EXPECT_ARRIVES(FAULT(OURS, VBUS_FAULT_JUNK_AFTER, .value = '#', .count = 1), "abcd#");
	EXPECT_ARRIVES(FAULT(OURS, VBUS_FAULT_FLIP, .at = 1, .value = 0x20), "aBcd");
	EXPECT_ARRIVES(FAULT(OURS, VBUS_FAULT_PARITY, .at = 1, .value = 0x20), "a\377\0Bcd");
	EXPECT_ARRIVES(FAULT(OURS, VBUS_FAULT_FRAMING, .at = 3), "abc\377\0d");
	EXPECT_ARRIVES(FAULT(OURS, VBUS_FAULT_OVERRUN, .at = 2), "abd");
	EXPECT_ARRIVES(FAULT(OURS, VBUS_FAULT_CUT, .at = 2), "ab");

	wire_reset(OURS);
	EXPECT_ARRIVES(FAULT(OURS, VBUS_FAULT_PAUSE, .at = 2, .value = 35000), "abcd");
	EXPECT_EQ(35 * MS, wire_log(OURS)->bursts[1].silence_ns);
}

TEST_F(wire, a_fault_recurs)
{
	wire_set_fault(FAULT(OURS, VBUS_FAULT_FLIP, .every = 3, .value = 0x20));
	for (int i = 0; i < 7; i++)
		wire_send(self->ours, "a", 1);
	EXPECT_HEARS(self->theirs, "AaaAaaA");
}

TEST_F(wire, in_a_ring_each_end_is_heard_by_the_next_alone)
{
	wire_set_ring(OURS, 3);
	wire_send(self->ours, "ab", 2);
	wire_send(self->third, "cd", 2);
	EXPECT_HEARS(self->theirs, "ab");
	EXPECT_HEARS(self->ours, "cd");
	EXPECT_HEARS(self->third, "");

	wire_set_adapter(ADAPTER(OURS, .unplugged = 1));
	wire_send(self->ours, "ab", 2);
	EXPECT_HEARS(self->theirs, "");
}

TEST_F(wire, a_low_cts_stops_all_but_the_fifo)
{
	const int rts = TIOCM_RTS;
	int lines;

	wire_set_ring(OURS, 2);
	wire_set_adapter(ADAPTER(OURS, .tx_fifo = 3));
	wire_set_format(self->ours, BAUD, CS8 | CRTSCTS);
	wire_send(self->ours, "abcdef", 6);
	ASSERT_EQ(0, ioctl(self->theirs, TIOCMBIC, &rts));
	EXPECT_HEARS(self->theirs, "abcd");
	ASSERT_EQ(0, ioctl(self->ours, TIOCMGET, &lines));
	EXPECT_EQ(TIOCM_RTS, lines);

	ASSERT_EQ(0, ioctl(self->theirs, TIOCMBIS, &rts));
	EXPECT_HEARS(self->theirs, "ef");
}

/* The request is that of every Modbus primer, and the CRCs are worked out in userspace. */
TEST(the_wires_own_slave_answers_on_time_and_only_after_t3_5)
{
	const uint8_t request[] = { 1, 3, 0, 0, 0, 1, 0x84, 0x0a };
	uint8_t heard[7], expected[7] = { 1, 3, 2, 12345 >> 8, 12345 & 0xff };
	int tty = wire_open(OURS, 300);

	wire_reset(OURS);
	wire_set_slave((struct vbus_slave) { THEIRS, 300 });
	sleep_for(t3_5(300));
	wire_send(tty, request, sizeof(request));
	ASSERT_EQ(sizeof(heard), wire_receive(tty, heard, sizeof(heard), SECOND));
	wire_send(tty, request, sizeof(request));
	EXPECT_EQ(0, memcmp(heard, expected, wire_add_crc(expected, 5)));
	EXPECT_EQ(t3_5(300), wire_log(OURS)->bursts[1].silence_ns);
	EXPECT_EQ(0, wire_receive(tty, heard, sizeof(heard), SECOND));

	wire_set_slave((struct vbus_slave) { THEIRS, 300, 200000, 200000 });
	wire_send(tty, request, sizeof(request));
	ASSERT_EQ(sizeof(heard), wire_receive(tty, heard, sizeof(heard), SECOND));
	EXPECT_EQ(200 * MS, wire_log(OURS)->bursts[4].silence_ns);
	wire_reset(OURS);
}

TEST_HARNESS_MAIN
