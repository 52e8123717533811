/* SPDX-License-Identifier: GPL-2.0 */
/* A device behind a port, played by an ioctl() that takes the place of the kernel's. */
#ifndef FAKE_DEVICE_H
#define FAKE_DEVICE_H

#include "support.h"

#define FAKE_MAX_REQUESTS	64

/* In place of a reply's bytes. */
#define SILENCE		"silence"
#define UNPLUGGED	"unplugged"
#define SENT_ONLY	"sent only"

/*
 * Unless told otherwise it confirms every write, each register holds its own address,
 * and each bit at an odd address is set.
 */
struct fake_device {
	const char *replies[FAKE_MAX_REQUESTS];	/* by request; NULL for the usual one */
	int missing;				/* an address that gets exception 02 */

	struct instrbus_request requests[FAKE_MAX_REQUESTS];
	size_t count;
	char payloads[LOG_SIZE];
	char spans[LOG_SIZE];			/* such as "holding:0+2 coil:8+1" */
	unsigned int releases;
};

extern struct fake_device fake;
extern struct instrbus_port *const fake_port;

/* Forgets both the script and what was asked. */
void fake_reset(void);

#endif
