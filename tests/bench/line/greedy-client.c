// SPDX-License-Identifier: GPL-2.0
/*
 * greedy-client TTY
 *
 * Makes a port's worker do as much as a client can for as little. Many files each queue a
 * request that has to wait for a doubt, which on a Druck line the worker looks for at every
 * address. One more then keeps asking it to choose again.
 */
#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "client.h"

#define FILES	(INSTRBUS_MAX_CLIENTS - 1)

int main(int argc, char **argv)
{
	const struct instrbus_config druck = { .protocol = INSTRBUS_PROTO_DRUCK,
					       .lateness_ms = 10 * INSTRBUS_MAX_TIMEOUT_MS };
	const struct instrbus_request waiting = { .flags = INSTRBUS_REQ_AFTER_DOUBT };
	const struct instrbus_request doomed = { .flags = INSTRBUS_REQ_IN_CLAIM };
	struct message reply;
	int tty, port;

	if (argc != 2)
		errx(2, "usage: greedy-client TTY");
	tty = wire_open_path(argv[1], 115200);
	port = attach(tty, druck);
	must(!transact(port, (struct instrbus_request) { .timeout_ms = 1 }, text("?"), &reply));
	for (int i = 0; i < FILES; i++)
		must(!submit(ioctl(tty, INSTRBUS_OPEN_CLIENT, O_CLOEXEC), waiting, text("?")));
	for (;;)
		must(!transact(port, doomed, text("?"), &reply));
}
