/* SPDX-License-Identifier: GPL-2.0 */
/* What the daemon's core keeps to itself. Outputs use only daemon.h. */
#ifndef CORE_H
#define CORE_H

#include <pthread.h>
#include <stdatomic.h>

#include "model/model.h"

#define MAX_OUTPUTS	8
#define MAX_WORDS	8
#define PROBLEMS_KEPT	16
#define MAX_INTERVAL	(366 * 86400)

enum priority { HIGH, MEDIUM, LOW, PRIORITIES };

struct config {
	const char *path;
	struct instrbus_error *err;	/* while it is being read */
	unsigned int generation;	/* each reading has its own */
	double intervals[PRIORITIES];
	uint64_t intervals_digest;
	struct port *ports;
	struct polled { const struct point *point; char *description; double interval; } *polled;
	size_t nr_points;
	struct forward *forwards;
	void *outputs[MAX_OUTPUTS];
	bool started[MAX_OUTPUTS];
};

/* Who gets a write's result: one output, of one reading of the file. */
struct asker {
	const struct output *output;
	unsigned int generation;
};

/* The problems that have been logged lately. */
struct recent_problems {
	char *texts[PROBLEMS_KEPT];
	double since;
};

struct device_state {
	struct device device;
	struct instrbus_station *station;
	struct instrbus_selection *selections[INSTRBUS_MAX_INTERVALS];
	bool names_map;			/* else its map has only raw points */
	bool has_events;
	struct copy *copies;		/* that write to it */

	/* Only for the port's thread. */
	bool offline;
	struct recent_problems recent_problems;

	struct instrbus_health health;	/* under the port's lock */
};

struct port_state {
	struct port port;
	uint64_t digest;		/* of all that the file says about it */
	uint64_t options_digest;	/* of the line options that the port itself gives */
	bool gives_baud_and_format;
	struct instrbus_poller *poller;
	int protocol;			/* or INSTRBUS_ANY_PROTOCOL until a map has said */
	char *user, *password;

	double detach_at;		/* 0 unless the attachment is left with other line options */
	pthread_t thread;
	bool running;
	int wake_fd;
	atomic_bool stopping;

	pthread_mutex_t lock;		/* for the rest */
	struct instrbus_port *attachment;	/* the first client, which keeps the tty */
	struct instrbus_port *client;	/* the poller's client, while the port is open */
	struct port_health health;
	double alive_at;
	struct errand *errands;
};

static inline struct port_state *port_state(const struct port *port)
{
	return (struct port_state *)port;
}

static inline struct device_state *device_state(const struct device *device)
{
	return (struct device_state *)device;
}

#define for_each(item, first)	for ((item) = (first); (item); (item) = (item)->next)

/* config.c: @path must outlive it. */
struct config *load_config(const char *path, struct instrbus_error *err);
void free_config(struct config *config);

/* config_port.c and config_device.c: each reads one pair of its section. */
int read_port(struct instrbus_node key, struct instrbus_node node, struct config *config);
bool is_same_port(const struct port_state *a, const struct port_state *b);
void free_port(struct port *port);
int read_device(struct instrbus_node key, struct instrbus_node node, struct config *config);
void free_device(struct device *device);

/* config_poll.c */
int read_polling(struct instrbus_node node, struct config *config, struct device_state *device);

/* maps.c: devices share their maps. Without a @path the map has only raw points. */
const struct instrbus_map *get_map(const char *path, int protocol, const struct config *config);
void put_map(const struct instrbus_map *map);

/* names.c */
int read_new_name(struct instrbus_node key, const char **name);
/* Takes DEVICE/REST. */
const struct device *read_device_part(struct instrbus_node node, const struct config *config,
				      const char **rest);

/* values.c */
extern const char *const priority_names[PRIORITIES];

/* copy.c and forward.c: each reads one item of its section. */
int read_copy_rule(struct instrbus_node node, struct config *config);
void free_copies(struct copy *copies);
int read_forward_rule(struct instrbus_node node, struct config *config);
void free_forwards(struct forward *forwards);
void forward_sample(const struct config *config, const struct sample *sample);

/* outputs.c: NULL after the last. */
const struct output *output_at(size_t n);
/* If one fails, none is left running. */
int start_outputs(struct config *config, struct event_base *base);
void stop_outputs(struct config *config);
void give_sample(const struct config *config, const struct sample *sample);
void give_write_result(const struct config *config, const struct asker *asker,
		       const struct point *point, const char *problem);
void flush_outputs(const struct config *config);

/* points.c: the first three are for any thread. */
const struct point *get_point(const char *device, const char *name);
/* Notes a point's newest value, for copies. */
void note_latest(const struct sample *sample);
/* Returns INSTRBUS_NOT_SENT before the first sample, and a timeout for one that is overdue. */
enum instrbus_quality latest_value(const struct point *point, char text[INSTRBUS_TEXT_SIZE]);
/* Returns whether @config had not marked it as polled before. */
bool mark_polled(const struct point *point, const struct config *config);
bool is_polled(const struct point *point, const struct config *config);
/* Makes first_point() begin @config's, and marks bad what is polled no more. */
void list_points(const struct config *config);
/* Makes @sample its point's last. It is in @memory, which is freed when the next comes. */
void set_last(const struct sample *sample, void *memory);
/* Marks bad what a device has given as events, but for messages. It is for any thread. */
void invalidate_events(const char *device, enum instrbus_quality quality);
/* Marks bad all that a device has given. */
void invalidate_points(const char *device);
void free_points(void);

/* queue.c: from the ports' threads to the loop. The first three are for any thread. */
void post_sample(const struct sample *sample);
void post_bad(const struct point *point, enum instrbus_quality quality);
void post_write_result(const struct asker *asker, const struct point *point, const char *problem);
void open_queue(struct event_base *base, struct config *const *config, bool print);
void close_queue(void);

/* line.c */
void start_port(struct port_state *port);
void ask_port_to_stop(struct port_state *port);
void await_port(struct port_state *port);
void wake_port(const struct port_state *port);
bool is_port_stuck(struct port_state *port);

/* attachment.c: gives a stopped port's tty to the one of @successors that names it, or lets go. */
void pass_on_attachment(struct port_state *old, struct port *successors);

/* tidings.c: for the port's thread. */
extern const struct instrbus_poller_ops poller_ops;

/* Logs @problem unless that was done within the hour. */
void log_once(struct device_state *device, const char *problem);
void forget_problems(struct recent_problems *recent_problems);

/* actions.c: @words, which end with NULL, are a procedure and its arguments. */
void demand_procedure(const struct device *device, const char *const *words);
/* For the port's thread. Without a port they all fail. Returns until when the rest should wait. */
double run_actions(struct port_state *port);

/* check.c */
void print_plan(const struct config *config);

/* notify.c */
void notify(const char *state);
/* How often the service manager wants a sign of life, in seconds, or 0. */
double watchdog_interval(void);

#endif
