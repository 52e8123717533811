// SPDX-License-Identifier: GPL-2.0
/*
 * Who is served. libevent 2.1 neither limits its HTTP connections nor tells of their end,
 * so this keeps a reference to each one's bufferevent, which loses its callbacks then.
 */
#include <arpa/inet.h>
#include <limits.h>
#include <netdb.h>
#include <strings.h>
#include <unistd.h>

#include <event2/bufferevent.h>

#include "http.h"

#define SWEEP_SECONDS	1

static void forget(struct http_client *client)
{
	/* Only a reply frees a request whose connection has gone. */
	if (client->waiting)
		http_refuse(client->waiting, HTTP_SERVUNAVAIL, "This connection is being closed.");
	if (client->channel)
		bufferevent_decref(client->channel);
	*client = (struct http_client) {};
}

static bool is_connected(const struct http_client *client)
{
	bufferevent_event_cb on_event = NULL;

	if (client->channel)
		bufferevent_getcb(client->channel, NULL, NULL, &on_event, NULL);
	return on_event;
}

static void drop(struct http_client *client)
{
	if (is_connected(client))
		bufferevent_trigger_event(client->channel,
					  BEV_EVENT_READING | BEV_EVENT_TIMEOUT, 0);
	forget(client);
}

void http_drop_stalled(struct http *http, double time)
{
	struct http_client *client;

	for_each_client(client, http)
		if (!is_connected(client) ||
		    (client->served_at < time &&
		     evbuffer_get_length(bufferevent_get_output(client->channel))))
			drop(client);
}

/* Our reference keeps the socket of a client that has left, and its unsent reply. */
static void sweep(evutil_socket_t fd, short what, void *self)
{
	struct http_client *client;
	struct http *http = self;

	for_each_client(client, http) {
		if (is_connected(client))
			event_add(http->sweep, &(struct timeval) { SWEEP_SECONDS });
		else
			forget(client);
	}
}

/* When all are taken the quietest client has to go, so stalled ones lock nobody out. */
static struct http_client *make_place(struct http *http)
{
	struct http_client *client, *quietest = http->clients;

	for_each_client(client, http) {
		if (!is_connected(client))
			forget(client);
		if (client->asked_at < quietest->asked_at)
			quietest = client;
	}
	drop(quietest);
	if (!evtimer_pending(http->sweep, NULL))
		event_add(http->sweep, &(struct timeval) { SWEEP_SECONDS });
	return quietest;
}

struct bufferevent *http_admit(struct event_base *base, void *self)
{
	struct http_client *client = make_place(self);

	/*
	 * Its events live as long as our reference, so its socket must too. They would
	 * otherwise act on whichever socket got that number next.
	 */
	client->channel = allocated(bufferevent_socket_new(base, -1, BEV_OPT_CLOSE_ON_FREE));
	client->asked_at = now();
	bufferevent_incref(client->channel);
	/* libevent goes on reading while a reply waits to be taken. */
	bufferevent_setwatermark(client->channel, EV_READ, 0, 2 * HTTP_MAX_HEADERS);
	return client->channel;
}

/* Each connection has a place, which it only loses by being closed. */
struct http_client *http_note_request(struct http *http, struct evhttp_request *request)
{
	struct evhttp_connection *connection = evhttp_request_get_connection(request);
	struct http_client *client = http->clients;

	while (client->channel != evhttp_connection_get_bufferevent(connection))
		client++;
	client->asked_at = now();
	return client;
}

void http_start_clients(struct http *http, struct event_base *base)
{
	http->sweep = allocated(evtimer_new(base, sweep, http));
}

void http_stop_clients(struct http *http)
{
	struct http_client *client;

	for_each_client(client, http)
		forget(client);
	event_free(http->sweep);
}

static bool is_ip_address(const char *host)
{
	const size_t len = strlen(host);
	char inner[INET6_ADDRSTRLEN];
	struct in6_addr address;

	if (*host != '[' || host[len - 1] != ']' || len > sizeof(inner))
		return inet_pton(AF_INET, host, &address) == 1;
	snprintf(inner, sizeof(inner), "%.*s", (int)len - 2, host + 1);
	return inet_pton(AF_INET6, inner, &address) == 1;
}

/*
 * A foreign site can point its own name at our address, and a browser then lets it read
 * us (DNS rebinding). Such a request still carries that name, which is none of these.
 */
bool http_is_own_host(const struct http *http, const char *header)
{
	const size_t len = *header == '[' ? strcspn(header, "]") + 1 : strcspn(header, ":");
	char host[NI_MAXHOST], own[HOST_NAME_MAX + 1] = "";
	size_t i;

	snprintf(host, sizeof(host), "%.*s", (int)len, header);
	for (i = 0; i < http->nr_hosts; i++)
		if (!strcasecmp(host, http->hosts[i]))
			return true;
	return is_ip_address(host) || !strcasecmp(host, "localhost") ||
	       (!gethostname(own, sizeof(own)) && !strcasecmp(host, own));
}
