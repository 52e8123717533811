// SPDX-License-Identifier: GPL-2.0
/* The module remembers what each tty is owed while it is not attached, and nothing more. */
#include "harness.h"

#define BAUD		19200
/* Ten default timeouts, and the time of the longest frame. */
#define DOUBT_LASTS	(10200 * MS)

/* The ends of another line. */
enum { OURS_2 = VBUS_ENDS_PER_LINE, THEIRS_2 };

struct attachment {
	int tty, port;
};

static struct attachment attach_path(const char *path, struct instrbus_config config)
{
	const int tty = wire_open_path(path, BAUD);

	return (struct attachment) { tty, attach(tty, config) };
}

static void leave(struct attachment attachment)
{
	close(attachment.port);
	set_ldisc(attachment.tty, false);
	close(attachment.tty);
}

static struct slave *start_slave(int tty)
{
	struct slave *slave = calloc(1, sizeof(*slave));

	*slave = (struct slave) { .tty = tty, .baud = BAUD };
	slave_start(slave);
	return slave;
}

static int records(void)
{
	FILE *file = fopen(RECORDS, "re");
	char count[16];

	must(file && fgets(count, sizeof(count), file));
	fclose(file);
	return strtol(count, NULL, 10);
}

/* One whole command, as far as the module can tell. */
static int status_of_read(const char *path, unsigned int address)
{
	const struct attachment attachment = attach_path(path, CONFIG());
	struct message reply;

	must(!transact(attachment.port, REQUEST(), READ(address, 200, 1), &reply));
	leave(attachment);
	return reply.frame.status;
}

static void run_up_a_debt(const char *path, unsigned int address)
{
	must(status_of_read(path, address) == INSTRBUS_STATUS_TIMEOUT);
}

static int open_pty(void)
{
	int far = posix_openpt(O_RDWR | O_NOCTTY);

	must(far >= 0 && !unlockpt(far));
	return far;
}

/* While nobody has a pty's other side open, its master reads only errors. */
static struct slave *start_slave_on_pty(int far)
{
	wire_open_path(ptsname(far), BAUD);
	return start_slave(far);
}

enum ending { DETACH, CLOSE, HANG_UP, LAST_CLIENT, REPLUG };

FIXTURE(ending) {};
FIXTURE_VARIANT(ending) { enum ending ending; };
FIXTURE_VARIANT_ADD(ending, detach) { DETACH };
FIXTURE_VARIANT_ADD(ending, close) { CLOSE };
FIXTURE_VARIANT_ADD(ending, hang_up) { HANG_UP };
FIXTURE_VARIANT_ADD(ending, last_client) { LAST_CLIENT };
FIXTURE_VARIANT_ADD(ending, replug) { REPLUG };
FIXTURE_SETUP(ending) { wire_reset(OURS); }
FIXTURE_TEARDOWN(ending) {}

/* Asks for register 100, and ends the port while the slave is working on that. */
static void ask_and_end(enum ending ending)
{
	const int flags = ending == LAST_CLIENT ? INSTRBUS_CONFIG_TRANSIENT : 0;
	const struct attachment first = attach_path(wire_path(OURS), CONFIG(flags));

	must(!submit(first.port, REQUEST(), READ(1, 100, 1)));
	wire_await_bursts(OURS, 1);
	sleep_for(20 * MS);
	if (ending == DETACH)
		set_ldisc(first.tty, false);
	else if (ending == HANG_UP)
		wire_hang_up(OURS);
	else if (ending == REPLUG)
		wire_replug(OURS);
	close(first.port);
	close(first.tty);
}

/* The next port asks for register 200, of a slave that takes @delay for each reply. */
static void ask_on_two_ports(enum ending ending, int64_t delay, struct message *reply)
{
	start_slave(wire_open(THEIRS, BAUD))->delay = delay;
	ask_and_end(ending);
	must(!transact(attach_path(wire_path(OURS), CONFIG()).port, REQUEST(), READ(1, 200, 1),
		       reply));
}

TEST_F(ending, the_next_port_waits_for_the_reply_that_is_due)
{
	struct message reply;

	ask_on_two_ports(variant->ending, 300 * MS, &reply);
	/* A new device may be another adapter, on whose line that reply settles nothing. */
	EXPECT_EQ(variant->ending == REPLUG ? INSTRBUS_STATUS_MAYBE_LATE : INSTRBUS_STATUS_OK,
		  reply.frame.status);
	EXPECT_EQ(slave_value(200), reply.data[3] << 8 | reply.data[4]);
	EXPECT_EQ(2, wire_bursts_from(OURS));
	EXPECT_EQ(0, wire_log(OURS)->collisions);
}

TEST_F(ending, a_reply_after_the_timeout_is_marked)
{
	struct message reply;

	ask_on_two_ports(variant->ending, 1500 * MS, &reply);
	EXPECT_EQ(INSTRBUS_STATUS_MAYBE_LATE, reply.frame.status);
	EXPECT_EQ(slave_value(100), reply.data[3] << 8 | reply.data[4]);
}

TEST(a_quiet_line_leaves_no_record)
{
	wire_reset(OURS);
	start_slave(wire_open(THEIRS, BAUD));
	EXPECT_EQ(INSTRBUS_STATUS_OK, status_of_read(wire_path(OURS), 1));
	EXPECT_EQ(0, records());
	EXPECT_EQ(INSTRBUS_STATUS_OK, status_of_read(wire_path(OURS), 1));
	EXPECT_EQ(2, wire_bursts_from(OURS));
}

TEST(a_record_is_for_one_tty_and_goes_by_itself)
{
	wire_reset(OURS);
	run_up_a_debt(wire_path(OURS), 1);
	start_slave(wire_open(THEIRS, BAUD));
	start_slave(wire_open(THEIRS_2, BAUD));
	EXPECT_EQ(INSTRBUS_STATUS_OK, status_of_read(wire_path(OURS_2), 1));
	EXPECT_EQ(INSTRBUS_STATUS_MAYBE_LATE, status_of_read(wire_path(OURS), 1));

	EXPECT_EQ(1, records());
	sleep_for(DOUBT_LASTS + 2 * SECOND);
	EXPECT_EQ(0, records());
	EXPECT_EQ(INSTRBUS_STATUS_OK, status_of_read(wire_path(OURS), 1));
}

TEST(no_number_of_other_ttys_or_attachments_evicts_a_record)
{
	const unsigned int ends = VBUS_LINES * VBUS_ENDS_PER_LINE;
	struct attachment attachment;
	struct message reply;

	wire_reset(OURS);
	for (unsigned int end = 0; end < 2 * ends; end++) {
		attachment = attach_path(wire_path(end % ends), CONFIG(.lateness_ms = 600000));
		must(!transact(attachment.port, REQUEST(), READ(1 + end, 200, 1), &reply));
		leave(attachment);
	}
	EXPECT_EQ(ends, records());
	start_slave(wire_open(THEIRS, BAUD));
	EXPECT_EQ(INSTRBUS_STATUS_MAYBE_LATE, status_of_read(wire_path(OURS), 1));
}

TEST(unplugged_adapters_share_a_record_and_may_come_back_under_any_name)
{
	wire_reset(OURS);
	for (unsigned int address = 1; address <= 4; address++) {
		run_up_a_debt(wire_path(OURS + 2 * (address % 2)), address);
		wire_replug(OURS + 2 * (address % 2));
	}
	leave(attach_path(wire_path(OURS), CONFIG()));
	EXPECT_EQ(2, records());

	start_slave(wire_open(THEIRS_2, BAUD));
	EXPECT_EQ(INSTRBUS_STATUS_MAYBE_LATE, status_of_read(wire_path(OURS_2), 1));
}

TEST(a_new_pty_with_an_old_number_owes_nothing)
{
	int far = open_pty();
	char path[32];

	wire_reset(OURS);
	snprintf(path, sizeof(path), "%s", ptsname(far));
	run_up_a_debt(path, 1);
	close(far);

	far = open_pty();
	ASSERT_STREQ(path, ptsname(far));
	start_slave_on_pty(far);
	EXPECT_EQ(INSTRBUS_STATUS_OK, status_of_read(path, 1));
	EXPECT_EQ(0, records());
}

TEST(a_ptys_late_reply_is_marked)
{
	int far = open_pty();

	wire_reset(OURS);
	start_slave_on_pty(far)->delay = 1600 * MS;
	run_up_a_debt(ptsname(far), 1);
	EXPECT_EQ(INSTRBUS_STATUS_MAYBE_LATE, status_of_read(ptsname(far), 1));
}

TEST(the_module_unloads_while_it_has_records)
{
	wire_reset(OURS);
	run_up_a_debt(wire_path(OURS), 1);
	run_up_a_debt(ptsname(open_pty()), 1);
	ASSERT_EQ(2, records());
	ASSERT_TRUE(nothing_is_left());
	/* The old module's timer would fire meanwhile. */
	sleep_for(2 * DOUBT_LASTS);
	EXPECT_EQ(0, records());
}

TEST_HARNESS_MAIN
