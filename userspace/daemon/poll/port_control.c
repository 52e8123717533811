// SPDX-License-Identifier: GPL-2.0
/*
 * Starting and stopping the ports' threads. A thread may be slow to end: it sees a write through,
 * releases an instrument, or waits for a name lookup. A reload does not wait for that. The port
 * is retired instead, and only its own successor waits.
 */
#include <limits.h>
#include <poll.h>
#include <sys/eventfd.h>

#include "internal.h"

/* Enough for the reply to a write, at the usual timeout. */
#define STOP_SECONDS	1
#define STOP_STEP_MS	5
#define TEND_SECONDS	0.1

#define AWAITS_OLD	"it waits for a request that was made before the reload"

static const struct config *current;	/* whose ports are to run, or NULL */
static struct port *retired;
static bool will_tend;

static pthread_mutex_t running_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, port_state) running;

static bool is_locked(struct port_state *port)
{
	bool locked;

	pthread_mutex_lock(&port->lock);
	locked = port->client && instrbus_port_must_finish(port->client);
	pthread_mutex_unlock(&port->lock);
	return locked;
}

bool is_any_instrument_locked(void)
{
	struct port_state *port;
	bool locked = false;

	pthread_mutex_lock(&running_lock);
	LIST_FOREACH(port, &running, among_running)
		locked = locked || is_locked(port);
	pthread_mutex_unlock(&running_lock);
	return locked;
}

static void set_running(struct port_state *port, bool is_running)
{
	port->running = is_running;
	pthread_mutex_lock(&running_lock);
	if (is_running)
		LIST_INSERT_HEAD(&running, port, among_running);
	else
		LIST_REMOVE(port, among_running);
	pthread_mutex_unlock(&running_lock);
}

/* Returns 0 or an errno. */
static int start_thread(struct port_state *port)
{
	if (port->wake_fd < 0)
		port->wake_fd = eventfd(!TAILQ_EMPTY(&port->actions), EFD_CLOEXEC | EFD_NONBLOCK);
	return port->wake_fd < 0 ? errno : pthread_create(&port->thread, NULL, run_port, port);
}

/* It shows as the port's problem, and is logged if it is new. */
static void hold_back(struct port_state *port, int level, const char *problem)
{
	if (strcmp(port->obstacle, problem) != 0)
		log_message(level, "port %s: %s", port->port.name, problem);
	snprintf(port->obstacle, sizeof(port->obstacle), "%s", problem);
}

static bool is_same_line(const char *a, const char *b)
{
	char real_a[PATH_MAX], real_b[PATH_MAX];

	return !strcmp(realpath(a, real_a) ?: a, realpath(b, real_b) ?: b);
}

/* A write of the old port must not land after one of the new. */
static bool has_predecessor(const struct port *port)
{
	const struct port *old;

	for_each(old, retired)
		if (is_same_line(old->path, port->path))
			return true;
	return false;
}

static bool start_port(struct port_state *port)
{
	char problem[sizeof(port->obstacle)];

	port->health.load = instrbus_poller_load(port->poller);
	publish_health(port);
	if (has_predecessor(&port->port)) {
		hold_back(port, LOG_NOTICE, AWAITS_OLD);
		return false;
	}
	errno = start_thread(port);
	if (errno) {
		snprintf(problem, sizeof(problem), "cannot start: %m; trying again");
		hold_back(port, LOG_ERR, problem);
		return false;
	}
	*port->obstacle = '\0';
	set_running(port, true);
	return true;
}

/* This ends a wait, on TCP or in the kernel, once no instrument would be left locked. */
static void ask_to_stop(struct port_state *port)
{
	port->stopping = true;
	pthread_mutex_lock(&port->lock);
	if (port->client)
		instrbus_port_interrupt(port->client);
	pthread_mutex_unlock(&port->lock);
	fail_actions(port);
	wake_port(port);
}

/* The signal is sent again and again, since one that comes just before a wait is missed. */
static bool has_ended(struct port_state *port)
{
	if (!port->running)
		return true;
	if (pthread_tryjoin_np(port->thread, NULL)) {
		interrupt_thread(port->thread);
		return false;
	}
	set_running(port, false);
	return true;
}

static bool have_ended(const struct port *ports)
{
	const struct port *port;
	bool all = true;

	for_each(port, ports)
		all = has_ended(port_state(port)) && all;
	return all;
}

static void free_retired(const struct port *successors)
{
	struct port **link = &retired, *port;

	while ((port = *link)) {
		if (!has_ended(port_state(port))) {
			link = &port->next;
			continue;
		}
		*link = port->next;
		pass_on_attachment(port, successors);
		free_port(port);
	}
}

static void tend(evutil_socket_t unused, short what, void *data)
{
	will_tend = false;
	if (!current)
		return;
	free_retired(current->ports);
	start_ports(current);
}

void start_ports(const struct config *config)
{
	const struct timeval pause = to_timeval(TEND_SECONDS);
	bool is_settled = !retired;
	struct port *port;

	current = config;
	for_each(port, config->ports)
		if (!port_state(port)->running && !start_port(port_state(port)))
			is_settled = false;
	if (!is_settled && !will_tend)
		will_tend = !event_base_once(main_loop(), -1, EV_TIMEOUT, tend, NULL, &pause);
}

static void stop_briefly(const struct config *config)
{
	const double end = now() + STOP_SECONDS;
	const struct port *port;

	for_each(port, config->ports)
		ask_to_stop(port_state(port));
	while (!have_ended(config->ports) && now() < end)
		poll(NULL, 0, STOP_STEP_MS);
}

/* What a device still gives is wanted only where its name means the same instrument as before. */
static void mute_replaced(const struct port *port, const struct config *new)
{
	const struct device *device, *successor;

	pthread_mutex_lock(&port_state(port)->lock);
	for_each(device, port->devices) {
		successor = find_device(new, device->name);
		device_state(device)->muted |= !successor || !is_same_instrument(device, successor);
	}
	pthread_mutex_unlock(&port_state(port)->lock);
}

void replace_ports(const struct config *old, const struct config *new)
{
	struct port *port;

	stop_briefly(old);
	for_each(port, retired)
		mute_replaced(port, new);
	for_each(port, old->ports) {
		if (port_state(port)->running)
			mute_replaced(port, new);
		else
			pass_on_attachment(port, new->ports);
	}
}

void free_or_keep_port(struct port *port)
{
	if (!port_state(port)->running) {
		free_port(port);
		return;
	}
	port->next = retired;
	retired = port;
}

static void log_unfinished(const struct port *ports)
{
	const struct port *port;

	for_each(port, ports)
		if (port_state(port)->running)
			log_message(LOG_WARNING, "port %s: stopping without its reply, so a write "
				    "that is under way has an unknown outcome", port->name);
}

bool stop_ports(const struct config *config)
{
	double end;

	current = NULL;
	will_tend = false;
	stop_briefly(config);
	for (end = now();; poll(NULL, 0, STOP_STEP_MS)) {
		if (is_any_instrument_locked())
			end = now() + TEND_SECONDS;
		free_retired(NULL);
		if ((have_ended(config->ports) && !retired) || now() >= end)
			break;
	}
	end_failure_window();
	log_unfinished(config->ports);
	log_unfinished(retired);
	return LIST_EMPTY(&running);
}
