/* SPDX-License-Identifier: GPL-2.0 */
/* The module's interface as a program sees it, with nothing but the uapi header. */
#ifndef CLIENT_H
#define CLIENT_H

#include <linux/instrbus.h>

#include "wire.h"

struct payload {
	size_t len;
	uint8_t data[INSTRBUS_MAX_PAYLOAD];
};

#define PAYLOAD(...)	(&(struct payload) { sizeof((uint8_t[]) { __VA_ARGS__ }), { __VA_ARGS__ } })
#define READ(address, first, count) \
	PAYLOAD(address, 3, (first) >> 8, (first) & 0xff, 0, count)

/* As read() gives it. */
struct message {
	struct instrbus_frame frame;
	uint8_t data[INSTRBUS_MAX_PAYLOAD];
};

void set_ldisc(int tty, bool ours);
/* Returns a client's descriptor. */
int attach(int tty, struct instrbus_config config);
const char *node_of(int port);
/* Another client, through /dev/instrbusN. */
int join(int port, int flags);

struct instrbus_transaction entry_for(struct instrbus_request request,
				      const struct payload *payload, struct message *reply);
/* These three return 0 or a negative errno. */
int transact(int port, struct instrbus_request request, const struct payload *payload,
	     struct message *reply);
int submit(int port, struct instrbus_request request, const struct payload *payload);
int receive(int port, struct message *message);
int serve(int port, unsigned int address, unsigned int answer_ms);
int listen_for_events(int port);

/* Valid until the thread's next call. */
const struct payload *text(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *text_in(struct message *message);

/* The errno of a call that returns -1, or 0. */
int error_of(long result);

#endif
