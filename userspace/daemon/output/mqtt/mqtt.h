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
	unsigned int port, keep_alive, qos, in_flight;
	int version;			/* MQTT_PROTOCOL_* */
	bool tls, retain;
};

/* What a broker says of itself in version 5. Each is 0 if it names no limit. */
struct broker_limits {
	uint16_t in_flight;
	uint32_t packet_size;
};

struct topic {
	char *name;
	bool is_listed;			/* under "points" */
	double deadband;
	const struct point *point;	/* known only for those under "writable" */

	struct record *sent;		/* the last, if only changes are published */
	/* The numbers of those connections. A withheld state is retained as not-sent. */
	uint64_t sent_in, retained_in, withheld_in;

	/* Connections in a row that have ended over its messages, and the last one's number. */
	unsigned int strikes;
	uint64_t struck_in;
	size_t banned_len;
	double banned_until;
};

struct message {
	const char *topic;
	const void *payload;
	size_t len;
	bool retain;
	unsigned int expiry;
};

/* A message that the broker has not confirmed. */
struct in_flight {
	STAILQ_ENTRY(in_flight) link;
	int number;
	size_t len;
	double sent_at;
	struct topic *topic;		/* of its point, unless it is a result or the status */
	int64_t sample;			/* its number in the queue, or 0 */
	bool is_result;
	bool is_alone;			/* nothing follows it until it is confirmed */
	struct message *held;		/* a copy, for as long as it waits to be alone */
};

/* That is 5,120 messages a second at a round trip of 100 ms. */
#define MAX_IN_FLIGHT	512

struct window {
	STAILQ_HEAD(, in_flight) messages;
	unsigned int count, size, limit, nr_alone;
	unsigned int silent_ticks;	/* since the oldest became so */
	double least_round_trip;

	/* These are about the time since more began to wait for room, or 0 if none does. */
	double full_since;
	unsigned int nr_confirmed;
	bool was_slow;
};

enum phase {
	CATCHING_UP,
	ONLINE,
	DRAINING,			/* stopping, and still sending samples */
	LEAVING,			/* turning every point not-sent */
	OFFLINE,
};

struct mqtt {
	const struct config *config;
	struct origin origin;
	struct broker broker;
	char *prefix;
	void *topics;			/* a tree for tsearch() */
	struct topic **by_point;	/* by its id; NULL until it is needed */
	size_t nr_by_point;
	bool only_listed, every_sample, takes_writes;
	double shortest_deadline;	/* of the devices that take writes */
	double refresh;
	unsigned int expiry;		/* in seconds, or 0 */

	struct connection *connection;
	struct queue *queue;
	struct results *results;
	struct probe *probe;		/* only while listening for writes */
	struct event *heartbeat;
	enum phase phase;
	const struct point *next_state;	/* to publish, unless the phase is ONLINE */
	double refused_at;

	/* These are of one connection. */
	uint64_t connection_number;	/* counted from 1 */
	struct broker_limits limits;
	struct window window;
	bool logged_ignored, logged_limit, logged_slowness;
};

/* settings.c */
void *configure_mqtt(struct instrbus_node node, struct config *config);
void free_mqtt(void *self);

/* topic.c */
struct topic *topic_of(struct mqtt *mqtt, const char *device, const char *point);
struct topic *topic_of_point(struct mqtt *mqtt, const struct point *point);
struct topic *find_topic(const struct mqtt *mqtt, const char *name);
void free_topics(struct mqtt *mqtt);
/* Returns PARENT/LEVEL, for free(). */
char *subtopic(const char *parent, const char *level);
/* Whether @sample differs enough from the one that was sent last, or that one is old. */
bool should_publish(const struct mqtt *mqtt, const struct topic *topic,
		    const struct sample *sample);

/* set.c: the first two go with each connection's start and end. */
void listen_for_writes(struct mqtt *mqtt);
void stop_listening(struct mqtt *mqtt);
void take_write(const struct mosquitto_message *message, void *self);

/* probe.c: how long ago the broker can have got the message that arrives now. */
struct probe;

/* It is made before subscribing. @send returns the number of a request, or 0. */
struct probe *probe_new(struct event_base *base, double pause, int (*send)(void *data), void *data);
void probe_free(struct probe *probe);
void probe_answered(struct probe *probe, int number);
/* As now() counts. */
double earliest_sending(const struct probe *probe);

/* result.c: the results of writes that wait for the broker. Any loss is logged. */
struct results *results_new(struct event_base *base);
void results_free(struct results *results);
void add_result(struct mqtt *mqtt, const char *point_topic, enum instrbus_outcome outcome,
		const char *problem);
/* Returns whether one was waiting. */
bool send_result(struct mqtt *mqtt);
void lose_result(struct results *results);
/* For the end of a connection: gives up those that wait or are in flight. */
void drop_results(struct mqtt *mqtt);

/* send.c: messages on their way, and those that the broker does not take. */

/* @about says what it carries. Returns false if it is refused, which is logged. */
bool send_message(struct mqtt *mqtt, const struct message *message, struct in_flight about);
/* Sends the message that waits to be alone, if its time has come. */
void send_held(struct mqtt *mqtt);
void take_confirmation(int number, const char *refusal, void *self);
/* Whether a message may have made the broker hang up just now. If so, @hint names it. */
bool name_suspect(char *hint, size_t size, void *self);
/* For the end of a connection, which one of the messages in flight may have caused. */
void suspect_unconfirmed(struct mqtt *mqtt);
/* For each second. Returns why the connection is of no more use, or NULL. */
const char *watch_sending(void *self);

/* window.c: the messages in flight, and how many there may be. */
void window_open(struct window *window, unsigned int limit);
void window_clear(struct window *window);
/* To be asked before each message that could wait, and followed by window_note_rest(). */
bool window_has_room(const struct window *window);
void window_note_rest(struct window *window);
void window_add(struct window *window, const struct in_flight *message);
/* Returns the message, for free(), or NULL. */
struct in_flight *window_confirm(struct window *window, int number);
/* INT64_MAX if there is none. */
int64_t window_first_sample(const struct window *window);

enum bottleneck { NO_BOTTLENECK, AT_LIMIT, SLOW_PEER };

/* What has kept messages waiting of late, and then the @rate at which they went. */
enum bottleneck window_bottleneck(struct window *window, double *rate);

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
typedef void attempt_fn(struct mosquitto *client, const struct broker_limits *limits,
			const char *problem, void *data);

struct worker *start_connector(struct event_base *base);
void stop_connector(struct worker *connector, double deadline);
/* @fn is called later, unless the connector is stopped first. */
void try_to_connect(struct worker *connector, const struct broker *broker, attempt_fn *fn,
		    void *data);
/* Puts one of libmosquitto's results into words. It uses errno. */
const char *mqtt_error(int status);
/* What to do about a broker's @reason, beginning with a semicolon, or else "". */
const char *cure_for(int reason);

/* connection.c: the connection, which comes back by itself. Each starts a clean session. */
struct connection_ops {
	void (*connected)(const struct broker_limits *limits, void *data);
	/* After a hang-up without a reason: whether a message may be the cause, and which. */
	bool (*suspect)(char *hint, size_t size, void *data);
	void (*lost)(void *data);
	/* With QoS 0, a message counts as confirmed once the socket has it. */
	void (*confirmed)(int number, const char *refusal, void *data);
	void (*unsubscribed)(int number, void *data);
	void (*received)(const struct mosquitto_message *message, void *data);
	/* It follows each run of the three above, which must not publish. */
	void (*ready)(void *data);
	/* For each second. It returns a problem that ends the connection, or NULL. */
	const char *(*tick)(void *data);
};

struct connection;

/* Returns NULL after logging why. */
struct connection *connection_new(const struct broker *broker, struct event_base *base,
				  const struct connection_ops *ops, void *data);
/* Unless it @is_done, the broker is left to publish the will. */
void connection_free(struct connection *connection, bool is_done, double deadline);
bool is_connected(const struct connection *connection);
/* These need to be connected. The first returns one of libmosquitto's results. */
int publish(struct connection *connection, const struct message *message, int *number);
void subscribe(struct connection *connection, const char *filter);
/* Returns the request's number, or 0. */
int unsubscribe(struct connection *connection, const char *filter);
/* For stopping: does what the loop would, once, and waits for that until @deadline at most. */
void wait_for_broker(struct connection *connection, double deadline);

#endif
