// SPDX-License-Identifier: GPL-2.0
/* A port's thread: it keeps the port open, and runs the poller on it. */
#include <math.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "internal.h"

#define REOPEN_SECONDS		1
#define SLEEP_STEP_MS		20
#define PUBLISH_SECONDS		0.25
/* Longer than the longest step that the settings allow: eleven attempts of a minute. */
#define STUCK_SECONDS		900

void get_port_health(const struct port *port, struct port_health *health)
{
	pthread_mutex_lock(&port_state(port)->lock);
	*health = port_state(port)->health;
	pthread_mutex_unlock(&port_state(port)->lock);
	if (!health->open && !*health->problem)
		snprintf(health->problem, sizeof(health->problem), "%s",
			 *port_state(port)->obstacle ? port_state(port)->obstacle :
						       "it is being opened");
}

void get_device_health(const struct device *device, struct instrbus_health *health)
{
	pthread_mutex_lock(&port_state(device->port)->lock);
	*health = device_state(device)->health;
	pthread_mutex_unlock(&port_state(device->port)->lock);
}

struct instrbus_request device_request(const struct device *device, size_t len)
{
	return instrbus_station_request(device_state(device)->station, len);
}

struct instrbus_port *open_port_client(const struct port *wanted)
{
	struct port_state *port = port_state(wanted);
	struct instrbus_port *client = NULL;

	pthread_mutex_lock(&port->lock);
	if (port->client)
		client = instrbus_port_another(port->attachment, instrbus_poller_line(port->poller),
					       NULL);
	pthread_mutex_unlock(&port->lock);
	return client;
}

bool is_port_stuck(const struct port *wanted)
{
	struct port_state *port = port_state(wanted);
	bool stuck;

	pthread_mutex_lock(&port->lock);
	stuck = now() > port->alive_at + STUCK_SECONDS;
	pthread_mutex_unlock(&port->lock);
	return stuck;
}

void publish_health(struct port_state *port)
{
	const struct device *device;

	pthread_mutex_lock(&port->lock);
	port->alive_at = now();
	for_each(device, port->port.devices)
		instrbus_station_health(device_state(device)->station,
					&device_state(device)->health);
	pthread_mutex_unlock(&port->lock);
}

static void set_client(struct port_state *port, struct instrbus_port *client, const char *problem)
{
	pthread_mutex_lock(&port->lock);
	port->client = client;
	port->health.open = client;
	snprintf(port->health.problem, sizeof(port->health.problem), "%s", problem);
	pthread_mutex_unlock(&port->lock);
}

static void note_loss(struct port_state *port, const char *problem)
{
	const struct device *device;

	if (strcmp(port->health.problem, problem) != 0)
		log_message(LOG_ERR, "port %s: %s; trying again", port->port.name, problem);
	if (!*port->health.problem) {
		instrbus_poller_stop(port->poller, problem);
		for_each(device, port->port.devices) {
			announce_device(device_state(device), false, problem);
			lose_events(device_state(device), INSTRBUS_LINE_FAULT);
		}
	}
	set_client(port, NULL, problem);
}

static void serve(struct port_state *port, struct instrbus_error *err)
{
	double actions_at = 0, pause;
	int ret = 0;

	while (!port->stopping && (!ret || ret == -EINTR)) {
		pause = actions_at - now();
		ret = instrbus_poller_step(port->poller, pause > 0 ? -1 : port->wake_fd,
					   pause > 0 ? fmin(pause, 1) : 1, err);
		if (now() >= actions_at)
			actions_at = run_actions(port);
		if (now() >= port->alive_at + PUBLISH_SECONDS)
			publish_health(port);
	}
}

/* Returns false if the port is to stop first. */
static bool sleep_until(const struct port_state *port, double end)
{
	while (!port->stopping && now() < end)
		poll(NULL, 0, SLEEP_STEP_MS);
	return !port->stopping;
}

/*
 * The poller has a client of its own. Closing that withdraws the requests that it has queued,
 * so that the next poller on a kept attachment gets none of their results.
 */
static struct instrbus_port *open_client(struct port_state *port, struct instrbus_error *err)
{
	const struct instrbus_line *options = instrbus_poller_line(port->poller);
	struct instrbus_port *client = NULL;

	if (!sleep_until(port, port->detach_at))
		return NULL;
	if (port->attachment && !port->detach_at)
		client = instrbus_port_another(port->attachment, options, err);
	if (client)
		return client;
	instrbus_port_close(port->attachment);
	port->detach_at = 0;
	port->attachment = instrbus_port_open(port->port.path, options, 0, err);
	if (!port->attachment || !(instrbus_port_traits(port->port.path) & INSTRBUS_PORT_QUEUES))
		return port->attachment;
	return instrbus_port_another(port->attachment, options, err);
}

/* Returns when the port is to stop, with its attachment kept, or else with @err filled in. */
static void open_and_serve(struct port_state *port, struct instrbus_error *err)
{
	struct instrbus_port *client = open_client(port, err);

	if (client &&
	    !(port->user && instrbus_port_set_login(client, port->user, port->password, err)) &&
	    !instrbus_poller_start(port->poller, client, err)) {
		log_message(LOG_INFO, "port %s: %s is open", port->port.name, port->port.path);
		set_client(port, client, "");
		serve(port, err);
	}
	if (port->stopping) {
		instrbus_poller_stop(port->poller, NULL);
		set_client(port, NULL, "the port is closing");
	} else {
		note_loss(port, err->message);
	}
	if (client != port->attachment)
		instrbus_port_close(client);
	if (!port->stopping) {
		instrbus_port_close(port->attachment);
		port->attachment = NULL;
	}
}

/* The actions that are refused meanwhile must not put off the next try. */
static void await_reopening(struct port_state *port)
{
	struct pollfd wake = { .fd = port->wake_fd, .events = POLLIN };
	const double end = now() + REOPEN_SECONDS;
	int left_ms;

	do {
		run_actions(port);
		left_ms = (int)((end - now()) * 1000);
	} while (!port->stopping && left_ms > 0 && poll(&wake, 1, left_ms) > 0);
}

void *run_port(void *data)
{
	struct port_state *port = data;
	struct instrbus_error err = {};

	while (!port->stopping) {
		open_and_serve(port, &err);
		publish_health(port);
		await_reopening(port);
	}
	return NULL;
}

void wake_port(const struct port_state *port)
{
	eventfd_write(port->wake_fd, 1);
}
