// SPDX-License-Identifier: GPL-2.0
/* What a poller tells: samples and devices' states go to the loop, and trouble to the log. */
#include "internal.h"

#define REPEAT_AFTER	3600

void forget_problems(struct recent_problems *problems)
{
	size_t i;

	for (i = 0; i < PROBLEMS_KEPT; i++)
		free(problems->texts[i]);
	*problems = (struct recent_problems) { .since = now() };
}

/* Once the list is full nothing more is logged until the hour is over. */
void log_once(const struct device *device, const char *problem)
{
	struct recent_problems *problems = &device_state(device)->recent_problems;
	size_t i;

	if (now() > problems->since + REPEAT_AFTER)
		forget_problems(problems);
	for (i = 0; i < PROBLEMS_KEPT && problems->texts[i]; i++)
		if (!strcmp(problems->texts[i], problem))
			return;
	if (i == PROBLEMS_KEPT)
		return;
	problems->texts[i] = allocated(strdup(problem));
	log_message(LOG_WARNING, "%s: %s", device->name, problem);
}

/* The lock is held over the posting, so that nothing of a device follows its muting. */
static bool begin_posting(const struct device_state *device)
{
	pthread_mutex_lock(&port_state(device->device.port)->lock);
	return !device->muted;
}

static void end_posting(const struct device_state *device)
{
	pthread_mutex_unlock(&port_state(device->device.port)->lock);
}

void announce_device(struct device_state *device, bool online, const char *reason)
{
	if (device->announced == (online ? ONLINE : OFFLINE))
		return;
	device->announced = online ? ONLINE : OFFLINE;
	if (begin_posting(device))
		post_device_change(device->device.name, online, reason);
	end_posting(device);
}

void lose_events(const struct device_state *device, enum instrbus_quality quality)
{
	if (begin_posting(device))
		invalidate_events(device->device.name, quality);
	end_posting(device);
}

/* Silence is logged as the device going offline, or its port being lost. */
static bool is_worth_logging(const struct device_state *device, enum instrbus_quality quality)
{
	return !device->offline && quality != INSTRBUS_TIMEOUT && quality != INSTRBUS_LINE_FAULT &&
	       quality != INSTRBUS_RING_BROKEN;
}

static void take(struct device_state *device, const struct instrbus_sample *sample, bool is_event)
{
	const struct point *point = get_point_after(device->last_point, device->device.name,
						    sample->point->name);
	const struct instrbus_value *value = &sample->value;

	device->last_point = point;
	if (sample->problem && is_worth_logging(device, value->quality))
		log_once(&device->device, sample->problem);
	if (value->quality == INSTRBUS_GOOD)
		device->ignored_action = false;
	if (is_event)
		set_keep_alive(point, device->keep_alive);
	if (begin_posting(device))
		post_sample(&(struct sample) {
			point, to_ms(sample->time), value->quality, value->is_text, is_event,
			value->number, value->text, value->label ?: "", sample->point->unit,
		});
	else if (is_event && value->quality == INSTRBUS_GOOD)
		log_message(LOG_WARNING, "%s: %s came too late for the reload, and is dropped: %s",
			    point->device, point->name, value->text);
	end_posting(device);
}

static void take_sample(const struct instrbus_sample *sample, void *data)
{
	take(data, sample, false);
}

static void take_event(const struct instrbus_sample *sample, void *data)
{
	take(data, sample, true);
}

static void notice_device(enum instrbus_notice notice, const char *text,
			  struct device_state *device)
{
	if (notice == INSTRBUS_TROUBLE) {
		log_once(&device->device, text);
		return;
	}
	announce_device(device, notice != INSTRBUS_OFFLINE, text);
	if (notice == INSTRBUS_OFFLINE) {
		log_message(LOG_WARNING, "%s is offline: %s", device->device.name, text);
		lose_events(device, INSTRBUS_TIMEOUT);
	} else if (device->offline) {
		log_message(LOG_NOTICE, "%s is back online", device->device.name);
	}
	device->offline = notice == INSTRBUS_OFFLINE;
}

static void take_notice(enum instrbus_notice notice, const char *text, void *data)
{
	struct port_state *port = data;

	if (notice != INSTRBUS_OVERLOAD && notice != INSTRBUS_CAUGHT_UP) {
		notice_device(notice, text, data);
		return;
	}
	log_message(notice == INSTRBUS_OVERLOAD ? LOG_WARNING : LOG_NOTICE, "port %s: %s",
		    port->port.name, text);
	pthread_mutex_lock(&port->lock);
	port->health.overloaded = notice == INSTRBUS_OVERLOAD;
	pthread_mutex_unlock(&port->lock);
}

const struct instrbus_poller_ops poller_ops = { take_sample, take_event, take_notice };
