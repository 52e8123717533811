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
	double up_since;
	unsigned int nr_brief;		/* connections in a row, with no message to blame */
	int reason;			/* that the broker gave for disconnecting, or 0 */
};

static void retry_later(struct connection *connection)
{
	const struct timeval pause = to_timeval(connection->pause);

	evtimer_add(connection->retry, &pause);
	connection->pause = fmin(2 * connection->pause, LONGEST_PAUSE);
}

static void start_afresh(struct connection *connection)
{
	connection->pause = FIRST_PAUSE;
	connection->nr_brief = 0;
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
	return now() - connection->up_since < STEADY_SECONDS && connection->nr_brief >= 3;
}

static void lose(struct connection *connection, const char *problem, const char *cure)
{
	log_message(LOG_WARNING, "mqtt: lost the broker at %s:%u: %s%s", connection->broker->host,
		    connection->broker->port, problem, cure);
	disconnect(connection);
	connection->nr_brief++;
	if (now() - connection->up_since > STEADY_SECONDS)
		start_afresh(connection);
	retry_later(connection);
	connection->ops->lost(connection->data);
}

/* A broker that objects to one message is not away, and the others should not wait for long. */
static void lose_unexplained(struct connection *connection, const char *problem)
{
	char hint[INSTRBUS_TEXT_SIZE];

	if (connection->ops->suspect(hint, sizeof(hint), connection->data)) {
		start_afresh(connection);
		lose(connection, problem, hint);
	} else {
		lose(connection, problem,
		     keeps_ending(connection) ? "; has another client the same client_id?" : "");
	}
}

/* Returns whether the connection has outlived the call that gave @status. */
static bool check(struct connection *connection, int status)
{
	const int reason = connection->reason;

	if (!status && mosquitto_socket(connection->client) >= 0) {
		if (mosquitto_want_write(connection->client))
			event_add(connection->writable, NULL);
		return true;
	}
	if (reason)
		lose(connection, mosquitto_reason_string(reason), cure_for(reason));
	else
		lose_unexplained(connection, mqtt_error(status ?: MOSQ_ERR_CONN_LOST));
	return false;
}

/* Reading comes first, since a write that fails would hide why the broker has hung up. */
static bool serve(struct connection *connection)
{
	if (!check(connection, mosquitto_loop_read(connection->client, 1)) ||
	    !check(connection, mosquitto_loop_write(connection->client, 1)))
		return false;
	connection->ops->ready(connection->data);
	return true;
}

static void on_socket(evutil_socket_t fd, short what, void *connection)
{
	serve(connection);
}

static void on_tick(evutil_socket_t unused, short what, void *data)
{
	struct connection *connection = data;
	const char *problem;

	if (!serve(connection) || !check(connection, mosquitto_loop_misc(connection->client)))
		return;
	problem = connection->ops->tick(connection->data);
	if (problem)
		lose(connection, problem, "");
}

/* It also gets libmosquitto's own results, which are all lower than a broker's complaints. */
static void on_disconnect(struct mosquitto *client, void *data, int reason)
{
	struct connection *connection = data;

	if (reason >= MQTT_RC_UNSPECIFIED)
		connection->reason = reason;
}

static void on_publish(struct mosquitto *client, void *data, int number, int reason,
		       const mosquitto_property *properties)
{
	const struct connection *connection = data;

	connection->ops->confirmed(number, reason < MQTT_RC_UNSPECIFIED ? NULL :
				   mosquitto_reason_string(reason), connection->data);
}

static void on_unsubscribe(struct mosquitto *client, void *data, int number)
{
	const struct connection *connection = data;

	connection->ops->unsubscribed(number, connection->data);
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
	connection->reason = 0;
	connection->up_since = now();
	*connection->last_problem = '\0';
	mosquitto_user_data_set(client, connection);
	mosquitto_disconnect_callback_set(client, on_disconnect);
	mosquitto_publish_v5_callback_set(client, on_publish);
	mosquitto_subscribe_callback_set(client, on_subscribe);
	mosquitto_unsubscribe_callback_set(client, on_unsubscribe);
	mosquitto_message_callback_set(client, on_message);
	connection->readable = allocated(event_new(connection->base, fd, EV_READ | EV_PERSIST,
						   on_socket, connection));
	connection->writable = allocated(event_new(connection->base, fd, EV_WRITE, on_socket,
						   connection));
	connection->tick = allocated(event_new(connection->base, -1, EV_PERSIST, on_tick,
					       connection));
	event_add(connection->readable, NULL);
	event_add(connection->tick, &second);
	log_message(LOG_NOTICE, "mqtt: connected to %s:%u", connection->broker->host,
		    connection->broker->port);
}

static void end_attempt(struct mosquitto *client, const struct broker_limits *limits,
			const char *problem, void *data)
{
	const int fd = client ? fcntl(mosquitto_socket(client), F_DUPFD_CLOEXEC, 0) : -1;
	struct connection *connection = data;

	if (fd >= 0) {
		adopt(connection, client, fd);
		connection->ops->connected(limits, connection->data);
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

void connection_free(struct connection *connection, bool is_done, double deadline)
{
	stop_connector(connection->connector, deadline);
	if (connection->client && is_done && !mosquitto_disconnect(connection->client))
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

int publish(struct connection *connection, const struct message *message, int *number)
{
	const struct broker *broker = connection->broker;
	mosquitto_property *properties = NULL;
	int status;

	if (message->expiry && broker->version == MQTT_PROTOCOL_V5)
		mosquitto_property_add_int32(&properties, MQTT_PROP_MESSAGE_EXPIRY_INTERVAL,
					     message->expiry);
	status = mosquitto_publish_v5(connection->client, number, message->topic,
				      (int)message->len, message->payload, (int)broker->qos,
				      message->retain && broker->retain, properties);
	mosquitto_property_free_all(&properties);
	event_add(connection->writable, NULL);
	return status;
}

/*
 * With QoS 0 a broker never sends a message again, and does not hold any back while its answers
 * to our requests go ahead. In a clean session, QoS 1 would save none from a broken connection.
 */
void subscribe(struct connection *connection, const char *filter)
{
	int status = mosquitto_subscribe_v5(connection->client, NULL, filter, 0,
					    MQTT_SUB_OPT_RETAIN_AS_PUBLISHED, NULL);

	if (status)
		log_message(LOG_ERR, "mqtt: cannot subscribe to %s: %s", filter,
			    mqtt_error(status));
	event_add(connection->writable, NULL);
}

int unsubscribe(struct connection *connection, const char *filter)
{
	int number;

	event_add(connection->writable, NULL);
	return mosquitto_unsubscribe(connection->client, &number, filter) ? 0 : number;
}

void wait_for_broker(struct connection *connection, double deadline)
{
	struct pollfd socket = {
		event_get_fd(connection->readable),
		POLLIN | (mosquitto_want_write(connection->client) ? POLLOUT : 0),
	};

	if (poll(&socket, 1, (int)(1000 * fmax(deadline - now(), 0))) > 0)
		serve(connection);
}
