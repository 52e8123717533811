// SPDX-License-Identifier: LGPL-2.1-or-later
/* Running the requests that read a selection, and turning their replies into samples. */
#include "query.h"

static int prepare(struct instrbus_query *query, const struct instrbus_selection *selection,
		   struct instrbus_error *err)
{
	size_t i;

	if (ib_device_check(&query->device, err))
		return -EINVAL;
	if (ib_device_is_broadcast(&query->device))
		return ib_reject(err, "address 0 is the broadcast address, which nobody answers");
	for (i = 0; i < query->count; i++)
		if (!(selection->points[i]->access & INSTRBUS_READABLE))
			return ib_reject(err, "%s can be written but not read",
					 selection->points[i]->name);
	query->items = ib_plan(query, &query->blocks, selection->points, query->count);
	return query->items ? ib_plan_check(query, err) : ib_no_memory(err);
}

struct instrbus_query *instrbus_query_new(const struct instrbus_selection *selection,
					  unsigned int address, struct instrbus_error *err)
{
	struct instrbus_query *query = calloc(1, sizeof(*query));

	if (!query) {
		ib_no_memory(err);
		return NULL;
	}
	query->device = (struct ib_device) { selection->map, address };
	query->count = selection->count;
	if (!prepare(query, selection, err))
		return query;
	instrbus_query_free(query);
	return NULL;
}

void instrbus_query_free(struct instrbus_query *query)
{
	struct ib_block *block;

	if (!query)
		return;
	for (block = query->blocks; block; block = block->next)
		free(block->reply);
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
	if (block->read.first->access & INSTRBUS_READ_CLEARS ||
	    ib_map_clears_in(map, &block->read.span))
		return INSTRBUS_REQ_AFTER_DOUBT;
	if (instrbus_map_limits(map)->follow_on && query->runs > 1)
		return INSTRBUS_REQ_REPEATABLE | INSTRBUS_REQ_FOLLOW_ON;
	return INSTRBUS_REQ_REPEATABLE;
}

static void check_reply(const struct ib_codec *codec, struct ib_block *block,
			const struct ib_payload *request, const struct instrbus_message *reply)
{
	struct ib_result *result = &block->result;
	size_t i;

	if (result->data_stands) {
		result->quality = INSTRBUS_GOOD;
		*result->problem = '\0';
	}
	if (result->quality == INSTRBUS_GOOD && codec->check_read)
		codec->check_read(&block->read, request, reply, result);
	for (i = 0; result->quality == INSTRBUS_GOOD && codec->holds && i < block->count; i++) {
		if (codec->holds(&block->read, reply->payload, reply->frame.len,
				 block->items[i]->point))
			continue;
		ib_fault(result, INSTRBUS_BAD_REPLY, "gave a reply that does not hold %s",
			 block->items[i]->point->name);
		result->try_parts = true;
	}
}

static int read_block(const struct instrbus_query *query, struct ib_block *block,
		      struct instrbus_port *port, struct instrbus_error *err)
{
	const struct instrbus_request how = {
		.flags = flags_for(query, block),
		.timeout_ms = block->timeout_ms,
	};
	const struct ib_codec *codec = ib_map_codec(query->device.map);
	struct ib_result *result = &block->result;
	struct instrbus_message reply;
	struct ib_payload request;
	int ret;

	request.len = 0;
	if (codec->build_read) {
		codec->build_read(&query->device, &block->read, &request);
		ret = ib_device_ask(&query->device, port, &request, &how, &reply, result, err);
	} else {
		ret = ib_device_await(port, &how, &reply, result, err);
	}
	check_reply(codec, block, &request, &reply);
	return result->quality == INSTRBUS_GOOD ? keep_reply(block, &reply, err) : ret;
}

/* Reads the rare blocks that have no value, or all the others. */
static int read_blocks(struct instrbus_query *query, bool rare, struct instrbus_port *port,
		       struct instrbus_error *err)
{
	struct ib_block *block;
	int ret = 0;

	for (block = query->blocks; block && !ret; block = block->next) {
		if (!block->count || block->rare != rare || block->result.quality == INSTRBUS_GOOD)
			continue;
		do {
			ret = read_block(query, block, port, err);
		} while (!ret && block->result.try_parts &&
			 (block->result.quality != INSTRBUS_REFUSED ||
			  !ib_plan_otherwise(query, block)) &&
			 ib_plan_split(query, block));
	}
	return ret;
}

static bool has_ordinary_block(const struct instrbus_query *query, enum instrbus_quality quality)
{
	const struct ib_block *block;

	for (block = query->blocks; block; block = block->next)
		if (!block->rare && block->result.quality == quality)
			return true;
	return false;
}

/* What a run does not reach must not keep the last run's value. */
static void forget_values(struct instrbus_query *query)
{
	const struct instrbus_map *map = query->device.map;
	struct ib_block *block;
	struct timespec now;
	bool rare_too;

	clock_gettime(CLOCK_MONOTONIC, &now);
	/* A device that fell silent may have been changed or set up anew meanwhile. */
	rare_too = now.tv_sec >= query->rare_until || has_ordinary_block(query, INSTRBUS_TIMEOUT);
	if (rare_too)
		query->rare_until = now.tv_sec + (map ? map->refresh_s : 0);
	for (block = query->blocks; block; block = block->next)
		if (!block->rare || rare_too)
			ib_result_clear(&block->result);
}

int instrbus_query_run(struct instrbus_query *query, struct instrbus_port *port,
		       struct instrbus_error *err)
{
	int ret;

	query->runs++;
	forget_values(query);
	ret = ib_device_check_port(&query->device, port, err) ?:
	      read_blocks(query, false, port, err);
	if (ret || !has_ordinary_block(query, INSTRBUS_GOOD))
		return ret;
	return read_blocks(query, true, port, err);
}

static bool take_value(struct instrbus_query *query, const struct ib_item *item,
		       struct instrbus_sample *sample)
{
	const struct ib_block *block = item->block;
	char location[64];

	if (!ib_begin_sample(sample, item->point, &block->result))
		return false;
	sample->problem = item->point->coding->codec->extract(&block->read, block->reply,
							      block->reply_len, item->point,
							      &sample->value) ?: sample->problem;
	if (!sample->problem && sample->value.quality == INSTRBUS_BAD_REPLY) {
		instrbus_point_location(item->point, location, sizeof(location));
		snprintf(query->problem, sizeof(query->problem),
			 "the data of %s is not in its format (%s); 'instrbus dump' shows it",
			 item->point->name, location);
		sample->problem = query->problem;
	}
	return sample->value.quality == INSTRBUS_GOOD;
}

/* A value is only as good as its scale and its limits. */
static void apply_ends(struct instrbus_query *query, const struct ib_item *item)
{
	struct instrbus_sample *sample = &query->sample, end;
	double ends[2];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(ends); i++) {
		if (!take_value(query, &item->ends[i], &end)) {
			ib_value_clear(&sample->value, end.value.quality < INSTRBUS_INVALID ?
						       end.value.quality : INSTRBUS_INVALID);
			sample->problem = end.problem;
			return;
		}
		ends[i] = end.value.number;
	}
	if (ib_apply_links(item->point->coding, ends[0], ends[1], &sample->value))
		return;
	snprintf(query->problem, sizeof(query->problem),
		 "%s and %s are equal, so %s cannot be judged; set them apart",
		 item->ends[0].point->name, item->ends[1].point->name, item->point->name);
	sample->problem = query->problem;
}

const struct instrbus_sample *instrbus_query_sample(struct instrbus_query *query, size_t n)
{
	const struct ib_item *item;

	if (n >= query->count)
		return NULL;
	item = query->items[n].instead ?: &query->items[n];
	if (take_value(query, item, &query->sample) && item->ends)
		apply_ends(query, item);
	query->sample.point = query->items[n].point;
	return &query->sample;
}
