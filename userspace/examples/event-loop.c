// SPDX-License-Identifier: GPL-2.0
/*
 * Reads holding register 0 of several addresses without ever blocking on one.
 * Run as: event-loop "$(instrbus attach TTY)" ADDRESS...
 */
#include <fcntl.h>
#include <linux/instrbus.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int ask(int port, uint8_t address)
{
	const struct {
		struct instrbus_request request;
		uint8_t payload[6];
	} out = {
		.request = { .tag = address, .len = sizeof(out.payload), .timeout_ms = 500,
			     .flags = INSTRBUS_REQ_REPEATABLE },
		.payload = { address, 3, 0, 0, 0, 1 },
	};

	return write(port, &out, sizeof(out.request) + sizeof(out.payload)) < 0 ? -1 : 0;
}

/* Every request ends in exactly one result, which carries its tag. */
static int take_result(int port)
{
	struct {
		struct instrbus_frame frame;
		uint8_t payload[INSTRBUS_MAX_PAYLOAD];
	} in;

	if (read(port, &in, sizeof(in)) < 0)
		return -1;
	printf("address %u: ", (unsigned int)in.frame.tag);
	if (in.frame.status != INSTRBUS_STATUS_OK)
		printf("no good reply: status %u\n", in.frame.status);
	else if (in.payload[1] & 0x80)
		printf("refused with exception %u\n", in.payload[2]);
	else
		printf("%u\n", in.payload[3] << 8 | in.payload[4]);
	return 0;
}

static int run(int port, char **addresses)
{
	/* A real program's sockets and timers go in the same poll(). */
	struct pollfd event = { .fd = port, .events = POLLIN };
	int pending;

	for (pending = 0; addresses[pending]; pending++)
		if (ask(port, (uint8_t)strtoul(addresses[pending], NULL, 10)))
			return -1;
	for (; pending; pending--)
		if (poll(&event, 1, -1) < 0 || take_result(port))
			return -1;
	return 0;
}

int main(int argc, char **argv)
{
	int port;

	if (argc < 3) {
		fprintf(stderr, "usage: %s PORT ADDRESS...\n", argv[0]);
		return 2;
	}
	port = open(argv[1], O_RDWR | O_NONBLOCK);
	if (port < 0 || run(port, argv + 2)) {
		perror(argv[1]);
		return 1;
	}
	return 0;
}
