// SPDX-License-Identifier: LGPL-2.1-or-later
/* A group: points that share a prefix and some keys, and that repeat together. */
#include "mapfile.h"

#define MAX_GROUP_DEPTH	4

/* The points as they were read, from which each repeat is made. */
struct pattern {
	struct instrbus_point *points;
	struct ib_source *sources;
	size_t count;
};

static bool is_the_groups_own(enum ib_key key)
{
	return key == KEY_GROUP || key == KEY_POINTS || key == KEY_REPEAT || key == KEY_STRIDE ||
	       key == KEY_SHIFT;
}

/* The limits of the file bound this walk. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static size_t size_of_text(struct ib_document *doc, const yaml_node_t *node)
{
	const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
	const yaml_node_t *item;
	size_t size = 1, i;

	if (node->type == YAML_SCALAR_NODE)
		return size + node->data.scalar.length;
	for (; node->type == YAML_MAPPING_NODE && pair < node->data.mapping.pairs.top; pair++)
		size += size_of_text(doc, ib_node(doc, pair->key)) +
			size_of_text(doc, ib_node(doc, pair->value));
	for (i = 0; node->type == YAML_SEQUENCE_NODE && (item = ib_node_item(doc, node, i)); i++)
		size += size_of_text(doc, item);
	return size;
}

/* Each entry reads its group's keys anew, so they count as if it had a copy of them. */
int ib_entry_inherit(struct ib_entry *entry, const struct ib_entry *group)
{
	enum ib_key key;
	size_t size = 0;

	for (key = 0; group && key < KEY_SECTION; key++) {
		if (entry->field[key] || !group->field[key] || is_the_groups_own(key))
			continue;
		entry->field[key] = group->field[key];
		size += size_of_text(entry->doc, group->field[key]);
	}
	return !size || ib_map_spend(entry->reader, size) ? 0 :
	       ib_map_no_room(entry->reader, entry->node);
}

static int take_pattern(const struct ib_entry *group, size_t first, struct pattern *pattern)
{
	struct ib_map_reader *reader = group->reader;
	struct instrbus_map *map = reader->map;

	if (!ib_map_spend(reader, (map->nr_points - first) * sizeof(*pattern->points)))
		return ib_map_no_room(reader, group->node);
	pattern->count = map->nr_points - first;
	pattern->points = calloc(pattern->count, sizeof(*pattern->points));
	pattern->sources = calloc(pattern->count, sizeof(*pattern->sources));
	if (!pattern->points || !pattern->sources)
		return ib_no_memory(reader->doc->err);
	memcpy(pattern->points, map->points + first, pattern->count * sizeof(*map->points));
	memcpy(pattern->sources, reader->sources + first,
	       pattern->count * sizeof(*reader->sources));
	map->nr_points = first;
	return 0;
}

static int add_repeat(const struct ib_entry *group, const struct pattern *pattern,
		      const char *prefix, unsigned int distance)
{
	const struct ib_syntax *syntax = group->reader->map->codec->syntax;
	struct ib_map_reader *reader = group->reader;
	struct instrbus_point point;
	int ret = 0;
	size_t i;

	if (!prefix)
		return ib_map_no_room(reader, group->node);
	for (i = 0; !ret && i < pattern->count; i++) {
		point = pattern->points[i];
		if (*prefix)
			point.name = ib_map_printf(reader, "%s.%s", prefix, point.name);
		if (!point.name || ib_prefix_links(reader, &point, prefix))
			return ib_map_no_room(reader, group->node);
		if (distance)
			syntax->advance(reader->map, &point, distance);
		ret = ib_map_add_point(reader, pattern->sources[i].node, &point);
	}
	return ret;
}

static int add_repeats(const struct ib_entry *group, const struct pattern *pattern)
{
	struct ib_repeat repeat = { .stride = 1 };
	unsigned int shift = 0, n;
	const char *prefix = "";
	uint64_t distance;
	int ret = 0;

	if (ib_node_text(group->doc, group->field[KEY_GROUP], &prefix) ||
	    ib_entry_read_repeat(group, prefix, &repeat) ||
	    ib_node_unsigned(group->doc, group->field[KEY_SHIFT], 0, IB_MAX_STRIDE, &shift) ||
	    ib_map_check_count(group->reader, group->node,
			       (repeat.last - repeat.first + 1ULL) * pattern->count))
		return -EINVAL;
	for (n = repeat.first; !ret && n <= repeat.last; n++) {
		distance = shift + (uint64_t)(n - repeat.first) * repeat.stride;
		ret = add_repeat(group, pattern, ib_map_number_name(group->reader, prefix, n),
				 MIN(distance, (uint64_t)IB_MAX_STRIDE));
	}
	return ret;
}

static int check_group(const struct ib_entry *group)
{
	const struct ib_syntax *syntax = group->reader->map->codec->syntax;

	if (group->depth == MAX_GROUP_DEPTH)
		return ib_node_reject(group->doc, group->node,
				      "groups are nested deeper than the limit of %d",
				      MAX_GROUP_DEPTH);
	return ib_forbid(group, KEY_NAME, true, "a group's name is its 'group'") ?:
	       ib_forbid(group, KEY_SHIFT, !syntax->advance, "this protocol's points have no rows");
}

int ib_map_read_group(const struct ib_entry *group)
{
	struct ib_map_reader *reader = group->reader;
	const size_t first = reader->map->nr_points;
	struct pattern pattern = {};
	int ret = check_group(group) ?: ib_map_read_points(reader, group->field[KEY_POINTS], group);

	if (!ret && reader->map->nr_points > first)
		ret = take_pattern(group, first, &pattern) ?: add_repeats(group, &pattern);
	free(pattern.points);
	free(pattern.sources);
	return ret;
}
