// SPDX-License-Identifier: GPL-2.0
/*
 * Requests take turns. A large plant's reply takes tens of milliseconds and megabytes, and
 * neither may add up with the number of clients.
 */
#include "http.h"

/* From here on no further reply is made, and a client has only so long to take its own. */
#define MAX_HELD	((size_t)16 * 1024 * 1024)
#define STALL_SECONDS	2
#define RETRY_SECONDS	0.05
/* A reply that seems to have taken longer was held up, as by a suspension, and was not work. */
#define MAX_REST_SECONDS	0.5

static struct http_client *first_in_queue(struct http *http)
{
	struct http_client *client, *first = NULL;

	for_each_client(client, http)
		if (client->waiting && (!first || client->asked_at < first->asked_at))
			first = client;
	return first;
}

static void plan_turn(struct http *http)
{
	const struct timeval wait = to_timeval(fmax(http->next_turn_at - now(), 0));

	/* The loop's own idea of the time is from before the last reply was made. */
	event_base_update_cache_time(event_get_base(http->turn));
	if (!evtimer_pending(http->turn, NULL))
		event_add(http->turn, &wait);
}

static void take_turn(evutil_socket_t fd, short what, void *self)
{
	struct http *http = self;
	struct http_client *client = first_in_queue(http);
	const double began = now();

	if (!client)
		return;
	if (http_held_bytes() < MAX_HELD) {
		http_answer(http, client);
		/* The other outputs get at least half of the loop's time. */
		http->next_turn_at = now() + fmin(now() - began, MAX_REST_SECONDS);
	} else {
		http_drop_stalled(http, began - STALL_SECONDS);
		http->next_turn_at = began + RETRY_SECONDS;
	}
	plan_turn(http);
}

void http_queue(struct http *http, struct http_client *client, struct evhttp_request *request)
{
	client->waiting = request;
	plan_turn(http);
}

void http_start_queue(struct http *http, struct event_base *base)
{
	http->turn = allocated(evtimer_new(base, take_turn, http));
}

void http_stop_queue(struct http *http)
{
	event_free(http->turn);
}
