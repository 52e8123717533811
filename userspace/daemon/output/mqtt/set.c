// SPDX-License-Identifier: GPL-2.0
/* Writes: a value on a point's set topic, and how that went on its result topic. */
#include "mqtt.h"

#define SET		"/set"
#define MAX_RESULTS	1024

void listen_for_writes(struct mqtt *mqtt)
{
	char *filter;

	mqtt->logged_refusal = false;
	if (!mqtt->takes_writes)
		return;
	if (asprintf(&filter, "%s/+/+" SET, mqtt->prefix) < 0)
		allocated(NULL);
	subscribe(mqtt->connection, filter);
	free(filter);
}

static void answer(struct mqtt *mqtt, const char *point_topic, const char *problem)
{
	struct message message = {};
	char time[TIME_TEXT_SIZE], *topic;
	struct evbuffer *json;

	if (!is_connected(mqtt->connection) || count_unconfirmed(mqtt->connection) >= MAX_RESULTS)
		return;
	json = allocated(evbuffer_new());
	format_time(wall_time_ms(), time);
	evbuffer_add_printf(json, "{\"time\":\"%s\",\"confirmed\":%s", time,
			    problem ? "false,\"problem\":" : "true");
	if (problem)
		add_json_text(json, problem);
	evbuffer_add_printf(json, "}");

	topic = subtopic(point_topic, "result");
	message.topic = topic;
	message.len = evbuffer_get_length(json);
	message.payload = evbuffer_pullup(json, -1);
	publish(mqtt->connection, &message);
	free(topic);
	evbuffer_free(json);
}

/* Returns why @message is not to be acted on, or else NULL and its @value. */
static const char *check_write(const struct mqtt *mqtt, const struct topic *topic,
			       const struct mosquitto_message *message,
			       char value[INSTRBUS_TEXT_SIZE])
{
	const char *payload = message->payload;
	int len = message->payloadlen;

	if (message->retain)
		return "a retained message is never acted on";
	if (!topic || !topic->writable)
		return "the point is not listed as writable";
	if (mqtt->stopping)
		return "the daemon is stopping or reloading";
	while (len && (payload[len - 1] == '\n' || payload[len - 1] == '\r'))
		len--;
	if (!len || len >= INSTRBUS_TEXT_SIZE || mosquitto_validate_utf8(payload, len))
		return "the value must be one line of UTF-8, of 1 to 511 bytes";
	snprintf(value, INSTRBUS_TEXT_SIZE, "%.*s", len, payload);
	return NULL;
}

static void consider_write(struct mqtt *mqtt, const char *name,
			   const struct mosquitto_message *message)
{
	struct topic *topic = find_topic(mqtt, name);
	char value[INSTRBUS_TEXT_SIZE];
	const char *problem = check_write(mqtt, topic, message, value);

	if (!problem) {
		topic->nr_writes++;
		demand_write(mqtt->config, topic->writable, value, &mqtt_output);
		return;
	}
	if (!mqtt->logged_refusal)
		log_message(LOG_WARNING, "mqtt: ignoring %s: %s", message->topic, problem);
	mqtt->logged_refusal = true;
	answer(mqtt, name, problem);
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

void publish_result(void *self, const struct point *point, const char *problem)
{
	struct mqtt *mqtt = self;
	struct topic *topic = topic_of(mqtt, point->device, point->name);

	if (!topic->nr_writes)
		return;
	topic->nr_writes--;
	answer(mqtt, topic->name, problem);
}
