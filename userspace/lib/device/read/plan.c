// SPDX-License-Identifier: LGPL-2.1-or-later
/* Which requests read a list of points in the least time. */
#include <math.h>

#include "read.h"

/* For a codec that says nothing: a request, its reply's frame and two gaps, in characters. */
#define USUAL_OVERHEAD		20
#define MAX_CELLS_WITH_STATUS	8

/* The cheapest way to read the sorted items from one of them on. */
struct way {
	double cost;
	size_t end;			/* of its first request */
};

static bool have_same_span(const struct ib_item *a, const struct ib_item *b)
{
	return !ib_compare_spans(&a->span, &b->span);
}

static int compare_places(const void *a, const void *b)
{
	const struct ib_item *left = *(struct ib_item *const *)a;
	const struct ib_item *right = *(struct ib_item *const *)b;

	return ib_compare_spans(&left->span, &right->span) ?: left->is_scale - right->is_scale ?:
	       ib_compare_spans(&left->point->span, &right->point->span);
}

static int compare_items(const void *a, const void *b)
{
	const struct ib_item *const *left = a, *const *right = b;

	return (*left)->is_scale - (*right)->is_scale ?: compare_places(a, b);
}

/* Items of one span are read together: as often as any of them, and as alone. */
static void sort_items(struct ib_item **items, size_t count)
{
	size_t i;

	qsort(items, count, sizeof(struct ib_item *), compare_places);
	for (i = 1; i < count; i++) {
		if (!have_same_span(items[i - 1], items[i]))
			continue;
		items[i]->is_scale = items[i - 1]->is_scale;
		items[i]->alone |= items[i - 1]->alone;
	}
	for (i = count; i-- > 1;)
		if (have_same_span(items[i - 1], items[i]))
			items[i - 1]->alone = items[i]->alone;
	qsort(items, count, sizeof(struct ib_item *), compare_items);
}

static struct instrbus_span widened(struct instrbus_span span, const struct instrbus_span *next)
{
	span.count = MAX(ib_span_end(&span), ib_span_end(next)) - span.address;
	return span;
}

/* @span is that of a request that begins with @first. */
static bool may_join(const struct ib_device *device, const struct instrbus_span *span,
		     const struct ib_item *first, const struct ib_item *next)
{
	const struct instrbus_map *map = device->map;
	const struct ib_codec *codec = ib_map_codec(map);
	struct instrbus_span joined = widened(*span, &next->span);

	return codec->max_cells && !first->alone && !next->alone &&
	       first->is_scale == next->is_scale && span->table == next->span.table &&
	       next->span.address <= ib_span_end(span) + instrbus_map_limits(map)->max_gap &&
	       joined.count <= codec->max_cells(map, span->table) &&
	       (!device->max_read || joined.count <= device->max_read) &&
	       !ib_map_clears_in(map, &joined);
}

double ib_plan_cost(const struct instrbus_query *query, const struct ib_read *read)
{
	const struct ib_codec *codec = ib_map_codec(query->device.map);

	return query->overhead +
	       (codec->read_cost ? codec->read_cost(read) : USUAL_OVERHEAD + read->span.count);
}

/* Tries each end of the first request. Of equal ways, that with the longest is taken. */
static struct way find_way(const struct instrbus_query *query, struct ib_item *const *items,
			   size_t count, const struct way *ways)
{
	struct ib_read read = { items[0]->point, items[0]->span };
	struct way best = { INFINITY };
	size_t end;
	double cost;

	for (end = 1;; end++) {
		if (end < count && have_same_span(items[end - 1], items[end]))
			continue;
		cost = ib_plan_cost(query, &read) + ways[end].cost;
		if (cost <= best.cost)
			best = (struct way) { cost, end };
		if (end == count || !may_join(&query->device, &read.span, items[0], items[end]))
			return best;
		read.span = widened(read.span, &items[end]->span);
	}
}

/* Makes @block the request for these items. */
static void assign(struct ib_block *block, struct ib_item **items, size_t count)
{
	size_t i;

	block->items = items;
	block->count = count;
	block->read = (struct ib_read) { items[0]->point, items[0]->span };
	block->is_scale = items[0]->is_scale;
	block->asked = false;
	block->timeout_ms = 0;
	for (i = 0; i < count; i++) {
		block->read.span = widened(block->read.span, &items[i]->span);
		block->timeout_ms = MAX(block->timeout_ms, items[i]->point->coding->timeout_ms);
		items[i]->block = block;
	}
	ib_result_clear(&block->result);
}

static bool add_block(struct instrbus_query *query, struct ib_block **place, struct ib_item **items,
		      size_t count)
{
	struct ib_block *block = ib_pool_alloc(&query->pool, sizeof(*block));

	if (!block)
		return false;
	block->next = *place;
	*place = block;
	assign(block, items, count);
	return true;
}

static bool add_blocks(struct instrbus_query *query, struct ib_block **place,
		       struct ib_item **items, size_t count)
{
	struct way *ways = calloc(count + 1, sizeof(*ways));
	size_t i;

	if (!ways)
		return false;
	sort_items(items, count);
	for (i = count; i--;)
		if (!i || !have_same_span(items[i - 1], items[i]))
			ways[i] = find_way(query, items + i, count - i, ways + i);
	for (i = 0; i < count && add_block(query, place, items + i, ways[i].end); i += ways[i].end)
		place = &(*place)->next;
	free(ways);
	return i == count;
}

static void init_item(struct ib_item *item, const struct instrbus_point *point, bool is_scale)
{
	*item = (struct ib_item) {
		.point = point,
		.span = *ib_read_span(point),
		/* Text may be long, and a scroll's replies share little room. */
		.alone = point->coding->block.count || point->coding->format == IB_TEXT ||
			 point->access & INSTRBUS_READ_CLEARS,
		.is_scale = is_scale,
	};
}

/* Only a status from the same reply is sure to be about the same measurement. */
static void keep_together(const struct ib_device *device, struct ib_item *a, struct ib_item *b)
{
	struct ib_item *low = a->span.address <= b->span.address ? a : b, *high = low == a ? b : a;
	struct instrbus_span both = widened(low->span, &high->span);

	if (both.count <= MAX_CELLS_WITH_STATUS && may_join(device, &low->span, low, high)) {
		a->span = both;
		b->span = both;
	}
}

/* Returns the first of the items from @next on that it has not used. */
static struct ib_item *add_links(const struct ib_device *device, struct ib_item *item,
				 struct ib_item *next)
{
	enum ib_dependency link;

	for (link = 0; link < IB_OTHERWISE; link++) {
		if (!ib_linked(item->point, link))
			continue;
		init_item(next, ib_linked(item->point, link), link != IB_STATUS);
		if (link == IB_STATUS)
			keep_together(device, item, next);
		item->links[link] = next++;
	}
	return next;
}

struct ib_item *ib_plan(struct instrbus_query *query, struct ib_block **place,
			const struct instrbus_point *const *points, size_t count)
{
	struct ib_item *items, **sorted, *next;
	size_t total = count, i;

	for (i = 0; i < count * IB_OTHERWISE; i++)
		total += !!ib_linked(points[i / IB_OTHERWISE], i % IB_OTHERWISE);
	items = ib_pool_alloc(&query->pool, total * sizeof(*items));
	sorted = ib_pool_alloc(&query->pool, total * sizeof(struct ib_item *));
	if (!items || !sorted)
		return NULL;

	for (i = 0, next = items + count; i < count; i++) {
		init_item(&items[i], points[i], false);
		next = add_links(&query->device, &items[i], next);
	}
	for (i = 0; i < total; i++)
		sorted[i] = &items[i];
	return add_blocks(query, place, sorted, total) ? items : NULL;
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
		if (!have_same_span(block->items[i - 1], block->items[i]))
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
	/* Until it is asked again, this tells a refusal from a request that failed. */
	block->result.split_and_retry = true;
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
