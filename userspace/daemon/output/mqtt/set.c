// SPDX-License-Identifier: GPL-2.0
/* Writes: a value on a point's set topic, and how that went on its result topic. */
#include <math.h>

#include "mqtt.h"

#define SET		"/set"
#define SHORTEST_PAUSE	0.02
#define LONGEST_PAUSE	1.0

/* One whose result is still to come. */
struct pending_write {
	struct mqtt *mqtt;
	const struct topic *topic;
};

/* Any broker answers this, and it changes nothing, since we have no such subscription. */
static int send_probe(void *self)
{
	const struct mqtt *mqtt = self;

	return unsubscribe(mqtt->connection, mqtt->broker.status_topic);
}

/* A write is dated up to two pauses early, which must take little of its time. */
static double probe_pause(const struct mqtt *mqtt)
{
	return fmin(fmax(mqtt->shortest_deadline / 10, SHORTEST_PAUSE), LONGEST_PAUSE);
}

void listen_for_writes(struct mqtt *mqtt)
{
	char *filter;

	mqtt->logged_ignored = false;
	if (!mqtt->takes_writes)
		return;
	mqtt->probe = probe_new(event_get_base(mqtt->heartbeat), probe_pause(mqtt), send_probe,
				mqtt);
	if (asprintf(&filter, "%s/+/+" SET, mqtt->prefix) < 0)
		out_of_memory();
	subscribe(mqtt->connection, filter);
	free(filter);
}

void stop_listening(struct mqtt *mqtt)
{
	if (mqtt->probe)
		probe_free(mqtt->probe);
	mqtt->probe = NULL;
}

/* Returns why @message is not to be acted on, or else NULL and its @value. */
static const char *check_write(const struct mqtt *mqtt, const struct action *action,
			       const struct mosquitto_message *message,
			       char value[INSTRBUS_TEXT_SIZE])
{
	const char *payload = message->payload, *refusal = check_permission(action);
	int len = message->payloadlen;

	if (message->retain)
		return "a retained message is never acted on";
	if (refusal)
		return refusal;
	if (mqtt->phase >= DRAINING)
		return "the daemon is stopping or reloading";
	while (len && (payload[len - 1] == '\n' || payload[len - 1] == '\r'))
		len--;
	if (!len || len >= INSTRBUS_TEXT_SIZE || mosquitto_validate_utf8(payload, len))
		return "the value must be one line of UTF-8, of 1 to 511 bytes";
	snprintf(value, INSTRBUS_TEXT_SIZE, "%.*s", len, payload);
	return NULL;
}

static void publish_result(const struct action_result *result, void *data)
{
	struct pending_write *write = data;

	add_result(write->mqtt, write->topic->name, result->outcome, result->problem);
	free(write);
}

static void submit_write(struct mqtt *mqtt, const struct topic *topic, struct action *action)
{
	struct pending_write *write = allocated(malloc(sizeof(*write)));

	*write = (struct pending_write) { mqtt, topic };
	action->asked_at = earliest_sending(mqtt->probe);
	action->done = publish_result;
	action->data = write;
	submit_action(action);
}

static void consider_write(struct mqtt *mqtt, const char *name,
			   const struct mosquitto_message *message)
{
	const struct topic *topic = find_topic(mqtt, name);
	const struct point *point = topic ? topic->point : NULL;
	char value[INSTRBUS_TEXT_SIZE] = "";
	const char *const words[] = { point ? point->name : "", value, NULL };
	struct action action = {
		.kind = ACTION_WRITE,
		.origin = &mqtt->origin,
		.device = point ? find_device(mqtt->config, point->device) : NULL,
		.words = words,
	};
	const char *problem = check_write(mqtt, &action, message, value);

	if (!problem) {
		submit_write(mqtt, topic, &action);
		return;
	}
	if (!mqtt->logged_ignored)
		log_message(LOG_WARNING, "mqtt: ignoring %s: %s", message->topic, problem);
	mqtt->logged_ignored = true;
	add_result(mqtt, name, INSTRBUS_OUTCOME_NOT_SENT, problem);
}

/* An empty message is how a retained one is deleted. */
void take_write(const struct mosquitto_message *message, void *self)
{
	const size_t len = strlen(message->topic);
	char *name;

	if (!message->payloadlen || len < strlen(SET) ||
	    strcmp(message->topic + len - strlen(SET), SET))
		return;
	name = allocated(strndup(message->topic, len - strlen(SET)));
	consider_write(self, name, message);
	free(name);
}
