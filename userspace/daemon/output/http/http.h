/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the http output share. */
#ifndef HTTP_H
#define HTTP_H

#include <event2/http.h>

#include "config/config.h"
#include "poll/poll.h"

extern const struct output http_output;

#define HTTP_API_VERSION	1
#define HTTP_MAX_CLIENTS	64
#define HTTP_MAX_HEADERS	16384
#define HTTP_MISDIRECTED	421
#define HTTP_JSON		"application/json"

struct http_client {
	struct bufferevent *channel;	/* NULL while the place is free */
	struct evhttp_request *waiting;	/* for its turn, or NULL */
	double asked_at, served_at;
};

struct http {
	const struct config *config;
	char *listen, *title, *dygraphs_path;
	char **hosts;
	size_t nr_hosts;
	bool *is_alarm;			/* by a point's id: those that the file lists */
	size_t nr_ids;

	struct listener *listener;
	struct evhttp *server;
	struct http_client clients[HTTP_MAX_CLIENTS];
	struct event *sweep, *turn;
	double next_turn_at;
	char *dygraphs;			/* the script, or NULL if it is missing */
	struct trends *trends;		/* NULL without a history */
};

typedef void http_route_fn(struct http *http, struct evhttp_request *request);

/* http.c */
const char *http_path(const struct evhttp_request *request);
http_route_fn http_route;

/* reply.c: the body is what the request's output buffer holds. */
void http_reply(struct evhttp_request *request, const char *type);
__printf(3, 4) void http_refuse(struct evhttp_request *request, int status, const char *format,
				...);
/* Routes the waiting request of @client. Others that wait for that path get the same reply. */
void http_answer(struct http *http, struct http_client *client);
/* The bytes of the replies that some client has yet to take. */
size_t http_held_bytes(void);

/* queue.c */
void http_start_queue(struct http *http, struct event_base *base);
void http_stop_queue(struct http *http);
void http_queue(struct http *http, struct http_client *client, struct evhttp_request *request);

/* clients.c */
#define for_each_client(client, http) \
	for ((client) = (http)->clients; (client) < (http)->clients + HTTP_MAX_CLIENTS; (client)++)

void http_start_clients(struct http *http, struct event_base *base);
void http_stop_clients(struct http *http);
struct bufferevent *http_admit(struct event_base *base, void *self);
struct http_client *http_note_request(struct http *http, struct evhttp_request *request);
/* Closes the connections that have not taken a reply made before @time. */
void http_drop_stalled(struct http *http, double time);
/* @header is HOST[:PORT]. */
bool http_is_own_host(const struct http *http, const char *header);

/* files.c: returns whether @path is one of the page's files. */
bool http_serve_file(struct http *http, struct evhttp_request *request, const char *path);

/* points.c */
typedef void http_sample_fn(const struct sample *sample, double age, void *data);

/* Gives each point's last sample, which has turned bad if the next is long overdue. */
void http_each_sample(http_sample_fn *fn, void *data);
http_route_fn http_serve_points;

/* health.c */
struct device_counter {
	const char *name, *help;
	size_t offset;			/* in struct instrbus_health */
};

/* It ends with one that has no name. */
extern const struct device_counter device_counters[];

uint64_t device_count(const struct instrbus_health *health, const struct device_counter *counter);
/* The module's counters. Returns false for a port that is no attached tty. */
bool get_wire_report(const struct port *port, struct instrbus_report *report);
http_route_fn http_serve_health;

/* trend.c */
void http_start_trends(struct http *http);
void http_stop_trends(struct http *http);
http_route_fn http_serve_trend;

/* metrics.c */
http_route_fn http_serve_metrics;

#endif
