// SPDX-License-Identifier: GPL-2.0
/* MQTT: which samples are published, and what the broker retains. */
#include <limits.h>
#include <math.h>
#include <sys/param.h>

#include "mqtt.h"

#define FORMAT_VERSION		"1"
#define STATUS_KEEP_ALIVES	3
/* Of the time for stopping, samples get this much, and every point's last state the rest. */
#define DRAIN_SHARE		0.25

static void publish_text(struct mqtt *mqtt, const char *topic, const char *text,
			 unsigned int expiry)
{
	send_message(mqtt, &(struct message) { topic, text, strlen(text), true, expiry },
		     (struct in_flight) {});
}

/* It expires, since a broker that crashed sends no will but may restore what it retained. */
static void publish_status(struct mqtt *mqtt)
{
	publish_text(mqtt, mqtt->broker.status_topic,
		     mqtt->phase == ONLINE ? "online" : "catching-up",
		     STATUS_KEEP_ALIVES * mqtt->broker.keep_alive);
}

/* Only what is true now is retained. @id is the sample's number in the queue, or 0. */
static bool send_sample(struct mqtt *mqtt, struct topic *topic, const struct sample *sample,
			int64_t id, bool is_late)
{
	struct message message = { topic->name, .retain = !is_late && !sample->is_event };
	struct evbuffer *json = allocated(evbuffer_new());
	bool is_sent;

	evbuffer_add_printf(json, "{");
	add_json_sample(json, sample);
	evbuffer_add_printf(json, "%s}", is_late ? ",\"late\":true" : "");
	message.len = evbuffer_get_length(json);
	message.payload = evbuffer_pullup(json, -1);
	message.expiry = message.retain ? mqtt->expiry : 0;
	is_sent = send_message(mqtt, &message, (struct in_flight) { .topic = topic, .sample = id });
	evbuffer_free(json);

	if (!sample->is_event)
		topic->retained_in = message.retain ? mqtt->connection_number : 0;
	topic->sent_in = mqtt->connection_number;
	free(topic->sent);
	topic->sent = mqtt->every_sample ? NULL : new_record(0, "", "", sample);
	return is_sent;
}

static struct sample unknown_in_place_of(const struct sample *sample)
{
	return (struct sample) {
		.point = sample->point,
		.time_ms = wall_time_ms(),
		.quality = INSTRBUS_NOT_SENT,
		.number = NAN,
		.text = "",
		.label = "",
		.unit = sample->unit,
	};
}

/* A state that cannot go, as for its size, must not leave the one before it retained. */
static void publish_sample(struct mqtt *mqtt, struct topic *topic, const struct sample *sample,
			   int64_t id, bool is_late)
{
	struct sample unknown;

	if (send_sample(mqtt, topic, sample, id, is_late)) {
		topic->withheld_in = 0;
	} else if (!is_late && !sample->is_event && topic->withheld_in != mqtt->connection_number) {
		unknown = unknown_in_place_of(sample);
		send_sample(mqtt, topic, &unknown, 0, false);
		topic->withheld_in = mqtt->connection_number;
	}
}

static struct topic *if_published(const struct mqtt *mqtt, struct topic *topic)
{
	return topic->is_listed || !mqtt->only_listed ? topic : NULL;
}

static void fall_behind(struct mqtt *mqtt)
{
	mqtt->next_state = first_point();
	if (mqtt->phase == ONLINE) {
		mqtt->phase = CATCHING_UP;
		publish_status(mqtt);
	}
}

static void publish_record(struct mqtt *mqtt, const struct record *record, bool is_late)
{
	const struct point point = { record->device, record->point, "" };
	struct sample sample = record->sample;
	struct topic *topic = if_published(mqtt, sample.point ?
					   topic_of_point(mqtt, sample.point) :
					   topic_of(mqtt, point.device, point.name));

	sample.point = &point;
	if (!topic || !should_publish(mqtt, topic, &sample))
		return;
	if (is_late)
		fall_behind(mqtt);
	publish_sample(mqtt, topic, &sample, record->id, is_late);
}

/*
 * The broker may have lost what it retained, or may still hold what an earlier run left. Returns
 * false if a newer sample is on its way to us, which must not be overtaken.
 */
static bool publish_state(struct mqtt *mqtt, const struct point *point)
{
	struct topic *topic = if_published(mqtt, topic_of_point(mqtt, point));
	const bool is_leaving = mqtt->phase == LEAVING;
	struct sample state;

	if (!topic || (!is_leaving && topic->retained_in == mqtt->connection_number))
		return true;
	state = is_leaving ? last_sample(point) : fresh_sample(point);
	if (state.taken_at != last_sample(point).taken_at)
		return false;
	/* An event must not come twice, and is no state unless the point is polled too. */
	if (state.is_event && !topic->retained_in)
		return true;
	if (is_leaving || !state.time_ms || state.is_event)
		state = unknown_in_place_of(&state);
	publish_sample(mqtt, topic, &state, 0, false);
	return true;
}

/* Each state is looked up only when there is room for it, and the status follows the last. */
static bool send_next_state(struct mqtt *mqtt)
{
	if (mqtt->next_state) {
		if (!publish_state(mqtt, mqtt->next_state))
			return false;
		mqtt->next_state = mqtt->next_state->next;
	} else if (mqtt->phase == LEAVING) {
		mqtt->phase = OFFLINE;
		publish_text(mqtt, mqtt->broker.status_topic, "offline", 0);
	} else {
		mqtt->phase = ONLINE;
		publish_status(mqtt);
	}
	return true;
}

/* Returns whether there was a sample or a state to deal with. */
static bool send_next(struct mqtt *mqtt)
{
	const struct record *record;
	bool is_late;

	if (mqtt->phase >= LEAVING)
		return mqtt->phase == LEAVING && send_next_state(mqtt);
	record = queue_next(mqtt->queue, &is_late);
	if (record) {
		publish_record(mqtt, record, is_late);
		return true;
	}
	return mqtt->phase == CATCHING_UP && queue_is_drained(mqtt->queue) && send_next_state(mqtt);
}

/* Results and samples take turns, so that a flood of either does not stop the other. */
static void send_more(void *self)
{
	struct mqtt *mqtt = self;
	bool has_more = true;

	if (!is_connected(mqtt->connection))
		return;
	while (has_more && window_has_room(&mqtt->window)) {
		has_more = send_result(mqtt);
		has_more |= send_next(mqtt);
	}
	send_held(mqtt);
	window_note_rest(&mqtt->window);
	queue_confirm_before(mqtt->queue, window_first_sample(&mqtt->window));
}

static void on_connected(const struct broker_limits *limits, void *self)
{
	struct mqtt *mqtt = self;
	char *format = subtopic(mqtt->prefix, "format");

	mqtt->connection_number++;
	mqtt->limits = *limits;
	mqtt->logged_limit = false;
	mqtt->logged_slowness = false;
	mqtt->phase = CATCHING_UP;
	mqtt->next_state = first_point();
	window_open(&mqtt->window, MIN(mqtt->broker.in_flight, limits->in_flight ?: UINT_MAX));
	queue_rewind(mqtt->queue);
	listen_for_writes(mqtt);
	publish_text(mqtt, format, FORMAT_VERSION, 0);
	free(format);
	publish_status(mqtt);
	send_more(mqtt);
}

static void forget_connection(struct mqtt *mqtt)
{
	queue_confirm_before(mqtt->queue, window_first_sample(&mqtt->window));
	stop_listening(mqtt);
	drop_results(mqtt);
	window_clear(&mqtt->window);
}

static void on_lost(void *mqtt)
{
	suspect_unconfirmed(mqtt);
	forget_connection(mqtt);
}

static void on_unsubscribed(int number, void *self)
{
	const struct mqtt *mqtt = self;

	if (mqtt->probe)
		probe_answered(mqtt->probe, number);
}

static void on_heartbeat(evutil_socket_t unused, short what, void *self)
{
	struct mqtt *mqtt = self;

	if (is_connected(mqtt->connection))
		publish_status(mqtt);
}

static int start(void *self, struct event_base *base)
{
	static const struct connection_ops ops = {
		on_connected, name_suspect, on_lost, take_confirmation, on_unsubscribed, take_write,
		send_more, watch_sending,
	};
	static bool library_is_ready;
	struct mqtt *mqtt = self;
	const struct timeval interval = { mqtt->broker.keep_alive };

	/* It is never cleaned up, since a thread that is still looking up a name may need it. */
	if (!library_is_ready)
		mosquitto_lib_init();
	library_is_ready = true;

	if (*mqtt->prefix == '$' && mqtt->broker.version != MQTT_PROTOCOL_V5)
		log_message(LOG_WARNING, "mqtt: most brokers keep topics that begin with $ to "
			    "themselves, and in version 3.1.1 drop our messages without a word");
	mqtt->phase = CATCHING_UP;
	mqtt->connection = connection_new(&mqtt->broker, base, &ops, mqtt);
	if (!mqtt->connection)
		return -EIO;
	mqtt->queue = queue_new(mqtt->config->history, send_more, mqtt);
	mqtt->results = results_new(base);
	mqtt->heartbeat = allocated(event_new(base, -1, EV_PERSIST, on_heartbeat, mqtt));
	event_add(mqtt->heartbeat, &interval);
	return 0;
}

/* Returns whether the broker has confirmed all that there is to send. */
static bool send_until(struct mqtt *mqtt, double deadline)
{
	send_more(mqtt);
	while (is_connected(mqtt->connection) && mqtt->window.count && now() < deadline)
		wait_for_broker(mqtt->connection, deadline);
	return is_connected(mqtt->connection) && !mqtt->window.count;
}

static bool take_leave(struct mqtt *mqtt, double deadline)
{
	send_until(mqtt, now() + DRAIN_SHARE * (deadline - now()));
	mqtt->phase = LEAVING;
	mqtt->next_state = first_point();
	if (send_until(mqtt, deadline))
		return true;
	log_message(LOG_WARNING, "mqtt: leaving before the broker has confirmed every point as "
		    "not-sent, so some may stay retained as good; the will sets the status");
	return false;
}

static void stop(void *self, double deadline)
{
	struct mqtt *mqtt = self;
	bool is_done;

	mqtt->phase = DRAINING;
	end_actions(&mqtt->origin);
	is_done = is_connected(mqtt->connection) && take_leave(mqtt, deadline);
	if (is_connected(mqtt->connection))
		forget_connection(mqtt);
	event_free(mqtt->heartbeat);
	connection_free(mqtt->connection, is_done, deadline);
	results_free(mqtt->results);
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
