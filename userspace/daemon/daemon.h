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
	pid_t to_reload;		/* another daemon, or 0 */
	bool will_resume;		/* outputs that did not start again after a reload */
	struct plant *plant;
	struct event_base *base;
};

/* load.c: @path must outlive it. */
struct plant *load_plant(const char *path, struct instrbus_error *err);
void free_plant(struct plant *plant);

/* outputs.c: NULL after the last. */
const struct output *output_at(size_t n);
/* These include the history. If one fails to start, none is left running. */
int start_outputs(struct plant *plant, struct event_base *base);
/* Starts those that do not run, as far as it can. Returns whether all run now. */
bool resume_outputs(struct plant *plant, struct event_base *base);
void stop_outputs(struct plant *plant);
/* The sink of all updates. */
void take_update(const struct update *update, void *daemon);
void flush_updates(void *daemon);

/* reload.c: returns whether the file is now in force. */
bool reload(struct daemon *daemon);

/* signals.c: each descriptor is readable when the daemon is asked to do that. */
struct signals {
	int stop_fd, reload_fd;
};

/* Before any thread is started. */
void block_signals(void);
/* It logs why it fails. From here on, SIGTERM ends the process within 5 s. */
int open_signals(struct signals *signals);
/* Give @asker to answer_reload_request() afterwards. */
bool take_reload_request(int reload_fd, pid_t *asker);
void answer_reload_request(pid_t asker, bool reloaded);
/* The other end, for --reload. Returns the exit status. */
int request_reload(pid_t pid);

/* stream.c: for any thread. A stream lasts until the process ends. */
struct stream;

/*
 * @room is for the bytes that wait. @tell_loss is called when the reader has caught up after
 * lines were dropped. Returns NULL with errno set.
 */
struct stream *open_stream(int fd, size_t room, void (*tell_loss)(size_t lines));
/*
 * Waits up to @seconds for the writing, unless the reader is behind already. Returns -ENOBUFS
 * when it begins to drop lines, and a write's negative errno from then on.
 */
int put_lines(struct stream *stream, const char *text, size_t len, double seconds);
/* Returns how many lines were not written by @deadline, or were dropped and not yet told. */
size_t drain_stream(struct stream *stream, double deadline);

/* console.c: it logs why it fails. */
int open_console(bool json);
void print_sample(const struct sample *sample);
void flush_printing(void);
void drain_printing(double deadline);
/* It is for any thread. */
void drain_log(double deadline);

/* check.c */
void print_plan(const struct config *config);

/* notify.c */
void notify(const char *state);
/* How often the service manager wants a sign of life, in seconds, or 0. */
double watchdog_interval(void);

#endif
