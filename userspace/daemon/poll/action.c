// SPDX-License-Identifier: GPL-2.0
/*
 * Actions that wait for their port. Whoever takes one out of its port's list ends it: the port's
 * thread, a cancellation or the deadline. Its result then travels to the loop as an update.
 */
#include <math.h>
#include <sys/eventfd.h>

#include "internal.h"

/* For each device, so that a dead one leaves room for its neighbours. */
#define MAX_ACTIONS	64
/* After this long on actions, the polling gets a part of that time, as it does in the kernel. */
#define TURN_SECONDS	1
#define POLLING_SHARE	0.25

#define NO_PORT		"its port is not open, so it was not sent"
#define TOO_MANY	"too many writes are waiting for the line, so it was not sent"
#define TOO_LATE	"it waited too long for the line, so it was not sent"
#define CANCELLED	"it was cancelled, so it was not sent"
#define STOPPING	"the daemon is stopping or reloading, so it was not sent"
#define UNDER_WAY	"it may or may not have been carried out: the daemon is stopping or " \
			"reloading"

struct action_handle {
	struct receipt receipt;
	struct action action;		/* with @origin, since the submitter may end first */
	struct origin origin;

	/* The loop's. */
	TAILQ_ENTRY(action_handle) among_all;
	const struct origin *submitter;	/* only to be compared */
	struct event *expiry;

	/* Under the port's lock. */
	TAILQ_ENTRY(action_handle) in_port;
	bool is_waiting;

	atomic_bool has_ended;		/* then @result is there, and the port may be gone */
	struct action_result result;
	const char *words[];		/* and then the strings */
};

static struct action_list handles = TAILQ_HEAD_INITIALIZER(handles);

static struct port_state *port_of(const struct action_handle *handle)
{
	return port_state(handle->action.device->port);
}

/* The loop may free @handle at any time after this. */
static void end(struct action_handle *handle, struct action_result result)
{
	if (result.problem) {
		log_failure(&handle->action, result.problem);
		result.problem = allocated(strdup(result.problem));
	}
	handle->result = result;
	handle->has_ended = true;
	post_result(&handle->action, &result, &handle->receipt);
}

static void tell_submitter(struct action_handle *handle, const struct action_result *result)
{
	action_done_fn *done = handle->action.done;

	handle->action.done = NULL;
	if (done)
		done(result, handle->action.data);
}

static void on_receipt(struct receipt *receipt)
{
	struct action_handle *handle = (struct action_handle *)receipt;

	tell_submitter(handle, &handle->result);
	TAILQ_REMOVE(&handles, handle, among_all);
	event_free(handle->expiry);
	free((char *)handle->result.problem);
	free(handle);
}

/* With the port's lock held. */
static void dequeue(struct port_state *port, struct action_handle *handle)
{
	eventfd_t wakes;

	TAILQ_REMOVE(&port->actions, handle, in_port);
	handle->is_waiting = false;
	device_state(handle->action.device)->nr_actions--;
	if (TAILQ_EMPTY(&port->actions) && !port->stopping)
		eventfd_read(port->wake_fd, &wakes);
}

static bool withdraw(struct action_handle *handle, const char *problem)
{
	struct port_state *port;
	bool was_waiting;

	if (handle->has_ended)
		return false;
	port = port_of(handle);
	pthread_mutex_lock(&port->lock);
	was_waiting = handle->is_waiting;
	if (was_waiting)
		dequeue(port, handle);
	pthread_mutex_unlock(&port->lock);
	if (was_waiting)
		end(handle, not_sent(problem));
	return was_waiting;
}

bool cancel_action(struct action_handle *handle)
{
	return withdraw(handle, CANCELLED);
}

static void on_expiry(evutil_socket_t unused, short what, void *handle)
{
	withdraw(handle, TOO_LATE);
}

void end_actions(const struct origin *origin)
{
	static const struct action_result unknown = {
		INSTRBUS_DOUBTFUL, INSTRBUS_OUTCOME_UNKNOWN, UNDER_WAY
	};
	struct action_handle *handle;

	TAILQ_FOREACH(handle, &handles, among_all) {
		if (handle->submitter != origin || !handle->action.done)
			continue;
		withdraw(handle, STOPPING);
		tell_submitter(handle, handle->has_ended ? &handle->result : &unknown);
	}
}

static struct action_handle *copy_action(const struct action *action)
{
	const char *user = action->user ?: "";
	size_t i, count, size = sizeof(struct action_handle) + strlen(user) + 1;
	struct action_handle *handle;
	char *room;

	for (count = 0; action->words[count]; count++)
		size += strlen(action->words[count]) + 1;
	handle = allocated(calloc(1, size + (count + 1) * sizeof(*handle->words)));
	room = (char *)&handle->words[count + 1];
	for (i = 0; i < count; i++)
		handle->words[i] = pack_text(&room, action->words[i]);
	handle->origin.name = action->origin->name;
	handle->action = *action;
	handle->action.origin = &handle->origin;
	handle->action.user = pack_text(&room, user);
	handle->action.words = handle->words;
	handle->action.asked_at = action->asked_at ?: now();
	return handle;
}

/* Returns why it cannot wait, or NULL. */
static const char *enqueue(struct action_handle *handle)
{
	const struct timeval left = to_timeval(fmax(deadline_of(&handle->action) - now(), 0));
	struct device_state *device = device_state(handle->action.device);
	struct port_state *port = port_of(handle);
	bool has_room;

	if (port->stopping)
		return NO_PORT;
	pthread_mutex_lock(&port->lock);
	has_room = device->nr_actions < MAX_ACTIONS;
	if (has_room) {
		TAILQ_INSERT_TAIL(&port->actions, handle, in_port);
		device->nr_actions++;
		handle->is_waiting = true;
		wake_port(port);
	}
	pthread_mutex_unlock(&port->lock);
	if (!has_room)
		return TOO_MANY;
	/* The loop's own time is that of its last wake, which would make the deadline early. */
	event_base_update_cache_time(main_loop());
	evtimer_add(handle->expiry, &left);
	return NULL;
}

struct action_handle *submit_action(const struct action *action)
{
	struct action_handle *handle = copy_action(action);
	const char *problem;

	handle->receipt.fn = on_receipt;
	handle->submitter = action->origin;
	handle->expiry = allocated(evtimer_new(main_loop(), on_expiry, handle));
	TAILQ_INSERT_TAIL(&handles, handle, among_all);
	problem = check_permission(action) ?: enqueue(handle);
	if (problem)
		end(handle, not_sent(problem));
	return handle;
}

/* Each write to a silent device costs a timeout, so the others' go first. */
static struct action_handle *most_promising(const struct port_state *port)
{
	const struct device_state *device;
	struct action_handle *handle;

	TAILQ_FOREACH(handle, &port->actions, in_port) {
		device = device_state(handle->action.device);
		if (!device->offline && !device->ignored_action)
			return handle;
	}
	return TAILQ_FIRST(&port->actions);
}

static struct action_handle *take_action(struct port_state *port)
{
	struct action_handle *handle;

	pthread_mutex_lock(&port->lock);
	handle = port->stopping ? TAILQ_FIRST(&port->actions) : most_promising(port);
	if (handle)
		dequeue(port, handle);
	pthread_mutex_unlock(&port->lock);
	return handle;
}

/*
 * Returns whether it has used the line. None is kept for a port that is away: an old command
 * could do harm when it is back. The deadline is checked here too, since the loop may be held up.
 */
static bool run_action(const struct port_state *port, struct action_handle *handle)
{
	struct device_state *device = device_state(handle->action.device);
	struct instrbus_port *client = port->stopping ? NULL :
						       instrbus_station_port(device->station);
	struct action_result result;
	struct instrbus_error err;

	if (!client || now() >= deadline_of(&handle->action)) {
		end(handle, not_sent(client ? TOO_LATE : NO_PORT));
		return false;
	}
	result = carry_out(&handle->action, client, &err);
	device->ignored_action = result.problem && result.outcome != INSTRBUS_OUTCOME_ANSWERED &&
				 !err.bad_input;
	end(handle, result);
	return true;
}

double run_actions(struct port_state *port)
{
	const double start = now();
	struct action_handle *handle;

	while ((handle = take_action(port)))
		if (run_action(port, handle) && now() - start >= TURN_SECONDS)
			return now() + POLLING_SHARE * (now() - start);
	return 0;
}

void fail_actions(struct port_state *port)
{
	struct action_handle *handle;

	while ((handle = take_action(port)))
		end(handle, not_sent(NO_PORT));
}
