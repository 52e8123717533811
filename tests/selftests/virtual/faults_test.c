// SPDX-License-Identifier: GPL-2.0
/*
 * No wrong value is marked good, through the library, on a line that misbehaves.
 * Successive reads have the same shape, and ask for different registers.
 * TRANSACTIONS in the environment sets the length of each run.
 */
#include "harness.h"
#include "instrbus.h"
#include "random.h"

#define BAUD		115200
#define TIMEOUT		(60 * MS)
#define ONE_IN		20
#define QUERIES		61
#define REPLY_LEN	9

enum mishap {
	JUNK_BEFORE, JUNK_AFTER, FLIP, PARITY, FRAMING, OVERRUN, CUT, PIECES, SILENCE,
	SECOND_MASTER, LATE_1_1, LATE_2_5, LATE_8, MISHAPS, ALL = MISHAPS
};

/* It asks the same slave for other registers, and is answered first. */
static int64_t interrupt_as_second_master(const struct slave *slave)
{
	uint8_t request[8] = { SLAVE_ADDRESS, 3, 0x70, 0, 0, 2 };
	static int tty;

	tty = tty ?: wire_open(THIRD, BAUD);
	sleep_for(t3_5(BAUD));
	wire_send(tty, request, wire_add_crc(request, 6));
	wire_receive(slave->tty, request, sizeof(request), 10 * MS);
	sleep_for(t3_5(BAUD));
	slave_answer(slave, (const uint8_t[]) { SLAVE_ADDRESS, 3, 0x70, 0, 0, 2 });
	ioctl(tty, TCFLSH, TCIFLUSH);
	return 0;
}

static int64_t corrupt_reply(enum vbus_fault_kind kind, unsigned int value)
{
	wire_set_fault(FAULT(THEIRS, kind, .at = below(REPLY_LEN), .value = value,
			     .count = 1 + below(3)));
	return 0;
}

static int64_t inflict(enum mishap mishap, const struct slave *slave)
{
	const unsigned int junk = below(2) ? 0xff * below(2) : below(256);

	switch (mishap) {
	case JUNK_BEFORE:
		return corrupt_reply(VBUS_FAULT_JUNK_BEFORE, junk);
	case JUNK_AFTER:
		return corrupt_reply(VBUS_FAULT_JUNK_AFTER, junk);
	case FLIP:
		return corrupt_reply(VBUS_FAULT_FLIP, 1 << below(8));
	case PARITY:
		return corrupt_reply(VBUS_FAULT_PARITY, 1 << below(8));
	case FRAMING:
		return corrupt_reply(VBUS_FAULT_FRAMING, below(256));
	case OVERRUN:
		return corrupt_reply(VBUS_FAULT_OVERRUN, 0);
	case CUT:
		return corrupt_reply(VBUS_FAULT_CUT, 0);
	case PIECES:
		return corrupt_reply(VBUS_FAULT_PAUSE, 35000);
	case SILENCE:
		return -1;
	case SECOND_MASTER:
		return interrupt_as_second_master(slave);
	case LATE_1_1:
		return TIMEOUT * 11 / 10 - t3_5(BAUD);
	case LATE_2_5:
		return TIMEOUT * 25 / 10 - t3_5(BAUD);
	case LATE_8:
		return TIMEOUT * 8 - t3_5(BAUD);
	default:
		return 0;
	}
}

FIXTURE(faults) { struct slave slave; };
FIXTURE_VARIANT(faults) {
	enum mishap mishap;
	enum { QUEUEING, DEAF } slave;
	struct vbus_adapter adapter;
};

FIXTURE_VARIANT_ADD(faults, junk_before) { JUNK_BEFORE };
FIXTURE_VARIANT_ADD(faults, junk_after) { JUNK_AFTER };
FIXTURE_VARIANT_ADD(faults, pieces) { PIECES };
FIXTURE_VARIANT_ADD(faults, flipped_bit) { FLIP };
FIXTURE_VARIANT_ADD(faults, parity) { PARITY };
FIXTURE_VARIANT_ADD(faults, framing) { FRAMING };
FIXTURE_VARIANT_ADD(faults, overrun) { OVERRUN };
FIXTURE_VARIANT_ADD(faults, cut) { CUT };
FIXTURE_VARIANT_ADD(faults, silence) { SILENCE };
FIXTURE_VARIANT_ADD(faults, second_master) { SECOND_MASTER };
FIXTURE_VARIANT_ADD(faults, late_1_1_queueing) { LATE_1_1 };
FIXTURE_VARIANT_ADD(faults, late_2_5_queueing) { LATE_2_5 };
FIXTURE_VARIANT_ADD(faults, late_8_queueing) { LATE_8 };
FIXTURE_VARIANT_ADD(faults, late_1_1_deaf) { LATE_1_1, DEAF };
FIXTURE_VARIANT_ADD(faults, late_2_5_deaf) { LATE_2_5, DEAF };
FIXTURE_VARIANT_ADD(faults, late_8_deaf) { LATE_8, DEAF };
FIXTURE_VARIANT_ADD(faults, all_queueing) { ALL };
FIXTURE_VARIANT_ADD(faults, all_deaf) { ALL, DEAF };
FIXTURE_VARIANT_ADD(faults, all_through_echoing_usb) {
	ALL, DEAF, { .batch_us = 16000, .echo = 1 }
};

static int64_t before_reply(struct slave *slave)
{
	const enum mishap *mishap = slave->data;

	if (*mishap == ALL)
		return inflict(below(ONE_IN), slave);
	return slave->requests % ONE_IN ? 0 : inflict(*mishap, slave);
}

FIXTURE_SETUP(faults)
{
	wire_reset(OURS);
	wire_set_adapter(variant->adapter);
	self->slave = (struct slave) {
		.tty = wire_open(THEIRS, BAUD),
		.baud = BAUD,
		.deaf_while_busy = variant->slave == DEAF,
		.before_reply = before_reply,
		.data = &variant->mishap,
	};
	slave_start(&self->slave);
}

FIXTURE_TEARDOWN(faults) {}

static struct instrbus_port *open_port(void)
{
	struct instrbus_line *line = instrbus_line_new();

	must(!instrbus_line_set(line, "baud", "115200", NULL));
	must(!instrbus_line_set(line, "timeout", "60", NULL));
	return instrbus_port_open(wire_path(OURS), line, 0, NULL);
}

static struct instrbus_query *query_for(unsigned int first)
{
	struct instrbus_selection *selection = instrbus_selection_new(NULL);
	char points[32];

	snprintf(points, sizeof(points), "holding:%u..%u", first, first + 1);
	must(!instrbus_selection_add(selection, points, NULL));
	return instrbus_query_new(selection, SLAVE_ADDRESS, NULL);
}

static unsigned int register_holding(unsigned int value)
{
	unsigned int address = 0;

	while (slave_value(address) != value)
		address++;
	return address;
}

TEST_F(faults, no_wrong_value_is_good)
{
	const unsigned int total = setting("TRANSACTIONS", 1000);
	struct instrbus_query *queries[QUERIES];
	struct instrbus_port *port = open_port();
	const struct instrbus_sample *sample;
	unsigned int good = 0, wrong = 0;

	ASSERT_NE(NULL, port);
	for (unsigned int i = 0; i < QUERIES; i++)
		queries[i] = query_for(100 * i);
	for (unsigned int i = 0; i < total; i++) {
		ASSERT_EQ(0, instrbus_query_run(queries[i % QUERIES], port, NULL));
		for (size_t n = 0; (sample = instrbus_query_sample(queries[i % QUERIES], n)); n++) {
			if (sample->value.quality != INSTRBUS_GOOD)
				continue;
			good += !n;
			if (sample->value.number == slave_value(sample->point->span.address))
				continue;
			wrong++;
			TH_LOG("read %u: %s has the value of register %u", i, sample->point->name,
			       register_holding(sample->value.number));
		}
	}
	instrbus_port_close(port);

	TH_LOG("%u reads, %u good, %u wrong, %u requests answered or ignored", total, good, wrong,
	       self->slave.requests);
	EXPECT_EQ(0, wrong);
	/* Marking everything bad would be no answer. */
	EXPECT_GE(good, variant->mishap == ALL ? total / 5 : total * 3 / 4);
	if (variant->mishap <= JUNK_AFTER || variant->mishap == PIECES) {
		EXPECT_EQ(total, good);
		EXPECT_EQ(total, self->slave.requests);
	}
}

TEST_HARNESS_MAIN
