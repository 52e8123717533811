// SPDX-License-Identifier: LGPL-2.1-or-later
/* The poller's loop: keep the kernel's queue filled, and wait for what comes back. */
#include <math.h>

#include "poller.h"

#define MIN_FLIGHTS	2
#define MAX_WAIT	3600.0

static int open_errands(struct instrbus_poller *poller, struct instrbus_port *port,
			struct instrbus_error *err)
{
	const struct instrbus_station *station;
	int ret = 0;

	ib_for_each_station(station, poller) {
		ret = ret ?: ib_device_check_port(&station->device, port, err);
		if (!ret && ib_has_events(station))
			ret = ib_port_hear_events(port, err);
	}
	if (ret)
		return ret;
	poller->errands = port;
	if (ib_port_has(port, INSTRBUS_PORT_QUEUES))
		poller->errands = instrbus_port_another(port, &poller->line, err);
	if (!poller->errands)
		return -ENODEV;
	*ib_port_login(poller->errands) = *ib_port_login(port);
	return 0;
}

int instrbus_poller_start(struct instrbus_poller *poller, struct instrbus_port *port,
			  struct instrbus_error *err)
{
	const double now = ib_now();
	struct instrbus_station *station;
	struct ib_task *task;
	int ret;

	instrbus_poller_stop(poller, NULL);
	ret = open_errands(poller, port, err);
	if (ret)
		return ret;
	poller->port = port;
	ib_for_each_station(station, poller) {
		station->state = IB_ON_TRIAL;
		station->heard_at = now;
		ib_for_each_task(task, station) {
			task->due = now;
			task->started_at = now - task->interval;
		}
	}
	return 0;
}

void instrbus_poller_stop(struct instrbus_poller *poller, const char *problem)
{
	struct instrbus_station *station;
	struct ib_result result;

	ib_result_clear(&result);
	result.quality = INSTRBUS_LINE_FAULT;
	snprintf(result.problem, sizeof(result.problem), "%s", problem ?: "");
	ib_for_each_station(station, poller) {
		ib_rounds_spoil(station, problem ? &result : NULL);
		station->state = IB_OFFLINE;
		station->nr_flights = 0;
		if (problem)
			ib_health_count(station, INSTRBUS_LINE_FAULT, NULL);
	}
	poller->nr_flights = 0;
	if (poller->errands != poller->port)
		instrbus_port_close(poller->errands);
	poller->errands = NULL;
	poller->port = NULL;
}

/* When the kernel should be done with what it has. */
static double free_at(const struct instrbus_poller *poller)
{
	const double now = ib_now();

	if (!poller->nr_flights)
		return now;
	return fmax(now - poller->flights->cost, poller->busy_since) + ib_flights_cost(poller);
}

static bool has_room(const struct instrbus_poller *poller)
{
	return poller->nr_flights < MIN_FLIGHTS ||
	       (poller->nr_flights < IB_MAX_FLIGHTS && ib_flights_cost(poller) < IB_QUEUE_AHEAD);
}

/* A device with nothing harmless to read is tried with its ordinary work. */
static int send_probe(struct instrbus_station *station, struct instrbus_error *err)
{
	struct ib_task *task = NULL;
	struct ib_flight flight = {
		.station = station, .block = ib_presence_probe(station, &task), .is_probe = true,
	};

	if (!flight.block) {
		station->state = IB_ON_TRIAL;
		return 0;
	}
	flight.cost = ib_block_time(task, flight.block);
	return ib_flight_send(&flight, task->query, err);
}

static void call(struct ib_task *task)
{
	struct instrbus_station *station = task->station;
	const double start = ib_now();
	struct ib_result result;

	ib_result_clear(&result);
	result.quality = task->fn(instrbus_station_port(station), task->data);
	ib_schedule_charge(station->poller, ib_now() - start);
	task->has_sent = result.quality != INSTRBUS_NOT_SENT;
	ib_round_end(task);
	if (!task->has_sent)
		return;
	snprintf(result.problem, sizeof(result.problem), "its last request ended in a %s",
		 instrbus_quality_name(result.quality));
	ib_health_count(station, result.quality, NULL);
	if (!ib_speaks_unasked(station))
		ib_presence_note(station, NULL, &result, ib_now() - start);
}

static int send_next(struct ib_task *task, double at, struct instrbus_error *err)
{
	struct ib_flight flight = { .station = task->station, .task = task };
	int ret;

	if (!task->running)
		ib_round_begin(task, at);
	if (!task->query)
		call(task);
	if (!task->ready)
		return 0;
	flight.block = task->ready;
	flight.cost = ib_block_time(task, flight.block);
	task->ready = NULL;
	task->station->asked_at = at;
	ib_schedule_charge(task->station->poller, flight.cost);
	ret = ib_flight_send(&flight, task->query, err);
	if (!ret)
		ib_round_go_on(task);
	return ret;
}

/* Returns 1 after work that was not queued, since that has taken its time already. */
static int fill_queue(struct instrbus_poller *poller, double *at, struct instrbus_error *err)
{
	struct instrbus_station *absent;
	unsigned int queued;
	struct ib_task *task;
	int ret;

	for (;;) {
		*at = free_at(poller);
		if (!has_room(poller))
			break;
		queued = poller->nr_flights;
		absent = ib_schedule_probe(poller, *at);
		task = absent ? NULL : ib_schedule_task(poller, *at);
		if (!absent && !task)
			return 0;
		ret = absent ? send_probe(absent, err) : send_next(task, *at, err);
		if (ret || poller->nr_flights == queued)
			return ret ?: 1;
	}
	return 0;
}

static int take_frame(struct instrbus_poller *poller, struct instrbus_error *err)
{
	struct instrbus_message message;
	int ret = instrbus_port_receive(poller->port, &message, err);

	if (!ret && message.frame.kind == INSTRBUS_KIND_RESULT)
		return ib_flight_land(poller, &message, err);
	if (!ret)
		ib_events_take(poller, &message);
	return ret;
}

int instrbus_poller_step(struct instrbus_poller *poller, int wake_fd, double seconds,
			 struct instrbus_error *err)
{
	double at, next;
	int ret;

	if (!poller->port)
		return ib_reject(err, "the poller has not been started");
	ib_events_check_silence(poller);
	ib_health_review(poller);
	ret = fill_queue(poller, &at, err);
	if (ret < 0)
		return ret;
	/* With requests in the air, the next result comes before anything can fall behind. */
	next = ret ? 0 : poller->nr_flights ? INFINITY : ib_schedule_next(poller, at);
	seconds = fmin(fmin(seconds, MAX_WAIT), next - ib_now());
	ret = ib_port_wait(poller->port, wake_fd, seconds, err);
	return ret > 0 ? take_frame(poller, err) : ret;
}
