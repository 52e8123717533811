// SPDX-License-Identifier: GPL-2.0
/* Listens as soon as the address is there, and pauses while no client can be accepted. */
#include <netdb.h>
#include <poll.h>
#include <semaphore.h>

#include "listener.h"

/* How long a start waits for a name. A reload that fails may wait four times. */
#define LOOKUP_MS	200
#define RETRY_SECONDS	2
#define PAUSE_SECONDS	1

/* It only looks up. An abandoned one that went on to bind would be in its successor's way. */
struct lookup {
	struct job job;
	struct listener *listener;	/* only for the loop */
	char host[NI_MAXHOST];
	struct addrinfo *found;
	int error;			/* of getaddrinfo() */
	sem_t has_ended;
};

struct listener {
	LIST_ENTRY(listener) link;
	struct listener_settings settings;
	char host[NI_MAXHOST];
	const char *after_host;		/* ":PORT", or empty */
	struct worker *resolver;	/* NULL unless the host is a name */
	struct event *retry, *pause;
	struct evconnlistener *socket;	/* NULL until it listens */
	int logged;			/* the negative errno that the log last explained */
	bool is_paused, is_turning_away;
};

/* evhttp takes over the pointer that a socket's error callback gets, so that one looks here. */
static LIST_HEAD(, listener) listeners;

static void add_timer(struct event *timer, int seconds)
{
	event_add(timer, &(struct timeval) { seconds });
}

/* Without a descriptor the client stays in the backlog, and would keep the loop spinning. */
static void on_accept_error(struct evconnlistener *socket, void *unused)
{
	struct pollfd backlog = { .fd = evconnlistener_get_fd(socket), .events = POLLIN };
	struct listener *listener = LIST_FIRST(&listeners);
	const int cause = errno;

	/* accept() also fails for want of a descriptor when nobody waits. */
	if (!poll(&backlog, 1, 0))
		return;
	while (listener->socket != socket)
		listener = LIST_NEXT(listener, link);
	if (!listener->is_turning_away)
		log_message(LOG_WARNING, "%s: new clients have to wait: %s",
			    listener->settings.owner, strerror(cause));
	listener->is_turning_away = true;
	listener->is_paused = true;
	evconnlistener_disable(socket);
	add_timer(listener->pause, PAUSE_SECONDS);
}

/* Comes at the end of a pause, and again if accepting has then gone well for as long. */
static void on_pause_end(evutil_socket_t fd, short what, void *data)
{
	struct listener *listener = data;

	if (listener->is_paused) {
		listener->is_paused = false;
		evconnlistener_enable(listener->socket);
		add_timer(listener->pause, PAUSE_SECONDS);
	} else {
		listener->is_turning_away = false;
		log_message(LOG_NOTICE, "%s: taking clients again", listener->settings.owner);
	}
}

static int listen_on(struct listener *listener, const char *endpoint, struct instrbus_error *err)
{
	const struct listener_settings *settings = &listener->settings;
	const int fd = instrbus_tcp_listen(endpoint, settings->usual_port, err);
	char address[INSTRBUS_TEXT_SIZE];

	if (fd < 0)
		return fd;
	listener->socket = allocated(evconnlistener_new(event_get_base(listener->retry), NULL, NULL,
							LEV_OPT_CLOSE_ON_FREE |
							LEV_OPT_CLOSE_ON_EXEC, 0, fd));
	evconnlistener_set_error_cb(listener->socket, on_accept_error);
	instrbus_tcp_name(fd, address, sizeof(address));
	settings->on_listening(listener->socket, address, settings->data);
	return 0;
}

static int not_found(const struct listener *listener, const char *cause, struct instrbus_error *err)
{
	snprintf(err->message, sizeof(err->message), "cannot find the host %.255s: %s",
		 listener->host, cause);
	return -EHOSTUNREACH;
}

/* Takes the first of the addresses that works. */
static int listen_on_found(const struct lookup *lookup, struct instrbus_error *err)
{
	struct listener *listener = lookup->listener;
	char host[INET6_ADDRSTRLEN + 32], endpoint[INSTRBUS_TEXT_SIZE];
	const struct addrinfo *each;
	int ret = not_found(listener, gai_strerror(lookup->error), err);

	for (each = lookup->found; each && ret; each = each->ai_next) {
		if (getnameinfo(each->ai_addr, each->ai_addrlen, host, sizeof(host), NULL, 0,
				NI_NUMERICHOST))
			continue;
		snprintf(endpoint, sizeof(endpoint), strchr(host, ':') ? "[%s]%s" : "%s%s", host,
			 listener->after_host);
		ret = listen_on(listener, endpoint, err);
	}
	return ret;
}

static void log_delay(struct listener *listener, int ret, const struct instrbus_error *err)
{
	if (ret != listener->logged)
		log_message(LOG_WARNING, "%s: %s; will keep trying", listener->settings.owner,
			    err->message);
	listener->logged = ret;
}

static void retry_if_failed(struct listener *listener, int ret, const struct instrbus_error *err)
{
	if (!ret)
		return;
	log_delay(listener, ret, err);
	add_timer(listener->retry, RETRY_SECONDS);
}

static void look_up(struct job *job)
{
	const struct addrinfo hints = { .ai_socktype = SOCK_STREAM };
	struct lookup *lookup = (struct lookup *)job;

	lookup->error = getaddrinfo(lookup->host, "0", &hints, &lookup->found);
	sem_post(&lookup->has_ended);
}

static void on_looked_up(struct job *job)
{
	const struct lookup *lookup = (struct lookup *)job;
	struct instrbus_error err;

	retry_if_failed(lookup->listener, listen_on_found(lookup, &err), &err);
}

static void free_lookup(struct job *job)
{
	struct lookup *lookup = (struct lookup *)job;

	if (lookup->found)
		freeaddrinfo(lookup->found);
	sem_destroy(&lookup->has_ended);
	free(lookup);
}

static struct lookup *begin_lookup(struct listener *listener)
{
	struct lookup *lookup = allocated(calloc(1, sizeof(*lookup)));

	lookup->listener = listener;
	memcpy(lookup->host, listener->host, sizeof(lookup->host));
	sem_init(&lookup->has_ended, 0, 0);
	give_job(listener->resolver, &lookup->job);
	return lookup;
}

static void on_retry(evutil_socket_t fd, short what, void *data)
{
	struct listener *listener = data;
	struct instrbus_error err;

	if (listener->resolver)
		begin_lookup(listener);
	else
		retry_if_failed(listener, listen_on(listener, listener->settings.endpoint, &err),
				&err);
}

/* Returns whether the start may go on after the first attempt, which ended with @ret. */
static bool judge_first_attempt(struct listener *listener, int ret,
				const struct instrbus_error *err)
{
	switch (-ret) {
	case 0:
	case EADDRNOTAVAIL:
	case EHOSTUNREACH:
	case ENODEV:
	case EMFILE:
	case ENFILE:
	case ENOBUFS:
		retry_if_failed(listener, ret, err);
		return true;
	default:
		log_message(LOG_ERR, "%s: %s", listener->settings.owner, err->message);
		return false;
	}
}

/* It waits a little, so that a port in use fails the start with a name such as localhost too. */
static bool start_by_name(struct listener *listener, struct event_base *base)
{
	static const struct worker_ops ops = { look_up, on_looked_up, free_lookup };
	const struct timespec end = from_ms(llround(now() * 1000) + LOOKUP_MS);
	struct instrbus_error err;
	struct lookup *lookup;

	listener->resolver = start_worker(listener->settings.owner, base, &ops);
	if (!listener->resolver)
		return false;
	lookup = begin_lookup(listener);
	if (sem_clockwait(&lookup->has_ended, CLOCK_MONOTONIC, &end)) {
		log_delay(listener, not_found(listener, "no answer yet", &err), &err);
		return true;
	}
	lookup->job.cancelled = true;
	return judge_first_attempt(listener, listen_on_found(lookup, &err), &err);
}

/* The form is [tcp://][HOST][:PORT], and read_listen() has checked it. */
static void split_endpoint(struct listener *listener)
{
	const char *host = listener->settings.endpoint;
	bool is_bracketed;
	size_t len;

	host += instrbus_is_tcp(host) ? strlen("tcp://") : 0;
	is_bracketed = *host == '[';
	host += is_bracketed;
	len = strcspn(host, is_bracketed ? "]" : ":");
	snprintf(listener->host, sizeof(listener->host), "%.*s", (int)len, host);
	listener->after_host = host + len + is_bracketed;
}

static bool is_name(const char *host)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST };
	struct addrinfo *found;

	if (!*host || getaddrinfo(host, "0", &hints, &found))
		return *host;
	freeaddrinfo(found);
	return false;
}

struct listener *start_listener(const struct listener_settings *settings, struct event_base *base)
{
	struct listener *listener = allocated(calloc(1, sizeof(*listener)));
	const char *endpoint = settings->endpoint ?: "";
	struct instrbus_error err;

	listener->settings = *settings;
	listener->settings.endpoint = endpoint;
	listener->retry = allocated(evtimer_new(base, on_retry, listener));
	listener->pause = allocated(evtimer_new(base, on_pause_end, listener));
	LIST_INSERT_HEAD(&listeners, listener, link);
	split_endpoint(listener);
	if (is_name(listener->host) ? start_by_name(listener, base) :
	    judge_first_attempt(listener, listen_on(listener, endpoint, &err), &err))
		return listener;
	stop_listener(listener);
	return NULL;
}

void stop_listener(struct listener *listener)
{
	if (!listener)
		return;
	if (listener->resolver)
		stop_worker(listener->resolver, 0);
	event_free(listener->retry);
	event_free(listener->pause);
	LIST_REMOVE(listener, link);
	free(listener);
}
