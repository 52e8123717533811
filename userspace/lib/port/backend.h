/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What each kind of port provides. Only this folder and those below it include this. */
#ifndef IB_BACKEND_H
#define IB_BACKEND_H

#include <stdatomic.h>

#include "port.h"

struct ib_interrupts {
	atomic_bool pending;
	atomic_uint held;
	atomic_uint duties;		/* from ib_port_begin_duty() */
};

struct ib_client {
	struct instrbus_port port;	/* the one that was opened */
	const struct ib_backend *backend;
	struct instrbus_line line;
	char name[PATH_MAX];		/* as the user gave it */

	/* The backend sets these. */
	void *state;
	int fd;				/* for instrbus_port_fd(), or -1 */
	unsigned int protocol;
	unsigned int generation;	/* how many connections have ended */
	bool ignores_deadlines;		/* an old module does, and refuses the field */
	char path[32];			/* for instrbus_port_path() */

	struct ib_login login;
	enum { IB_UNCLAIMED, IB_CLAIM_WANTED, IB_CLAIMED } dialogue;
	struct ib_interrupts *interrupts, own_interrupts;
	uint64_t next_deadline_ns;	/* from instrbus_port_set_deadline(), until it is met */
	bool hears_events;
	uint32_t last_seq;		/* of the last event */
	uint64_t last_tag;
	bool flowing;			/* the last request was not stopped by an XOFF */
};

/**
 * struct ib_backend - one kind of port
 * @scheme: how its paths begin, such as "tcp://"; NULL for all other paths
 * @traits: enum instrbus_port_trait
 * @open: with instrbus_port_open()'s flags. After a failure nothing is left to close.
 * @open_another: the same, for a second client of the line of @first
 * @close: undoes either
 * @transact: one request and its result. @reply comes with the status of an interrupt. Unless
 *	the request is repeatable, -EINTR has to mean that nothing was sent. No attempt begins
 *	after the request's deadline.
 * @submit: with INSTRBUS_PORT_QUEUES; queues a request. Each gets one result with its tag.
 * @receive: the same; blocks for the next result or event
 * @wait: the same; as ib_port_wait()
 * @check: optional; as ib_port_check()
 * @find: optional; whether some program has the line at @path open, and with what settings
 * @info: optional; as instrbus_port_info()
 * @listen: optional; as instrbus_port_listen()
 * @release: optional; ends the client's claim on the line
 * @connect: optional; as ib_port_connect()
 * @peer: optional; as ib_port_peer()
 *
 * Those that return an int give 0, or fill in the error and give a negative errno.
 */
struct ib_backend {
	const char *scheme;
	unsigned int traits;

	int (*open)(struct instrbus_port *port, unsigned int flags, struct instrbus_error *err);
	int (*open_another)(struct instrbus_port *port, const struct instrbus_port *first,
			    struct instrbus_error *err);
	void (*close)(struct instrbus_port *port);
	int (*transact)(struct instrbus_port *port, const struct instrbus_request *request,
			const uint8_t *payload, struct instrbus_message *reply,
			struct instrbus_error *err);

	int (*submit)(struct instrbus_port *port, const struct instrbus_request *request,
		      const uint8_t *payload, struct instrbus_error *err);
	int (*receive)(struct instrbus_port *port, struct instrbus_message *message,
		       struct instrbus_error *err);
	int (*wait)(struct instrbus_port *port, int wake_fd, double seconds,
		    struct instrbus_error *err);

	int (*check)(const char *path, const struct instrbus_line *line,
		     struct instrbus_error *err);
	bool (*find)(const char *path, struct instrbus_info *info);
	int (*info)(const struct instrbus_port *port, struct instrbus_info *info,
		    struct instrbus_error *err);
	int (*listen)(struct instrbus_port *port, const struct instrbus_listen *listen,
		      struct instrbus_error *err);
	void (*release)(struct instrbus_port *port);
	int (*connect)(struct instrbus_port *port, struct instrbus_error *err);
	bool (*peer)(const struct instrbus_port *port, struct in_addr *address);
};

extern const struct ib_backend ib_kernel_backend, ib_tcp_backend;

/* backends.c: the last has no scheme. A test links a table of its own in this one's place. */
extern const struct ib_backend *const ib_backends[];

/* port.c: the error for an operation that the port's backend lacks. */
int ib_port_not_serial(const struct instrbus_port *port, struct instrbus_error *err);

/* io.c: ib_port_wait() for a port that has something to receive when @fd is readable. */
int ib_port_poll(const struct instrbus_port *port, int fd, int wake_fd, double seconds,
		 struct instrbus_error *err);

#endif
