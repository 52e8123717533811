// SPDX-License-Identifier: GPL-2.0
/* MQTT: which samples are published, and what the broker retains. */
#include <math.h>

#include "mqtt.h"

#define FORMAT_VERSION		"1"
#define STATUS_KEEP_ALIVES	3
/* Of the time for stopping, samples get this much, and every point's last state the rest. */
#define DRAIN_SHARE		0.25

static void publish_text(struct mqtt *mqtt, const char *topic, const char *text,
			 unsigned int expiry)
{
	publish(mqtt->connection, &(struct message) { topic, text, strlen(text), true, expiry });
}

/* It expires, since a broker that crashed sends no will but may restore what it retained. */
static void publish_status(struct mqtt *mqtt)
{
	publish_text(mqtt, mqtt->broker.status_topic, mqtt->caught_up ? "online" : "catching-up",
		     STATUS_KEEP_ALIVES * mqtt->broker.keep_alive);
}

/* Only what is true now is retained. Returns the message's number, or 0. */
static int publish_sample(struct mqtt *mqtt, struct topic *topic, const struct sample *sample,
			  bool is_late)
{
	struct message message = { topic->name, .retain = !is_late && !sample->is_event };
	struct evbuffer *json = allocated(evbuffer_new());
	int number;

	evbuffer_add_printf(json, "{");
	add_json_sample(json, sample);
	evbuffer_add_printf(json, "%s}", is_late ? ",\"late\":true" : "");
	message.len = evbuffer_get_length(json);
	message.payload = evbuffer_pullup(json, -1);
	message.expiry = message.retain ? mqtt->expiry : 0;
	number = publish(mqtt->connection, &message);
	evbuffer_free(json);

	if (!sample->is_event)
		topic->retained_in = message.retain ? mqtt->connection_number : 0;
	topic->sent_in = mqtt->connection_number;
	free(topic->sent);
	topic->sent = mqtt->every_sample ? NULL : new_record(0, "", "", sample);
	return number;
}

static struct topic *published_topic(struct mqtt *mqtt, const char *device, const char *point)
{
	struct topic *topic = topic_of(mqtt, device, point);

	return topic->is_listed || !mqtt->only_listed ? topic : NULL;
}

static void publish_record(struct mqtt *mqtt, const struct record *record, bool is_late)
{
	const struct point point = { record->device, record->point, "" };
	struct topic *topic = published_topic(mqtt, point.device, point.name);
	struct sample sample = record->sample;
	int number;

	sample.point = &point;
	if (!topic || !should_publish(mqtt, topic, &sample))
		return;
	if (is_late && mqtt->caught_up) {
		mqtt->caught_up = false;
		publish_status(mqtt);
	}
	number = publish_sample(mqtt, topic, &sample, is_late);
	if (number)
		mqtt->in_flight[mqtt->nr_in_flight++] = (struct in_flight) { record->id, number };
}

static void publish_unknown(struct mqtt *mqtt, struct topic *topic, const struct point *point)
{
	const struct sample unknown = {
		.point = point,
		.time_ms = wall_time_ms(),
		.quality = INSTRBUS_NOT_SENT,
		.number = NAN,
		.text = "",
		.label = "",
		.unit = last_sample(point).unit,
	};

	publish_sample(mqtt, topic, &unknown, false);
}

/* The broker may have lost what it retained, or may still hold what an earlier run left. */
static void publish_states(struct mqtt *mqtt)
{
	const struct point *point;
	struct topic *topic;
	struct sample last;

	for (point = first_point(); point; point = point->next) {
		topic = published_topic(mqtt, point->device, point->name);
		if (!topic || (!mqtt->stopping && topic->retained_in == mqtt->connection_number))
			continue;
		last = last_sample(point);
		/* An event must not come twice, and is no state unless the point is polled too. */
		if (last.is_event && !topic->retained_in)
			continue;
		if (mqtt->stopping || !last.time_ms || last.is_event)
			publish_unknown(mqtt, topic, point);
		else
			publish_sample(mqtt, topic, &last, false);
	}
}

static void send_more(void *self)
{
	struct mqtt *mqtt = self;
	const struct record *record;
	bool is_late;

	if (!is_connected(mqtt->connection))
		return;
	while (mqtt->nr_in_flight < MAX_IN_FLIGHT && !mqtt->sent_last_states) {
		record = queue_next(mqtt->queue, &is_late);
		if (!record)
			break;
		publish_record(mqtt, record, is_late);
	}
	queue_confirm_before(mqtt->queue, mqtt->nr_in_flight ? mqtt->in_flight->sample : INT64_MAX);
	if (!mqtt->caught_up && !mqtt->stopping && queue_is_drained(mqtt->queue)) {
		mqtt->caught_up = true;
		publish_states(mqtt);
		publish_status(mqtt);
	}
}

static void on_confirmed(int message, void *self)
{
	struct mqtt *mqtt = self;
	size_t i, done = 0;

	for (i = 0; i < mqtt->nr_in_flight; i++) {
		mqtt->in_flight[i].confirmed |= mqtt->in_flight[i].message == message;
		done += done == i && mqtt->in_flight[i].confirmed;
	}
	mqtt->nr_in_flight -= done;
	memmove(mqtt->in_flight, mqtt->in_flight + done,
		mqtt->nr_in_flight * sizeof(*mqtt->in_flight));
	send_more(mqtt);
}

static void on_connected(void *self)
{
	struct mqtt *mqtt = self;
	char *format = subtopic(mqtt->prefix, "format");

	mqtt->connection_number++;
	mqtt->nr_in_flight = 0;
	mqtt->caught_up = false;
	queue_rewind(mqtt->queue);
	listen_for_writes(mqtt);
	publish_text(mqtt, format, FORMAT_VERSION, 0);
	free(format);
	publish_status(mqtt);
	send_more(mqtt);
}

static void on_heartbeat(evutil_socket_t unused, short what, void *self)
{
	struct mqtt *mqtt = self;

	if (is_connected(mqtt->connection))
		publish_status(mqtt);
	send_more(mqtt);
}

static int start(void *self, struct event_base *base)
{
	static const struct connection_ops ops = { on_connected, on_confirmed, take_write };
	static bool library_is_ready;
	struct mqtt *mqtt = self;
	const struct timeval interval = { mqtt->broker.keep_alive };

	/* It is never cleaned up, since a thread that is still looking up a name may need it. */
	if (!library_is_ready)
		mosquitto_lib_init();
	library_is_ready = true;

	mqtt->stopping = false;
	mqtt->sent_last_states = false;
	mqtt->connection = connection_new(&mqtt->broker, base, &ops, mqtt);
	if (!mqtt->connection)
		return -EIO;
	mqtt->queue = queue_new(mqtt->config->history, send_more, mqtt);
	mqtt->heartbeat = allocated(event_new(base, -1, EV_PERSIST, on_heartbeat, mqtt));
	event_add(mqtt->heartbeat, &interval);
	return 0;
}

static void stop(void *self, double deadline)
{
	struct mqtt *mqtt = self;

	mqtt->stopping = true;
	end_actions(&mqtt->origin);
	send_more(mqtt);
	await_confirmations(mqtt->connection, DRAIN_SHARE * (deadline - now()));
	mqtt->sent_last_states = true;
	if (is_connected(mqtt->connection)) {
		publish_states(mqtt);
		publish_text(mqtt, mqtt->broker.status_topic, "offline", 0);
		await_confirmations(mqtt->connection, deadline - now());
	}
	event_free(mqtt->heartbeat);
	connection_free(mqtt->connection);
	queue_free(mqtt->queue);
}

static void take(void *self, const struct update *update)
{
	const struct mqtt *mqtt = self;

	if (update->kind == UPDATE_SAMPLE)
		queue_add(mqtt->queue, &update->sample);
}

const struct output mqtt_output = {
	.key = "mqtt",
	.configure = configure_mqtt,
	.free = free_mqtt,
	.start = start,
	.stop = stop,
	.take = take,
	.flush = send_more,
};
