// SPDX-License-Identifier: GPL-2.0
/* Every point that the daemon has met, and the list of those that the outputs show. */
#include <search.h>

#include "internal.h"

/* For @tree and @last_added. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void *tree;
static struct point_state *last_added;
static const struct point *first, **list_end = &first;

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
		.id = last_added ? last_added->point.id + 1 : 0,
	};
	state->older = last_added;
	last_added = state;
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

const struct point *get_point_after(const struct point *previous, const char *device,
				    const char *name)
{
	const struct point *point = previous ? state_of(previous)->follower : NULL;

	if (point && !strcmp(point->name, name))
		return point;
	point = get_point(device, name);
	if (previous)
		state_of(previous)->follower = point;
	return point;
}

static bool is_measured_unasked(const struct sample *sample)
{
	return sample->is_event && !sample->is_text;
}

static bool is_good(const struct sample *sample)
{
	return sample->quality == INSTRBUS_GOOD;
}

const struct point_state *last_point(void)
{
	const struct point_state *state;

	pthread_mutex_lock(&lock);
	state = last_added;
	pthread_mutex_unlock(&lock);
	return state;
}

static void invalidate(const char *device, enum instrbus_quality quality,
		       bool (*applies)(const struct sample *newest))
{
	const struct point_state *state;
	bool is_affected;

	for (state = last_point(); state; state = state->older) {
		if (strcmp(state->point.device, device) != 0)
			continue;
		pthread_mutex_lock(&updates_lock);
		is_affected = state->newest && applies(&state->newest->update.sample);
		pthread_mutex_unlock(&updates_lock);
		if (is_affected)
			post_bad(&state->point, quality);
	}
}

void invalidate_events(const char *device, enum instrbus_quality quality)
{
	invalidate(device, quality, is_measured_unasked);
}

void invalidate_points(const char *device)
{
	invalidate(device, INSTRBUS_NOT_SENT, is_good);
}

bool is_polled(const struct point *point, const struct config *config)
{
	return state_of(point)->polled_in == config->generation;
}

bool add_polled(struct config *config, const struct point *point, const char *description,
		double interval)
{
	const size_t count = config->nr_points;

	if (is_polled(point, config))
		return false;
	state_of(point)->polled_in = config->generation;
	if (!(count & (count - 1)))
		config->polled = allocated(reallocarray(config->polled, 2 * count + 1,
							sizeof(*config->polled)));
	config->polled[count] = (struct polled) { point, allocated(strdup(description)), interval };
	config->nr_points++;
	return true;
}

void free_polled(struct config *config)
{
	while (config->nr_points)
		free(config->polled[--config->nr_points].description);
	free(config->polled);
	config->polled = NULL;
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
	pthread_mutex_lock(&updates_lock);
	state->interval = polled->interval;
	pthread_mutex_unlock(&updates_lock);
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
		if (state_of(point)->from_events && device && device->has_events)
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

void list_event_point(const struct point *point)
{
	if (!state_of(point)->listed)
		append(state_of(point), true);
}

static void free_point(void *point)
{
	struct point_state *state = point;

	free((char *)state->point.description);
	free(state->delivered);
	free(state);
}

void free_points(void)
{
	tdestroy(tree, free_point);
	tree = NULL;
	last_added = NULL;
	clear_list();
}
