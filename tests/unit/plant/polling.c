// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "polling.h"

#define MAX_WATCHED	32

struct instrbus_poller *poller;
unsigned int overloads, catch_ups;
static struct watched all[MAX_WATCHED];
static size_t count;

static struct track *find_track(struct watched *watched, const char *name)
{
	for (struct track *track = watched->tracks; track < watched->tracks + MAX_TRACKS; track++) {
		if (!*track->name)
			snprintf(track->name, sizeof(track->name), "%s", name);
		if (!strcmp(track->name, name))
			return track;
	}
	return NULL;
}

struct track *track_of(struct watched *watched, const char *name)
{
	assert_non_null(find_track(watched, name));
	return find_track(watched, name);
}

static void take_good(struct track *track, double number)
{
	if (!track->good++) {
		track->first_good_at = plant_time();
		track->lowest = number;
		track->highest = number;
	}
	track->falls += number < track->highest;
	track->lowest = fmin(track->lowest, number);
	track->highest = fmax(track->highest, number);
}

static void take_sample(const struct instrbus_sample *sample, void *data)
{
	struct track *track = find_track(data, sample->point->name);

	if (!track)
		return;
	if (track->good + track->bad)
		track->longest_gap = fmax(track->longest_gap, plant_time() - track->last_at);
	if (sample->value.quality != INSTRBUS_GOOD)
		track->bad++;
	else
		take_good(track, sample->value.number);
	track->last_at = plant_time();
	snprintf(track->last, sizeof(track->last), "%s", show_value(&sample->value));
}

static void take_event(const struct instrbus_sample *sample, void *data)
{
	struct watched *watched = data;

	ib_append(watched->events, sizeof(watched->events), "%s%s=%s", *watched->events ? " " : "",
		  sample->point->name, show_value(&sample->value));
}

static void take_notice(enum instrbus_notice notice, const char *text, void *data)
{
	overloads += notice == INSTRBUS_OVERLOAD;
	catch_ups += notice == INSTRBUS_CAUGHT_UP;
	if (notice == INSTRBUS_OFFLINE)
		((struct watched *)data)->offlines++;
}

struct watched *watch(const char *map, const char *settings, const char *address)
{
	static const struct instrbus_poller_ops ops = { take_sample, take_event, take_notice };
	struct watched *watched = &all[count++];

	assert_in_range(count, 1, MAX_WATCHED);
	*watched = (struct watched) { plant_add(map, settings, address) };
	if (!poller)
		poller = instrbus_poller_new(PLANT_TTY, watched->player->line, &ops, NULL, &error);
	assert_done(!poller);
	watched->station = instrbus_poller_add(poller, watched->player->map,
					       watched->player->address, watched, &error);
	assert_done(!watched->station);
	return watched;
}

void watch_points(struct watched *watched, const char *names, double interval)
{
	struct instrbus_selection **selection = watched->selections;
	char *rest = strdupa(names);

	while (*selection)
		selection++;
	*selection = instrbus_selection_new(watched->player->map);
	while (rest)
		assert_done(instrbus_selection_add(*selection, strsep(&rest, " "), &error));
	assert_done(instrbus_station_poll(watched->station, *selection, interval, &error));
}

void poll_for(double seconds)
{
	const double end = plant_time() + seconds;

	if (!plant_port) {
		plant_port = instrbus_port_open(PLANT_TTY, instrbus_poller_line(poller), 0, &error);
		assert_done(!plant_port || instrbus_poller_start(poller, plant_port, &error));
	}
	while (plant_time() < end)
		assert_done(instrbus_poller_step(poller, -1, end - plant_time(), &error));
}

void forget_tracks(void)
{
	for (size_t i = 0; i < count; i++)
		memset(all[i].tracks, 0, sizeof(all[i].tracks));
}

int end_polling(void **state)
{
	instrbus_poller_free(poller);
	poller = NULL;
	for (; count; count--)
		for (size_t i = 0; i < INSTRBUS_MAX_INTERVALS; i++)
			instrbus_selection_free(all[count - 1].selections[i]);
	overloads = 0;
	catch_ups = 0;
	return plant_end(state);
}
