// SPDX-License-Identifier: LGPL-2.1-or-later
/* Which requests read a list of points, as few as may be. */
#include "query.h"

static int compare_items(const void *a, const void *b)
{
	const struct ib_item *const *left = a, *const *right = b;

	return ib_compare_spans(&(*left)->span, &(*right)->span);
}

static struct instrbus_span widened(struct instrbus_span span, const struct instrbus_span *next)
{
	span.count = MAX(ib_span_end(&span), ib_span_end(next)) - span.address;
	return span;
}

static bool may_join(const struct instrbus_map *map, const struct instrbus_span *span,
		     const struct ib_item *first, bool alone, const struct ib_item *next)
{
	const struct ib_codec *codec = ib_map_codec(map);
	struct instrbus_span joined = widened(*span, &next->span);

	if (!ib_compare_spans(span, &next->span))
		return true;
	return codec->max_cells && !alone && !next->alone && first->rare == next->rare &&
	       span->table == next->span.table &&
	       next->span.address <= ib_span_end(span) + instrbus_map_limits(map)->max_gap &&
	       joined.count <= codec->max_cells(map, span->table) &&
	       !ib_map_clears_in(map, &joined);
}

/* Makes @block the request for these items. */
static void assign(struct ib_block *block, struct ib_item **items, size_t count)
{
	size_t i;

	block->items = items;
	block->count = count;
	block->read = (struct ib_read) { items[0]->point, items[0]->span };
	block->rare = true;
	block->timeout_ms = 0;
	for (i = 0; i < count; i++) {
		block->read.span = widened(block->read.span, &items[i]->span);
		block->rare &= items[i]->rare;
		block->timeout_ms = MAX(block->timeout_ms, items[i]->point->coding->timeout_ms);
		items[i]->block = block;
	}
	ib_result_clear(&block->result);
}

static bool add_block(struct instrbus_query *query, struct ib_block **link, struct ib_item **items,
		      size_t count)
{
	struct ib_block *block = ib_pool_alloc(&query->pool, sizeof(*block));

	if (!block)
		return false;
	block->next = *link;
	*link = block;
	assign(block, items, count);
	return true;
}

static int add_blocks(struct instrbus_query *query, struct ib_block **link, struct ib_item **sorted,
		      size_t count)
{
	struct instrbus_span span;
	size_t first, end;
	bool alone;

	qsort(sorted, count, sizeof(struct ib_item *), compare_items);
	for (first = 0; first < count; first = end) {
		span = sorted[first]->span;
		alone = sorted[first]->alone;
		for (end = first + 1; end < count &&
		     may_join(query->device.map, &span, sorted[first], alone, sorted[end]); end++) {
			span = widened(span, &sorted[end]->span);
			alone |= sorted[end]->alone;
		}
		if (!add_block(query, link, sorted + first, end - first))
			return -ENOMEM;
		link = &(*link)->next;
	}
	return 0;
}

static void init_item(struct ib_item *item, const struct instrbus_point *point, bool rare)
{
	*item = (struct ib_item) {
		.point = point,
		.span = *ib_read_span(point),
		/* Text may be long, and a scroll's replies share little room. */
		.alone = point->coding->block.count || point->coding->format == IB_TEXT ||
			 point->access & INSTRBUS_READ_CLEARS,
		.rare = rare,
	};
}

struct ib_item *ib_plan(struct instrbus_query *query, struct ib_block **link,
			const struct instrbus_point *const *points, size_t count)
{
	size_t total = count, i;
	struct ib_item *items, **sorted, *next;

	for (i = 0; i < count; i++)
		total += ib_linked(points[i], IB_LOW) ? 2 : 0;
	items = ib_pool_alloc(&query->pool, total * sizeof(*items));
	sorted = ib_pool_alloc(&query->pool, total * sizeof(struct ib_item *));
	if (!items || !sorted)
		return NULL;

	for (i = 0, next = items + count; i < count; i++) {
		init_item(&items[i], points[i], false);
		if (!ib_linked(points[i], IB_LOW))
			continue;
		items[i].ends = next;
		init_item(next++, ib_linked(points[i], IB_LOW), true);
		init_item(next++, ib_linked(points[i], IB_HIGH), true);
	}
	for (i = 0; i < total; i++)
		sorted[i] = &items[i];
	return add_blocks(query, link, sorted, total) ? NULL : items;
}

/* The second of two requests for a cell that clears would pass its zero off as good. */
int ib_plan_check(const struct instrbus_query *query, struct instrbus_error *err)
{
	const struct ib_block *block, *furthest = NULL;
	struct instrbus_span shared;

	for (block = query->blocks; block; block = block->next) {
		shared = block->read.span;
		if (!furthest || furthest->read.span.table != shared.table ||
		    ib_span_end(&furthest->read.span) <= shared.address) {
			furthest = block;
			continue;
		}
		shared.count = MIN(shared.count,
				   ib_span_end(&furthest->read.span) - shared.address);
		if (ib_map_clears_in(query->device.map, &shared))
			return ib_reject(err, "reading %s clears %s, so read only one of them",
					 furthest->items[0]->point->name,
					 block->items[0]->point->name);
		if (ib_span_end(&block->read.span) > ib_span_end(&furthest->read.span))
			furthest = block;
	}
	return 0;
}

/* The boundary between different spans that is nearest the middle, or 0 if there is none. */
static size_t find_split(const struct ib_block *block)
{
	size_t i, best = 0;

	for (i = 1; i < block->count && (!best || i <= block->count / 2); i++)
		if (compare_items(&block->items[i - 1], &block->items[i]))
			best = i;
	return best;
}

/* One missing register makes a device refuse the whole request. The halves stay apart. */
bool ib_plan_split(struct instrbus_query *query, struct ib_block *block)
{
	size_t at = find_split(block);

	if (!at || !add_block(query, &block->next, block->items + at, block->count - at))
		return false;
	assign(block, block->items, at);
	return true;
}

/* An older instrument may lack what a newer one has. The change is for good. */
bool ib_plan_otherwise(struct instrbus_query *query, struct ib_block *block)
{
	const struct instrbus_point **points;
	struct ib_item *items;
	size_t i;

	for (i = 0; i < block->count; i++)
		if (!ib_linked(block->items[i]->point, IB_OTHERWISE))
			return false;
	points = ib_pool_alloc(&query->pool, block->count * sizeof(const struct instrbus_point *));
	if (!points)
		return false;
	for (i = 0; i < block->count; i++)
		points[i] = ib_linked(block->items[i]->point, IB_OTHERWISE);
	items = ib_plan(query, &block->next, points, block->count);
	if (!items)
		return false;
	for (i = 0; i < block->count; i++)
		block->items[i]->instead = &items[i];
	block->count = 0;
	return true;
}
