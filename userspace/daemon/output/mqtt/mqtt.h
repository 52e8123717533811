/* SPDX-License-Identifier: GPL-2.0 */
/* What the MQTT output's files share. All of it is for the loop's thread. */
#ifndef MQTT_H
#define MQTT_H

#include <mosquitto.h>
#include <mqtt_protocol.h>

#include "config/config.h"
#include "history/history.h"
#include "poll/poll.h"

extern const struct output mqtt_output;

/* What is NULL was left out. */
struct broker {
	char *host, *client_id, *user, *password;
	char *ca_file, *cert_file, *key_file;
	char *status_topic;
	unsigned int port, keep_alive;
	int version;			/* MQTT_PROTOCOL_* */
	bool tls;
};

struct topic {
	char *name;
	bool is_listed;			/* under "points" */
	double deadband;
	const struct point *point;	/* known only for those under "writable" */

	struct record *sent;		/* the last, if only changes are published */
	uint64_t sent_in, retained_in;	/* the numbers of those connections */
};

/* No more messages than this are on their way to the broker before samples wait. */
#define MAX_IN_FLIGHT	64

struct in_flight {
	int64_t sample;
	int message;
	bool confirmed;
};

struct mqtt {
	const struct config *config;
	struct origin origin;
	struct broker broker;
	char *prefix;
	void *topics;			/* a tree for tsearch() */
	bool only_listed, every_sample, takes_writes;
	double refresh;
	unsigned int expiry;		/* in seconds, or 0 */

	struct connection *connection;
	struct queue *queue;
	struct event *heartbeat;
	uint64_t connection_number;		/* counted from 1 */
	bool caught_up, stopping, sent_last_states, logged_refusal;
	struct in_flight in_flight[MAX_IN_FLIGHT];
	size_t nr_in_flight;
};

/* settings.c */
void *configure_mqtt(struct instrbus_node node, struct config *config);
void free_mqtt(void *self);

/* topic.c */
struct topic *topic_of(struct mqtt *mqtt, const char *device, const char *point);
struct topic *find_topic(const struct mqtt *mqtt, const char *name);
void free_topics(struct mqtt *mqtt);
/* Returns PARENT/LEVEL, for free(). */
char *subtopic(const char *parent, const char *level);
/* Whether @sample differs enough from the one that was sent last, or that one is old. */
bool should_publish(const struct mqtt *mqtt, const struct topic *topic,
		    const struct sample *sample);

/* set.c */
void listen_for_writes(struct mqtt *mqtt);
void take_write(const struct mosquitto_message *message, void *self);

/* queue.c: the samples that the broker has not confirmed, in memory and in the history. */
struct queue;

/* @history may be NULL. @wake is called when queue_next() may have more to give. */
struct queue *queue_new(struct history *history, void (*wake)(void *data), void *data);
void queue_free(struct queue *queue);
void queue_add(struct queue *queue, const struct sample *sample);
/* It lasts until the queue is next used. NULL if there is none at hand. */
const struct record *queue_next(struct queue *queue, bool *is_late);
bool queue_is_drained(const struct queue *queue);
/* Done with the samples that were given, other than @id and those after it. */
void queue_confirm_before(struct queue *queue, int64_t id);
/* Starts again at the first that is not confirmed. */
void queue_rewind(struct queue *queue);

/* connect.c: one attempt to connect, as a worker's job, since libmosquitto's blocks. */

/* Gets a @client that the broker has accepted, which it owns, or else NULL and a @problem. */
typedef void attempt_fn(struct mosquitto *client, const char *problem, void *data);

struct worker *start_connector(struct event_base *base);
void stop_connector(struct worker *connector);
/* @fn is called later, unless the connector is stopped first. */
void try_to_connect(struct worker *connector, const struct broker *broker, attempt_fn *fn,
		    void *data);
/* Puts one of libmosquitto's results into words. It uses errno. */
const char *mqtt_error(int status);

/* connection.c: the connection, which comes back by itself. Each starts a clean session. */
struct connection_ops {
	void (*connected)(void *data);
	void (*confirmed)(int message, void *data);
	void (*received)(const struct mosquitto_message *message, void *data);
};

struct message {
	const char *topic;
	const void *payload;
	size_t len;
	bool retain;
	unsigned int expiry;
};

struct connection;

/* Returns NULL after logging why. */
struct connection *connection_new(const struct broker *broker, struct event_base *base,
				  const struct connection_ops *ops, void *data);
void connection_free(struct connection *connection);
bool is_connected(const struct connection *connection);
size_t count_unconfirmed(const struct connection *connection);
/* These need to be connected. The first returns the message's number, or 0 if it is refused. */
int publish(struct connection *connection, const struct message *message);
void subscribe(struct connection *connection, const char *filter);
/* For stopping: blocks until all is confirmed, the connection fails or @seconds are over. */
void await_confirmations(struct connection *connection, double seconds);

#endif
