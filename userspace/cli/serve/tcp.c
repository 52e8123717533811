// SPDX-License-Identifier: GPL-2.0
/* Simulated instruments as a Modbus TCP server. Each client has one request in hand. */
#include <errno.h>
#include <math.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cli/serve/serve.h"

#define MODBUS_PORT	502
#define MAX_CLIENTS	64

struct client {
	unsigned int connection;	/* counted from 1; 0 while the place is free */
	int fd;
	uint8_t frame[INSTRBUS_TCP_HEADER + INSTRBUS_MAX_PAYLOAD];
	size_t len;			/* of the request so far, or of the reply */
	double due;			/* when the reply goes out; 0 without one */
	bool is_last;			/* the connection ends after that reply */
};

struct server {
	struct simulation *sim;
	int listener, events;
	unsigned int connections;
	struct client clients[MAX_CLIENTS];
};

static int set_events(const struct server *server, int operation, int fd, uint32_t events,
		      void *data)
{
	struct epoll_event event = { .events = events, .data.ptr = data };

	return epoll_ctl(server->events, operation, fd, &event);
}

static void drop(struct client *client)
{
	if (client->connection)
		close(client->fd);
	*client = (struct client) {};
}

static void accept_client(struct server *server)
{
	const int fd = accept4(server->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC), on = 1;
	struct client *client = server->clients;

	if (fd < 0)
		return;
	while (client < server->clients + MAX_CLIENTS && client->connection)
		client++;
	if (client == server->clients + MAX_CLIENTS ||
	    set_events(server, EPOLL_CTL_ADD, fd, EPOLLIN, client)) {
		close(fd);
		return;
	}
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	*client = (struct client) { .connection = ++server->connections, .fd = fd };
}

static void *instrument_at(const struct simulation *sim, uint8_t unit)
{
	if (sim->by_address[unit])
		return sim->by_address[unit];
	if (!sim->cli->option[OPT_ADDRESS] || !unit || unit == INSTRBUS_TCP_ADDRESS)
		return sim->first;
	return NULL;
}

static void answer(const struct server *server, struct client *client, uint16_t id)
{
	const struct simulation *sim = server->sim;
	const size_t len = client->len - INSTRBUS_TCP_HEADER;
	uint8_t request[INSTRBUS_MODBUS_MAX_PAYLOAD];
	void *instrument;
	size_t reply_len;

	memcpy(request, client->frame + INSTRBUS_TCP_HEADER, len);
	client->len = 0;
	instrument = instrument_at(sim, *request);
	if (!instrument)
		return;
	sim->simulator->use_connection(instrument, client->connection);
	reply_len = sim->simulator->answer(instrument, now() - sim->start, request, len,
					   client->frame + INSTRBUS_TCP_HEADER);
	if (!reply_len)
		return;
	client->len = instrbus_tcp_wrap(client->frame, id, reply_len);
	client->is_last = sim->simulator->hangs_up(instrument);
	client->due = now() + answer_delay(sim, instrument);
	set_events(server, EPOLL_CTL_MOD, client->fd, 0, client);
}

/* The header's length until that has come, and then the frame's. */
static int wanted(const struct client *client, uint16_t *id)
{
	return client->len < INSTRBUS_TCP_HEADER ? INSTRBUS_TCP_HEADER :
						   instrbus_tcp_length(client->frame, id);
}

/* While a reply is waiting, the client's only possible event is that it has gone. */
static void receive(const struct server *server, struct client *client)
{
	uint16_t id = 0;
	ssize_t got = 0;

	if (client->due == 0)
		got = recv(client->fd, client->frame + client->len,
			   wanted(client, &id) - client->len, 0);
	if (got < 0 && errno == EAGAIN)
		return;
	client->len += got;
	if (got <= 0 || wanted(client, &id) < 0)
		drop(client);
	else if (client->len == (size_t)wanted(client, &id))
		answer(server, client, id);
}

/* A client that leaves so many replies unread that the next does not fit is dropped. */
static void reply(const struct server *server, struct client *client)
{
	if (send(client->fd, client->frame, client->len, MSG_NOSIGNAL) != (ssize_t)client->len ||
	    client->is_last || set_events(server, EPOLL_CTL_MOD, client->fd, EPOLLIN, client))
		drop(client);
	client->len = 0;
	client->due = 0;
}

/* Returns when the next one is due. */
static double send_due_replies(struct server *server)
{
	double next = INFINITY;
	struct client *client;

	for (client = server->clients; client < server->clients + MAX_CLIENTS; client++) {
		if (client->due > now())
			next = fmin(next, client->due);
		else if (client->due > 0)
			reply(server, client);
	}
	return next;
}

static void serve(struct server *server, double end)
{
	struct epoll_event event;

	while (!should_stop(end)) {
		if (!wait_for(server->events, fmin(send_due_replies(server), end)) ||
		    epoll_wait(server->events, &event, 1, 0) != 1)
			continue;
		if (event.data.ptr)
			receive(server, event.data.ptr);
		else
			accept_client(server);
	}
}

static int listen_and_serve(struct server *server, double duration)
{
	struct simulation *sim = server->sim;
	const char *addresses = sim->cli->option[OPT_ADDRESS];
	char name[INSTRBUS_TEXT_SIZE];

	server->listener = instrbus_tcp_listen(sim->cli->args[0], MODBUS_PORT, &sim->cli->err);
	if (server->listener < 0)
		return failure(sim->cli);
	server->events = epoll_create1(EPOLL_CLOEXEC);
	if (server->events < 0 ||
	    set_events(server, EPOLL_CTL_ADD, server->listener, EPOLLIN, NULL)) {
		print_message("cannot wait for connections: %s", strerror(errno));
		return EXIT_LINE;
	}
	instrbus_tcp_name(server->listener, name, sizeof(name));
	print_message("simulating %s%s on tcp://%s", addresses ? "address " : "an instrument",
		      addresses ?: "", name);
	sim->start = now();
	serve(server, sim->start + duration);
	return EXIT_SUCCESS;
}

int serve_tcp(struct simulation *sim, double duration)
{
	struct server *server = allocated(calloc(1, sizeof(*server)));
	int status;
	size_t i;

	server->sim = sim;
	server->events = -1;
	status = listen_and_serve(server, duration);
	for (i = 0; i < MAX_CLIENTS; i++)
		drop(&server->clients[i]);
	if (server->events >= 0)
		close(server->events);
	if (server->listener >= 0)
		close(server->listener);
	free(server);
	return status;
}
