// SPDX-License-Identifier: GPL-2.0
/* All clients wait in one queue for one client of the port, so together they take one turn. */
#include <math.h>

#include "gateway.h"

#define TIMEOUTS_TO_PAUSE	2
/* The others get this many times what asking the silent units has cost. */
#define PAUSE_FACTOR		3
#define MAX_PAUSE_SECONDS	30
#define WATCH_SECONDS		0.1
/* A client such as netcat closes its half at once, and still wants the reply. */
#define HALF_CLOSED_SECONDS	0.5

struct unit {
	unsigned int timeouts;		/* in a row */
	double paused_until;
};

struct forwarder {
	struct gateway *gateway;
	struct worker *worker;
	struct event *watch;		/* over those who wait */
	struct instrbus_port *port_client;	/* NULL while in use, or if a new one is needed */
	struct clients queue;
	struct exchange *exchange;	/* that the worker has, or NULL */
	struct client *current;		/* whose exchange that is */
	const struct device *device;	/* that it goes to, or NULL */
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

static bool is_paused(struct forwarder *forwarder, const struct client *client)
{
	return now() < unit_of(forwarder, client)->paused_until;
}

static double deadline_of(const struct client *client)
{
	return client->asked_at + deadline_for(port_of(client->gateway), client->request.bytes[0]);
}

static bool has_left(const struct client *client)
{
	return now() > client->asked_at + HALF_CLOSED_SECONDS && has_hung_up(client);
}

/* Returns 0, or the exception that @client's request gets if its turn comes now. */
static int check_turn(struct forwarder *forwarder, const struct client *client,
		      struct permit *permit)
{
	const struct gateway *gateway = forwarder->gateway;
	const int exception = check_request(port_of(gateway), &gateway->origin, &client->request,
					    permit);

	if (exception)
		return exception;
	if (now() >= deadline_of(client))
		return DEVICE_BUSY;
	if (permit->flags & INSTRBUS_REQ_REPEATABLE && is_paused(forwarder, client))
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

static int hand_over(struct forwarder *forwarder, const struct client *client,
		     const struct permit *permit)
{
	const struct payload *request = &client->request;
	struct instrbus_port *port_client = forwarder->port_client ?:
					    open_modbus_client(forwarder->gateway);
	struct exchange *exchange;

	if (!port_client)
		return PATH_UNAVAILABLE;
	exchange = allocated(malloc(sizeof(*exchange)));
	*exchange = (struct exchange) {
		.forwarder = forwarder,
		.port_client = port_client,
		.request = permit->device ? device_request(permit->device, request->len) :
					    instrbus_port_request(port_client, request->len),
		.may_probe = permit->may_probe,
		.payload = *request,
	};
	exchange->request.flags = permit->flags;
	exchange->request.deadline_ns = to_deadline_ns(deadline_of(client));
	forwarder->may_reopen = forwarder->port_client;
	forwarder->port_client = NULL;
	forwarder->exchange = exchange;
	forwarder->device = permit->device;
	forwarder->began_at = now();
	give_job(forwarder->worker, &exchange->job);
	return 0;
}

static void begin_exchange(struct forwarder *forwarder, struct client *client)
{
	struct permit permit;
	const int exception = check_turn(forwarder, client, &permit) ?:
			      hand_over(forwarder, client, &permit);

	if (exception)
		refuse(client, exception);
	else
		forwarder->current = client;
}

/* Each write to a silent unit costs a timeout, so the others' requests go first. */
static struct client *most_promising(struct forwarder *forwarder)
{
	struct client *client;

	TAILQ_FOREACH(client, &forwarder->queue, in_queue)
		if (!is_paused(forwarder, client))
			return client;
	return TAILQ_FIRST(&forwarder->queue);
}

static void begin_next(struct forwarder *forwarder)
{
	struct client *client;

	while (!forwarder->current && (client = most_promising(forwarder))) {
		TAILQ_REMOVE(&forwarder->queue, client, in_queue);
		if (has_hung_up(client))
			drop_client(client);
		else
			begin_exchange(forwarder, client);
	}
}

/* Any request but a harmless read is an action. */
static void announce_exchange(const struct forwarder *forwarder, const struct action_result *result)
{
	const struct payload *request = &forwarder->current->request;
	char text[2 * sizeof(request->bytes) + 1] = "";
	const char *const words[] = { text, NULL };
	size_t i;

	if (forwarder->exchange->request.flags & INSTRBUS_REQ_REPEATABLE)
		return;
	for (i = 0; i < request->len; i++)
		snprintf(text + 2 * i, 3, "%02x", request->bytes[i]);
	announce_action(&(struct action) {
		.kind = ACTION_RAW,
		.origin = &forwarder->gateway->origin,
		.device = forwarder->device,
		.words = words,
	}, result);
}

static void end_exchange(struct job *job)
{
	struct exchange *exchange = (struct exchange *)job;
	struct forwarder *forwarder = exchange->forwarder;
	struct client *client = forwarder->current;
	const bool was_sent = exchange->result.outcome != INSTRBUS_OUTCOME_NOT_SENT;
	/* The port may have gone and come back since the last request. */
	const bool tries_again = exchange->port_failed && !was_sent && forwarder->may_reopen;

	if (!tries_again)
		announce_exchange(forwarder, &exchange->result);
	forwarder->current = NULL;
	forwarder->exchange = NULL;
	if (was_sent)
		note_silence(forwarder, unit_of(forwarder, client), exchange->timed_out);
	if (!exchange->port_failed) {
		forwarder->port_client = exchange->port_client;
		exchange->port_client = NULL;
	}
	if (tries_again)
		begin_exchange(forwarder, client);
	else if (exchange->exception)
		refuse(client, exchange->exception);
	else
		reply(client, &exchange->payload);
	begin_next(forwarder);
}

/* The signal withdraws a request that waits in the kernel. One that has been sent runs on. */
static void watch_clients(evutil_socket_t unused, short what, void *data)
{
	struct forwarder *forwarder = data;
	struct client *client, *next;

	for (client = TAILQ_FIRST(&forwarder->queue); client; client = next) {
		next = TAILQ_NEXT(client, in_queue);
		note_arrivals(client);
		if (now() < deadline_of(client))
			continue;
		TAILQ_REMOVE(&forwarder->queue, client, in_queue);
		refuse(client, DEVICE_BUSY);
	}
	if (!forwarder->current) {
		event_del(forwarder->watch);
		return;
	}
	note_arrivals(forwarder->current);
	if (has_left(forwarder->current))
		interrupt_worker(forwarder->worker);
}

void forward(struct client *client)
{
	const struct timeval interval = to_timeval(WATCH_SECONDS);
	struct forwarder *forwarder = client->gateway->forwarder;
	struct permit permit;
	const int exception = check_turn(forwarder, client, &permit);

	if (!event_pending(forwarder->watch, EV_TIMEOUT, NULL))
		event_add(forwarder->watch, &interval);
	if (exception)
		refuse(client, exception);
	else if (has_left(client))
		drop_client(client);
	else if (forwarder->current)
		TAILQ_INSERT_TAIL(&forwarder->queue, client, in_queue);
	else
		begin_exchange(forwarder, client);
}

int start_forwarder(struct gateway *gateway)
{
	static const struct worker_ops ops = { make_exchange, end_exchange, free_exchange };
	struct worker *worker = start_worker("gateway", gateway->base, &ops);
	struct forwarder *forwarder;

	if (!worker)
		return -EIO;
	forwarder = allocated(calloc(1, sizeof(*forwarder)));
	forwarder->gateway = gateway;
	forwarder->worker = worker;
	forwarder->watch = allocated(event_new(gateway->base, -1, EV_PERSIST, watch_clients,
					       forwarder));
	TAILQ_INIT(&forwarder->queue);
	gateway->forwarder = forwarder;
	return 0;
}

void stop_forwarder(struct gateway *gateway)
{
	static const struct action_result unknown = {
		INSTRBUS_DOUBTFUL, INSTRBUS_OUTCOME_UNKNOWN, "the gateway stopped before the reply"
	};
	struct forwarder *forwarder = gateway->forwarder;

	if (!forwarder)
		return;
	if (forwarder->exchange) {
		instrbus_port_interrupt(forwarder->exchange->port_client);
		interrupt_worker(forwarder->worker);
		announce_exchange(forwarder, &unknown);
	}
	event_free(forwarder->watch);
	stop_worker(forwarder->worker, 0);
	instrbus_port_close(forwarder->port_client);
	free(forwarder);
	gateway->forwarder = NULL;
}
