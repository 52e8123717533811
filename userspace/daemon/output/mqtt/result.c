// SPDX-License-Identifier: GPL-2.0
/*
 * The results of writes, on their way to the broker. None is kept for the next connection: a client
 * that has written in between, unheard, would take it for the result of that write.
 */
#include <inttypes.h>

#include "mqtt.h"

/* That is about 35,000 results. */
#define MAX_WAITING_BYTES	(8 << 20)

struct result {
	STAILQ_ENTRY(result) link;
	size_t size;
	struct message message;
	char strings[];
};

struct results {
	STAILQ_HEAD(, result) waiting;
	size_t size;
	uint64_t lost;			/* and not yet logged */
	struct event *report;
};

static void report_losses(evutil_socket_t unused, short what, void *data)
{
	struct results *results = data;

	if (results->lost)
		log_message(LOG_WARNING, "mqtt: the results of %" PRIu64 " writes may be lost, "
			    "since the broker is away, is too slow or refuses them", results->lost);
	results->lost = 0;
}

void lose_result(struct results *results)
{
	static const struct timeval second = { 1 };

	if (!results->lost++)
		evtimer_add(results->report, &second);
}

struct results *results_new(struct event_base *base)
{
	struct results *results = allocated(calloc(1, sizeof(*results)));

	STAILQ_INIT(&results->waiting);
	results->report = allocated(evtimer_new(base, report_losses, results));
	return results;
}

/* None waits without a connection. */
void results_free(struct results *results)
{
	report_losses(-1, 0, results);
	event_free(results->report);
	free(results);
}

static struct evbuffer *describe(enum instrbus_outcome outcome, const char *problem)
{
	struct evbuffer *json = allocated(evbuffer_new());
	char time[TIME_TEXT_SIZE];

	format_time(wall_time_ms(), time);
	evbuffer_add_printf(json, "{\"time\":\"%s\",\"confirmed\":%s", time,
			    problem ? "false,\"problem\":" : "true");
	if (problem)
		add_json_text(json, problem);
	evbuffer_add_printf(json, ",\"outcome\":\"%s\"}", instrbus_outcome_name(outcome));
	return json;
}

static struct result *new_result(const char *point_topic, struct evbuffer *json)
{
	char *topic = subtopic(point_topic, "result"), *room;
	const size_t len = evbuffer_get_length(json);
	const size_t size = sizeof(struct result) + strlen(topic) + 1 + len;
	struct result *result = allocated(calloc(1, size));

	room = result->strings;
	result->size = size;
	result->message.topic = pack_text(&room, topic);
	result->message.payload = room;
	result->message.len = len;
	evbuffer_remove(json, room, len);
	free(topic);
	return result;
}

void add_result(struct mqtt *mqtt, const char *point_topic, enum instrbus_outcome outcome,
		const char *problem)
{
	struct results *results = mqtt->results;
	struct result *result;
	struct evbuffer *json;

	if (!is_connected(mqtt->connection) || results->size > MAX_WAITING_BYTES) {
		lose_result(results);
		return;
	}
	json = describe(outcome, problem);
	result = new_result(point_topic, json);
	evbuffer_free(json);
	STAILQ_INSERT_TAIL(&results->waiting, result, link);
	results->size += result->size;
}

/* For free(), or NULL. */
static struct result *take_result(struct results *results)
{
	struct result *result = STAILQ_FIRST(&results->waiting);

	if (result) {
		STAILQ_REMOVE_HEAD(&results->waiting, link);
		results->size -= result->size;
	}
	return result;
}

bool send_result(struct mqtt *mqtt)
{
	static const struct in_flight about = { .is_result = true };
	struct result *result = take_result(mqtt->results);

	if (!result)
		return false;
	if (!send_message(mqtt, &result->message, about))
		lose_result(mqtt->results);
	free(result);
	return true;
}

void drop_results(struct mqtt *mqtt)
{
	const struct in_flight *message;

	STAILQ_FOREACH(message, &mqtt->window.messages, link)
		if (message->is_result)
			lose_result(mqtt->results);
	while (!STAILQ_EMPTY(&mqtt->results->waiting)) {
		lose_result(mqtt->results);
		free(take_result(mqtt->results));
	}
}
