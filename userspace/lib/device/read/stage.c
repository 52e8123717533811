// SPDX-License-Identifier: LGPL-2.1-or-later
/* The order of a query's requests in one run. */
#include <math.h>

#include "read.h"

static bool has_block(const struct instrbus_query *query, enum instrbus_quality quality)
{
	const struct ib_block *block;

	for (block = query->blocks; block; block = block->next)
		if (!block->is_scale && block->result.quality == quality)
			return true;
	return false;
}

static bool watches_revision(const struct instrbus_query *query)
{
	const struct ib_block *block;

	for (block = query->blocks; query->revision && block; block = block->next)
		if (block->is_scale)
			return true;
	return false;
}

static void forget(struct ib_block *block)
{
	ib_result_clear(&block->result);
	block->asked = false;
}

static void enter(struct instrbus_query *query, enum ib_stage stage)
{
	query->stage = stage;
	query->cursor = stage == IB_DONE ? NULL : query->blocks;
	if (stage == IB_REVISION_BEFORE || stage == IB_REVISION_AFTER) {
		query->cursor = query->revision_block;
		forget(query->cursor);
	}
}

/* What a run does not reach must not keep the last run's value. */
void ib_query_begin(struct instrbus_query *query)
{
	const struct instrbus_map *map = query->device.map;
	const time_t now = (time_t)ib_now();
	/* A device that fell silent may have been changed or set up anew meanwhile. */
	const bool scales_too = now >= query->scales_until || has_block(query, INSTRBUS_TIMEOUT) ||
			      has_block(query, INSTRBUS_LINE_FAULT);
	struct ib_block *block;

	if (scales_too)
		query->scales_until = now + (map ? map->refresh_s : 0);
	for (block = query->blocks; block; block = block->next)
		if (!block->is_scale || scales_too || block->result.quality != INSTRBUS_GOOD)
			forget(block);
	if (query->revision)
		forget(query->revision_block);
	query->runs++;
	query->waiting = 0;
	query->restarted = false;
	enter(query, isnan(query->last_revision) && watches_revision(query) ? IB_REVISION_BEFORE :
									      IB_VALUES);
}

static bool revision_has_moved(struct instrbus_query *query)
{
	const double last = query->last_revision;
	struct instrbus_sample sample;

	if (!ib_item_sample(query, query->revision, &sample))
		return false;
	query->last_revision = sample.value.number;
	return last != sample.value.number;
}

/* What has cleared on being read is kept, since it cannot be had again. */
static enum ib_stage start_again(struct instrbus_query *query)
{
	struct ib_block *block;

	if (query->restarted) {
		ib_fault(&query->revision_block->result, INSTRBUS_INVALID,
			 "is being configured, so its scales are not certain");
		query->scales_until = 0;
		return IB_DONE;
	}
	for (block = query->blocks; block; block = block->next)
		if (!ib_read_clears(query->device.map, &block->read))
			forget(block);
	query->restarted = true;
	return IB_VALUES;
}

static enum ib_stage next_stage(struct instrbus_query *query)
{
	switch (query->stage) {
	case IB_REVISION_BEFORE:
		revision_has_moved(query);
		return IB_VALUES;
	case IB_VALUES:
		return has_block(query, INSTRBUS_GOOD) ? IB_SCALES : IB_DONE;
	case IB_SCALES:
		return watches_revision(query) ? IB_REVISION_AFTER : IB_DONE;
	default:
		return revision_has_moved(query) ? start_again(query) : IB_DONE;
	}
}

static bool belongs_to_stage(const struct instrbus_query *query, const struct ib_block *block)
{
	return block->is_scale == (query->stage == IB_SCALES);
}

struct ib_block *ib_query_next(struct instrbus_query *query)
{
	struct ib_block *block;

	while (query->stage != IB_DONE && (query->cursor || !query->waiting)) {
		block = query->cursor;
		if (!block) {
			enter(query, next_stage(query));
			continue;
		}
		query->cursor = block->next;
		if (block->count && !block->asked && belongs_to_stage(query, block)) {
			block->asked = true;
			query->waiting++;
			return block;
		}
	}
	return NULL;
}

void ib_query_put_back(struct instrbus_query *query, struct ib_block *block)
{
	block->asked = false;
	query->waiting--;
	query->cursor = block == query->revision_block ? block : query->blocks;
}

struct ib_block *ib_query_usual_after(const struct instrbus_query *query,
				      const struct ib_block *last)
{
	struct ib_block *block;

	if (last && last == query->revision_block)
		return NULL;
	for (block = last ? last->next : query->blocks; block; block = block->next)
		if (block->count && !block->is_scale)
			return block;
	return watches_revision(query) ? query->revision_block : NULL;
}

void ib_query_abandon(struct instrbus_query *query, const struct ib_result *result)
{
	struct ib_block *block;

	for (block = query->blocks; block; block = block->next)
		if (block->result.quality == INSTRBUS_NOT_SENT)
			block->result = *result;
	if (query->revision)
		query->revision_block->result = *result;
	query->scales_until = 0;
	query->waiting = 0;
	enter(query, IB_DONE);
}
