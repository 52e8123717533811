// SPDX-License-Identifier: GPL-2.0
/*
 * Sending a message, and what becomes of it. In version 3.1.1 a broker can refuse one only by
 * hanging up, and sending that one again would end every connection. So a topic gets a strike when
 * a connection ends before its message is confirmed, and any confirmation clears its strikes.
 */
#include "mqtt.h"

/* From here on its message travels alone, and only such a message earns further strikes. */
#define SUSPECT_STRIKES	2
#define BANNED_STRIKES	4
#define BAN_SECONDS	3600
/* A broker may refuse some topics and take others, so the fault ends only after this long. */
#define QUIET_SECONDS	600
/* The most that a packet adds to its topic and payload: header, lengths, number and expiry. */
#define PACKET_OVERHEAD	15

static void note_refusal(struct mqtt *mqtt, const char *topic, const char *reason)
{
	if (!mqtt->refused_at)
		log_message(LOG_ERR,
			    "mqtt: the broker refuses messages, which are lost, first on %s: %s",
			    topic, reason);
	mqtt->refused_at = now();
}

/* libmosquitto's own test of the size lets through a message that it then never sends. */
static const char *foreseen_refusal(const struct mqtt *mqtt, const struct message *message,
				    const struct topic *topic)
{
	const size_t size = strlen(message->topic) + message->len + PACKET_OVERHEAD;

	if (mqtt->limits.packet_size && size > mqtt->limits.packet_size)
		return "it is over the broker's maximum packet size";
	if (topic && message->len >= topic->banned_len && now() < topic->banned_until)
		return "the broker hangs up on it";
	return NULL;
}

static struct message *copy_of(const struct message *message)
{
	struct message *copy = allocated(malloc(sizeof(*copy) + message->len));

	*copy = *message;
	copy->payload = memcpy(copy + 1, message->payload, message->len);
	return copy;
}

/* A suspect waits for those before it, since a broker that hangs up may not confirm them. */
bool send_message(struct mqtt *mqtt, const struct message *message, struct in_flight about)
{
	const char *refusal = foreseen_refusal(mqtt, message, about.topic);
	int status = 0;

	about.is_alone = about.topic && about.topic->strikes >= SUSPECT_STRIKES;
	if (!refusal && !about.is_alone)
		status = publish(mqtt->connection, message, &about.number);
	if (refusal || status) {
		note_refusal(mqtt, message->topic, refusal ?: mqtt_error(status));
		return false;
	}
	about.len = message->len;
	about.held = about.is_alone ? copy_of(message) : NULL;
	window_add(&mqtt->window, &about);
	return true;
}

/*
 * The last try waits for a tick as well. A rival for our client_id, which ends each connection at
 * the same age, then does not pass for the broker's answer to the message.
 */
static void release(struct mqtt *mqtt, bool is_tick)
{
	struct in_flight *message = STAILQ_FIRST(&mqtt->window.messages);
	int status;

	if (mqtt->window.count != 1 || !message->held)
		return;
	if (message->topic->strikes == BANNED_STRIKES - 1 && !is_tick)
		return;
	status = publish(mqtt->connection, message->held, &message->number);
	free(message->held);
	message->held = NULL;
	message->sent_at = now();
	if (status)
		take_confirmation(message->number, mqtt_error(status), mqtt);
}

void send_held(struct mqtt *mqtt)
{
	release(mqtt, false);
}

void take_confirmation(int number, const char *refusal, void *self)
{
	struct mqtt *mqtt = self;
	struct in_flight *message = window_confirm(&mqtt->window, number);
	struct topic *topic;

	if (!message)
		return;
	topic = message->topic;
	if (refusal && message->is_result)
		lose_result(mqtt->results);
	else if (refusal)
		note_refusal(mqtt, topic ? topic->name : "the status or the format", refusal);
	if (topic)
		topic->strikes = 0;
	/* The broker retains an older value, so the next sample goes even if it is the same. */
	if (topic && refusal)
		topic->sent_in = 0;
	free(message);
}

/* Shorter messages are still tried, since the size is the usual cause, but as suspects. */
static void ban(struct topic *topic, size_t len)
{
	log_message(LOG_ERR, "mqtt: the broker hangs up on a message of %zu bytes to %s, so for an "
		    "hour none that long is sent there; check its size limit and access rules",
		    len, topic->name);
	topic->banned_len = len;
	topic->banned_until = now() + BAN_SECONDS;
	topic->strikes = SUSPECT_STRIKES;
}

static bool earns_strike(const struct mqtt *mqtt, const struct in_flight *message)
{
	return message->topic && !message->held &&
	       (message->topic->strikes < SUSPECT_STRIKES || mqtt->window.count == 1);
}

/* Of those that were in flight at the last hang-up too, the longest is the likeliest. */
bool name_suspect(char *hint, size_t size, void *self)
{
	const struct mqtt *mqtt = self;
	const struct in_flight *message, *longest = NULL;

	STAILQ_FOREACH(message, &mqtt->window.messages, link)
		if (earns_strike(mqtt, message) && message->topic->strikes &&
		    (!longest || message->len > longest->len))
			longest = message;
	if (longest)
		snprintf(hint, size, "; perhaps over a message of %zu bytes to %s", longest->len,
			 longest->topic->name);
	return longest;
}

void suspect_unconfirmed(struct mqtt *mqtt)
{
	const struct in_flight *message;
	struct topic *topic;

	STAILQ_FOREACH(message, &mqtt->window.messages, link) {
		topic = message->topic;
		if (!earns_strike(mqtt, message) || topic->struck_in == mqtt->connection_number)
			continue;
		topic->struck_in = mqtt->connection_number;
		if (++topic->strikes == BANNED_STRIKES)
			ban(topic, message->len);
	}
}

static void log_limit(const struct mqtt *mqtt, double rate)
{
	const struct window *window = &mqtt->window;
	const bool is_brokers = window->limit < mqtt->broker.in_flight;

	log_message(LOG_WARNING,
		    "mqtt: falling behind, since %s allows only %u messages in flight: "
		    "%.0f a second at a round trip of %.0f ms; %s",
		    is_brokers ? "the broker" : "in_flight", window->limit, rate,
		    1000 * window->least_round_trip,
		    is_brokers ? "raise its limit (in Mosquitto, max_inflight_messages)" :
		    window->limit < MAX_IN_FLIGHT ? "raise it, or publish less" : "publish less");
}

static void log_bottleneck(struct mqtt *mqtt)
{
	double rate = 0;
	const enum bottleneck bottleneck = window_bottleneck(&mqtt->window, &rate);

	if (bottleneck == AT_LIMIT && !mqtt->logged_limit) {
		log_limit(mqtt, rate);
		mqtt->logged_limit = true;
	} else if (bottleneck == SLOW_PEER && !mqtt->logged_slowness) {
		log_message(LOG_WARNING, "mqtt: falling behind, since the network or the broker "
			    "takes only %.0f messages a second", rate);
		mqtt->logged_slowness = true;
	}
}

/*
 * An overloaded broker may drop a confirmation and carry on, and only a new connection lets us
 * send that message again. Counting ticks leaves out the time for which we were held up ourselves.
 */
const char *watch_sending(void *self)
{
	struct mqtt *mqtt = self;

	release(mqtt, true);
	log_bottleneck(mqtt);
	if (mqtt->refused_at && now() - mqtt->refused_at > QUIET_SECONDS) {
		log_message(LOG_NOTICE, "mqtt: the broker has refused nothing for ten minutes");
		mqtt->refused_at = 0;
	}
	if (mqtt->window.count && ++mqtt->window.silent_ticks > mqtt->broker.keep_alive)
		return "the broker does not confirm a message";
	return NULL;
}
