/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the ports' threads share. */
#ifndef POLL_INTERNAL_H
#define POLL_INTERNAL_H

#include <pthread.h>

#include "config/config.h"
#include "poll.h"

#define PROBLEMS_KEPT	16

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
	struct task *tasks;
	double keep_alive;		/* or 0 */

	/* Only for the port's thread. */
	enum { NOT_HEARD, ONLINE, OFFLINE } announced;	/* to the outputs */
	bool offline;			/* as the log has it */
	const struct point *last_point;	/* of its samples */
	bool ignored_action;		/* its last, and it has not been heard since */
	struct recent_problems recent_problems;

	/* Under the port's lock. */
	struct instrbus_health health;
	size_t nr_actions;		/* that wait */
	bool muted;			/* a reload has given its name to another instrument */
};

TAILQ_HEAD(action_list, action_handle);

struct port_state {
	struct port port;
	uint64_t digest;		/* of all that the file says about it */
	uint64_t options_digest;	/* of the line options that the port itself gives */
	bool gives_baud_and_format;
	struct instrbus_poller *poller;
	int protocol;			/* or INSTRBUS_ANY_PROTOCOL until a map has said */
	char *user, *password;

	double detach_at;		/* 0 unless the attachment has the wrong line options */
	pthread_t thread;
	bool running;
	char obstacle[96];		/* to its running; the loop's */
	int wake_fd;			/* -1 until it first runs */
	atomic_bool stopping;

	LIST_ENTRY(port_state) among_running;

	pthread_mutex_t lock;		/* for the rest */
	struct instrbus_port *attachment;	/* the first client, which keeps the tty */
	struct instrbus_port *client;	/* the poller's client, while the port is open */
	struct port_health health;
	double alive_at;
	struct action_list actions;	/* that wait */
};

static inline struct port_state *port_state(const struct port *port)
{
	return (struct port_state *)port;
}

static inline struct device_state *device_state(const struct device *device)
{
	return (struct device_state *)device;
}

/* config_port.c */
/* In seconds, from a key that the library has checked, or @usual without that key. */
double deadline_in(struct instrbus_node node, double usual);

/* config_device.c */
void free_device(struct device *device);

/* config_poll.c */
int read_polling(struct instrbus_node node, struct config *config, struct device_state *device);

/* port_thread.c */
void *run_port(void *port);
void wake_port(const struct port_state *port);
void publish_health(struct port_state *port);

/* attachment.c: gives a stopped port's tty to the one of @successors that names it, or lets go. */
void pass_on_attachment(const struct port *stopped, const struct port *successors);

/* callbacks.c: for the port's thread. */
extern const struct instrbus_poller_ops poller_ops;

/* Tells the outputs, unless they know already. */
void announce_device(struct device_state *device, bool online, const char *reason);
/* Marks bad the values that it has sent unasked. */
void lose_events(const struct device_state *device, enum instrbus_quality quality);
void forget_problems(struct recent_problems *problems);

/*
 * action.c: for the port's thread. While the port is not open they all fail. Returns until when
 * the rest should wait.
 */
double run_actions(struct port_state *port);
/* Ends those that wait for a port that is stopping. */
void fail_actions(struct port_state *port);

/* action_log.c: for any thread. */
void log_failure(const struct action *action, const char *problem);
/* Logs how many failures were left out. */
void end_failure_window(void);

/* action_run.c: for any thread. The result's problem is in @err. */
struct action_result carry_out(const struct action *action, struct instrbus_port *client,
			       struct instrbus_error *err);
/* As now() counts. */
double deadline_of(const struct action *action);
struct action_result not_sent(const char *problem);
/* Such as "setpoint=80" or "print LOT-42", for free(). */
char *describe_action(const struct action *action);
void post_result(const struct action *action, const struct action_result *result,
		 struct receipt *receipt);

#endif
