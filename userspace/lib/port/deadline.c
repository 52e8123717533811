// SPDX-License-Identifier: LGPL-2.1-or-later
/* The time by which a write has to be on the wire, or else not be sent. */
#include "backend.h"

#define NS_PER_US	1000

uint64_t ib_options_deadline(const struct ib_request_options *options)
{
	return options->deadline_us ? ib_now_ns() + (uint64_t)options->deadline_us * NS_PER_US : 0;
}

bool ib_has_expired(const struct instrbus_request *request)
{
	return request->deadline_ns && ib_now_ns() >= request->deadline_ns;
}

uint64_t instrbus_port_set_deadline(struct instrbus_port *port, uint64_t deadline_ns)
{
	const uint64_t unmet = port->client->next_deadline_ns;

	port->client->next_deadline_ns = deadline_ns;
	return unmet;
}

uint64_t ib_port_write_deadline(const struct instrbus_port *port)
{
	return port->client->next_deadline_ns ?: ib_options_deadline(&port->options);
}

/* A login only leads up to the write that the deadline is meant for. */
void ib_port_note_write(struct instrbus_port *port, unsigned int outcome)
{
	if (outcome != INSTRBUS_OUTCOME_NOT_SENT && port->client->login.state != IB_LOGGING_IN)
		port->client->next_deadline_ns = 0;
}
