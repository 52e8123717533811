// SPDX-License-Identifier: GPL-2.0
/* The gateway's connections. Nothing is buffered for a client but the request in hand. */
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway.h"
#include "output/listener/listener.h"

#define USUAL_PORT	1502
#define SOCKET_BUFFER	8192
/* For the rest of a request, which would otherwise be made up of the next one's bytes. */
#define STALL_SECONDS	2
/* After this long without a request, a client gives up its place if that is needed. */
#define IDLE_SECONDS	10

struct server {
	struct listener *listener;
	struct evconnlistener *socket;	/* NULL until it listens */
	struct clients clients;		/* the oldest first */
	unsigned int nr_clients;
	bool is_turning_away;
};

void drop_client(struct client *client)
{
	struct server *server = client->gateway->server;

	TAILQ_REMOVE(&server->clients, client, among_all);
	server->nr_clients--;
	event_free(client->input);
	close(client->fd);
	free(client);
}

bool has_hung_up(const struct client *client)
{
	struct pollfd end = { .fd = client->fd, .events = POLLRDHUP };

	return poll(&end, 1, 0) > 0;
}

static void await_input(struct client *client)
{
	const struct timeval stall = { STALL_SECONDS };

	if (event_add(client->input, client->len ? &stall : NULL))
		drop_client(client);
}

/* A client that leaves so many replies unread that the next does not fit is dropped. */
void reply(struct client *client, const struct payload *payload)
{
	const size_t len = instrbus_tcp_wrap(client->frame, client->id, payload->len);

	memcpy(client->frame + INSTRBUS_TCP_HEADER, payload->bytes, payload->len);
	client->is_waiting = false;
	note_arrivals(client);
	if (payload->len && send(client->fd, client->frame, len, MSG_NOSIGNAL) != (ssize_t)len)
		drop_client(client);
	else
		await_input(client);
}

void refuse(struct client *client, enum exception exception)
{
	const uint8_t *asked = client->request.bytes;

	reply(client, &(struct payload) { 3, { asked[0], asked[1] | EXCEPTION_BIT, exception } });
}

/* Returns 1 once the request is whole, 0 until then, or a negative errno. */
static int receive(struct client *client)
{
	int wanted = INSTRBUS_TCP_HEADER;
	ssize_t got;

	for (;;) {
		if (client->len >= INSTRBUS_TCP_HEADER)
			wanted = instrbus_tcp_length(client->frame, &client->id);
		if (wanted < 0 || client->len == (size_t)wanted)
			return wanted < 0 ? wanted : 1;
		got = recv(client->fd, client->frame + client->len, wanted - client->len, 0);
		if (got <= 0)
			return got && errno == EAGAIN ? 0 : -ECONNRESET;
		client->len += got;
	}
}

/* After a broken header there is no telling where the next request begins. */
static void on_input(evutil_socket_t fd, short what, void *data)
{
	struct client *client = data;
	const int ret = what & EV_READ ? receive(client) : -ETIMEDOUT;

	if (ret < 0) {
		drop_client(client);
	} else if (!ret) {
		await_input(client);
	} else {
		client->request.len = client->len - INSTRBUS_TCP_HEADER;
		memcpy(client->request.bytes, client->frame + INSTRBUS_TCP_HEADER,
		       client->request.len);
		client->is_waiting = true;
		client->asked_at = date_request(client);
		client->len = 0;
		take_request(client);
	}
}

/* As the MODBUS Messaging on TCP/IP Implementation Guide, 4.2.1.1, advises. */
static bool drop_idlest(struct server *server)
{
	struct client *client, *idlest = NULL;

	TAILQ_FOREACH(client, &server->clients, among_all)
		if (!client->is_waiting && (!idlest || client->asked_at < idlest->asked_at))
			idlest = client;
	if (!idlest || (idlest->asked_at > 0 && now() - idlest->asked_at < IDLE_SECONDS))
		return false;
	drop_client(idlest);
	return true;
}

static void set_option(int fd, int level, int option, int value)
{
	setsockopt(fd, level, option, &value, sizeof(value));
}

static void add_client(struct gateway *gateway, int fd)
{
	struct client *client = allocated(calloc(1, sizeof(*client)));

	set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
	set_option(fd, SOL_SOCKET, SO_SNDBUF, SOCKET_BUFFER);
	client->gateway = gateway;
	client->fd = fd;
	client->input = allocated(event_new(gateway->base, fd, EV_READ, on_input, client));
	TAILQ_INSERT_TAIL(&gateway->server->clients, client, among_all);
	gateway->server->nr_clients++;
	await_input(client);
}

static void admit(struct evconnlistener *socket, evutil_socket_t fd, struct sockaddr *peer,
		  int peer_len, void *data)
{
	struct gateway *gateway = data;
	struct server *server = gateway->server;
	const bool is_full = server->nr_clients == gateway->max_clients && !drop_idlest(server);

	if (is_full && !server->is_turning_away)
		log_message(LOG_WARNING, "gateway: turning clients away: %s",
			    "all places are in use; raise max_clients");
	if (!is_full && server->is_turning_away)
		log_message(LOG_NOTICE, "gateway: taking clients again");
	server->is_turning_away = is_full;
	if (is_full)
		close(fd);
	else
		add_client(gateway, fd);
}

static void on_listening(struct evconnlistener *socket, const char *address, void *data)
{
	struct gateway *gateway = data;

	gateway->server->socket = socket;
	set_option(evconnlistener_get_fd(socket), SOL_SOCKET, SO_RCVBUF, SOCKET_BUFFER);
	evconnlistener_set_cb(socket, admit, gateway);
	log_message(LOG_INFO, "gateway: listening on %s%s", address,
		    gateway->origin.may_send_raw ? ", with writes" : "");
}

/* After a failure, stop_server() cleans up. */
int start_server(struct gateway *gateway)
{
	const struct listener_settings settings = {
		"gateway", gateway->listen, USUAL_PORT, on_listening, gateway,
	};
	struct server *server = allocated(calloc(1, sizeof(*server)));

	TAILQ_INIT(&server->clients);
	gateway->server = server;
	server->listener = start_listener(&settings, gateway->base);
	return server->listener ? 0 : -1;
}

void stop_server(struct gateway *gateway)
{
	struct server *server = gateway->server;
	struct client *client, *next;

	if (!server)
		return;
	for (client = TAILQ_FIRST(&server->clients); client; client = next) {
		next = TAILQ_NEXT(client, among_all);
		drop_client(client);
	}
	stop_listener(server->listener);
	if (server->socket)
		evconnlistener_free(server->socket);
	free(server);
	gateway->server = NULL;
}
