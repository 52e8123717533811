// SPDX-License-Identifier: GPL-2.0
/*
 * A Modbus device at address 7, whose holding register N holds 100 + N.
 * Run as: slave "$(instrbus attach TTY --role slave)"
 */
#include <fcntl.h>
#include <linux/instrbus.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define ADDRESS		7
#define REGISTERS	10

enum { ILLEGAL_FUNCTION = 1, ILLEGAL_ADDRESS, ILLEGAL_VALUE };

static uint16_t refuse(uint8_t *reply, uint8_t exception)
{
	reply[1] |= 0x80;
	reply[2] = exception;
	return 3;
}

/* Returns the reply's length. */
static uint16_t compose(const uint8_t *request, size_t len, uint8_t *reply)
{
	const unsigned int first = request[2] << 8 | request[3];
	const unsigned int count = request[4] << 8 | request[5];
	unsigned int i;

	reply[0] = ADDRESS;
	reply[1] = request[1];
	if (request[1] != 3)
		return refuse(reply, ILLEGAL_FUNCTION);
	if (len != 6 || !count || count > 125)
		return refuse(reply, ILLEGAL_VALUE);
	if (first + count > REGISTERS)
		return refuse(reply, ILLEGAL_ADDRESS);
	reply[2] = 2 * count;
	for (i = 0; i < count; i++) {
		reply[3 + 2 * i] = 0;
		reply[4 + 2 * i] = 100 + first + i;
	}
	return 3 + 2 * count;
}

static int serve_one(int port)
{
	struct {
		struct instrbus_frame frame;
		uint8_t payload[INSTRBUS_MAX_PAYLOAD];
	} in = { 0 };
	struct {
		struct instrbus_request request;
		uint8_t payload[3 + 2 * REGISTERS];
	} out = { .request.flags = INSTRBUS_REQ_ANSWER };

	if (read(port, &in, sizeof(in)) < 0)
		return -1;
	/* The results of our own answers come this way too. */
	if (in.frame.kind != INSTRBUS_KIND_REQUEST || in.frame.flags & INSTRBUS_FRAME_BROADCAST)
		return 0;
	out.request.tag = in.frame.tag;
	out.request.len = compose(in.payload, in.frame.len, out.payload);
	return write(port, &out, sizeof(out.request) + out.request.len) < 0 ? -1 : 0;
}

int main(int argc, char **argv)
{
	const struct instrbus_listen listen = { .addresses[ADDRESS / 8] = 1 << ADDRESS % 8 };
	const char *path = argc > 1 ? argv[1] : "/dev/instrbus0";
	int port = open(path, O_RDWR);

	if (port >= 0 && !ioctl(port, INSTRBUS_LISTEN, &listen)) {
		fprintf(stderr, "ready, at address %d\n", ADDRESS);
		while (!serve_one(port))
			;
	}
	perror(path);
	return 1;
}
