// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Runs that follow each other at once ask for the same blocks in the same order. Those
 * requests are queued in the kernel beforehand, so that the line never waits for us. When
 * a run wants anything else, it blocks for that, and what was queued is thrown away.
 */
#include <math.h>

#include "read.h"

#define MIN_AHEAD	2

static bool may_read_ahead(const struct instrbus_query *query, const struct instrbus_port *port)
{
	const struct ib_block *block;

	if (ib_map_codec(query->device.map)->traits & INSTRBUS_UNASKED || ib_port_in_dialogue(port))
		return false;
	for (block = query->blocks; block; block = block->next)
		if (!ib_can_queue(&query->device, port, &block->read))
			return false;
	return !query->revision || ib_can_queue(&query->device, port, &query->revision_block->read);
}

static int queue(struct instrbus_query *query, struct instrbus_port *port, struct ib_queued next,
		 struct instrbus_error *err)
{
	struct ib_ahead *ahead = &query->ahead;
	struct instrbus_request how;
	struct ib_payload payload;
	int ret;

	ib_query_build(query, next.block, &payload, &how);
	how = ib_device_request(&query->device, port, &how, payload.len);
	if (!ib_map_codec(query->device.map)->find_probes)
		how.flags |= INSTRBUS_REQ_AFTER_DOUBT;
	ret = ib_port_submit(port, &how, payload.bytes, err);
	next.tag = how.tag;
	ahead->queued[ahead->count++] = next;
	return ret;
}

static int top_up(struct instrbus_query *query, struct instrbus_port *port, uint64_t more,
		  struct instrbus_error *err)
{
	const struct ib_ahead *ahead = &query->ahead;
	struct ib_queued next;
	int ret = 0;

	while (!ret && ahead->count < ahead->wanted) {
		next = ahead->queued[ahead->count - 1];
		next.block = ib_query_usual_after(query, next.block);
		if (!next.block) {
			next.block = ib_query_usual_after(query, NULL);
			next.run++;
		}
		if (!next.block || next.run - query->runs > more)
			break;
		ret = queue(query, port, next, err);
	}
	return ret;
}

/* Passes over the results of those that were thrown away. */
static int await_oldest(struct ib_ahead *ahead, struct instrbus_port *port,
			struct instrbus_message *reply, struct instrbus_error *err)
{
	int ret;

	do {
		ret = ib_port_check_interrupt(port, err) ?: instrbus_port_receive(port, reply, err);
	} while (!ret && (reply->frame.kind != INSTRBUS_KIND_RESULT ||
			  reply->frame.tag != ahead->queued->tag));
	memmove(ahead->queued, ahead->queued + 1, --ahead->count * sizeof(*ahead->queued));
	return ret;
}

static int ask_afresh(struct instrbus_query *query, struct ib_block *block,
		      struct instrbus_port *port, struct instrbus_error *err)
{
	query->ahead.count = 0;
	return ib_query_ask(query, block, port, err);
}

/* A device that is failing gets no more, since each would take its timeouts. */
static void choose_depth(struct ib_ahead *ahead, const struct ib_result *result)
{
	const double at = (double)result->time.tv_sec + (double)result->time.tv_nsec / 1e9;
	const double period = fmax(at - ahead->last_result_at, 0.000001);
	const double depth = MIN_AHEAD + IB_QUEUE_AHEAD / period;

	ahead->wanted = result->quality == INSTRBUS_GOOD ? (size_t)fmin(depth, IB_MAX_QUEUED) : 0;
	ahead->last_result_at = at;
}

static int take_queued(struct instrbus_query *query, struct ib_block *block,
		       struct instrbus_port *port, struct instrbus_error *err)
{
	struct instrbus_message reply;
	struct instrbus_request how;
	struct ib_payload request;
	int ret = await_oldest(&query->ahead, port, &reply, err);

	if (ret)
		return ret;
	/* The blocking call settles a doubt, and knows what to say of a port that is gone. */
	if (reply.frame.status == INSTRBUS_STATUS_DETACHED)
		return ask_afresh(query, block, port, err);
	ib_judge(instrbus_port_protocol(port), query->device.address, &reply, &block->result);
	if (block->result.quality == INSTRBUS_DOUBTFUL)
		return ask_afresh(query, block, port, err);
	ib_query_build(query, block, &request, &how);
	return ib_query_take(query, block, &request, &reply, err);
}

static int ask(struct instrbus_query *query, struct ib_block *block, struct instrbus_port *port,
	       uint64_t more, struct instrbus_error *err)
{
	const struct ib_ahead *ahead = &query->ahead;
	int ret = 0;

	if (!ahead->count && ahead->wanted && query->stage == IB_VALUES)
		ret = queue(query, port, (struct ib_queued) { block, query->runs }, err);
	if (ret || !ahead->count || ahead->queued->block != block ||
	    ahead->queued->run != query->runs)
		return ask_afresh(query, block, port, err);
	if (top_up(query, port, more, err))
		return ask_afresh(query, block, port, err);
	return take_queued(query, block, port, err);
}

int instrbus_query_run_ahead(struct instrbus_query *query, struct instrbus_port *port,
			     uint64_t more, struct instrbus_error *err)
{
	struct ib_block *block;
	int ret;

	if (!may_read_ahead(query, port))
		return instrbus_query_run(query, port, err);
	ib_query_begin(query);
	ret = ib_device_check_port(&query->device, port, err);
	while (!ret && (block = ib_query_next(query))) {
		ret = ask(query, block, port, more, err);
		choose_depth(&query->ahead, &block->result);
	}
	return ret;
}
