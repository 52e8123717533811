// SPDX-License-Identifier: LGPL-2.1-or-later
/* A map that has been read. */
#include <strings.h>

#include "map.h"

#define DEFAULT_REFRESH_S	60

struct instrbus_map *ib_map_new(unsigned int protocol)
{
	struct instrbus_map *map = calloc(1, sizeof(*map));

	if (!map)
		return NULL;
	map->name = "";
	map->description = "";
	map->codec = ib_codec_of(protocol);
	map->limits = map->codec->syntax->limits;
	map->refresh_s = DEFAULT_REFRESH_S;
	ib_line_init(&map->line);
	map->line.value[IB_PROTOCOL] = protocol;
	map->line.given[IB_PROTOCOL] = true;
	return map;
}

void instrbus_map_free(struct instrbus_map *map)
{
	if (!map)
		return;
	ib_pool_free(&map->pool);
	free(map->points);
	free(map);
}

static int compare_names(const void *a, const void *b)
{
	const struct instrbus_point *const *left = a, *const *right = b;

	return strcasecmp((*left)->name, (*right)->name);
}

int ib_compare_spans(const struct instrbus_span *a, const struct instrbus_span *b)
{
	return (a->table > b->table) - (a->table < b->table) ?:
	       (int)a->address - (int)b->address ?: (int)b->count - (int)a->count;
}

static int compare_spans(const void *a, const void *b)
{
	return ib_compare_spans(a, b);
}

/* Spans that overlap count as equal. */
static int compare_overlap(const void *a, const void *b)
{
	const struct instrbus_span *left = a, *right = b;

	if (left->table == right->table && left->address < ib_span_end(right) &&
	    right->address < ib_span_end(left))
		return 0;
	return ib_compare_spans(left, right);
}

static void list_clearing(struct instrbus_map *map)
{
	struct instrbus_span *spans = map->clearing, *last = NULL;
	size_t count = 0, i;

	for (i = 0; i < map->nr_points; i++)
		if (map->points[i].access & INSTRBUS_READ_CLEARS)
			spans[count++] = map->points[i].span;
	qsort(spans, count, sizeof(*spans), compare_spans);
	for (i = 0; i < count; i++) {
		if (last && !compare_overlap(last, &spans[i])) {
			last->count = MAX(last->count, ib_span_end(&spans[i]) - last->address);
			continue;
		}
		last = &spans[map->nr_clearing++];
		*last = spans[i];
	}
}

/* A point that shares a request with one that clears when read is just as dangerous. */
static void mark_clearing(struct instrbus_map *map)
{
	struct instrbus_point *point;

	list_clearing(map);
	for (point = map->points; point < map->points + map->nr_points; point++)
		if (point->access & INSTRBUS_READABLE && ib_map_clears_in(map, ib_read_span(point)))
			point->access |= INSTRBUS_READ_CLEARS;
}

int ib_map_index(struct instrbus_map *map, size_t *twice)
{
	const size_t size = sizeof(const struct instrbus_point *);
	size_t i;

	map->by_name = ib_pool_alloc(&map->pool, map->nr_points * size);
	map->clearing = ib_pool_alloc(&map->pool, map->nr_points * sizeof(*map->clearing));
	if (!map->by_name || !map->clearing)
		return -ENOMEM;
	mark_clearing(map);
	for (i = 0; i < map->nr_points; i++)
		map->by_name[i] = &map->points[i];
	qsort(map->by_name, map->nr_points, size, compare_names);

	for (i = 1; i < map->nr_points; i++) {
		if (!compare_names(&map->by_name[i - 1], &map->by_name[i])) {
			*twice = MAX(map->by_name[i - 1], map->by_name[i]) - map->points;
			return -EEXIST;
		}
	}
	return 0;
}

const struct instrbus_point *instrbus_map_find(const struct instrbus_map *map, const char *name)
{
	const struct instrbus_point wanted = { .name = name }, *key = &wanted;
	const struct instrbus_point *const *found;

	if (!map->nr_points)
		return NULL;
	found = bsearch(&key, map->by_name, map->nr_points, sizeof(const struct instrbus_point *),
			compare_names);
	return found ? *found : NULL;
}

/* Whether reading @span would clear something. @map may be NULL. */
bool ib_map_clears_in(const struct instrbus_map *map, const struct instrbus_span *span)
{
	return map && map->nr_clearing &&
	       bsearch(span, map->clearing, map->nr_clearing, sizeof(*span), compare_overlap);
}

bool instrbus_map_acts_on_read(const struct instrbus_map *map, const struct instrbus_span *span)
{
	return ib_map_clears_in(map, span);
}

uint64_t instrbus_map_digest(const struct instrbus_map *map)
{
	return map->digest;
}

unsigned int instrbus_map_protocol(const struct instrbus_map *map)
{
	return map ? map->line.value[IB_PROTOCOL] : INSTRBUS_PROTO_RTU;
}

const struct ib_codec *ib_map_codec(const struct instrbus_map *map)
{
	return map ? map->codec : ib_codec_of(INSTRBUS_PROTO_RTU);
}

const char *instrbus_map_name(const struct instrbus_map *map)
{
	return map->name;
}

const char *instrbus_map_description(const struct instrbus_map *map)
{
	return map->description;
}

const struct instrbus_line *instrbus_map_line(const struct instrbus_map *map)
{
	return &map->line;
}

const struct instrbus_limits *instrbus_map_limits(const struct instrbus_map *map)
{
	return map ? &map->limits : &ib_map_codec(NULL)->syntax->limits;
}

const struct instrbus_point *instrbus_map_point(const struct instrbus_map *map, size_t n)
{
	return n < map->nr_points ? &map->points[n] : NULL;
}

void ib_advance_spans(const struct instrbus_map *map, struct instrbus_point *point,
		      unsigned int cells)
{
	point->span.address += cells;
	point->write_span.address += cells;
}
