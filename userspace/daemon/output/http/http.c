// SPDX-License-Identifier: GPL-2.0
/* The http output: its section of the file, its listener and its routes. It only reads. */
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "http.h"
#include "output/listener/listener.h"

#define USUAL_PORT	8485
#define IDLE_SECONDS	30
#define MAX_BODY	1024
#define DEBIAN_DYGRAPHS	"/usr/share/javascript/dygraphs/dygraph.min.js"
#define HOST_CHARACTERS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"

/* What the kernel may hold unsent for a client. It would otherwise take megabytes. */
#define MAX_UNSENT	131072
/* libevent answers any other with a page of HTML. */
#define KNOWN_METHODS	(EVHTTP_REQ_GET | EVHTTP_REQ_HEAD | EVHTTP_REQ_POST | EVHTTP_REQ_PUT | \
			 EVHTTP_REQ_DELETE | EVHTTP_REQ_OPTIONS | EVHTTP_REQ_TRACE | \
			 EVHTTP_REQ_PATCH)

static const struct {
	const char *path;
	http_route_fn *serve;
} routes[] = {
	{ "/api/points", http_serve_points },
	{ "/api/health", http_serve_health },
	{ "/api/trend", http_serve_trend },
	{ "/metrics", http_serve_metrics },
};

const char *http_path(const struct evhttp_request *request)
{
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));

	return path && *path ? path : "/";
}

void http_route(struct http *http, struct evhttp_request *request)
{
	const char *path = http_path(request);
	size_t i;

	for (i = 0; i < ARRAY_SIZE(routes); i++) {
		if (!strcmp(path, routes[i].path)) {
			routes[i].serve(http, request);
			return;
		}
	}
	if (!http_serve_file(http, request, path))
		http_refuse(request, HTTP_NOTFOUND, "No such page. There are /, /api/points, "
			    "/api/health, /api/trend and /metrics.");
}

static void serve(struct evhttp_request *request, void *self)
{
	struct http_client *client = http_note_request(self, request);
	/* Not evhttp_request_get_host(), which takes the host from a path like //127.0.0.1/. */
	const char *host = evhttp_find_header(evhttp_request_get_input_headers(request), "Host");

	if (host && !http_is_own_host(self, host)) {
		http_refuse(request, HTTP_MISDIRECTED, "instrbusd does not answer to this host "
			    "name. Use its IP address, or add the name to 'hosts' under 'http'.");
	} else if (!(evhttp_request_get_command(request) & (EVHTTP_REQ_GET | EVHTTP_REQ_HEAD))) {
		evhttp_add_header(evhttp_request_get_output_headers(request), "Allow", "GET, HEAD");
		http_refuse(request, HTTP_BADMETHOD, "Nothing can be changed here.");
	} else {
		http_queue(self, client, request);
	}
}

static void load_dygraphs(struct http *http)
{
	struct instrbus_error err;

	http->dygraphs = instrbus_read_text(http->dygraphs_path ?: DEBIAN_DYGRAPHS, &err);
	if (!http->dygraphs)
		log_message(LOG_WARNING,
			    "http: the page will draw no trends: %s; install libjs-dygraphs",
			    err.message);
}

static void on_listening(struct evconnlistener *socket, const char *address, void *self)
{
	const struct http *http = self;
	const int unsent = MAX_UNSENT;

	setsockopt(evconnlistener_get_fd(socket), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &unsent,
		   sizeof(unsent));
	allocated(evhttp_bind_listener(http->server, socket));
	log_message(LOG_INFO, "http: listening on %s", address);
}

static int http_start(void *self, struct event_base *base)
{
	struct http *http = self;
	const struct listener_settings settings = {
		"http", http->listen, USUAL_PORT, on_listening, http,
	};

	http->server = allocated(evhttp_new(base));
	evhttp_set_timeout(http->server, IDLE_SECONDS);
	evhttp_set_max_headers_size(http->server, HTTP_MAX_HEADERS);
	evhttp_set_max_body_size(http->server, MAX_BODY);
	evhttp_set_allowed_methods(http->server, KNOWN_METHODS);
	evhttp_set_bevcb(http->server, http_admit, http);
	evhttp_set_gencb(http->server, serve, http);
	http->listener = start_listener(&settings, base);
	if (!http->listener) {
		evhttp_free(http->server);
		return -1;
	}
	load_dygraphs(http);
	http_start_clients(http, base);
	http_start_queue(http, base);
	http_start_trends(http);
	return 0;
}

static void http_stop(void *self, double deadline)
{
	struct http *http = self;

	stop_listener(http->listener);
	http_stop_trends(http);
	http_stop_queue(http);
	http_stop_clients(http);
	evhttp_free(http->server);
	free(http->dygraphs);
}

static void http_free(void *self)
{
	struct http *http = self;

	while (http->nr_hosts)
		free(http->hosts[--http->nr_hosts]);
	free(http->hosts);
	free(http->is_alarm);
	free(http->listen);
	free(http->title);
	free(http->dygraphs_path);
	free(http);
}

static void add_host(struct http *http, const char *name, size_t len)
{
	http->hosts = allocated(reallocarray(http->hosts, http->nr_hosts + 1, sizeof(char *)));
	http->hosts[http->nr_hosts++] = allocated(strndup(name, len));
}

static int read_hosts(struct http *http, struct instrbus_node list)
{
	struct instrbus_node item;
	const char *name;
	size_t n;

	for (n = 0; (item = instrbus_node_item(list, n)).index; n++) {
		if (instrbus_node_text(item, &name))
			return -EINVAL;
		if (!*name || name[strspn(name, HOST_CHARACTERS)])
			return instrbus_node_reject(item, "'%s' is not a host name: give one such "
						    "as plant.example.com, without a port", name);
		add_host(http, name, strlen(name));
	}
	if (http->listen)
		add_host(http, http->listen, strcspn(http->listen, ":"));
	return 0;
}

static int add_alarm(const struct point *point, void *self)
{
	struct http *http = self;

	if (point->id >= http->nr_ids)
		http->is_alarm = allocated(reallocarray(http->is_alarm, point->id + 1,
							sizeof(bool)));
	while (http->nr_ids <= point->id)
		http->is_alarm[http->nr_ids++] = false;
	http->is_alarm[point->id] = true;
	return 0;
}

static void *http_configure(struct instrbus_node node, struct config *config)
{
	enum { LISTEN, HOSTS, TITLE, ALARMS, DYGRAPHS, KEYS };
	static const char *const keys[KEYS] = { "listen", "hosts", "title", "alarms", "dygraphs" };
	struct http *http = allocated(calloc(1, sizeof(*http)));
	struct instrbus_node values[KEYS];

	http->config = config;
	if (instrbus_node_fields(node, keys, KEYS, values) ||
	    read_listen(values[LISTEN], config, &http->listen) ||
	    read_hosts(http, values[HOSTS]) || read_string(values[TITLE], &http->title) ||
	    read_points(values[ALARMS], config, TO_WATCH, add_alarm, http) ||
	    read_path(values[DYGRAPHS], config, &http->dygraphs_path)) {
		http_free(http);
		return NULL;
	}
	return http;
}

const struct output http_output = {
	.key = "http",
	.configure = http_configure,
	.free = http_free,
	.start = http_start,
	.stop = http_stop,
};
