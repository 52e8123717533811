// SPDX-License-Identifier: GPL-2.0
/* What a poller tells: samples go to the loop, and trouble to the log. */
#include "internal.h"

#define REPEAT_AFTER	3600

void forget_grievances(struct grievances *grievances)
{
	size_t i;

	for (i = 0; i < PROBLEMS_KEPT; i++)
		free(grievances->texts[i]);
	*grievances = (struct grievances) { .since = now() };
}

/* Once the list is full nothing more is logged until the hour is over. */
void complain_once(struct device_state *device, const char *problem)
{
	struct grievances *grievances = &device->grievances;
	size_t i;

	if (now() > grievances->since + REPEAT_AFTER)
		forget_grievances(grievances);
	for (i = 0; i < PROBLEMS_KEPT && grievances->texts[i]; i++)
		if (!strcmp(grievances->texts[i], problem))
			return;
	if (i == PROBLEMS_KEPT)
		return;
	grievances->texts[i] = allocated(strdup(problem));
	say(LOG_WARNING, "%s: %s", device->device.name, problem);
}

/* Silence is logged as the device going offline, or its port being lost. */
static bool is_news(const struct device_state *device, enum instrbus_quality quality)
{
	return !device->offline && quality != INSTRBUS_TIMEOUT && quality != INSTRBUS_LINE_FAULT &&
	       quality != INSTRBUS_RING_BROKEN;
}

static void take(struct device_state *device, const struct instrbus_sample *sample, bool is_event)
{
	const struct instrbus_value *value = &sample->value;

	if (sample->problem && is_news(device, value->quality))
		complain_once(device, sample->problem);
	post_sample(&(struct sample) {
		get_point(device->device.name, sample->point->name), to_ms(sample->time),
		value->quality, value->is_text, is_event, value->number, value->text,
		value->label ?: "", sample->point->unit,
	});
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
		complain_once(device, text);
		return;
	}
	if (notice == INSTRBUS_OFFLINE) {
		say(LOG_WARNING, "%s is offline: %s", device->device.name, text);
		spoil_events(device->device.name, INSTRBUS_TIMEOUT);
	} else if (device->offline) {
		say(LOG_NOTICE, "%s is back online", device->device.name);
	}
	device->offline = notice == INSTRBUS_OFFLINE;
}

static void take_notice(enum instrbus_notice notice, const char *text, void *data)
{
	struct line_state *line = data;

	if (notice != INSTRBUS_OVERLOAD && notice != INSTRBUS_CAUGHT_UP) {
		notice_device(notice, text, data);
		return;
	}
	say(notice == INSTRBUS_OVERLOAD ? LOG_WARNING : LOG_NOTICE, "port %s: %s", line->line.name,
	    text);
	pthread_mutex_lock(&line->lock);
	line->health.overloaded = notice == INSTRBUS_OVERLOAD;
	pthread_mutex_unlock(&line->lock);
}

const struct instrbus_poller_ops poller_ops = { take_sample, take_event, take_notice };
