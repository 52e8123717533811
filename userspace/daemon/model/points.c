// SPDX-License-Identifier: GPL-2.0
/* Every point that the daemon has met, with its last sample. */
#include <math.h>
#include <search.h>

#include "poll/internal.h"

#define OVERDUE_INTERVALS	3
#define OVERDUE_SECONDS		5

struct point_state {
	struct point point;

	/* The loop's. */
	unsigned int polled_in;		/* the newest configuration that does, or 0 */
	bool listed, from_events;
	void *last_memory;

	/* Under the lock. */
	struct point_state *older;
	enum instrbus_quality quality;
	bool is_event, measured_unasked;
	double latest_at, last_gap, interval;
	char *latest;			/* its text, for a copy, which a reload may add */
	size_t latest_size;

	char names[];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void *tree;
static struct point_state *newest;
static const struct point *first, **list_end = &first;

static struct point_state *state_of(const struct point *point)
{
	return (struct point_state *)point;
}

static int compare(const void *a, const void *b)
{
	const struct point *left = a, *right = b;

	return strcmp(left->name, right->name) ?: strcmp(left->device, right->device);
}

static const struct point *add_point(const char *device, const char *name)
{
	const size_t size = sizeof(struct point_state) + strlen(device) + strlen(name) + 2;
	struct point_state *state = allocated(calloc(1, size));
	struct point *point = &state->point;
	char *second = stpcpy(state->names, device) + 1;

	stpcpy(second, name);
	*point = (struct point) {
		.device = state->names, .name = second, .description = allocated(strdup("")),
		.id = newest ? newest->point.id + 1 : 0,
		.last = { point, .quality = INSTRBUS_NOT_SENT, .number = NAN, "", "", "" },
	};
	state->quality = INSTRBUS_NOT_SENT;
	state->older = newest;
	newest = state;
	allocated(tsearch(point, &tree, compare));
	return point;
}

const struct point *get_point(const char *device, const char *name)
{
	const struct point wanted = { device, name }, *const *found, *point;

	pthread_mutex_lock(&lock);
	found = tfind(&wanted, &tree, compare);
	point = found ? *found : add_point(device, name);
	pthread_mutex_unlock(&lock);
	return point;
}

void note_latest(const struct sample *sample)
{
	struct point_state *state = state_of(sample->point);
	const size_t size = strlen(sample->text) + 1;

	pthread_mutex_lock(&lock);
	state->last_gap = state->quality == INSTRBUS_GOOD ? now() - state->latest_at : 0;
	state->latest_at = now();
	state->quality = sample->quality;
	state->is_event = sample->is_event;
	state->measured_unasked = sample->is_event && !sample->is_text;
	if (size > state->latest_size) {
		state->latest = allocated(realloc(state->latest, size));
		state->latest_size = size;
	}
	memcpy(state->latest, sample->text, size);
	pthread_mutex_unlock(&lock);
}

/* While a port's thread is held up, as by a very long timeout, no sample says so. */
static bool is_overdue(const struct point_state *state, double taken_at)
{
	const double interval = state->interval ?: state->last_gap;

	return now() - taken_at > OVERDUE_SECONDS + OVERDUE_INTERVALS * interval;
}

struct sample fresh_sample(const struct point *point)
{
	const struct sample *last = &point->last;
	bool overdue;

	pthread_mutex_lock(&lock);
	overdue = is_overdue(state_of(point), point->last_at);
	pthread_mutex_unlock(&lock);
	if (last->quality != INSTRBUS_GOOD || last->is_event || !overdue)
		return *last;
	return (struct sample) {
		point, last->time_ms, INSTRBUS_TIMEOUT, last->is_text,
		.number = NAN, "", "", last->unit,
	};
}

enum instrbus_quality latest_value(const struct point *point, char text[INSTRBUS_TEXT_SIZE])
{
	const struct point_state *state = state_of(point);
	enum instrbus_quality quality;

	pthread_mutex_lock(&lock);
	quality = state->quality;
	if (quality == INSTRBUS_GOOD && !state->is_event && is_overdue(state, state->latest_at))
		quality = INSTRBUS_TIMEOUT;
	snprintf(text, INSTRBUS_TEXT_SIZE, "%s", state->latest ?: "");
	pthread_mutex_unlock(&lock);
	return quality;
}

/* Points are only ever added at the head, so the walk can let go of the lock. */
static void invalidate(const char *device, enum instrbus_quality quality, bool only_events)
{
	const struct point_state *state;

	pthread_mutex_lock(&lock);
	for (state = newest; state; state = state->older) {
		if (!(only_events ? state->measured_unasked : state->quality == INSTRBUS_GOOD) ||
		    strcmp(state->point.device, device) != 0)
			continue;
		pthread_mutex_unlock(&lock);
		post_bad(&state->point, quality);
		pthread_mutex_lock(&lock);
	}
	pthread_mutex_unlock(&lock);
}

void invalidate_events(const char *device, enum instrbus_quality quality)
{
	invalidate(device, quality, true);
}

void invalidate_points(const char *device)
{
	invalidate(device, INSTRBUS_NOT_SENT, false);
}

bool is_polled(const struct point *point, const struct config *config)
{
	return state_of(point)->polled_in == config->generation;
}

bool mark_polled(const struct point *point, const struct config *config)
{
	const bool is_new = !is_polled(point, config);

	state_of(point)->polled_in = config->generation;
	return is_new;
}

const struct point *first_point(void)
{
	return first;
}

static void append(struct point_state *state, bool from_events)
{
	state->listed = true;
	state->from_events = from_events;
	state->point.next = NULL;
	*list_end = &state->point;
	list_end = &state->point.next;
}

static void describe(struct point_state *state, const struct polled *polled)
{
	free((char *)state->point.description);
	state->point.description = allocated(strdup(polled->description));
	pthread_mutex_lock(&lock);
	state->interval = polled->interval;
	pthread_mutex_unlock(&lock);
}

/* Returns the list as it was. */
static const struct point *clear_list(void)
{
	const struct point *list = first;

	first = NULL;
	list_end = &first;
	return list;
}

static void keep_only_events(const struct config *config)
{
	const struct point *point, *next;
	const struct device *device;

	for (point = clear_list(); point; point = next) {
		next = point->next;
		device = find_device(config, point->device);
		state_of(point)->listed = false;
		if (is_polled(point, config))
			continue;
		if (state_of(point)->from_events && device && device_state(device)->has_events)
			append(state_of(point), true);
		else
			post_bad(point, INSTRBUS_NOT_SENT);
	}
}

void list_points(const struct config *config)
{
	const struct point *point, *next;
	size_t i;

	keep_only_events(config);
	point = clear_list();
	for (i = 0; i < config->nr_points; i++) {
		describe(state_of(config->polled[i].point), &config->polled[i]);
		append(state_of(config->polled[i].point), false);
	}
	for (; point; point = next) {
		next = point->next;
		append(state_of(point), true);
	}
}

void set_last(const struct sample *sample, void *memory)
{
	struct point_state *state = state_of(sample->point);
	const double age = (double)(wall_time_ms() - sample->time_ms) / 1000;

	free(state->last_memory);
	state->last_memory = memory;
	state->point.last = *sample;
	state->point.last_at = now() - fmax(age, 0);
	if (sample->is_event && !state->listed)
		append(state, true);
}

static void free_point(void *point)
{
	struct point_state *state = point;

	free((char *)state->point.description);
	free(state->last_memory);
	free(state->latest);
	free(state);
}

void free_points(void)
{
	tdestroy(tree, free_point);
}
