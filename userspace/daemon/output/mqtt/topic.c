// SPDX-License-Identifier: GPL-2.0
/* The topics. They go by name, since the history may hold points that are no longer polled. */
#include <float.h>
#include <math.h>
#include <search.h>

#include "mqtt.h"

/* What would be a wildcard or another level, and all but visible ASCII, is written as %HH. */
char *subtopic(const char *parent, const char *level)
{
	char *name = allocated(malloc(strlen(parent) + 1 + 3 * strlen(level) + 1));
	char *end = stpcpy(stpcpy(name, parent), "/");
	const unsigned char *byte;

	for (byte = (const unsigned char *)level; *byte; byte++) {
		if (*byte <= ' ' || *byte > '~' || strchr("/+#%", *byte))
			end += sprintf(end, "%%%02X", *byte);
		else
			*end++ = (char)*byte;
	}
	*end = '\0';
	return name;
}

static int compare(const void *a, const void *b)
{
	return strcmp(((const struct topic *)a)->name, ((const struct topic *)b)->name);
}

struct topic *find_topic(const struct mqtt *mqtt, const char *name)
{
	const struct topic wanted = { .name = (char *)name };
	struct topic **found = tfind(&wanted, &mqtt->topics, compare);

	return found ? *found : NULL;
}

struct topic *topic_of(struct mqtt *mqtt, const char *device, const char *point)
{
	char *parent = subtopic(mqtt->prefix, device), *name = subtopic(parent, point);
	struct topic *topic = find_topic(mqtt, name);

	free(parent);
	if (topic) {
		free(name);
		return topic;
	}
	topic = allocated(calloc(1, sizeof(*topic)));
	topic->name = name;
	allocated(tsearch(topic, &mqtt->topics, compare));
	return topic;
}

/* Looking up a name takes longer than all else that is done with a sample that has not changed. */
struct topic *topic_of_point(struct mqtt *mqtt, const struct point *point)
{
	const size_t known = mqtt->nr_by_point;

	if (point->id >= known) {
		mqtt->nr_by_point = 2 * point->id + 1;
		mqtt->by_point = allocated(reallocarray(mqtt->by_point, mqtt->nr_by_point,
							sizeof(void *)));
		memset(mqtt->by_point + known, 0, (mqtt->nr_by_point - known) * sizeof(void *));
	}
	if (!mqtt->by_point[point->id])
		mqtt->by_point[point->id] = topic_of(mqtt, point->device, point->name);
	return mqtt->by_point[point->id];
}

static void free_topic(void *data)
{
	struct topic *topic = data;

	free(topic->sent);
	free(topic->name);
	free(topic);
}

void free_topics(struct mqtt *mqtt)
{
	tdestroy(mqtt->topics, free_topic);
	free(mqtt->by_point);
}

/* From 0.2 to 0.3 is a step of 0.1, although in binary it falls just short. */
static bool leaves_deadband(double from, double to, double deadband)
{
	const double rounding = 2 * DBL_EPSILON * fmax(fabs(from), fabs(to));

	return !(fabs(to - from) + rounding < deadband);
}

bool should_publish(const struct mqtt *mqtt, const struct topic *topic, const struct sample *sample)
{
	const struct sample *sent;
	double age;

	if (!topic->sent || topic->sent_in != mqtt->connection_number || sample->is_event)
		return true;
	sent = &topic->sent->sample;
	age = (double)(sample->time_ms - sent->time_ms) / 1000;
	if (fabs(age) >= mqtt->refresh || sample->quality != sent->quality ||
	    strcmp(sample->unit, sent->unit) || strcmp(sample->label, sent->label))
		return true;
	if (!strcmp(sample->text, sent->text))
		return false;
	return sample->is_text || leaves_deadband(sent->number, sample->number, topic->deadband);
}
