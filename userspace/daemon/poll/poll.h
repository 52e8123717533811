/* SPDX-License-Identifier: GPL-2.0 */
/* The ports' threads, and the actions that they carry out. */
#ifndef DAEMON_POLL_H
#define DAEMON_POLL_H

#include "model/model.h"

/* config_port.c and config_device.c: each reads one pair of its section. */
int read_port(struct instrbus_node key, struct instrbus_node node, struct config *config);
int read_device(struct instrbus_node key, struct instrbus_node node, struct config *config);
/* Whether the file says the same of both, of their devices and of their tasks. */
bool is_same_port(const struct port *a, const struct port *b);
/* The share of a serial line's time that the polling needs. */
double predicted_load(const struct port *port);
size_t count_polled_points(const struct device *device);
/* It must not be running. */
void free_port(struct port *port);

/* Work that a device's port does at an interval, in turn with the polls. */
struct task {
	struct task *next;
	instrbus_task_fn *run;		/* on the port's thread, with the task as its data */
	void (*free)(struct task *task);
	double interval;
};

/*
 * The device owns @task from here on, even if this fails. A reload that changes the task's
 * @node restarts the port.
 */
int add_task(const struct device *device, struct task *task, struct instrbus_node node,
	     const struct config *config);

/* port_thread.c */
struct port_health {
	bool open;
	bool overloaded;
	double load;			/* as predicted; 1 is all of the line's time */
	char problem[INSTRBUS_TEXT_SIZE];	/* why it is not open */
};

bool is_port_stuck(const struct port *port);
void get_port_health(const struct port *port, struct port_health *health);
void get_device_health(const struct device *device, struct instrbus_health *health);
/* With the device's own timeout, retries and pause. */
struct instrbus_request device_request(const struct device *device, size_t len);
/* A further client of the port, or NULL while that is not open. Its user may be another thread. */
struct instrbus_port *open_port_client(const struct port *port);

/* port_control.c: starts those that are not running, and keeps trying any that cannot start. */
void start_ports(const struct config *config);
/*
 * Stops the ports of @old, and hands their ttys to those of @new. Their waiting actions end as
 * not-sent. It waits for a second at most, so give each to free_or_keep_port() afterwards.
 */
void replace_ports(const struct config *old, const struct config *new);
/* One whose thread has not ended yet is freed when it has. */
void free_or_keep_port(struct port *port);
/*
 * The same for good, but it also waits while an instrument is locked. Returns false if a thread
 * still runs; then nothing may be freed.
 */
bool stop_ports(const struct config *config);
/* It is for any thread. */
bool is_any_instrument_locked(void);

/* callbacks.c: for the port's thread. Logs @problem unless that was done within the hour. */
void log_once(const struct device *device, const char *problem);

/* Actions: whatever the daemon does to an instrument, other than reading. */

/* For the library, from a time as now() counts. There 0 would mean no deadline. */
static inline uint64_t to_deadline_ns(double time)
{
	return time > 0 ? (uint64_t)(time * 1e9) + 1 : 1;
}

enum action_kind {
	ACTION_WRITE,			/* its words are a point's name and a value */
	ACTION_PROCEDURE,		/* a procedure's name and its arguments */
	ACTION_RAW,			/* a request in hexadecimal; its origin sends it itself */
};

/* An output or a rule, and what the file lets it do. At first that is nothing. */
struct origin {
	const char *name;		/* a constant, such as "mqtt" */
	bool may_send_raw;
	void *grants;			/* a tree for tsearch() */
};

/* @result lasts until it returns. */
typedef void action_done_fn(const struct action_result *result, void *data);

struct action {
	enum action_kind kind;
	const struct origin *origin;
	const char *user;		/* or NULL */
	const struct device *device;	/* or NULL for one that the file does not list */
	const char *const *words;	/* and then NULL */
	double asked_at;		/* as now() counts, or 0 for now; starts its deadline */
	action_done_fn *done;		/* or NULL */
	void *data;
};

/* permission.c: lets @origin write the point, or run the procedure, of that @name. */
void allow_action(struct origin *origin, enum action_kind kind, const char *device,
		  const char *name);
void free_grants(struct origin *origin);
/* Returns why @action is not allowed, or NULL. It is for any thread. */
const char *check_permission(const struct action *action);

/* action.c */
struct action_handle;

/*
 * Copies @action, a write or a procedure, which its port tries once, ahead of the polling,
 * and not after its device's deadline.
 * Whatever becomes of it, @done is called exactly once, later, from the loop, and every output
 * gets one UPDATE_ACTION_DONE. The handle is valid until @done is called, or without a @done
 * until the loop's callback returns.
 */
struct action_handle *submit_action(const struct action *action);
/* Returns whether that was in time, so that the action ends as not-sent. */
bool cancel_action(struct action_handle *handle);
/*
 * For an origin that stops: calls now each @done that is still to come. Its actions that wait
 * are cancelled. One that has started has the outcome unknown, and the outputs get the true one
 * when it ends. Actions without a @done go on.
 */
void end_actions(const struct origin *origin);

/* action_run.c: these are for any thread. */

/* Whether the point of that @name can take @value. */
int check_value(const struct device *device, const char *name, const char *value,
		struct instrbus_error *err);
/* For a task, whose turn it is already: no @done follows. The result's problem is in @err. */
struct action_result run_action_now(const struct action *action, struct instrbus_port *client,
				    struct instrbus_error *err);
/* Tells the outputs of an action that its origin has carried out itself. */
void announce_action(const struct action *action, const struct action_result *result);

#endif
