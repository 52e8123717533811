// SPDX-License-Identifier: GPL-2.0
/*
 * A ring node writes from the receive path and reads CTS outside its lock. Neither may
 * outlive the tty, however the port ends. The runner fails the test if the kernel warns.
 */
#include <errno.h>

#include "harness.h"

#define BAUD	115200
#define ROUNDS	60

static struct instrbus_config node(unsigned int round)
{
	return CONFIG(.flags = INSTRBUS_CONFIG_ADDRESSED, .protocol = INSTRBUS_PROTO_DRUCK,
		      .role = INSTRBUS_ROLE_RING_NODE, .flow = round % 3);
}

static void end_port(int tty, unsigned int how)
{
	if (how == 0)
		wire_hang_up(THEIRS);
	else if (how == 1)
		set_ldisc(tty, false);
	close(tty);
}

TEST(a_node_can_end_while_it_relays)
{
	const int rts = TIOCM_RTS;
	struct message result;
	int master, tty, port;
	char heard[256];

	wire_reset(OURS);
	wire_set_ring(OURS, 2);
	master = wire_open(OURS, BAUD);
	for (unsigned int round = 0; round < ROUNDS; round++) {
		const struct instrbus_config other = node(round + 1);

		tty = wire_open(THEIRS, BAUD);
		port = attach(tty, node(round));
		wire_send(master, text("{%0200d}", 0)->data, 202);
		ASSERT_EQ(0, submit(port, REQUEST(.flags = INSTRBUS_REQ_EVENT), text("!1")));
		ASSERT_EQ(1, wire_receive(master, heard, 1, 30 * SECOND));

		ASSERT_EQ(0, ioctl(master, TIOCMBIC, &rts));
		sleep_for(round % 15 * MS);
		if (round % 2)
			ASSERT_EQ(0, ioctl(tty, INSTRBUS_SET_CONFIG, &other));
		ASSERT_EQ(0, ioctl(master, TIOCMBIS, &rts));
		end_port(tty, round / 3 % 3);

		ASSERT_EQ(0, receive(port, &result));
		ASSERT_EQ(-ENODEV, receive(port, &result));
		close(port);
		while (wire_receive(master, heard, sizeof(heard), 30 * MS))
			;
	}
}

TEST_HARNESS_MAIN
