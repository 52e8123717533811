// SPDX-License-Identifier: GPL-2.0
/* A line's thread: it keeps the port open, and runs the poller on it. */
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "internal.h"

#define REOPEN_SECONDS		1
#define SLEEP_STEP_MS		20
#define PUBLISH_SECONDS		0.25
/* Longer than the longest step that the settings allow: eleven attempts of a minute. */
#define STUCK_SECONDS		900

void get_line_health(const struct line *line, struct line_health *health)
{
	pthread_mutex_lock(&line_state(line)->lock);
	*health = line_state(line)->health;
	pthread_mutex_unlock(&line_state(line)->lock);
}

void get_device_health(const struct device *device, struct instrbus_health *health)
{
	pthread_mutex_lock(&line_state(device->line)->lock);
	*health = device_state(device)->health;
	pthread_mutex_unlock(&line_state(device->line)->lock);
}

struct instrbus_request device_request(const struct device *device, size_t len)
{
	return instrbus_station_request(device_state(device)->station, len);
}

struct instrbus_port *open_line_client(const struct line *wanted)
{
	struct line_state *line = line_state(wanted);
	struct instrbus_port *port = NULL;

	pthread_mutex_lock(&line->lock);
	if (line->port)
		port = instrbus_port_another(line->attachment, instrbus_poller_line(line->poller),
					     NULL);
	pthread_mutex_unlock(&line->lock);
	return port;
}

bool is_line_stuck(struct line_state *line)
{
	bool stuck;

	pthread_mutex_lock(&line->lock);
	stuck = now() > line->alive_at + STUCK_SECONDS;
	pthread_mutex_unlock(&line->lock);
	return stuck;
}

static void publish_health(struct line_state *line)
{
	const struct device *device;

	pthread_mutex_lock(&line->lock);
	line->alive_at = now();
	for_each(device, line->line.devices)
		instrbus_station_health(device_state(device)->station,
					&device_state(device)->health);
	pthread_mutex_unlock(&line->lock);
}

static void set_port(struct line_state *line, struct instrbus_port *port, const char *problem)
{
	pthread_mutex_lock(&line->lock);
	line->port = port;
	line->health.open = port;
	snprintf(line->health.problem, sizeof(line->health.problem), "%s", problem);
	pthread_mutex_unlock(&line->lock);
}

static void note_loss(struct line_state *line, const char *problem)
{
	const struct device *device;

	if (strcmp(line->health.problem, problem) != 0)
		say(LOG_ERR, "port %s: %s; trying again", line->line.name, problem);
	if (!*line->health.problem) {
		instrbus_poller_stop(line->poller, problem);
		for_each(device, line->line.devices)
			spoil_events(device->name, INSTRBUS_LINE_FAULT);
	}
	set_port(line, NULL, problem);
}

static void serve(struct line_state *line, struct instrbus_error *err)
{
	double errands_at = 0, pause;
	int ret = 0;

	while (!line->stopping && (!ret || ret == -EINTR)) {
		pause = errands_at - now();
		ret = instrbus_poller_step(line->poller, pause > 0 ? -1 : line->wake_fd,
					   pause > 0 ? fmin(pause, 1) : 1, err);
		if (now() >= errands_at)
			errands_at = run_errands(line);
		if (now() >= line->alive_at + PUBLISH_SECONDS)
			publish_health(line);
	}
}

/* Returns false if the line is to stop first. */
static bool sleep_until(const struct line_state *line, double end)
{
	while (!line->stopping && now() < end)
		poll(NULL, 0, SLEEP_STEP_MS);
	return !line->stopping;
}

/*
 * The poller has a client of its own. Closing that withdraws the requests that it has queued,
 * so that the next poller on a kept attachment gets none of their results.
 */
static struct instrbus_port *open_client(struct line_state *line, struct instrbus_error *err)
{
	const struct instrbus_line *options = instrbus_poller_line(line->poller);
	struct instrbus_port *client = NULL;

	if (!sleep_until(line, line->detach_at))
		return NULL;
	if (line->attachment && !line->detach_at)
		client = instrbus_port_another(line->attachment, options, err);
	if (client)
		return client;
	instrbus_port_close(line->attachment);
	line->detach_at = 0;
	line->attachment = instrbus_port_open(line->line.path, options, 0, err);
	if (!line->attachment || instrbus_is_tcp(line->line.path))
		return line->attachment;
	return instrbus_port_another(line->attachment, options, err);
}

/* Returns when the line is to stop, with its attachment kept, or else with @err filled in. */
static void open_and_serve(struct line_state *line, struct instrbus_error *err)
{
	struct instrbus_port *port = open_client(line, err);

	if (port &&
	    !(line->user && instrbus_port_set_login(port, line->user, line->password, err)) &&
	    !instrbus_poller_start(line->poller, port, err)) {
		say(LOG_INFO, "port %s: %s is open", line->line.name, line->line.path);
		set_port(line, port, "");
		serve(line, err);
	}
	if (line->stopping) {
		instrbus_poller_stop(line->poller, NULL);
		set_port(line, NULL, "the port is closing");
	} else {
		note_loss(line, err->message);
	}
	if (port != line->attachment)
		instrbus_port_close(port);
	if (!line->stopping) {
		instrbus_port_close(line->attachment);
		line->attachment = NULL;
	}
}

/* The errands that are refused meanwhile must not put off the next try. */
static void await_reopening(struct line_state *line)
{
	struct pollfd wake = { .fd = line->wake_fd, .events = POLLIN };
	const double end = now() + REOPEN_SECONDS;
	int left_ms;

	do {
		run_errands(line);
		left_ms = (int)((end - now()) * 1000);
	} while (!line->stopping && left_ms > 0 && poll(&wake, 1, left_ms) > 0);
}

static void *run_line(void *data)
{
	struct line_state *line = data;
	struct instrbus_error err = {};

	while (!line->stopping) {
		open_and_serve(line, &err);
		publish_health(line);
		await_reopening(line);
	}
	return NULL;
}

void wake_line(const struct line_state *line)
{
	eventfd_write(line->wake_fd, 1);
}

static void on_nudge(int number)
{
}

void start_line(struct line_state *line)
{
	sigaction(SIGURG, &(struct sigaction) { .sa_handler = on_nudge }, NULL);
	line->health.load = instrbus_poller_load(line->poller);
	publish_health(line);
	errno = line->wake_fd < 0 ? EMFILE : pthread_create(&line->thread, NULL, run_line, line);
	if (errno) {
		say(LOG_CRIT, "port %s: cannot start its thread: %m", line->line.name);
		_exit(EXIT_FAILURE);
	}
	line->running = true;
}

/* These end a wait, on TCP or in the kernel, once no instrument would be left locked. */
void ask_line_to_stop(struct line_state *line)
{
	if (!line->running)
		return;
	line->stopping = true;
	pthread_mutex_lock(&line->lock);
	if (line->port)
		instrbus_port_interrupt(line->port);
	pthread_mutex_unlock(&line->lock);
	wake_line(line);
	pthread_kill(line->thread, SIGURG);
}

void await_line(struct line_state *line)
{
	if (!line->running)
		return;
	pthread_join(line->thread, NULL);
	run_errands(line);
	line->running = false;
}
