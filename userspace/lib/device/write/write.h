/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sending a list of writes to one device. */
#ifndef IB_WRITE_H
#define IB_WRITE_H

#include "device/device.h"

/* Where a change's requests go: to a port, or else to @preview. */
struct ib_sender {
	const struct instrbus_change *change;
	struct instrbus_port *port;
	instrbus_payload_fn *preview;
	void *data;
	uint32_t claim_ms;		/* after each request */
	enum { IB_WRITES, IB_LOCKS, IB_FINISHES } job;	/* a commit or release has no deadline */
	const sigset_t *signals;	/* the caller's, if Ctrl-C may end the writes of a lock */
	struct instrbus_error *err;
	uint64_t deadline_ns;		/* of the write in hand */
};

/* send.c: stops at the first failure. */
int ib_send_writes(const struct ib_sender *sender, struct ib_write *writes, size_t count);

/* read_back.c: checks those of @writes, all acknowledged, that the map wants read back. */
int ib_read_back(const struct ib_sender *sender, struct ib_write *writes, size_t count);

#endif
