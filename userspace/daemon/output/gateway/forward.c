// SPDX-License-Identifier: GPL-2.0
/* All clients wait in one queue for one client of the port, so together they take one turn. */
#include <math.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway.h"

/* By then its client has given up, and a write would come as a surprise. */
#define MAX_WAIT_SECONDS	10
#define TIMEOUTS_TO_PAUSE	2
/* The others get this many times what asking the silent units has cost. */
#define PAUSE_FACTOR		3
#define MAX_PAUSE_SECONDS	30

struct unit {
	unsigned int timeouts;		/* in a row */
	double paused_until;
};

struct forwarder {
	struct gateway *gateway;
	pthread_t thread;
	int socket;
	struct event *result;
	struct instrbus_port *port_client;	/* NULL if a new one is needed */
	struct clients queue;
	struct client *current;		/* whose exchange the thread has */
	bool may_reopen;		/* for that exchange */
	double began_at;
	struct unit units[UINT8_MAX + 1];
};

static const struct port *port_of(const struct gateway *gateway)
{
	return find_port(gateway->config, gateway->port_name);
}

static struct unit *unit_of(struct forwarder *forwarder, const struct client *client)
{
	return &forwarder->units[client->request.bytes[0]];
}

/* A client that keeps asking a dead device would leave the poller one request for each timeout. */
static void note_silence(struct forwarder *forwarder, struct unit *unit, bool timed_out)
{
	const double time = now(), cost = time - forwarder->began_at;
	unsigned int paused = 1;
	size_t i;

	*unit = (struct unit) { timed_out ? unit->timeouts + 1 : 0 };
	if (unit->timeouts < TIMEOUTS_TO_PAUSE)
		return;
	for (i = 0; i < ARRAY_SIZE(forwarder->units); i++)
		paused += forwarder->units[i].paused_until > time;
	unit->paused_until = time + fmin(PAUSE_FACTOR * paused * cost, MAX_PAUSE_SECONDS);
}

/* Returns 0, or the exception that @client's request gets if its turn comes now. */
static int check_turn(struct forwarder *forwarder, const struct client *client, struct permit *permit)
{
	const struct gateway *gateway = forwarder->gateway;
	const int exception = check_request(port_of(gateway), gateway->writes, &client->request,
					    permit);

	if (exception)
		return exception;
	if (now() - client->asked_at > MAX_WAIT_SECONDS)
		return DEVICE_BUSY;
	if (permit->flags & INSTRBUS_REQ_REPEATABLE &&
	    now() < unit_of(forwarder, client)->paused_until)
		return TARGET_SILENT;
	return 0;
}

/* A tty that someone else has attached may speak anything, if the file names no protocol. */
static struct instrbus_port *open_modbus_client(const struct gateway *gateway)
{
	struct instrbus_port *port_client = open_port_client(port_of(gateway));

	if (!port_client || is_modbus(instrbus_port_protocol(port_client)))
		return port_client;
	instrbus_port_close(port_client);
	return NULL;
}

static int hand_over(struct forwarder *forwarder, const struct payload *request,
		     const struct permit *permit)
{
	struct instrbus_port *port_client = forwarder->port_client ?: open_modbus_client(forwarder->gateway);
	struct exchange exchange = { port_client, .may_probe = permit->may_probe, .payload = *request };

	if (!port_client)
		return PATH_UNAVAILABLE;
	exchange.request = permit->device ? device_request(permit->device, request->len) :
					    instrbus_port_request(port_client, request->len);
	exchange.request.flags = permit->flags;
	if (send(forwarder->socket, &exchange, sizeof(exchange), 0) < 0) {
		if (!forwarder->port_client)
			instrbus_port_close(port_client);
		return PATH_UNAVAILABLE;
	}
	forwarder->may_reopen = forwarder->port_client;
	forwarder->port_client = port_client;
	forwarder->began_at = now();
	return 0;
}

static void begin_exchange(struct forwarder *forwarder, struct client *client)
{
	struct permit permit;
	const int exception = check_turn(forwarder, client, &permit) ?:
			      hand_over(forwarder, &client->request, &permit);

	if (exception)
		refuse(client, exception);
	else
		forwarder->current = client;
}

static void begin_next(struct forwarder *forwarder)
{
	struct client *client;

	while (!forwarder->current && (client = TAILQ_FIRST(&forwarder->queue))) {
		TAILQ_REMOVE(&forwarder->queue, client, in_queue);
		if (has_hung_up(client))
			drop_client(client);
		else
			begin_exchange(forwarder, client);
	}
}

static void end_exchange(evutil_socket_t socket, short what, void *data)
{
	struct forwarder *forwarder = data;
	struct client *client = forwarder->current;
	struct exchange exchange;

	if (recv(socket, &exchange, sizeof(exchange), MSG_DONTWAIT) != sizeof(exchange))
		return;
	forwarder->current = NULL;
	if (exchange.was_sent)
		note_silence(forwarder, unit_of(forwarder, client), exchange.timed_out);
	if (exchange.port_failed)
		forwarder->port_client = NULL;
	/* The port may have gone and come back since the last request. */
	if (exchange.port_failed && !exchange.was_sent && forwarder->may_reopen)
		begin_exchange(forwarder, client);
	else if (exchange.exception)
		refuse(client, exchange.exception);
	else
		reply(client, &exchange.payload);
	begin_next(forwarder);
}

void forward(struct client *client)
{
	struct forwarder *forwarder = client->gateway->forwarder;
	struct permit permit;
	const int exception = check_turn(forwarder, client, &permit);

	if (exception)
		refuse(client, exception);
	else if (forwarder->current)
		TAILQ_INSERT_TAIL(&forwarder->queue, client, in_queue);
	else
		begin_exchange(forwarder, client);
}

int start_forwarder(struct gateway *gateway)
{
	struct forwarder *forwarder = allocated(calloc(1, sizeof(*forwarder)));
	const int ret = start_exchanges(&forwarder->thread);

	if (ret < 0) {
		log_message(LOG_ERR, "gateway: cannot start a thread: %s", strerror(-ret));
		free(forwarder);
		return ret;
	}
	forwarder->gateway = gateway;
	forwarder->socket = ret;
	TAILQ_INIT(&forwarder->queue);
	forwarder->result = allocated(event_new(gateway->base, forwarder->socket,
						EV_READ | EV_PERSIST, end_exchange, forwarder));
	event_add(forwarder->result, NULL);
	gateway->forwarder = forwarder;
	return 0;
}

void stop_forwarder(struct gateway *gateway)
{
	struct forwarder *forwarder = gateway->forwarder;

	if (!forwarder)
		return;
	if (forwarder->current)
		instrbus_port_interrupt(forwarder->port_client);
	event_free(forwarder->result);
	close(forwarder->socket);
	if (forwarder->current)
		pthread_detach(forwarder->thread);
	else
		pthread_join(forwarder->thread, NULL);
	free(forwarder);
	gateway->forwarder = NULL;
}
