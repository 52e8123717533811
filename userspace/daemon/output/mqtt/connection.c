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

struct connection {
	const struct broker *broker;
	struct event_base *base;
	const struct connection_ops *ops;
	void *data;

	struct event *retry;
	double pause;
	struct worker *connector;
	char last_problem[INSTRBUS_TEXT_SIZE];	/* why the last attempt failed */

	struct mosquitto *client;
	/* They watch a copy of its socket, since libmosquitto closes its own without warning. */
	struct event *readable, *writable, *tick;
	double up_since, refused_at;
	size_t unconfirmed;
};

static void retry_later(struct connection *connection)
{
	const struct timeval pause = to_timeval(connection->pause);

	evtimer_add(connection->retry, &pause);
	connection->pause = fmin(2 * connection->pause, LONGEST_PAUSE);
}

static void disconnect(struct connection *connection)
{
	const int fd = event_get_fd(connection->readable);

	event_free(connection->readable);
	event_free(connection->writable);
	event_free(connection->tick);
	close(fd);
	mosquitto_destroy(connection->client);
	connection->client = NULL;
}

static bool keeps_ending(const struct connection *connection)
{
	return now() - connection->up_since < STEADY_SECONDS && connection->pause > 4 * FIRST_PAUSE;
}

static void check(struct connection *connection, int status)
{
	if (!status && mosquitto_socket(connection->client) >= 0) {
		if (mosquitto_want_write(connection->client))
			event_add(connection->writable, NULL);
		return;
	}
	log_message(LOG_WARNING, "mqtt: lost the broker at %s:%u: %s%s", connection->broker->host,
		    connection->broker->port, mqtt_error(status ?: MOSQ_ERR_NO_CONN),
		    keeps_ending(connection) ? "; has another client the same client_id?" : "");
	disconnect(connection);
	if (now() - connection->up_since > STEADY_SECONDS)
		connection->pause = FIRST_PAUSE;
	retry_later(connection);
}

static void on_socket(evutil_socket_t fd, short what, void *data)
{
	struct connection *connection = data;

	if (what & EV_READ)
		check(connection, mosquitto_loop_read(connection->client, 1));
	else if (what & EV_WRITE)
		check(connection, mosquitto_loop_write(connection->client, 1));
	else
		check(connection, mosquitto_loop_misc(connection->client));
}

/* A broker may refuse some topics and take others, so the fault ends with ten quiet minutes. */
static void note_refusal(struct connection *connection, const char *reason)
{
	if (!connection->refused_at)
		log_message(LOG_ERR, "mqtt: the broker refuses messages, which are lost: %s",
			    reason);
	connection->refused_at = now();
}

static void on_publish(struct mosquitto *client, void *data, int message, int reason,
		       const mosquitto_property *properties)
{
	struct connection *connection = data;

	if (reason >= MQTT_RC_UNSPECIFIED) {
		note_refusal(connection, mosquitto_reason_string(reason));
	} else if (connection->refused_at && now() - connection->refused_at > 600) {
		log_message(LOG_NOTICE, "mqtt: the broker has refused nothing for ten minutes");
		connection->refused_at = 0;
	}
	connection->unconfirmed -= connection->unconfirmed > 0;
	connection->ops->confirmed(message, connection->data);
}

static void on_subscribe(struct mosquitto *client, void *data, int message, int count,
			 const int *granted)
{
	if (count > 0 && *granted >= MQTT_RC_UNSPECIFIED)
		log_message(LOG_ERR, "mqtt: the broker refuses us the set topics: %s",
			    mosquitto_reason_string(*granted));
}

static void on_message(struct mosquitto *client, void *data,
		       const struct mosquitto_message *message)
{
	const struct connection *connection = data;

	connection->ops->received(message, connection->data);
}

static void adopt(struct connection *connection, struct mosquitto *client, int fd)
{
	static const struct timeval second = { 1 };

	connection->client = client;
	connection->unconfirmed = 0;
	connection->up_since = now();
	*connection->last_problem = '\0';
	mosquitto_user_data_set(client, connection);
	/* This makes it queue what is published, so that only check() meets a broken socket. */
	mosquitto_threaded_set(client, true);
	mosquitto_publish_v5_callback_set(client, on_publish);
	mosquitto_subscribe_callback_set(client, on_subscribe);
	mosquitto_message_callback_set(client, on_message);
	connection->readable = allocated(event_new(connection->base, fd, EV_READ | EV_PERSIST,
						   on_socket, connection));
	connection->writable = allocated(event_new(connection->base, fd, EV_WRITE, on_socket,
						   connection));
	connection->tick = allocated(event_new(connection->base, -1, EV_PERSIST, on_socket,
					       connection));
	event_add(connection->readable, NULL);
	event_add(connection->tick, &second);
	log_message(LOG_NOTICE, "mqtt: connected to %s:%u", connection->broker->host,
		    connection->broker->port);
	connection->ops->connected(connection->data);
}

static void end_attempt(struct mosquitto *client, const char *problem, void *data)
{
	const int fd = client ? fcntl(mosquitto_socket(client), F_DUPFD_CLOEXEC, 0) : -1;
	struct connection *connection = data;

	if (fd >= 0) {
		adopt(connection, client, fd);
		return;
	}
	if (client)
		problem = strerror(errno);
	mosquitto_destroy(client);
	if (strcmp(problem, connection->last_problem))
		log_message(LOG_ERR, "mqtt: cannot connect to %s:%u: %s", connection->broker->host,
			    connection->broker->port, problem);
	snprintf(connection->last_problem, sizeof(connection->last_problem), "%s", problem);
	retry_later(connection);
}

static void connect_now(evutil_socket_t unused, short what, void *data)
{
	struct connection *connection = data;

	try_to_connect(connection->connector, connection->broker, end_attempt, connection);
}

struct connection *connection_new(const struct broker *broker, struct event_base *base,
				  const struct connection_ops *ops, void *data)
{
	struct worker *connector = start_connector(base);
	struct connection *connection;

	if (!connector)
		return NULL;
	connection = allocated(malloc(sizeof(*connection)));
	*connection = (struct connection) {
		broker, base, ops, data, .pause = FIRST_PAUSE, .connector = connector,
	};
	connection->retry = allocated(evtimer_new(base, connect_now, connection));
	connect_now(-1, 0, connection);
	return connection;
}

/* Unless the broker has confirmed our last messages, it is left to publish the will. */
void connection_free(struct connection *connection)
{
	stop_connector(connection->connector);
	if (connection->client && !connection->unconfirmed &&
	    !mosquitto_disconnect(connection->client))
		mosquitto_loop_write(connection->client, 1);
	if (connection->client)
		disconnect(connection);
	event_free(connection->retry);
	free(connection);
}

bool is_connected(const struct connection *connection)
{
	return connection->client;
}

size_t count_unconfirmed(const struct connection *connection)
{
	return connection->unconfirmed;
}

int publish(struct connection *connection, const struct message *message)
{
	mosquitto_property *properties = NULL;
	int status, number = 0;

	if (message->expiry && connection->broker->version == MQTT_PROTOCOL_V5)
		mosquitto_property_add_int32(&properties, MQTT_PROP_MESSAGE_EXPIRY_INTERVAL,
					     message->expiry);
	status = mosquitto_publish_v5(connection->client, &number, message->topic,
				      (int)message->len, message->payload, 1, message->retain,
				      properties);
	mosquitto_property_free_all(&properties);
	if (status) {
		note_refusal(connection, mqtt_error(status));
		return 0;
	}
	connection->unconfirmed++;
	event_add(connection->writable, NULL);
	return number;
}

void subscribe(struct connection *connection, const char *filter)
{
	int status = mosquitto_subscribe_v5(connection->client, NULL, filter, 1,
					    MQTT_SUB_OPT_RETAIN_AS_PUBLISHED, NULL);

	if (status)
		log_message(LOG_ERR, "mqtt: cannot subscribe to %s: %s", filter,
			    mqtt_error(status));
	event_add(connection->writable, NULL);
}

void await_confirmations(struct connection *connection, double seconds)
{
	const double deadline = now() + seconds;
	struct pollfd socket = {};

	while (connection->client && connection->unconfirmed && now() < deadline) {
		socket.fd = event_get_fd(connection->readable);
		socket.events = POLLIN | (mosquitto_want_write(connection->client) ? POLLOUT : 0);
		if (poll(&socket, 1, DRAIN_STEP_MS) > 0)
			on_socket(socket.fd, socket.revents == POLLOUT ? EV_WRITE : EV_READ,
				  connection);
	}
}
