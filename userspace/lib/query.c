// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reading a selection in few requests. */
#include "map.h"

struct item {
	const struct instrbus_point *point;
	struct instrbus_span span;	/* what has to be read to get it */
	bool alone;			/* and nothing more */
	struct block *block;
};

/* One request, for a run of the sorted items. */
struct block {
	struct block *next;
	struct item **items;
	size_t count;
	struct instrbus_span span;
	uint16_t *cells;
	struct ib_result result;
};

struct instrbus_query {
	struct ib_device device;
	struct item *items;		/* in the selection's order */
	size_t count;
	struct block *blocks;
	struct instrbus_sample sample;
	struct ib_pool pool;
};

static int compare_spans(const struct instrbus_span *a, const struct instrbus_span *b)
{
	return (int)a->table - (int)b->table ?: (int)a->address - (int)b->address ?:
	       (int)b->count - (int)a->count;
}

static int compare_items(const void *a, const void *b)
{
	const struct item *const *left = a, *const *right = b;

	return compare_spans(&(*left)->span, &(*right)->span);
}

static struct instrbus_span widened(struct instrbus_span span, const struct instrbus_span *next)
{
	span.count = MAX(ib_span_end(&span), ib_span_end(next)) - span.address;
	return span;
}

static bool may_join(const struct instrbus_map *map, const struct instrbus_span *span,
		     bool alone, const struct item *next)
{
	const struct instrbus_limits *limits = instrbus_map_limits(map);
	struct instrbus_span joined = widened(*span, &next->span);
	unsigned int most = ib_cells_in(span->table, limits->max_read);

	if (!compare_spans(span, &next->span))
		return true;
	return !alone && !next->alone && span->table == next->span.table &&
	       next->span.address <= ib_span_end(span) + limits->max_gap && joined.count <= most &&
	       !ib_map_clears_in(map, &joined);
}

/* Makes @block the request for these items. Its room for cells never has to grow. */
static void assign(struct block *block, struct item **items, size_t count)
{
	size_t i;

	block->items = items;
	block->count = count;
	block->span = items[0]->span;
	for (i = 0; i < count; i++) {
		block->span = widened(block->span, &items[i]->span);
		items[i]->block = block;
	}
	ib_result_clear(&block->result);
}

static struct block *add_block(struct instrbus_query *query, struct block **link,
			       struct item **items, size_t count, unsigned int cells)
{
	struct block *block;

	block = ib_pool_alloc(&query->pool, sizeof(*block) + cells * sizeof(*block->cells));
	if (!block)
		return NULL;
	block->cells = (uint16_t *)(block + 1);
	block->next = *link;
	*link = block;
	assign(block, items, count);
	return block;
}

static int plan(struct instrbus_query *query, struct item **sorted)
{
	struct block **link = &query->blocks;
	struct instrbus_span span;
	size_t first, end;
	bool alone;

	qsort(sorted, query->count, sizeof(struct item *), compare_items);
	for (first = 0; first < query->count; first = end) {
		span = sorted[first]->span;
		alone = sorted[first]->alone;
		for (end = first + 1; end < query->count &&
		     may_join(query->device.map, &span, alone, sorted[end]); end++) {
			span = widened(span, &sorted[end]->span);
			alone |= sorted[end]->alone;
		}
		if (!add_block(query, link, sorted + first, end - first, span.count))
			return -ENOMEM;
		link = &(*link)->next;
	}
	return 0;
}

/* The second of two requests for a cell that clears would pass its zero off as good. */
static int check_cleared_once(const struct instrbus_query *query, struct instrbus_error *err)
{
	const struct block *block, *furthest = NULL;
	struct instrbus_span shared;

	for (block = query->blocks; block; block = block->next) {
		shared = block->span;
		if (!furthest || furthest->span.table != shared.table ||
		    ib_span_end(&furthest->span) <= shared.address) {
			furthest = block;
			continue;
		}
		shared.count = MIN(shared.count, ib_span_end(&furthest->span) - shared.address);
		if (ib_map_clears_in(query->device.map, &shared))
			return ib_reject(err, "reading %s clears %s, so read only one of them",
					 furthest->items[0]->point->name,
					 block->items[0]->point->name);
		if (ib_span_end(&block->span) > ib_span_end(&furthest->span))
			furthest = block;
	}
	return 0;
}

static int prepare(struct instrbus_query *query, const struct instrbus_selection *selection,
		   struct instrbus_error *err)
{
	struct item **sorted = ib_pool_alloc(&query->pool, query->count * sizeof(struct item *));
	const struct instrbus_point *point;
	size_t i;

	query->items = ib_pool_alloc(&query->pool, query->count * sizeof(*query->items));
	if (!sorted || !query->items)
		return ib_no_memory(err);
	if (ib_device_is_broadcast(&query->device))
		return ib_reject(err, "address 0 is the broadcast address, which nobody answers");

	for (i = 0; i < query->count; i++) {
		point = selection->points[i];
		if (!(point->access & INSTRBUS_READABLE))
			return ib_reject(err, "%s can be written but not read", point->name);
		query->items[i] = (struct item) {
			.point = point,
			.span = *ib_read_span(point),
			.alone = point->coding->block.count,
		};
		sorted[i] = &query->items[i];
	}
	return plan(query, sorted) ? ib_no_memory(err) : check_cleared_once(query, err);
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
	if (address > UINT8_MAX ? ib_reject(err, "there is no address %u", address) :
				  prepare(query, selection, err)) {
		instrbus_query_free(query);
		return NULL;
	}
	return query;
}

void instrbus_query_free(struct instrbus_query *query)
{
	if (query)
		ib_pool_free(&query->pool);
	free(query);
}

static int read_block(struct instrbus_query *query, struct block *block, struct instrbus_port *port,
		      struct instrbus_error *err)
{
	struct instrbus_modbus_request read = { .span = block->span };
	struct instrbus_request how = {};
	int ret;

	if (!ib_map_clears_in(query->device.map, &block->span))
		how.flags = INSTRBUS_REQ_REPEATABLE;
	ret = ib_device_ask(&query->device, port, &read, &how, &block->result, err);
	memcpy(block->cells, read.cells, block->span.count * sizeof(*read.cells));
	return ret;
}

/* The boundary between different spans that is nearest the middle, or 0 if there is none. */
static size_t find_split(const struct block *block)
{
	size_t i, best = 0;

	for (i = 1; i < block->count && (!best || i <= block->count / 2); i++)
		if (compare_items(&block->items[i - 1], &block->items[i]))
			best = i;
	return best;
}

/* One missing register makes a device refuse the whole request. The halves stay apart. */
static bool split(struct instrbus_query *query, struct block *block)
{
	size_t at = find_split(block);

	if (!at || !add_block(query, &block->next, block->items + at, block->count - at,
			      block->span.count))
		return false;
	assign(block, block->items, at);
	return true;
}

int instrbus_query_run(struct instrbus_query *query, struct instrbus_port *port,
		       struct instrbus_error *err)
{
	struct block *block;
	int ret = 0;

	/* What this run does not reach must not keep the last run's value. */
	for (block = query->blocks; block; block = block->next)
		ib_result_clear(&block->result);

	for (block = query->blocks; block && !ret;) {
		ret = read_block(query, block, port, err);
		if (ret || block->result.exception != IB_ILLEGAL_ADDRESS || !split(query, block))
			block = block->next;
	}
	return ret;
}

const struct instrbus_sample *instrbus_query_sample(struct instrbus_query *query, size_t n)
{
	const struct block *block;
	const struct item *item;

	if (n >= query->count)
		return NULL;
	item = &query->items[n];
	block = item->block;
	return ib_make_sample(&query->sample, item->point, &block->result,
			      block->cells + (item->point->span.address - block->span.address));
}
