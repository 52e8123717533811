// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Runs that follow each other at once ask for the same blocks in the same order. Those
 * requests are queued at the port beforehand, so that the line never waits for us. When
 * a run wants anything else, it blocks for that, and what was queued is thrown away.
 */
#include <math.h>

#include "read.h"

#define MIN_AHEAD	2

static bool may_read_ahead(const struct instrbus_query *query, const struct instrbus_port *port)
{
	const struct ib_device *device = &query->device;
	const struct ib_block *block;

	if (ib_map_codec(device->map)->traits & INSTRBUS_UNASKED || ib_port_in_dialogue(port))
		return false;
	for (block = query->blocks; block; block = block->next)
		if (!ib_pipeline_can_queue(port, device, &block->read))
			return false;
	return !query->revision ||
	       ib_pipeline_can_queue(port, device, &query->revision_block->read);
}

static int queue(struct instrbus_query *query, struct ib_block *block, uint64_t run,
		 struct instrbus_error *err)
{
	const struct ib_pending read = { query, block, IB_FOR_VALUES, .run = run };

	return ib_pipeline_submit(&query->ahead->pipeline, &query->device, &read, err);
}

static int top_up(struct instrbus_query *query, uint64_t more, struct instrbus_error *err)
{
	const struct ib_pipeline *pipeline = &query->ahead->pipeline;
	struct ib_pending next;
	int ret = 0;

	while (!ret && pipeline->count < query->ahead->wanted) {
		next = pipeline->reads[pipeline->count - 1];
		next.block = ib_query_usual_after(query, next.block);
		if (!next.block) {
			next.block = ib_query_usual_after(query, NULL);
			next.run++;
		}
		if (!next.block || next.run - query->runs > more)
			break;
		ret = queue(query, next.block, next.run, err);
	}
	return ret;
}

static int ask_afresh(struct instrbus_query *query, struct ib_block *block,
		      struct instrbus_error *err)
{
	ib_pipeline_discard(&query->ahead->pipeline);
	return ib_query_ask(query, block, query->ahead->pipeline.blocking, err);
}

/* A device that is failing gets no more, since each would take its timeouts. */
static void choose_depth(struct ib_ahead *ahead, const struct ib_result *result)
{
	const double at = (double)result->time.tv_sec + (double)result->time.tv_nsec / 1e9;
	const double period = fmax(at - ahead->last_result_at, 0.000001);
	const double depth = MIN_AHEAD + IB_QUEUE_AHEAD / period;

	ahead->wanted = 0;
	if (result->quality == INSTRBUS_GOOD)
		ahead->wanted = (unsigned int)fmin(depth, IB_MAX_QUEUED);
	ahead->last_result_at = at;
}

/* A client's results come in the order of its requests, so the next is that of @block. */
static int take_queued(struct instrbus_query *query, struct ib_block *block,
		       struct instrbus_error *err)
{
	struct ib_pipeline *pipeline = &query->ahead->pipeline;
	struct ib_completion completion;
	struct instrbus_message reply;
	int ret;

	do {
		ret = ib_port_check_interrupt(pipeline->queue, err) ?:
		      instrbus_port_receive(pipeline->queue, &reply, err) ?:
		      ib_pipeline_complete(pipeline, &reply, &completion, err);
	} while (!ret && !completion.done);
	/* The blocking call gives the block the result of a port that is gone. */
	if (ret == -ENODEV)
		return ask_afresh(query, block, err);
	if (ret || completion.blocked)
		ib_pipeline_discard(pipeline);
	return ret;
}

static int ask(struct instrbus_query *query, struct ib_block *block, uint64_t more,
	       struct instrbus_error *err)
{
	const struct ib_pipeline *pipeline = &query->ahead->pipeline;
	int ret = 0;

	if (!pipeline->count && query->ahead->wanted && query->stage == IB_VALUES)
		ret = queue(query, block, query->runs, err);
	if (ret || !pipeline->count || pipeline->reads->block != block ||
	    pipeline->reads->run != query->runs || top_up(query, more, err))
		return ask_afresh(query, block, err);
	return take_queued(query, block, err);
}

static int use_port(struct instrbus_query *query, struct instrbus_port *port,
		    struct instrbus_error *err)
{
	struct ib_pipeline *pipeline;

	query->ahead = query->ahead ?: ib_pool_alloc(&query->pool, sizeof(*query->ahead));
	if (!query->ahead)
		return ib_no_memory(err);
	pipeline = &query->ahead->pipeline;
	if (!ib_pipeline_is_intact(pipeline, port))
		ib_pipeline_discard(pipeline);
	pipeline->queue = port;
	pipeline->blocking = port;
	return ib_device_check_port(&query->device, port, err);
}

int instrbus_query_run_ahead(struct instrbus_query *query, struct instrbus_port *port,
			     uint64_t more, struct instrbus_error *err)
{
	struct ib_block *block;
	int ret;

	if (!may_read_ahead(query, port))
		return instrbus_query_run(query, port, err);
	ib_query_begin(query);
	ret = use_port(query, port, err);
	while (!ret && (block = ib_query_next(query))) {
		ret = ask(query, block, more, err);
		choose_depth(query->ahead, &block->result);
	}
	return ret;
}
