// SPDX-License-Identifier: GPL-2.0
/*
 * All clients wait in one queue for one client of the line, so together they take one
 * turn. A thread makes the exchanges. It gets them through a socket and shares nothing
 * else, so that a stop need not wait for a timeout.
 */
#include <pthread.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway.h"

/* By then its client has given up, and a write would come as a surprise. */
#define MAX_WAIT_SECONDS	10

struct exchange {
	struct instrbus_port *port;	/* the thread closes it, once it has another or ends */
	struct permit permit;
	struct payload payload;		/* the request, and then the reply */
	int exception;
	bool port_failed, was_sent;
};

struct forwarder {
	struct gateway *gateway;
	pthread_t thread;
	int socket;
	struct event *result;
	struct instrbus_port *port;	/* NULL if a new one is needed */
	struct clients queue;
	struct client *current;		/* whose exchange the thread has */
	bool may_reopen;		/* for that exchange */
};

/* Nothing has checked the length of a reply that came over TCP. */
static bool fits_request(const struct payload *request, const struct instrbus_message *result)
{
	struct instrbus_modbus_request decoded;

	if (result->frame.len > sizeof(request->bytes))
		return false;
	return instrbus_modbus_decode(request->bytes, request->len, &decoded) ||
	       instrbus_modbus_decode_reply(result->payload, result->frame.len, &decoded) >= 0;
}

static void make_exchange(struct exchange *exchange)
{
	struct payload *payload = &exchange->payload;
	struct instrbus_request request = instrbus_port_request(exchange->port, payload->len);
	struct instrbus_message result = {};
	struct instrbus_error err = {};
	int ret;

	request.flags |= exchange->permit.flags;
	if (exchange->permit.may_probe)
		ret = instrbus_port_exchange(exchange->port, &request, payload->bytes, &result, &err);
	else
		ret = instrbus_port_transact(exchange->port, &request, payload->bytes, &result, &err);
	exchange->port_failed = (ret && !err.bad_input) ||
				result.frame.status == INSTRBUS_STATUS_DETACHED;
	exchange->was_sent = result.frame.outcome != INSTRBUS_OUTCOME_NOT_SENT;
	if (ret || result.frame.status != INSTRBUS_STATUS_OK) {
		exchange->exception = err.bad_input ? ILLEGAL_VALUE :
				      exchange->was_sent ? TARGET_SILENT : PATH_UNAVAILABLE;
	} else if (result.frame.outcome == INSTRBUS_OUTCOME_SENT) {
		payload->len = 0;
	} else if (fits_request(payload, &result)) {
		payload->len = result.frame.len;
		memcpy(payload->bytes, result.payload, payload->len);
	} else {
		exchange->exception = TARGET_SILENT;
	}
}

static void *make_exchanges(void *data)
{
	const int socket = *(int *)data;
	struct instrbus_port *port = NULL;
	struct exchange exchange;

	free(data);
	while (recv(socket, &exchange, sizeof(exchange), 0) == sizeof(exchange)) {
		if (port != exchange.port)
			instrbus_port_close(port);
		port = exchange.port;
		make_exchange(&exchange);
		send(socket, &exchange, sizeof(exchange), MSG_NOSIGNAL);
	}
	instrbus_port_close(port);
	close(socket);
	return NULL;
}

static const struct line *line_of(const struct gateway *gateway)
{
	return find_line(gateway->config, gateway->line_name);
}

static void begin_exchange(struct forwarder *forwarder, struct client *client)
{
	const struct gateway *gateway = forwarder->gateway;
	struct exchange exchange = { .payload = client->request };

	check_request(line_of(gateway), gateway->writes, &client->request, &exchange.permit);
	forwarder->may_reopen = forwarder->port;
	exchange.port = forwarder->port ?: open_line_client(line_of(gateway));
	if (exchange.port && send(forwarder->socket, &exchange, sizeof(exchange), 0) > 0) {
		forwarder->port = exchange.port;
		forwarder->current = client;
		return;
	}
	if (!forwarder->port)
		instrbus_port_close(exchange.port);
	refuse(client, PATH_UNAVAILABLE);
}

static void begin_next(struct forwarder *forwarder)
{
	struct client *client;

	while (!forwarder->current && (client = TAILQ_FIRST(&forwarder->queue))) {
		TAILQ_REMOVE(&forwarder->queue, client, in_queue);
		if (has_hung_up(client))
			drop_client(client);
		else if (now() - client->asked_at > MAX_WAIT_SECONDS)
			refuse(client, DEVICE_BUSY);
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
	if (exchange.port_failed)
		forwarder->port = NULL;
	/* The line may have gone and come back since the last request. */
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
	const struct gateway *gateway = client->gateway;
	struct forwarder *forwarder = gateway->forwarder;
	struct permit permit;
	const int exception = check_request(line_of(gateway), gateway->writes, &client->request,
					    &permit);

	if (exception)
		refuse(client, exception);
	else if (forwarder->current)
		TAILQ_INSERT_TAIL(&forwarder->queue, client, in_queue);
	else
		begin_exchange(forwarder, client);
}

static int start_thread(struct forwarder *forwarder)
{
	int ends[2], *theirs, ret;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return -errno;
	forwarder->socket = ends[0];
	theirs = allocated(malloc(sizeof(*theirs)));
	*theirs = ends[1];
	ret = pthread_create(&forwarder->thread, NULL, make_exchanges, theirs);
	if (ret) {
		free(theirs);
		close(ends[0]);
		close(ends[1]);
	}
	return -ret;
}

int start_forwarder(struct gateway *gateway)
{
	struct forwarder *forwarder = allocated(calloc(1, sizeof(*forwarder)));
	const int ret = start_thread(forwarder);

	if (ret) {
		say(LOG_ERR, "gateway: cannot start a thread: %s", strerror(-ret));
		free(forwarder);
		return ret;
	}
	forwarder->gateway = gateway;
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
		instrbus_port_interrupt(forwarder->port);
	event_free(forwarder->result);
	close(forwarder->socket);
	if (forwarder->current)
		pthread_detach(forwarder->thread);
	else
		pthread_join(forwarder->thread, NULL);
	free(forwarder);
	gateway->forwarder = NULL;
}
