// SPDX-License-Identifier: LGPL-2.1-or-later
/* Sending the requests that read a selection. */
#include <math.h>

#include "read.h"

static int prepare(struct instrbus_query *query, const struct instrbus_point *const *points,
		   struct instrbus_error *err)
{
	const struct instrbus_map *map = query->device.map;
	size_t i;

	if (ib_device_check(&query->device, err))
		return -EINVAL;
	if (ib_device_is_broadcast(&query->device))
		return ib_reject(err, "address 0 is the broadcast address, which nobody answers");
	for (i = 0; i < query->count; i++)
		if (!(points[i]->access & INSTRBUS_READABLE))
			return ib_reject(err, "%s can be written but not read", points[i]->name);
	if (map && map->revision) {
		query->revision = ib_plan(query, &query->revision_block, &map->revision, 1);
		if (!query->revision)
			return ib_no_memory(err);
	}
	query->items = ib_plan(query, &query->blocks, points, query->count);
	return query->items ? ib_plan_check(query, err) : ib_no_memory(err);
}

struct instrbus_query *ib_query_new(const struct ib_device *device,
				    const struct instrbus_point *const *points, size_t count,
				    const struct instrbus_line *line, struct instrbus_error *err)
{
	struct instrbus_query *query = calloc(1, sizeof(*query));

	if (!query) {
		ib_no_memory(err);
		return NULL;
	}
	query->device = *device;
	query->overhead = line ? ib_line_overhead(line, device->map->response_ms) : 0;
	query->count = count;
	query->last_revision = NAN;
	if (!prepare(query, points, err))
		return query;
	instrbus_query_free(query);
	return NULL;
}

struct instrbus_query *instrbus_query_new(const struct instrbus_selection *selection,
					  unsigned int address, struct instrbus_error *err)
{
	const struct ib_device device = { selection->map, address };

	return ib_query_new(&device, selection->points, selection->count,
			    device.map ? &device.map->line : NULL, err);
}

void instrbus_query_free(struct instrbus_query *query)
{
	struct ib_block *block;

	if (!query)
		return;
	for (block = query->blocks; block; block = block->next)
		free(block->reply);
	if (query->revision_block)
		free(query->revision_block->reply);
	ib_pool_free(&query->pool);
	free(query);
}

static int keep_reply(struct ib_block *block, const struct instrbus_message *reply,
		      struct instrbus_error *err)
{
	uint8_t *room = realloc(block->reply, reply->frame.len + 1);

	if (!room) {
		ib_result_clear(&block->result);
		return ib_no_memory(err);
	}
	block->reply = memcpy(room, reply->payload, reply->frame.len);
	block->reply_len = reply->frame.len;
	return 0;
}

static uint32_t flags_for(const struct instrbus_query *query, const struct ib_block *block)
{
	const struct instrbus_map *map = query->device.map;

	/* What clears cannot be asked for again, so it waits for a reply that will be certain. */
	if (ib_read_clears(map, &block->read))
		return INSTRBUS_REQ_AFTER_DOUBT;
	if (instrbus_map_limits(map)->follow_on && query->runs > 1)
		return INSTRBUS_REQ_REPEATABLE | INSTRBUS_REQ_FOLLOW_ON;
	return INSTRBUS_REQ_REPEATABLE;
}

void ib_query_build(const struct instrbus_query *query, const struct ib_block *block,
		    struct ib_payload *request, struct instrbus_request *how)
{
	const struct ib_codec *codec = ib_map_codec(query->device.map);

	*how = (struct instrbus_request) {
		.flags = flags_for(query, block),
		.timeout_ms = block->timeout_ms,
	};
	request->len = 0;
	if (codec->build_read)
		codec->build_read(&query->device, &block->read, request);
}

static void check_holds(const struct ib_read *read, const struct instrbus_point *point,
			const struct instrbus_message *reply, struct ib_result *result)
{
	const struct ib_codec *codec = point->coding->codec;

	if (result->quality != INSTRBUS_GOOD || !codec->holds ||
	    codec->holds(read, reply->payload, reply->frame.len, point))
		return;
	ib_fault(result, INSTRBUS_BAD_REPLY, "gave a reply that does not hold %s", point->name);
	result->split_and_retry = true;
}

void ib_check_read(const struct ib_read *read, const struct ib_payload *request,
		   const struct instrbus_message *reply, struct ib_result *result)
{
	const struct ib_codec *codec = read->first->coding->codec;

	if (result->data_valid) {
		result->quality = INSTRBUS_GOOD;
		*result->problem = '\0';
	}
	if (result->quality == INSTRBUS_GOOD && codec->check_read)
		codec->check_read(read, request, reply, result);
	check_holds(read, read->first, reply, result);
}

static void discard_ahead(const struct instrbus_query *query)
{
	if (query->ahead)
		ib_pipeline_discard(&query->ahead->pipeline);
}

static bool plan_anew(struct instrbus_query *query, struct ib_block *block)
{
	return (block->result.quality == INSTRBUS_REFUSED && ib_plan_otherwise(query, block)) ||
	       ib_plan_split(query, block);
}

int ib_query_take(struct instrbus_query *query, struct ib_block *block,
		  const struct ib_payload *request, const struct instrbus_message *reply,
		  struct instrbus_error *err)
{
	size_t i;

	query->waiting--;
	ib_check_read(&block->read, request, reply, &block->result);
	for (i = 1; i < block->count; i++)
		check_holds(&block->read, block->items[i]->point, reply, &block->result);
	if (block->result.quality == INSTRBUS_GOOD)
		return keep_reply(block, reply, err);
	if (block->result.split_and_retry && plan_anew(query, block)) {
		query->cursor = query->blocks;
		/* They were made for blocks that may now mean something else. */
		discard_ahead(query);
	}
	return 0;
}

int ib_query_ask(struct instrbus_query *query, struct ib_block *block, struct instrbus_port *port,
		 struct instrbus_error *err)
{
	struct instrbus_message reply;
	struct instrbus_request how;
	struct ib_payload request;
	int ret;

	ib_query_build(query, block, &request, &how);
	if (request.len)
		ret = ib_device_ask(&query->device, port, &request, &how, &reply, &block->result,
				    err);
	else
		ret = ib_device_await(port, &how, &reply, &block->result, err);
	return ib_query_take(query, block, &request, &reply, err) ?: ret;
}

int instrbus_query_run(struct instrbus_query *query, struct instrbus_port *port,
		       struct instrbus_error *err)
{
	struct ib_block *block;
	int ret;

	discard_ahead(query);
	ib_query_begin(query);
	ret = ib_device_check_port(&query->device, port, err);
	while (!ret && (block = ib_query_next(query)))
		ret = ib_query_ask(query, block, port, err);
	return ret;
}
