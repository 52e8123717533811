/* SPDX-License-Identifier: GPL-2.0 */
/* A poller on the plant's line, and a record of what it gives. */
#ifndef POLLING_H
#define POLLING_H

#include "plant.h"

#define MAX_TRACKS	8

/* One point's samples. Times are the plant's. */
struct track {
	char name[64];
	unsigned int good, bad;
	char last[64];			/* as show_value() has it */
	double last_at, first_good_at, longest_gap;
	double lowest, highest;		/* of the good ones */
	unsigned int falls;		/* good ones below the highest before them */
};

struct watched {
	struct player *player;
	struct instrbus_station *station;
	struct instrbus_selection *selections[INSTRBUS_MAX_INTERVALS];
	struct track tracks[MAX_TRACKS];	/* of the first points that came */
	unsigned int offlines;
	char events[LOG_SIZE];		/* as "name=value name=value" */
};

extern struct instrbus_poller *poller;
extern unsigned int overloads, catch_ups;

/* Adds a player and its station. All have the @settings of the first. */
struct watched *watch(const char *map, const char *settings, const char *address);
void watch_points(struct watched *watched, const char *names, double interval);
struct track *track_of(struct watched *watched, const char *name);
/* Starts the poller if need be. */
void poll_for(double seconds);
void forget_tracks(void);
/* A teardown function for cmocka. */
int end_polling(void **state);

#endif
