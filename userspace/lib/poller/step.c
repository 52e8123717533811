// SPDX-License-Identifier: LGPL-2.1-or-later
/* The poller's loop: keep the port's queue filled, and wait for what comes back. */
#include <math.h>

#include "poller.h"

#define MIN_PENDING	2
#define MAX_WAIT	3600.0

static int prepare_port(const struct instrbus_poller *poller, struct instrbus_port *port,
			struct instrbus_error *err)
{
	const struct instrbus_station *station;
	int ret = 0;

	ib_for_each_station(station, poller) {
		ret = ret ?: ib_device_check_port(&station->device, port, err);
		if (!ret && ib_has_events(station))
			ret = ib_port_hear_events(port, err);
	}
	return ret;
}

/* A client's requests go in order, so one that blocks would wait for the whole queue. */
static int open_pipeline(struct instrbus_poller *poller, struct instrbus_port *port,
			 struct instrbus_error *err)
{
	struct instrbus_port *blocking = port;

	if (ib_port_has(port, INSTRBUS_PORT_QUEUES))
		blocking = instrbus_port_another(port, &poller->line, err);
	if (!blocking)
		return -ENODEV;
	ib_port_share_interrupts(blocking, port);
	*ib_port_login(blocking) = *ib_port_login(port);
	poller->pipeline = (struct ib_pipeline) { .queue = port, .blocking = blocking };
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
	ret = prepare_port(poller, port, err) ?: open_pipeline(poller, port, err);
	if (ret)
		return ret;
	ib_for_each_station(station, poller) {
		station->state = IB_UNKNOWN;
		station->heard_at = now;
		ib_for_each_task(task, station) {
			task->due = now;
			task->started_at = now - task->interval;
		}
	}
	return 0;
}

void ib_poller_halt(struct instrbus_poller *poller, const char *problem)
{
	struct instrbus_station *station;
	struct ib_result result;

	ib_result_clear(&result);
	result.quality = INSTRBUS_LINE_FAULT;
	snprintf(result.problem, sizeof(result.problem), "%s", problem ?: "");
	ib_for_each_station(station, poller) {
		ib_rounds_invalidate(station, problem ? &result : NULL);
		station->state = IB_OFFLINE;
		station->nr_pending = 0;
		if (problem)
			ib_health_count(station, INSTRBUS_LINE_FAULT, NULL);
	}
	if (poller->pipeline.blocking != poller->pipeline.queue)
		instrbus_port_close(poller->pipeline.blocking);
	poller->pipeline = (struct ib_pipeline) {};
}

void instrbus_poller_stop(struct instrbus_poller *poller, const char *problem)
{
	const struct instrbus_station *station;

	if (!problem)
		ib_for_each_station(station, poller)
			ib_rounds_emit_cleared(station);
	ib_poller_halt(poller, problem);
}

/* When the port should be done with what it has. */
static double free_at(const struct instrbus_poller *poller)
{
	const double now = ib_now();

	if (!poller->pipeline.count)
		return now;
	return fmax(now - poller->pipeline.reads->cost, poller->busy_since) + ib_reads_cost(poller);
}

static bool has_room(const struct instrbus_poller *poller)
{
	const unsigned int pending = poller->pipeline.count;

	return pending < MIN_PENDING ||
	       (pending < IB_MAX_QUEUED && ib_reads_cost(poller) < IB_QUEUE_AHEAD);
}

/* A device with nothing harmless to read is tried with its ordinary work. */
static int send_probe(struct instrbus_station *station, struct instrbus_error *err)
{
	struct ib_task *task = NULL;
	struct ib_block *block = ib_presence_probe(station, &task);

	if (block)
		return ib_reads_send(task, block, IB_PROBE, err);
	station->state = IB_UNKNOWN;
	return 0;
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
	struct ib_block *block;

	if (!task->running)
		ib_round_begin(task, at);
	if (!task->query)
		call(task);
	block = task->ready;
	if (!block)
		return 0;
	task->ready = NULL;
	task->station->asked_at = at;
	return ib_reads_send(task, block, IB_FOR_VALUES, err);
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
		queued = poller->pipeline.count;
		absent = ib_schedule_probe(poller, *at);
		task = absent ? NULL : ib_schedule_task(poller, *at);
		if (!absent && !task)
			return 0;
		ret = absent ? send_probe(absent, err) : send_next(task, *at, err);
		if (ret || poller->pipeline.count == queued)
			return ret ?: 1;
	}
	return 0;
}

static int take_frame(struct instrbus_poller *poller, struct instrbus_error *err)
{
	struct instrbus_message message;
	int ret = instrbus_port_receive(poller->pipeline.queue, &message, err);

	if (!ret && message.frame.kind == INSTRBUS_KIND_RESULT)
		return ib_reads_complete(poller, &message, err);
	if (!ret)
		ib_events_take(poller, &message);
	return ret;
}

int instrbus_poller_step(struct instrbus_poller *poller, int wake_fd, double seconds,
			 struct instrbus_error *err)
{
	double at, next;
	int ret;

	if (!poller->pipeline.queue)
		return ib_reject(err, "the poller has not been started");
	ib_events_check_silence(poller);
	ib_health_review(poller);
	ret = fill_queue(poller, &at, err);
	if (ret < 0)
		return ret;
	/* With reads pending, the next result comes before anything can fall behind. */
	next = ret ? 0 : poller->pipeline.count ? INFINITY : ib_schedule_next(poller, at);
	seconds = fmin(fmin(seconds, MAX_WAIT), next - ib_now());
	ret = ib_port_wait(poller->pipeline.queue, wake_fd, seconds, err);
	return ret > 0 ? take_frame(poller, err) : ret;
}
