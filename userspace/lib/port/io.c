// SPDX-License-Identifier: LGPL-2.1-or-later
/* Requests and frames on an open port. */
#include <math.h>
#include <poll.h>

#include "backend.h"

struct instrbus_request instrbus_port_request(const struct instrbus_port *port, size_t len)
{
	return ib_options_request(&port->options, len);
}

static void add_port_flags(const struct instrbus_port *port, struct instrbus_request *request)
{
	const struct ib_client *client = port->client;

	if (port->options.resume && !client->flowing)
		request->flags |= INSTRBUS_REQ_RESUME;
	if (client->dialogue)
		request->claim_ms = MAX(request->claim_ms, (uint32_t)IB_STEP_CLAIM_MS);
	if (client->dialogue == IB_CLAIMED)
		request->flags |= INSTRBUS_REQ_IN_CLAIM;
}

int instrbus_port_transact(struct instrbus_port *port, const struct instrbus_request *request,
			   const uint8_t *payload, struct instrbus_message *reply,
			   struct instrbus_error *err)
{
	struct ib_client *client = port->client;
	struct instrbus_request flagged = *request;
	int ret;

	reply->frame = (struct instrbus_frame) { .status = INSTRBUS_STATUS_INTERRUPTED };
	ret = ib_port_check_interrupt(port, err);
	if (ret)
		return ret;
	if (ib_has_expired(request)) {
		reply->frame.status = INSTRBUS_STATUS_EXPIRED;
		reply->frame.tag = request->tag;
		reply->frame.address = INSTRBUS_NO_ADDRESS;
		return 0;
	}
	add_port_flags(port, &flagged);
	if (client->ignores_deadlines)
		flagged.deadline_ns = 0;
	ret = client->backend->transact(port, &flagged, payload, reply, err);
	if (ret == -EINTR)
		ib_port_forget_interrupt(port);
	client->flowing = reply->frame.status != INSTRBUS_STATUS_NO_XON;
	if (client->dialogue)
		client->dialogue = reply->frame.attempts ? IB_CLAIMED : IB_CLAIM_WANTED;
	return ret;
}

int ib_port_submit(struct instrbus_port *port, struct instrbus_request *request,
		   const uint8_t *payload, struct instrbus_error *err)
{
	add_port_flags(port, request);
	request->tag = ++port->client->last_tag;
	return port->client->backend->submit(port, request, payload, err);
}

uint64_t ib_port_last_tag(const struct instrbus_port *port)
{
	return port->client->last_tag;
}

int instrbus_port_receive(struct instrbus_port *port, struct instrbus_message *message,
			  struct instrbus_error *err)
{
	struct ib_client *client = port->client;
	int ret;

	if (!client->backend->receive)
		return ib_port_not_serial(port, err);
	ret = client->backend->receive(port, message, err);
	if (!ret && message->frame.kind == INSTRBUS_KIND_RESULT)
		client->flowing = message->frame.status != INSTRBUS_STATUS_NO_XON;
	return ret;
}

int ib_port_poll(const struct instrbus_port *port, int fd, int wake_fd, double seconds,
		 struct instrbus_error *err)
{
	struct pollfd inputs[] = {
		{ .fd = fd, .events = POLLIN },
		{ .fd = wake_fd, .events = POLLIN },
	};

	if (poll(inputs, ARRAY_SIZE(inputs), (int)ceil(1000 * fmax(seconds, 0))) < 0)
		return ib_fail_errno(err, "%s", port->client->name);
	return inputs->revents != 0;
}

int ib_port_wait(struct instrbus_port *port, int wake_fd, double seconds,
		 struct instrbus_error *err)
{
	if (!port->client->backend->wait)
		return ib_port_poll(port, -1, wake_fd, seconds, err);
	return port->client->backend->wait(port, wake_fd, seconds, err);
}

int instrbus_port_listen(struct instrbus_port *port, const struct instrbus_listen *listen,
			 struct instrbus_error *err)
{
	struct ib_client *client = port->client;
	int ret;

	if (!client->backend->listen)
		return ib_port_not_serial(port, err);
	ret = client->backend->listen(port, listen, err);
	if (!ret)
		client->hears_events = listen->flags & INSTRBUS_LISTEN_EVENTS;
	return ret;
}

int ib_port_hear_events(struct instrbus_port *port, struct instrbus_error *err)
{
	const struct instrbus_listen events = { .flags = INSTRBUS_LISTEN_EVENTS };

	return port->client->hears_events ? 0 : instrbus_port_listen(port, &events, err);
}

uint32_t ib_port_count_lost(struct instrbus_port *port, const struct instrbus_frame *event)
{
	const uint32_t lost = event->seq - port->client->last_seq - 1;

	port->client->last_seq = event->seq;
	return lost;
}

void ib_port_begin_dialogue(struct instrbus_port *port)
{
	port->client->dialogue = IB_CLAIM_WANTED;
}

void ib_port_end_dialogue(struct instrbus_port *port)
{
	port->client->dialogue = IB_UNCLAIMED;
	ib_port_release(port);
}

bool ib_port_in_dialogue(const struct instrbus_port *port)
{
	return port->client->dialogue != IB_UNCLAIMED;
}

void ib_port_release(struct instrbus_port *port)
{
	if (port->client->backend->release && !ib_port_in_dialogue(port))
		port->client->backend->release(port);
}
