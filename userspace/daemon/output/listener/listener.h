/* SPDX-License-Identifier: GPL-2.0 */
/* The listening socket of an output that serves TCP clients. */
#ifndef LISTENER_H
#define LISTENER_H

#include <event2/listener.h>

#include "model/model.h"

/*
 * Gets the socket, once, with its @address as text. The output sets the socket's callback, and
 * frees the socket after stop_listener().
 */
typedef void listening_fn(struct evconnlistener *socket, const char *address, void *data);

struct listener_settings {
	const char *owner;		/* for the log */
	const char *endpoint;		/* from read_listen(), or NULL; it is not copied */
	unsigned int usual_port;
	listening_fn *on_listening;
	void *data;
};

struct listener;

/*
 * Calls @on_listening before it returns, or later if the address or its name is not there yet.
 * Returns NULL after logging why, if waiting would not help: the port is in use or not permitted.
 */
struct listener *start_listener(const struct listener_settings *settings, struct event_base *base);
/* It never waits. @listener may be NULL. */
void stop_listener(struct listener *listener);

#endif
