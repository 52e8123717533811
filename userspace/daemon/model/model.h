/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the parts of instrbusd share. Each line has a thread that polls it. All else,
 * the outputs included, runs in one event loop, so nothing there can delay polling.
 * A function here is for that loop's thread unless it says otherwise.
 */
#ifndef DAEMON_H
#define DAEMON_H

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>

#include <event2/buffer.h>
#include <event2/event.h>

#include <instrbus.h>

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))
#define __printf(string, first)	__attribute__((__format__(printf, string, first)))

struct point;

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
};

/* A point keeps its address and its @id until the daemon ends, also over a reload. */
struct point {
	const char *device;		/* of letters, digits, '.', '_' and '-' */
	const char *name;
	const char *description;
	size_t id;			/* small, and counted from 0 */
	struct sample last;		/* not-sent, with a time of 0, before the first */
	double last_at;			/* when that was taken, as now() counts */
	const struct point *next;
};

struct device {
	struct device *next;		/* of its port */
	struct port *port;
	const char *name;
	const struct instrbus_map *map;	/* never NULL, though it may have only raw points */
	unsigned int address;
	char address_name[8];
};

struct port {
	struct port *next;
	const char *name;
	const char *path;		/* a tty, or tcp://HOST[:PORT] */
	unsigned int protocol;
	struct device *devices;
};

struct port_health {
	bool open;
	bool overloaded;
	double load;			/* as predicted; 1 is all of the line's time */
	char problem[INSTRBUS_TEXT_SIZE];	/* why it is not open */
};

/* The configuration that an output belongs to. It outlives the output. */
struct config;

/**
 * struct output - one way for the values to leave; all after @stop are optional
 * @key: its section in the file. Without that section it is off.
 * @configure: checks the section and returns the output's state, or NULL after rejecting
 *	a node. It opens nothing, and keeps no node or node's text.
 * @free: frees that state, which is stopped or was never started
 * @start: may fail, and then logs why and leaves nothing open. It may follow a @stop.
 * @stop: undoes @start, and saves what it has taken
 * @take: gets every sample, in order. The strings last until it returns.
 * @flush: follows each run of samples
 * @written: says how one of its own demand_write() calls went: @problem is NULL if the device confirmed it
 *
 * None may block for long. A reload stops all outputs and starts new ones, while the
 * samples wait. They start and take samples in the order of their table, and stop in reverse.
 */
struct output {
	const char *key;
	void *(*configure)(struct instrbus_node node, struct config *config);
	void (*free)(void *self);
	int (*start)(void *self, struct event_base *base);
	void (*stop)(void *self);
	void (*take)(void *self, const struct sample *sample);
	void (*flush)(void *self);
	void (*written)(void *self, const struct point *point, const char *problem);
};

/* outputs.c: the state of an output that the file mentions, or NULL. */
void *output_state(const struct config *config, const struct output *output);

/* config.c: a reload replaces these, so look them up afresh for each use after configuring. */
const struct port *first_port(const struct config *config);
const struct port *find_port(const struct config *config, const char *name);
const struct device *find_device(const struct config *config, const char *name);

/* names.c: these are for configuring. Each rejects the node if it fails. */
const struct port *read_port_name(struct instrbus_node node, const struct config *config);

enum point_use {
	TO_WATCH,			/* it is polled, or may come as an event */
	TO_WRITE,
};

typedef int point_fn(const struct point *point, void *data);

/* Takes a list of DEVICE/POINT, with ranges and wildcards. Stops if @fn fails. */
int read_points(struct instrbus_node node, const struct config *config, enum point_use use,
		point_fn *fn, void *data);
const struct point *read_point(struct instrbus_node node, const struct config *config,
			       enum point_use use);

/* values.c: as those of the library, these leave the result alone for a key that is left out. */
int read_string(struct instrbus_node node, char **text);
/* A relative path counts from the configuration's folder. */
int read_path(struct instrbus_node node, const struct config *config, char **path);
/* From a key that holds it, or from one that names a file. It is in no error. */
int read_secret(struct instrbus_node text, struct instrbus_node file, const struct config *config,
		char **secret);
/* [HOST][:PORT], for instrbus_tcp_listen(). */
int read_listen(struct instrbus_node node, const struct config *config, char **endpoint);
int read_number(struct instrbus_node node, double min, double max, double *number);
/* high, medium, low or a number of seconds. */
int read_interval(struct instrbus_node node, const struct config *config, double *seconds);
/* Rejects @parent unless it has @node, which is the value of its @key. */
int require(struct instrbus_node parent, struct instrbus_node node, const char *key);

/* points.c: those that the file polls, in its order, and then those that came as events. */
const struct point *first_point(void);
/* The last sample, as a timeout if polling should long since have renewed it. */
struct sample fresh_sample(const struct point *point);

/* queue.c: brings the points up to date before an answer. It is not for @take or @flush. */
void drain_queue(void);
/* Samples that were dropped because the loop did not take them in time. */
uint64_t samples_lost(void);

/* line.c */
void get_port_health(const struct port *port, struct port_health *health);
void get_device_health(const struct device *device, struct instrbus_health *health);
/* With the device's own timeout, retries and pause. */
struct instrbus_request device_request(const struct device *device, size_t len);
/* A further client of the port, or NULL while that is not open. Its user may be another thread. */
struct instrbus_port *open_port_client(const struct port *port);

/* actions.c: goes ahead of the polling, once. @asker's @written follows, unless it is NULL. */
void demand_write(const struct config *config, const struct point *point, const char *value,
		  const struct output *asker);

/* json.c */
void add_json_text(struct evbuffer *out, const char *text);
/* The members of a sample's object, without its braces, as 'instrbus poll --json' has them. */
void add_json_sample(struct evbuffer *out, const struct sample *sample);

/* support.c: these are for any thread. */
#define TIME_TEXT_SIZE	32

/* @level is one of syslog's. Control characters are made harmless. */
__printf(2, 3) void log_message(int level, const char *format, ...);
/* Ends the daemon if @memory is NULL. */
void *allocated(void *memory);
/* Returns a copy of @text at @room, and moves that past it. */
const char *pack_text(char **room, const char *text);
/* Seconds on the monotonic clock. */
double now(void);
int64_t to_ms(struct timespec time);
int64_t wall_time_ms(void);
struct timeval to_timeval(double seconds);
/* Such as 2026-01-05T09:30:00.125Z. */
void format_time(int64_t time_ms, char text[TIME_TEXT_SIZE]);

#endif
