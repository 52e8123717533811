// SPDX-License-Identifier: GPL-2.0
/* Who may do what. Each test starts as root and gives that up. */
#include <grp.h>
#include <linux/tty.h>
#include <sched.h>

#include "genl.h"
#include "harness.h"

enum { HOLDER = 1001, COLLEAGUE };

static const int our_ldisc = N_DEVELOPMENT;

/* The real user stays root, so that a test can change again. No capability is in effect. */
static void act_as(uid_t user)
{
	const gid_t dialout = getgrnam("dialout")->gr_gid;

	must(!seteuid(0) && !setgroups(1, &dialout) && !seteuid(user));
}

static int open_pty(void)
{
	int far = posix_openpt(O_RDWR | O_NOCTTY);

	must(!unlockpt(far));
	return wire_open_path(ptsname(far), 9600);
}

FIXTURE(unprivileged) { int tty, port, pty; };
FIXTURE_VARIANT(unprivileged) { int namespaces; };
FIXTURE_VARIANT_ADD(unprivileged, user) {};
FIXTURE_VARIANT_ADD(unprivileged, root_in_a_user_namespace) { CLONE_NEWUSER };
FIXTURE_VARIANT_ADD(unprivileged, root_with_its_own_network) { CLONE_NEWUSER | CLONE_NEWNET };

FIXTURE_SETUP(unprivileged)
{
	wire_reset(OURS);
	self->tty = wire_open(OURS, 9600);
	self->port = attach(self->tty, CONFIG());
	self->pty = open_pty();
	act_as(0);
	ASSERT_EQ(0, setuid(COLLEAGUE));
	/* The first process in a user namespace has every capability there. */
	ASSERT_EQ(0, unshare(variant->namespaces));
}

FIXTURE_TEARDOWN(unprivileged) {}

TEST_F(unprivileged, cannot_attach_a_pty)
{
	EXPECT_EQ(EPERM, error_of(ioctl(self->pty, TIOCSETD, &our_ldisc)));
}

TEST_F(unprivileged, cannot_open_a_held_tty_or_another_users_port)
{
	EXPECT_EQ(EBUSY, error_of(open(wire_path(OURS), O_RDWR | O_NOCTTY)));
	EXPECT_EQ(EBUSY, error_of(open(wire_path(OURS), O_RDONLY | O_NOCTTY | O_NONBLOCK)));
	EXPECT_EQ(EACCES, error_of(open(node_of(self->port), O_RDONLY)));
}

/* A network of one's own has the group too, but nothing is ever sent to it. */
TEST_F(unprivileged, hears_no_traffic)
{
	struct nl_sock *socket = genl_open();
	struct message reply;

	EXPECT_EQ(variant->namespaces & CLONE_NEWNET ? 0 : -NLE_PERM,
		  genl_join(socket, INSTRBUS_MCGRP_TRAFFIC));
	ASSERT_EQ(0, transact(self->port, REQUEST(.timeout_ms = 10), READ(1, 0, 1), &reply));
	EXPECT_EQ(1, reply.frame.attempts);
	EXPECT_EQ(0, genl_drain(socket));
}

TEST_F(unprivileged, can_attach_a_free_serial_port)
{
	attach(wire_open(THIRD, 9600), CONFIG());
	EXPECT_EQ(0, genl_join(genl_open(), INSTRBUS_MCGRP_PORTS));
}

TEST(the_administrator_hears_traffic)
{
	const struct bench *bench = bench_start(9600, CONFIG());
	struct nl_sock *socket = genl_open();
	struct message reply;

	ASSERT_EQ(0, genl_join(socket, INSTRBUS_MCGRP_TRAFFIC));
	transact(bench->port, REQUEST(), READ(1, 0, 1), &reply);
	EXPECT_EQ(2, genl_drain(socket));
}

TEST(a_descriptor_from_before_cannot_be_kept_to_disturb_the_port)
{
	int early, tty;

	act_as(COLLEAGUE);
	early = wire_open(OURS, 9600);
	act_as(HOLDER);
	tty = wire_open(OURS, 9600);
	EXPECT_EQ(EBUSY, error_of(ioctl(tty, TIOCSETD, &our_ldisc)));

	close(early);
	attach(tty, CONFIG());
	act_as(COLLEAGUE);
	EXPECT_EQ(EBUSY, error_of(open(wire_path(OURS), O_RDWR | O_NOCTTY)));
}

TEST(a_client_has_none_of_the_ttys_controls)
{
	static const unsigned long commands[] = {
		INSTRBUS_SET_CONFIG, INSTRBUS_OPEN_CLIENT, TIOCSETD, TCSETS2, TCFLSH, TIOCSBRK,
		TIOCMSET, TIOCNXCL, TIOCSRS485,
	};
	int client = join(attach(wire_open(OURS, 9600), CONFIG()), O_RDWR);
	char zeros[256] = {};

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		EXPECT_EQ(ENOTTY, error_of(ioctl(client, commands[i], zeros)));
}

TEST(a_read_only_client_serves_no_address)
{
	int port = attach(wire_open(OURS, 9600), CONFIG(.role = INSTRBUS_ROLE_SLAVE));

	EXPECT_EQ(-EBADF, serve(join(port, O_RDONLY), 1, 0));
}

TEST(whoever_opens_a_tty_after_a_hangup_has_not_attached_it)
{
	int ldisc = -1;

	attach(wire_open(OURS, 9600), CONFIG());
	wire_hang_up(OURS);
	ASSERT_EQ(0, ioctl(wire_open(OURS, 9600), TIOCGETD, &ldisc));
	EXPECT_EQ(N_TTY, ldisc);
}

TEST(a_descriptor_that_has_hung_up_gives_no_right_to_write)
{
	int tty;

	wire_open(OURS, 9600);
	wire_hang_up(OURS);
	tty = open(wire_path(OURS), O_RDONLY | O_NOCTTY);
	set_ldisc(tty, true);
	EXPECT_EQ(EBADF, error_of(ioctl(tty, INSTRBUS_SET_CONFIG, &CONFIG())));
}

TEST_HARNESS_MAIN
