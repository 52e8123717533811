// SPDX-License-Identifier: LGPL-2.1-or-later
/* Giving a station its work, and predicting the time that this takes. */
#include <math.h>

#include "poller.h"

#define MAX_INTERVAL	(366 * 86400)
/* An instrument that was switched off and on between two requests has forgotten. */
#define ARM_AGAIN	60
/* A call is taken to be a short write and its reply. */
#define CALL_CHARACTERS	30

static int note_interval(struct instrbus_station *station, double interval,
			 struct instrbus_error *err)
{
	struct instrbus_health *health = &station->health;
	size_t i;

	if (!(interval >= 0 && interval <= MAX_INTERVAL))
		return ib_reject(err, "an interval is from 0 to %d seconds", MAX_INTERVAL);
	for (i = 0; i < health->nr_intervals; i++)
		if (health->intervals[i].wanted == interval)
			return 0;
	if (i == INSTRBUS_MAX_INTERVALS)
		return ib_reject(err, "a device can have at most %d different intervals",
				 INSTRBUS_MAX_INTERVALS);
	health->intervals[health->nr_intervals++].wanted = interval;
	return 0;
}

static struct ib_task *add_task(struct instrbus_station *station, double interval,
				struct instrbus_error *err)
{
	struct ib_task *task = ib_pool_alloc(&station->poller->pool, sizeof(*task));
	struct ib_task **tail = &station->tasks;

	if (!task) {
		ib_no_memory(err);
		return NULL;
	}
	*task = (struct ib_task) {
		.station = station, .interval = interval, .original = task,
		.ended_at = NAN, .achieved = NAN,
	};
	while (*tail)
		tail = &(*tail)->next;
	*tail = task;
	return task;
}

double ib_block_time(const struct ib_task *task, const struct ib_block *block)
{
	return ib_plan_cost(task->query, &block->read) *
	       ib_line_character_time(&task->station->line);
}

/* Of one run, with its share of what is read rarely. */
static double run_time(const struct ib_task *task)
{
	const struct instrbus_query *query = task->query;
	const struct ib_block *block;
	double often = 0, rarely = 0;

	if (!query)
		return CALL_CHARACTERS * ib_line_character_time(&task->station->line);
	for (block = query->blocks; block; block = block->next) {
		if (block->count && block->is_scale)
			rarely += ib_block_time(task, block);
		else if (block->count)
			often += ib_block_time(task, block);
	}
	if (rarely > 0 && query->revision)
		often += ib_block_time(task, query->revision_block);
	return often + rarely * fmin(task->interval / fmax(query->device.map->refresh_s, 1), 1);
}

double instrbus_poller_load(const struct instrbus_poller *poller)
{
	const struct instrbus_station *station;
	const struct ib_task *task;
	double load = 0;

	ib_for_each_station(station, poller)
		ib_for_each_task(task, station)
			if (task->interval > 0 && !ib_speaks_unasked(station))
				load += run_time(task) / task->interval;
	return poller->traits & INSTRBUS_PORT_SERIAL ? load : 0;
}

static struct ib_task *add_query(struct instrbus_station *station,
				 const struct instrbus_selection *selection, double interval,
				 struct instrbus_error *err)
{
	const bool serial = station->poller->traits & INSTRBUS_PORT_SERIAL;
	struct instrbus_query *query = ib_query_new(&station->device, selection->points,
						    selection->count,
						    serial ? &station->line : NULL, err);
	struct ib_task *task = query ? add_task(station, interval, err) : NULL;

	if (task)
		task->query = query;
	else
		instrbus_query_free(query);
	return task;
}

static unsigned int count_copies(const struct ib_task *task)
{
	const struct ib_block *block;

	if (task->interval > 0 || ib_speaks_unasked(task->station) ||
	    !(task->station->poller->traits & INSTRBUS_PORT_QUEUES))
		return 0;
	for (block = task->query->blocks; block; block = block->next)
		if (ib_read_clears(task->query->device.map, &block->read))
			return 0;
	return (unsigned int)fmin(ceil(IB_QUEUE_AHEAD / run_time(task)), IB_MAX_QUEUED - 1);
}

int instrbus_station_poll(struct instrbus_station *station,
			  const struct instrbus_selection *selection, double interval,
			  struct instrbus_error *err)
{
	struct ib_task *task, *copy;
	unsigned int copies;

	if (selection->map != station->device.map || !selection->count)
		return ib_reject(err, "there are no points of this device's map to poll");
	if (!ib_speaks_unasked(station) && note_interval(station, interval, err))
		return -EINVAL;
	task = add_query(station, selection, interval, err);
	if (!task)
		return -EINVAL;
	for (copies = count_copies(task); copies; copies--) {
		copy = add_query(station, selection, interval, err);
		if (!copy)
			return -ENOMEM;
		copy->original = task;
	}
	return 0;
}

int instrbus_station_call(struct instrbus_station *station, instrbus_task_fn *fn, void *data,
			  double interval, struct instrbus_error *err)
{
	struct ib_task *task;

	if (note_interval(station, interval, err))
		return -EINVAL;
	task = add_task(station, interval, err);
	if (!task)
		return -ENOMEM;
	task->fn = fn;
	task->data = data;
	return 0;
}

struct ib_session ib_station_session(struct instrbus_station *station, struct instrbus_error *err)
{
	return (struct ib_session) {
		station->device, instrbus_station_port(station), station->poller->ops.event,
		station->data, err,
	};
}

enum instrbus_quality ib_session_verdict(const struct instrbus_station *station,
					 const struct ib_session *session, int ret)
{
	if (ret >= 0)
		return INSTRBUS_GOOD;
	if (ret != -EINTR && ret != -ENODEV)
		ib_station_notify(station, INSTRBUS_TROUBLE, "%s", session->err->message);
	return ret == -EIO ? session->result.quality ?: INSTRBUS_BAD_REPLY : INSTRBUS_NOT_SENT;
}

static enum instrbus_quality collect(struct instrbus_port *port, void *data)
{
	struct instrbus_station *station = data;
	struct instrbus_error err;
	struct ib_session session = ib_station_session(station, &err);

	return ib_session_verdict(station, &session,
				  station->device.map->instrument->collect(&session));
}

int instrbus_station_collect(struct instrbus_station *station, double interval,
			     struct instrbus_error *err)
{
	const struct ib_instrument *instrument = station->device.map->instrument;

	if (!instrument || !instrument->collect)
		return ib_reject(err, "this device's map has no queue of messages");
	return instrbus_station_call(station, collect, station, interval, err);
}

static enum instrbus_quality arm(struct instrbus_port *port, void *data)
{
	struct instrbus_station *station = data;
	struct instrbus_error err;
	struct ib_session session = ib_station_session(station, &err);

	return ib_session_verdict(station, &session,
				  station->device.map->instrument->arm(&session,
								       station->interrupts));
}

int ib_station_arm(struct instrbus_station *station, struct instrbus_error *err)
{
	const struct ib_instrument *instrument = station->device.map->instrument;
	struct instrbus_error unwanted;
	struct ib_session check = { station->device, .err = err ?: &unwanted };

	if (!instrument || !instrument->arm)
		return ib_reject(err, "this device's map has no interrupts");
	return instrument->arm(&check, station->interrupts) ?:
	       instrbus_station_call(station, arm, station, ARM_AGAIN, err);
}
