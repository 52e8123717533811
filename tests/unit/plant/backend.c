// SPDX-License-Identifier: GPL-2.0
/* A kind of port whose line is the wire, in the place of the kernel's. */
#include <math.h>

#include "plant.h"
#include "port/backend.h"

#define NS_PER_MS	1000000ULL
#define INBOX_SIZE	32
#define BLOCKING_TAG	UINT64_MAX

struct client {
	bool open, hears_events;
	struct instrbus_message inbox[INBOX_SIZE], awaited;
	size_t taken, given;
	bool waiting;
	uint32_t last_seq;
};

static struct client clients[WIRE_CLIENTS];
static struct wire_end *master;
static struct instrbus_info attached;
static bool unplugged;

static void post(struct instrbus_message *message, const struct instrbus_frame *frame,
		 const uint8_t *payload)
{
	message->frame = *frame;
	memcpy(message->payload, payload, frame->len);
}

static void take_frame(void *owner, unsigned int index, const struct instrbus_frame *frame,
		       const uint8_t *payload)
{
	struct client *client = &clients[index];
	struct instrbus_frame event = *frame;

	if (frame->kind == INSTRBUS_KIND_RESULT && frame->tag == BLOCKING_TAG) {
		post(&client->awaited, frame, payload);
		client->waiting = false;
	} else if (frame->kind == INSTRBUS_KIND_RESULT) {
		post(&client->inbox[client->given++ % INBOX_SIZE], frame, payload);
	}
	for (client = clients; client < clients + WIRE_CLIENTS; client++) {
		if (frame->kind != INSTRBUS_KIND_EVENT || !client->hears_events)
			continue;
		event.seq = ++client->last_seq;
		if (client->given - client->taken < INBOX_SIZE / 2)
			post(&client->inbox[client->given++ % INBOX_SIZE], &event, payload);
	}
}

void plant_describe_line(const struct instrbus_line *line, struct instrbus_info *info)
{
	*info = (struct instrbus_info) {
		.config = ib_line_config(line),
		.baud = line->value[IB_BAUD],
		.data_bits = IB_DATA_BITS(line->value[IB_FORMAT]),
		.parity = IB_PARITY(line->value[IB_FORMAT]),
		.stop_bits = IB_STOP_BITS(line->value[IB_FORMAT]),
	};
}

static int open_port(struct instrbus_port *port, unsigned int flags, struct instrbus_error *err)
{
	const struct instrbus_line *line = ib_port_line(port);
	struct client *client = clients;

	if (master ? ib_line_check_shared(line, &attached, ib_port_name(port), err) :
		     ib_line_check(line, err))
		return -EINVAL;
	if (!master) {
		plant_describe_line(line, &attached);
		master = wire_attach(&attached, take_frame, NULL);
		assert_non_null(master);
		unplugged = false;
	}
	while (client->open)
		assert_in_range(++client - clients, 0, WIRE_CLIENTS - 1);
	*client = (struct client) { .open = true };
	port->client->state = client;
	port->client->protocol = attached.config.protocol;
	attached.clients++;
	return 0;
}

static int open_another(struct instrbus_port *port, const struct instrbus_port *first,
			struct instrbus_error *err)
{
	return open_port(port, 0, err);
}

static void close_port(struct instrbus_port *port)
{
	struct client *client = port->client->state;

	wire_leave(master, client - clients);
	if (!--attached.clients) {
		wire_detach(master);
		master = NULL;
	}
	client->open = false;
	client->hears_events = false;
}

void plant_unplug(void)
{
	unplugged = true;
}

static int submit(struct instrbus_port *port, const struct instrbus_request *request,
		  const uint8_t *payload, struct instrbus_error *err)
{
	const struct client *client = port->client->state;
	int ret = unplugged ? -ENODEV : wire_submit(master, client - clients, request, payload, 0);

	return ret ? ib_port_failed(port, -ret, err) : 0;
}

static int transact(struct instrbus_port *port, const struct instrbus_request *request,
		    const uint8_t *payload, struct instrbus_message *reply,
		    struct instrbus_error *err)
{
	struct client *client = port->client->state;
	struct instrbus_request blocking = *request;
	int ret;

	blocking.tag = BLOCKING_TAG;
	if (unplugged)
		reply->frame.status = INSTRBUS_STATUS_DETACHED;
	ret = submit(port, &blocking, payload, err);
	if (ret)
		return ret;
	for (client->waiting = true; client->waiting;)
		wire_step(UINT64_MAX);
	post(reply, &client->awaited.frame, client->awaited.payload);
	reply->frame.tag = request->tag;
	return 0;
}

static int receive(struct instrbus_port *port, struct instrbus_message *message,
		   struct instrbus_error *err)
{
	struct client *client = port->client->state;
	const struct instrbus_message *oldest;

	if (unplugged)
		return ib_port_failed(port, ENODEV, err);
	while (client->taken == client->given)
		wire_step(UINT64_MAX);
	oldest = &client->inbox[client->taken++ % INBOX_SIZE];
	post(message, &oldest->frame, oldest->payload);
	return 0;
}

static int await_message(struct instrbus_port *port, int wake_fd, double seconds,
			 struct instrbus_error *err)
{
	const uint64_t until = wire_now + (uint64_t)ceil(1000 * fmax(seconds, 0)) * NS_PER_MS;
	const struct client *client = port->client->state;

	/* A real descriptor cannot be waited for in the wire's time. */
	assert_int_equal(wake_fd, -1);
	while (!unplugged && client->taken == client->given && wire_step(until))
		;
	return unplugged || client->taken != client->given;
}

static int get_info(const struct instrbus_port *port, struct instrbus_info *info,
		    struct instrbus_error *err)
{
	attached.echo = wire_echo(master);
	*info = attached;
	return 0;
}

static int set_listening(struct instrbus_port *port, const struct instrbus_listen *listen,
			 struct instrbus_error *err)
{
	struct client *client = port->client->state;

	assert_int_equal(listen->flags & ~INSTRBUS_LISTEN_EVENTS, 0);
	client->hears_events = listen->flags;
	return 0;
}

static void release(struct instrbus_port *port)
{
	const struct client *client = port->client->state;

	wire_release(master, client - clients);
}

static const struct ib_backend wire_backend = {
	.traits		= INSTRBUS_PORT_SERIAL | INSTRBUS_PORT_QUEUES,
	.open		= open_port,
	.open_another	= open_another,
	.close		= close_port,
	.transact	= transact,
	.submit		= submit,
	.receive	= receive,
	.wait		= await_message,
	.info		= get_info,
	.listen		= set_listening,
	.release	= release,
};

const struct ib_backend *const ib_backends[] = { &ib_tcp_backend, &wire_backend };
