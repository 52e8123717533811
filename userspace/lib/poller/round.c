// SPDX-License-Identifier: LGPL-2.1-or-later
/* One run of a task, from its first request to its samples. */
#include <math.h>

#include "poller.h"

/* The newest round's weight in the achieved interval. */
#define SMOOTHING	0.125
/* A run that sends nothing takes no time, and must not spin. */
#define IDLE_RUN_PAUSE	0.1

void ib_round_begin(struct ib_task *task, double at)
{
	ib_schedule_advance(task, at);
	task->round = ++task->original->rounds;
	task->running = true;
	task->has_sent = false;
	task->first_read = 0;
	if (!task->query)
		return;
	task->station->asked_at = at;
	ib_query_begin(task->query);
	ib_round_go_on(task);
}

void ib_round_emit(const struct ib_task *task, instrbus_sample_fn *fn)
{
	const struct instrbus_sample *sample;
	size_t n;

	for (n = 0; (sample = instrbus_query_sample(task->query, n)); n++)
		fn(sample, task->station->data);
}

static void measure(struct ib_task *task, double now)
{
	const double interval = now - task->ended_at;

	if (isnan(task->achieved))
		task->achieved = interval;
	else if (!isnan(interval))
		task->achieved += SMOOTHING * (interval - task->achieved);
	task->ended_at = now;
}

void ib_round_count_read(struct ib_task *task, const struct ib_block *block)
{
	if (block->is_scale || block == task->query->revision_block)
		return;
	task->last_read = ++task->original->reads;
	task->first_read = task->first_read ?: task->last_read;
}

/* A copy that has to read its scales, or a block again, overtakes others or falls behind. */
static bool is_out_of_date(const struct ib_task *task)
{
	return task->round < task->original->last_emitted ||
	       (task->first_read && task->first_read < task->original->last_emitted_read);
}

void ib_round_end(struct ib_task *task)
{
	const double now = ib_now();

	task->running = false;
	if (!task->has_sent && task->interval < IDLE_RUN_PAUSE)
		task->due = now + IDLE_RUN_PAUSE;
	if (is_out_of_date(task))
		return;
	if (task->first_read)
		task->original->last_emitted_read = task->last_read;
	task->original->last_emitted = task->round;
	measure(task->original, now);
	if (task->query)
		ib_round_emit(task, task->station->poller->ops.sample);
}

static bool pass_over_if_resting(struct ib_task *task, struct ib_block *block)
{
	if (ib_now() >= block->rest_until)
		return false;
	block->result.quality = INSTRBUS_TIMEOUT;
	snprintf(block->result.problem, sizeof(block->result.problem),
		 "the device answers other requests, but not that for %s", block->read.first->name);
	task->query->waiting--;
	return true;
}

void ib_round_go_on(struct ib_task *task)
{
	if (!task->running || task->ready)
		return;
	do {
		task->ready = ib_query_next(task->query);
	} while (task->ready && pass_over_if_resting(task, task->ready));
	if (!task->ready && !task->query->waiting)
		ib_round_end(task);
}

static bool has_cleared_something(const struct instrbus_query *query)
{
	const struct ib_block *block;

	for (block = query->blocks; block; block = block->next)
		if (block->result.quality == INSTRBUS_GOOD &&
		    ib_read_clears(query->device.map, &block->read))
			return true;
	return false;
}

static void emit_cleared(const struct ib_task *task)
{
	const struct instrbus_sample *sample;
	size_t n;

	for (n = 0; (sample = instrbus_query_sample(task->query, n)); n++)
		if (sample->point->access & INSTRBUS_READ_CLEARS &&
		    sample->value.quality != INSTRBUS_NOT_SENT)
			task->station->poller->ops.sample(sample, task->station->data);
}

void ib_rounds_emit_cleared(const struct instrbus_station *station)
{
	const struct ib_task *task;

	ib_for_each_task(task, station)
		if (task->running && task->query && has_cleared_something(task->query))
			emit_cleared(task);
}

/* What has cleared on being read cannot be had again, so that is given out first. */
static void invalidate(struct ib_task *task, const struct ib_result *result)
{
	instrbus_sample_fn *fn = task->station->poller->ops.sample;

	if (task->running && has_cleared_something(task->query)) {
		ib_query_abandon(task->query, result);
		ib_round_emit(task, fn);
	}
	ib_query_begin(task->query);
	ib_query_abandon(task->query, result);
	if (task == task->original)
		ib_round_emit(task, fn);
}

void ib_rounds_invalidate(struct instrbus_station *station, const struct ib_result *result)
{
	struct ib_task *task;

	ib_pipeline_abandon(&station->poller->pipeline, &station->device);
	ib_for_each_task(task, station) {
		if (task->query && result)
			invalidate(task, result);
		task->running = false;
		task->ready = NULL;
		task->ended_at = NAN;
		task->achieved = NAN;
	}
}
