// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Whose request goes next. A shorter interval goes first, so on a full line the longer
 * ones stretch. Those that have missed a whole round share a tenth of the line's time.
 */
#include <math.h>

#include "poller.h"

#define STARVING_SHARE		0.1
/* An interval of 0 is last in line, and starves after this long. */
#define BACKGROUND_PATIENCE	1.0
/* A device that dies takes its timeouts for each request that is queued. */
#define MAX_PENDING_EACH	2

static bool needs_keeping_alive(const struct ib_task *task, double at)
{
	const struct instrbus_station *station = task->station;

	return task->query && station->keep_alive > 0 &&
	       at >= station->asked_at + station->keep_alive / 2;
}

static double rank(const struct ib_task *task, double at)
{
	if (needs_keeping_alive(task, at))
		return 0;
	return task->interval > 0 ? task->interval : INFINITY;
}

static bool is_scheduled(const struct ib_task *task)
{
	return task->station->state != IB_OFFLINE &&
	       !(task->query && ib_speaks_unasked(task->station));
}

static bool has_room(const struct instrbus_station *station)
{
	if (ib_pipeline_is_catching_up(&station->poller->pipeline, &station->device))
		return false;
	if (station->state == IB_UNKNOWN)
		return !station->nr_pending;
	return station->nr_pending < MAX_PENDING_EACH || !station->poller->stations->next;
}

static bool has_work(const struct ib_task *task, double at)
{
	return task->ready || at >= task->due || needs_keeping_alive(task, at);
}

static bool can_go(const struct ib_task *task)
{
	return (task->ready || !task->running) && has_room(task->station);
}

/* A run is finished before the next begins, which also keeps a scroll unbroken. */
static bool goes_before(const struct ib_task *a, const struct ib_task *b, double at)
{
	if (rank(a, at) != rank(b, at))
		return rank(a, at) < rank(b, at);
	if (a->running != b->running)
		return a->running;
	return a->started_at < b->started_at;
}

/* How many of its intervals have passed since it was last begun. */
static double overdue_ratio(const struct ib_task *task, double at)
{
	return (at - task->started_at) /
	       (task->interval > 0 ? task->interval : BACKGROUND_PATIENCE);
}

static struct ib_task *find_first(const struct instrbus_poller *poller, double at, double *top_rank)
{
	const struct instrbus_station *station;
	struct ib_task *task, *first = NULL;

	*top_rank = INFINITY;
	ib_for_each_station(station, poller) {
		ib_for_each_task(task, station) {
			if (!is_scheduled(task) || !has_work(task, at))
				continue;
			*top_rank = fmin(*top_rank, rank(task, at));
			if (can_go(task) && (!first || goes_before(task, first, at)))
				first = task;
		}
	}
	return first;
}

static struct ib_task *find_most_overdue(const struct instrbus_poller *poller, double at,
					 double top_rank)
{
	const struct instrbus_station *station;
	struct ib_task *task, *latest = NULL;

	ib_for_each_station(station, poller)
		ib_for_each_task(task, station)
			if (is_scheduled(task) && has_work(task, at) && can_go(task) &&
			    rank(task, at) > top_rank &&
			    overdue_ratio(task, at) > (latest ? overdue_ratio(latest, at) : 2))
				latest = task;
	return latest;
}

/* While work of a higher rank waits only for a reply, lower work must not fill the queue. */
struct ib_task *ib_schedule_task(struct instrbus_poller *poller, double at)
{
	double top_rank;
	struct ib_task *first = find_first(poller, at, &top_rank), *starving = NULL;

	if (poller->credit >= 0 && top_rank > 0)
		starving = find_most_overdue(poller, at, top_rank);
	poller->on_credit = starving;
	if (starving)
		return starving;
	return first && rank(first, at) == top_rank ? first : NULL;
}

/* For the request that was scheduled last. */
void ib_schedule_charge(struct instrbus_poller *poller, double cost)
{
	poller->credit = fmin(poller->credit + cost * (STARVING_SHARE - poller->on_credit), 0);
}

/* Rounds are due on a grid, so they do not drift. Those that were missed are not made up. */
void ib_schedule_advance(struct ib_task *task, double at)
{
	task->started_at = at;
	if (task->interval > 0 && at >= task->due)
		task->due += task->interval * (floor((at - task->due) / task->interval) + 1);
}

static double probe_time(const struct instrbus_station *station)
{
	if (station->state != IB_OFFLINE || station->nr_pending)
		return INFINITY;
	return fmax(station->probe_at, station->poller->no_probe_until);
}

struct instrbus_station *ib_schedule_probe(const struct instrbus_poller *poller, double at)
{
	struct instrbus_station *station, *first = NULL;

	ib_for_each_station(station, poller) {
		if (station->state == IB_OFFLINE && station->nr_pending)
			return NULL;
		if (at >= probe_time(station) && (!first || station->probe_at < first->probe_at))
			first = station;
	}
	return first;
}

static double sooner(double best, double time, double at)
{
	return time > at && time < best ? time : best;
}

double ib_schedule_next(const struct instrbus_poller *poller, double at)
{
	const struct instrbus_station *station;
	const struct ib_task *task;
	double next = INFINITY;

	ib_for_each_station(station, poller) {
		next = sooner(next, probe_time(station), at);
		if (station->keep_alive > 0) {
			next = sooner(next, station->asked_at + station->keep_alive / 2, at);
			next = sooner(next, station->heard_at + station->keep_alive, at);
		}
		ib_for_each_task(task, station)
			if (is_scheduled(task))
				next = sooner(next, task->due, at);
	}
	return next;
}
