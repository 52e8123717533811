/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What every part of instrbusd shares: ports, devices, points and updates. Each port has a thread
 * that polls it. All else, the outputs included, runs in one event loop, so nothing there can
 * delay polling. In all the daemon's headers, a function is for that loop's thread unless it
 * says otherwise.
 */
#ifndef MODEL_H
#define MODEL_H

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <syslog.h>

#include <event2/buffer.h>
#include <event2/event.h>

#include <instrbus.h>

#include "common/clock.h"
#include "common/macros.h"
#include "common/memory.h"

#define for_each(item, first)	for ((item) = (first); (item); (item) = (item)->next)

/* A point keeps its address and its @id until the daemon ends, also over a reload. */
struct point {
	const char *device;		/* of letters, digits, '.', '_' and '-' */
	const char *name;
	const char *description;
	size_t id;			/* small, and counted from 0 */
	const struct point *next;
};

struct device {
	struct device *next;		/* of its port */
	struct port *port;
	const char *name;
	const struct instrbus_map *map;	/* never NULL, though it may have only raw points */
	unsigned int address;
	char address_name[8];
	bool has_events;		/* from a queue of messages, or as interrupts */
	double deadline;		/* the seconds within which a write is sent, or never */
};

struct port {
	struct port *next;
	const char *name;
	const char *path;		/* a tty, or tcp://HOST[:PORT] */
	unsigned int protocol;
	double deadline;		/* for a device that the file does not list */
	struct device *devices;
};

enum priority { HIGH, MEDIUM, LOW, PRIORITIES };

struct polled {
	const struct point *point;
	char *description;
	double interval;
};

/* One reading of the file. It outlives the rules and the outputs that were read with it. */
struct config {
	const char *path;
	struct instrbus_error *err;	/* while it is being read */
	unsigned int generation;	/* each reading has its own */
	double intervals[PRIORITIES];
	uint64_t intervals_digest;
	struct port *ports;
	struct polled *polled;
	size_t nr_points;
	struct history *history;	/* or NULL. It runs whenever the outputs do. */
};

/* No string is NULL. Unless @quality is good, @number is NaN and @text is empty. */
struct sample {
	const struct point *point;
	int64_t time_ms;		/* since 1970; the wall clock may step either way */
	enum instrbus_quality quality;
	bool is_text;
	bool is_event;			/* it counts even if it is the same as the last */
	double number;
	const char *text;		/* UTF-8; a number's is exact, and valid JSON */
	const char *label;		/* the number's name in an enumeration */
	const char *unit;
	double taken_at;		/* @time_ms as now() counts; post_sample() fills it in */
};

struct device_change {
	int64_t time_ms;
	const char *device;
	bool online;
	const char *reason;
};

/* An @outcome of not-sent is certain: the instrument has not acted. */
struct action_result {
	enum instrbus_quality quality;
	enum instrbus_outcome outcome;
	const char *problem;		/* NULL if all of the action was confirmed */
};

struct finished_action {
	int64_t time_ms;
	const char *origin;		/* such as "mqtt" */
	const char *user;		/* empty where the origin knows of none */
	const char *device;		/* empty for a unit that the file does not list */
	const char *text;		/* such as "setpoint=80" or "print LOT-42" */
	struct action_result result;
};

enum update_kind {
	UPDATE_SAMPLE,
	UPDATE_DEVICE_STATE,
	UPDATE_ACTION_DONE,
};

/* Something that happened. Whoever takes updates passes over the kinds that it does not know. */
struct update {
	enum update_kind kind;
	bool after_loss;		/* it took the place of an older sample of its point */
	bool is_overdue;		/* a timeout that stands for a sample that has not come */
	union {
		struct sample sample;
		struct device_change device;
		struct finished_action action;
	};
};

/**
 * struct output - one way for the values to leave; @take and @flush are optional
 * @key: its section in the file. Without that section it is off.
 * @configure: checks the section and returns the output's state, or NULL after rejecting
 *	a node. It opens nothing, and keeps no node or node's text.
 * @free: frees that state, which is stopped or was never started
 * @start: may fail, and then logs why and leaves nothing open. It may follow a @stop.
 * @stop: undoes @start, saves what it has taken, and calls end_actions() if it submits any. It
 *	returns by the deadline (as now() counts; it may be past), and logs what it gives up.
 * @take: gets every update, in order. The strings last until it returns.
 * @flush: follows each run of updates
 *
 * None may block for long. A reload stops all outputs and starts new ones, while the
 * updates wait.
 */
struct output {
	const char *key;
	void *(*configure)(struct instrbus_node node, struct config *config);
	void (*free)(void *self);
	int (*start)(void *self, struct event_base *base);
	void (*stop)(void *self, double deadline);
	void (*take)(void *self, const struct update *update);
	void (*flush)(void *self);
};

/* ports.c: a reload replaces ports and devices, so look them up afresh for each use. */
const struct port *find_port(const struct config *config, const char *name);
const struct device *find_device(const struct config *config, const char *name);
bool is_same_instrument(const struct device *a, const struct device *b);
/* As users know it, such as "x328" or "modbus-tcp". */
const char *port_protocol_name(const struct port *port);

static inline bool is_serial(const char *path)
{
	return instrbus_port_traits(path) & INSTRBUS_PORT_SERIAL;
}

static inline bool is_modbus_server(const char *path)
{
	return instrbus_port_traits(path) & INSTRBUS_PORT_MODBUS_SERVER;
}

/* points.c: finds the point, or adds it. It is for any thread. */
const struct point *get_point(const char *device, const char *name);
/* The same, but fast if it came after @previous before. That is of the same device, or NULL. */
const struct point *get_point_after(const struct point *previous, const char *device,
				    const char *name);
/* Those that the file polls, in its order, and then those that came as events. */
const struct point *first_point(void);
/* Adds @point to what @config polls. Returns false if it is there already. */
bool add_polled(struct config *config, const struct point *point, const char *description,
		double interval);
bool is_polled(const struct point *point, const struct config *config);
void free_polled(struct config *config);
/* Makes first_point() begin @config's, and marks bad what is polled no more. */
void list_points(const struct config *config);
/* Marks bad what a device has given as events, but for messages. It is for any thread. */
void invalidate_events(const char *device, enum instrbus_quality quality);
/* Marks bad all that a device has given. */
void invalidate_points(const char *device);
void free_points(void);

/*
 * samples.c: a point's value. Before its first sample that is not-sent, with a time of 0. The
 * strings last until the loop's callback returns. When a good value becomes overdue, the outputs
 * get a timeout for it. A text message never does, since it is a record of what came.
 *
 * This one is for answers. It is the newest sample, as a timeout if polling should long since
 * have renewed it, and stays the same throughout one callback. In an output's @take and @flush
 * it is never newer than the updates that the output has got.
 */
struct sample fresh_sample(const struct point *point);
/*
 * The same for an answer that cannot show the sample's time, so a text message ages too. A
 * @max_age other than 0 shortens a polled value's life, and sets that of one that came unasked.
 */
struct sample undated_sample(const struct point *point, double max_age);
/* The one that the outputs got last, however old. */
struct sample last_sample(const struct point *point);
/*
 * As fresh_sample(), but for any thread, and whether or not the loop keeps up. A text message
 * that is taken @as_number is a measurement, and ages like one.
 */
enum instrbus_quality fresh_value(const struct point *point, bool as_number,
				  char text[INSTRBUS_TEXT_SIZE]);
/* For any thread. What comes unasked lasts for a minute, or for these @seconds if longer. */
void set_keep_alive(const struct point *point, double seconds);

/* updates.c: from any thread to the loop. Posting copies the strings, and never waits. */

/* With this many updates waiting, a plain sample takes the place of its point's last. */
#define MAX_WAITING_UPDATES	200000
/* Memory has to be bounded too, so from here on only what has a receipt is safe. */
#define MAX_KEPT_UPDATES	400000

/* @fn is called once on the loop: before the outputs get the update, or in close_updates(). */
struct receipt {
	void (*fn)(struct receipt *receipt);
};

void post_sample(const struct sample *sample);
void post_bad(const struct point *point, enum instrbus_quality quality);
void post_device_change(const char *device, bool online, const char *reason);
/* @receipt may be NULL. */
void post_finished_action(const struct finished_action *action, struct receipt *receipt);
/* Samples that were dropped because the loop did not take them in time. */
uint64_t samples_lost(void);

struct update_sink {
	void (*take)(const struct update *update, void *data);
	void (*flush)(void *data);
	void *data;
};

void open_updates(struct event_base *base, const struct update_sink *sink);
/* The @base that they were opened with. */
struct event_base *main_loop(void);
/* How early an input that the loop finds now can have come: now(), unless it was held up. */
double unheard_since(void);
/* Gives the sink what waits now. It is for reloading and stopping, and not for outputs. */
void deliver_updates(void);
/* No other thread may post any more. */
void close_updates(void);

/* worker.c: a thread that does jobs which block, one after another. */

/* It is the first member of the caller's own structure. */
struct job {
	STAILQ_ENTRY(job) link;
	atomic_bool cancelled;		/* the loop may set it, and a long job should look at it */
};

/* A job that is cancelled gets neither @run nor @done from then on, but always @free. */
struct worker_ops {
	void (*run)(struct job *job);	/* on the worker's thread */
	void (*done)(struct job *job);	/* on the loop */
	void (*free)(struct job *job);
};

struct worker;

/* Returns NULL after logging why, in the name of @owner. */
struct worker *start_worker(const char *owner, struct event_base *base,
			    const struct worker_ops *ops);
void give_job(struct worker *worker, struct job *job);
/* Makes the running job's present system call fail with EINTR. */
void interrupt_worker(const struct worker *worker);
void interrupt_thread(pthread_t thread);
/*
 * Cancels all jobs, and waits up to @seconds, which may be INFINITY, for the one that runs. After
 * that the thread is left to finish and free that job by itself.
 */
void stop_worker(struct worker *worker, double seconds);

/* json.c */
void add_json_text(struct evbuffer *out, const char *text);
/* The members of a sample's object, without its braces, as 'instrbus poll --json' has them. */
void add_json_sample(struct evbuffer *out, const struct sample *sample);

/* log.c: for any thread. @level is one of syslog's. Control characters are made harmless. */
__printf(2, 3) void log_message(int level, const char *format, ...);
/* Gives the lines to @fn, in place of standard error. Call it before any other thread logs. */
void redirect_log(void (*fn)(const char *line));

/* Returns a copy of @text at @room, and moves that past it. */
static inline const char *pack_text(char **room, const char *text)
{
	const char *copy = *room;

	*room = stpcpy(*room, text) + 1;
	return copy;
}

#endif
