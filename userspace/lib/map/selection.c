// SPDX-License-Identifier: LGPL-2.1-or-later
/* Points as users name them: one by one, by range, or by wildcard. */
#include <ctype.h>
#include <fnmatch.h>
#include <strings.h>

#include "map.h"

#define MAX_NAME	256

struct instrbus_selection *instrbus_selection_new(const struct instrbus_map *map)
{
	struct instrbus_selection *selection = calloc(1, sizeof(*selection));

	if (selection)
		selection->map = map;
	return selection;
}

void instrbus_selection_free(struct instrbus_selection *selection)
{
	if (!selection)
		return;
	ib_pool_free(&selection->pool);
	free(selection->points);
	free(selection);
}

int ib_selection_append(struct instrbus_selection *selection, const struct instrbus_point *point,
			struct instrbus_error *err)
{
	const size_t size = sizeof(const struct instrbus_point *);
	const struct instrbus_point **points;

	if (selection->count == IB_MAX_POINTS)
		return ib_reject(err, "that is more than %d points", IB_MAX_POINTS);
	points = ib_grow(selection->points, selection->count, size);
	if (!points)
		return ib_no_memory(err);
	selection->points = points;
	points[selection->count++] = point;
	return 0;
}

struct instrbus_point *ib_selection_add_raw(struct instrbus_selection *selection, const char *name,
					    const struct instrbus_coding *coding,
					    struct instrbus_error *err)
{
	struct instrbus_point *point = ib_pool_alloc(&selection->pool, sizeof(*point));
	struct instrbus_coding *copy = ib_pool_alloc(&selection->pool, sizeof(*copy));

	name = ib_pool_printf(&selection->pool, "%s", name);
	if (!point || !copy || !name) {
		ib_no_memory(err);
		return NULL;
	}
	*copy = *coding;
	*point = (struct instrbus_point) {
		.name = name,
		.unit = "",
		.description = "",
		.span.count = 1,
		.coding = copy,
	};
	return ib_selection_append(selection, point, err) ? NULL : point;
}

static int reject_name(const struct instrbus_map *map, const char *name, struct instrbus_error *err)
{
	struct ib_nearest nearest = { name };
	char names[INSTRBUS_TEXT_SIZE];
	size_t i;

	for (i = 0; i < map->nr_points; i++)
		ib_nearest_offer(&nearest, map->points[i].name);
	if (ib_nearest_names(&nearest, names, sizeof(names)))
		return ib_reject(err, "unknown point '%s' in map %s; did you mean %s?", name,
				 map->name, names);
	return ib_reject(err, "unknown point '%s' in map %s; 'instrbus maps show' lists them", name,
			 map->name);
}

static int add_matches(struct instrbus_selection *selection, const char *pattern,
		       struct instrbus_error *err)
{
	const struct instrbus_map *map = selection->map;
	const struct instrbus_point *point;
	size_t before = selection->count;
	int ret = 0;

	for (point = map->points; !ret && point < map->points + map->nr_points; point++)
		if ((point->access & (INSTRBUS_READABLE | INSTRBUS_READ_CLEARS)) ==
		    INSTRBUS_READABLE && !fnmatch(pattern, point->name, FNM_CASEFOLD))
			ret = ib_selection_append(selection, point, err);
	if (!ret && selection->count == before)
		return ib_reject(err, "no readable point of map %s matches '%s'", map->name,
				 pattern);
	return ret;
}

static int add_name(struct instrbus_selection *selection, const char *name, bool in_range,
		    struct instrbus_error *err)
{
	const struct instrbus_point *point = instrbus_map_find(selection->map, name);

	if (strchr(name, '*'))
		return add_matches(selection, name, err);
	if (!point)
		return reject_name(selection->map, name, err);
	if (in_range && point->access & INSTRBUS_READ_CLEARS)
		return ib_reject(err, "reading %s clears it, so name it by itself", point->name);
	return ib_selection_append(selection, point, err);
}

static int add_range(struct instrbus_selection *selection, const char *text, const char *dots,
		     struct instrbus_error *err)
{
	const char *start = dots, *end = dots + 2 + strspn(dots + 2, "0123456789");
	char name[MAX_NAME];
	uint64_t n, last;
	int ret = 0;

	while (start > text && isdigit((unsigned char)start[-1]))
		start--;
	snprintf(name, sizeof(name), "%.*s", (int)(end - start), start);
	if (!ib_parse_range(name, IB_MAX_POINTS, &n, &last) || strstr(end, ".."))
		return ib_reject(err, "'%s' needs one rising range, as in channel.1..8.value",
				 text);

	for (; !ret && n <= last; n++) {
		snprintf(name, sizeof(name), "%.*s%u%s", (int)(start - text), text, (unsigned int)n,
			 end);
		ret = add_name(selection, name, true, err);
	}
	return ret;
}

static int add(struct instrbus_selection *selection, const char *text, struct instrbus_error *err)
{
	const struct ib_syntax *syntax = ib_map_codec(selection->map)->syntax;
	const bool has_names = selection->map && selection->map->nr_points;
	const char *dots = strstr(text, "..");

	if (strchr(text, ':') || (!has_names && !strcasecmp(text, syntax->raw_example)))
		return syntax->select_raw(selection, text, err);
	if (!has_names)
		return ib_reject(err, "unknown point '%s': give a --map, or a location such as %s",
				 text, syntax->raw_example);
	return dots ? add_range(selection, text, dots, err) : add_name(selection, text, false, err);
}

int instrbus_selection_add(struct instrbus_selection *selection, const char *text,
			   struct instrbus_error *err)
{
	size_t before = selection->count;
	int ret = add(selection, text, err);

	if (ret)
		selection->count = before;
	return ret;
}

size_t instrbus_selection_count(const struct instrbus_selection *selection)
{
	return selection->count;
}

const struct instrbus_point *instrbus_selection_point(const struct instrbus_selection *selection,
						      size_t n)
{
	return n < selection->count ? selection->points[n] : NULL;
}
