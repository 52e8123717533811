// SPDX-License-Identifier: GPL-2.0
/* The connection to the broker, driven by the loop. Each has a libmosquitto client of its own. */
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <unistd.h>

#include "mqtt.h"

#define FIRST_PAUSE	0.25
#define LONGEST_PAUSE	10.0
/* A connection that ends sooner, as when two clients have one name, does not reset the pause. */
#define STEADY_SECONDS	10.0
#define DRAIN_STEP_MS	50

struct link {
	const struct broker *broker;
	struct event_base *base;
	const struct link_ops *ops;
	void *data;

	struct event *redial;
	double pause;
	struct dial *dial;
	struct event *dialled;
	char told[INSTRBUS_TEXT_SIZE];	/* why the last attempt failed */

	struct mosquitto *client;
	/* They watch a copy of its socket, since libmosquitto closes its own without warning. */
	struct event *readable, *writable, *tick;
	double up_since, refused_at;
	size_t unconfirmed;
};

static void dial_later(struct link *link)
{
	const struct timeval pause = to_timeval(link->pause);

	evtimer_add(link->redial, &pause);
	link->pause = fmin(2 * link->pause, LONGEST_PAUSE);
}

static void hang_up(struct link *link)
{
	const int fd = event_get_fd(link->readable);

	event_free(link->readable);
	event_free(link->writable);
	event_free(link->tick);
	close(fd);
	mosquitto_destroy(link->client);
	link->client = NULL;
}

static void check(struct link *link, int status)
{
	if (!status && mosquitto_socket(link->client) >= 0) {
		if (mosquitto_want_write(link->client))
			event_add(link->writable, NULL);
		return;
	}
	say(LOG_WARNING, "mqtt: lost the broker at %s:%u: %s%s", link->broker->host,
	    link->broker->port, mqtt_error(status ?: MOSQ_ERR_NO_CONN),
	    now() - link->up_since < STEADY_SECONDS && link->pause > 4 * FIRST_PAUSE ?
	    "; has another client the same client_id?" : "");
	hang_up(link);
	if (now() - link->up_since > STEADY_SECONDS)
		link->pause = FIRST_PAUSE;
	dial_later(link);
}

static void on_socket(evutil_socket_t fd, short what, void *data)
{
	struct link *link = data;

	if (what & EV_READ)
		check(link, mosquitto_loop_read(link->client, 1));
	else if (what & EV_WRITE)
		check(link, mosquitto_loop_write(link->client, 1));
	else
		check(link, mosquitto_loop_misc(link->client));
}

/* A broker may refuse some topics and take others, so the fault ends with a quiet spell. */
static void note_refusal(struct link *link, const char *reason)
{
	if (!link->refused_at)
		say(LOG_ERR, "mqtt: the broker refuses messages, which are lost: %s", reason);
	link->refused_at = now();
}

static void on_publish(struct mosquitto *client, void *data, int message, int reason,
		       const mosquitto_property *properties)
{
	struct link *link = data;

	if (reason >= MQTT_RC_UNSPECIFIED) {
		note_refusal(link, mosquitto_reason_string(reason));
	} else if (link->refused_at && now() - link->refused_at > 600) {
		say(LOG_NOTICE, "mqtt: the broker has refused nothing for ten minutes");
		link->refused_at = 0;
	}
	link->unconfirmed -= link->unconfirmed > 0;
	link->ops->confirmed(message, link->data);
}

static void on_subscribe(struct mosquitto *client, void *data, int message, int count,
			 const int *granted)
{
	if (count > 0 && *granted >= MQTT_RC_UNSPECIFIED)
		say(LOG_ERR, "mqtt: the broker refuses us the set topics: %s",
		    mosquitto_reason_string(*granted));
}

static void on_message(struct mosquitto *client, void *data,
		       const struct mosquitto_message *message)
{
	const struct link *link = data;

	link->ops->received(message, link->data);
}

static void adopt(struct link *link, struct mosquitto *client, int fd)
{
	static const struct timeval second = { 1 };

	link->client = client;
	link->unconfirmed = 0;
	link->up_since = now();
	*link->told = '\0';
	mosquitto_user_data_set(client, link);
	/* This makes it queue what is published, so that only check() meets a broken socket. */
	mosquitto_threaded_set(client, true);
	mosquitto_publish_v5_callback_set(client, on_publish);
	mosquitto_subscribe_callback_set(client, on_subscribe);
	mosquitto_message_callback_set(client, on_message);
	link->readable = allocated(event_new(link->base, fd, EV_READ | EV_PERSIST, on_socket,
					     link));
	link->writable = allocated(event_new(link->base, fd, EV_WRITE, on_socket, link));
	link->tick = allocated(event_new(link->base, -1, EV_PERSIST, on_socket, link));
	event_add(link->readable, NULL);
	event_add(link->tick, &second);
	say(LOG_NOTICE, "mqtt: connected to %s:%u", link->broker->host, link->broker->port);
	link->ops->connected(link->data);
}

static void on_dialled(evutil_socket_t unused, short what, void *data)
{
	struct link *link = data;
	char problem[INSTRBUS_TEXT_SIZE];
	struct mosquitto *client;
	int fd;

	event_free(link->dialled);
	client = dial_finish(link->dial, problem);
	link->dial = NULL;
	fd = client ? fcntl(mosquitto_socket(client), F_DUPFD_CLOEXEC, 0) : -1;
	if (fd >= 0) {
		adopt(link, client, fd);
		return;
	}
	if (client)
		snprintf(problem, sizeof(problem), "%m");
	mosquitto_destroy(client);
	if (strcmp(problem, link->told))
		say(LOG_ERR, "mqtt: cannot connect to %s:%u: %s", link->broker->host,
		    link->broker->port, problem);
	memcpy(link->told, problem, sizeof(problem));
	dial_later(link);
}

static void dial_now(evutil_socket_t unused, short what, void *data)
{
	struct link *link = data;
	int fd;

	link->dial = dial_start(link->broker);
	fd = dial_fd(link->dial);
	link->dialled = allocated(event_new(link->base, fd, fd < 0 ? 0 : EV_READ, on_dialled,
					    link));
	if (fd < 0)
		event_active(link->dialled, 0, 0);
	else
		event_add(link->dialled, NULL);
}

struct link *link_new(const struct broker *broker, struct event_base *base,
		      const struct link_ops *ops, void *data)
{
	struct link *link = allocated(malloc(sizeof(*link)));

	*link = (struct link) { broker, base, ops, data, .pause = FIRST_PAUSE };
	link->redial = allocated(evtimer_new(base, dial_now, link));
	dial_now(-1, 0, link);
	return link;
}

/* Unless the broker has confirmed our farewell, it is left to publish the will. */
void link_free(struct link *link)
{
	if (link->dial) {
		event_free(link->dialled);
		dial_abandon(link->dial);
	}
	if (link->client && !link->unconfirmed && !mosquitto_disconnect(link->client))
		mosquitto_loop_write(link->client, 1);
	if (link->client)
		hang_up(link);
	event_free(link->redial);
	free(link);
}

bool link_is_up(const struct link *link)
{
	return link->client;
}

size_t link_unconfirmed(const struct link *link)
{
	return link->unconfirmed;
}

int link_publish(struct link *link, const struct message *message)
{
	mosquitto_property *properties = NULL;
	int status, number = 0;

	if (message->expiry && link->broker->version == MQTT_PROTOCOL_V5)
		mosquitto_property_add_int32(&properties, MQTT_PROP_MESSAGE_EXPIRY_INTERVAL,
					     message->expiry);
	status = mosquitto_publish_v5(link->client, &number, message->topic, (int)message->len,
				      message->payload, 1, message->retain, properties);
	mosquitto_property_free_all(&properties);
	if (status) {
		note_refusal(link, mqtt_error(status));
		return 0;
	}
	link->unconfirmed++;
	event_add(link->writable, NULL);
	return number;
}

void link_subscribe(struct link *link, const char *filter)
{
	int status = mosquitto_subscribe_v5(link->client, NULL, filter, 1,
					    MQTT_SUB_OPT_RETAIN_AS_PUBLISHED, NULL);

	if (status)
		say(LOG_ERR, "mqtt: cannot subscribe to %s: %s", filter, mqtt_error(status));
	event_add(link->writable, NULL);
}

void link_drain(struct link *link, double seconds)
{
	const double deadline = now() + seconds;
	struct pollfd socket = {};

	while (link->client && link->unconfirmed && now() < deadline) {
		socket.fd = event_get_fd(link->readable);
		socket.events = POLLIN | (mosquitto_want_write(link->client) ? POLLOUT : 0);
		if (poll(&socket, 1, DRAIN_STEP_MS) > 0)
			on_socket(socket.fd, socket.revents == POLLOUT ? EV_WRITE : EV_READ, link);
	}
}
