/* SPDX-License-Identifier: GPL-2.0 */
/* A device behind a port, played by a backend that takes the place of the kernel's. */
#ifndef FAKE_DEVICE_H
#define FAKE_DEVICE_H

#include "support.h"

#define FAKE_MAX_REQUESTS	64

/* In place of a reply's bytes. */
#define SILENCE		"silence"
#define UNPLUGGED	"unplugged"
#define SENT_ONLY	"sent only"
#define RING_BROKEN	"ring broken"
#define NO_XON		"no xon"
/* Before a reply that the kernel flags as possibly late. */
#define LATE		"late "

/*
 * Unless told otherwise a Modbus device confirms every write, each register holds its own
 * address, and each bit at an odd address is set. In the other protocols payloads are
 * written as text, and every reply has to be given.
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
extern struct instrbus_port *fake_port;

/* Opens a new port, and forgets both the script and what was asked. */
void fake_reset(void);
/* The same for a port that speaks @map's protocol, with a script that ends in NULL. */
void fake_play(const struct instrbus_map *map, const char *const *replies);
#define PLAY(map, ...)	fake_play(map, (const char *const[]) { __VA_ARGS__, NULL })

/* These take the address as a user gives it, and check the payloads that were sent. */
struct instrbus_query *check_reading(const struct instrbus_map *map, const char *address,
				     const char *names, const char *payloads, const char *values);
/* @problem is a part of the error, or NULL if it has to succeed. */
struct instrbus_change *check_writing(const struct instrbus_map *map, const char *address,
				      const char *assignments, const char *payloads,
				      const char *problem);

#endif
