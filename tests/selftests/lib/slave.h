/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A Modbus RTU slave in a thread, on a plain tty, that shares no code with the
 * product. It has functions 3, 6 and 8, and refuses the others.
 */
#ifndef SLAVE_H
#define SLAVE_H

#include "client.h"

#define SLAVE_ADDRESS	1

struct slave {
	int tty;
	unsigned int baud;
	volatile int64_t delay;		/* on top of t3.5 */
	bool deaf_while_busy;		/* or it queues the requests that come meanwhile */
	/* Optional. May corrupt what follows; returns a further delay, or -1 for no reply. */
	int64_t (*before_reply)(struct slave *slave);
	const void *data;
	volatile unsigned int requests;
};

void slave_start(struct slave *slave);
void slave_answer(const struct slave *slave, const uint8_t *request);
/* Differs for every register. */
uint16_t slave_value(unsigned int address);
/* Whether @reply is good, and begins with the value of register @first. */
bool slave_gave(const struct message *reply, unsigned int first);

#endif
