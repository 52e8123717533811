/* SPDX-License-Identifier: GPL-2.0 */
/* What the daemon's top files share. They put the folders together, and no folder uses them. */
#ifndef DAEMON_H
#define DAEMON_H

#include "model/model.h"
#include "rules/rules.h"

#define MAX_OUTPUTS	8

/* All that one reading of the file has made. */
struct plant {
	struct config config;
	struct rules rules;
	void *outputs[MAX_OUTPUTS];	/* each one's state, or NULL if it is off */
	bool started[MAX_OUTPUTS];
	bool history_started;
};

struct daemon {
	const char *path;
	bool check, json;
	struct plant *plant;
	struct event_base *base;
	struct evbuffer *printed;	/* for --json, or NULL */
};

/* load.c: @path must outlive it. */
struct plant *load_plant(const char *path, struct instrbus_error *err);
void free_plant(struct plant *plant);

/* outputs.c: NULL after the last. */
const struct output *output_at(size_t n);
/* These include the history. If one fails to start, none is left running. */
int start_outputs(struct plant *plant, struct event_base *base);
void stop_outputs(struct plant *plant);
/* The sink of all updates. */
void take_update(const struct update *update, void *daemon);
void flush_updates(void *daemon);

/* reload.c */
void reload(struct daemon *daemon);

/* check.c */
void print_plan(const struct config *config);

/* notify.c */
void notify(const char *state);
/* How often the service manager wants a sign of life, in seconds, or 0. */
double watchdog_interval(void);

#endif
