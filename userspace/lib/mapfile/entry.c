// SPDX-License-Identifier: LGPL-2.1-or-later
/* The entries under a map's "points", and their repeats. */
#include "mapfile.h"

#define MAX_NAME_LEN	128

static const char *const keys[IB_KEYS] = {
	"type", "order", "bit", "bits", "write_at", "block", "variable_length", "terminated",
	"format", "size", "part", "name", "at", "scale", "offset", "unit", "access", "repeatable",
	"read_back", "range", "enum", "sentinels", "repeat", "stride", "before", "commit", "after",
	"timeout", "span", "limits", "otherwise", "decimals", "status", "backup", "description",
	"unconfirmed", "group", "points", "shift", IB_SECTION_NAMES,
};

/* A key that would have no effect is a mistake, and must not pass in silence. */
int ib_forbid(const struct ib_entry *entry, enum ib_key key, bool condition, const char *reason)
{
	if (entry->field[key] && condition)
		return ib_node_reject(entry->doc, entry->field[key], "'%s' does not apply: %s",
				      keys[key], reason);
	return 0;
}

static int check_name(const struct ib_document *doc, const yaml_node_t *node, const char *name)
{
	if (!*name || name[strspn(name, IB_NAME_CHARACTERS)] || strstr(name, "..") ||
	    strlen(name) > MAX_NAME_LEN)
		return ib_node_reject(doc, node, "'%.64s' is not a name: use up to %d letters, "
				      "digits, '_', '-' and single dots", name, MAX_NAME_LEN);
	return 0;
}

int ib_map_add_point(struct ib_map_reader *reader, const yaml_node_t *node,
		     struct instrbus_point *point)
{
	struct instrbus_map *map = reader->map;
	const struct ib_syntax *syntax = map->codec->syntax;
	struct instrbus_point *points;
	struct ib_source *sources;

	if (ib_map_check_count(reader, node, 1) || check_name(reader->doc, node, point->name) ||
	    (syntax->place && ib_node_blame(reader->doc, node,
					    syntax->place(map, point, reader->doc->err))))
		return -EINVAL;

	points = ib_grow(map->points, map->nr_points, sizeof(*points));
	map->points = points ?: map->points;
	sources = ib_grow(reader->sources, map->nr_points, sizeof(*sources));
	reader->sources = sources ?: reader->sources;
	if (!points || !sources)
		return ib_no_memory(reader->doc->err);
	sources[map->nr_points] = (struct ib_source) { reader->doc, node };
	points[map->nr_points++] = *point;
	return 0;
}

/* @repeat comes with the usual stride, which is also the least. */
int ib_entry_read_repeat(const struct ib_entry *entry, const char *name, struct ib_repeat *repeat)
{
	const struct ib_syntax *syntax = entry->reader->map->codec->syntax;
	const bool repeats = strcasestr(name, IB_PLACEHOLDER);
	const unsigned int least = repeat->stride;

	if (repeats != !!entry->field[KEY_REPEAT])
		return ib_node_reject(entry->doc, entry->field[KEY_NAME] ?: entry->node,
				      "'repeat' and a " IB_PLACEHOLDER " in the name go together");
	if (ib_forbid(entry, KEY_STRIDE, !repeats, "there is no 'repeat'") ||
	    ib_forbid(entry, KEY_REPEAT, !syntax->advance, "this protocol's points have no rows") ||
	    ib_node_range(entry->doc, entry->field[KEY_REPEAT], IB_MAX_POINTS, &repeat->first,
			  &repeat->last) ||
	    ib_node_unsigned(entry->doc, entry->field[KEY_STRIDE], 1, IB_MAX_STRIDE,
			     &repeat->stride))
		return -EINVAL;
	if (repeat->stride < least)
		return ib_node_reject(entry->doc, entry->field[KEY_STRIDE],
				      "the repeats overlap, since each takes %u registers", least);
	return 0;
}

/* Where cells have a row of bits, those repeat bit by bit and run on into the next cell. */
static void advance(const struct ib_entry *entry, struct instrbus_point *point, unsigned int stride)
{
	const struct ib_syntax *syntax = entry->reader->map->codec->syntax;

	if (entry->field[KEY_BIT] && syntax->bits_in_cell) {
		point->first_bit += stride;
		stride = point->first_bit / syntax->bits_in_cell;
		point->first_bit %= syntax->bits_in_cell;
	}
	syntax->advance(entry->reader->map, point, stride);
}

static int add_repeats(const struct ib_entry *entry)
{
	struct ib_repeat repeat = { .stride = entry->point.span.count };
	struct instrbus_point point = entry->point;
	int ret = ib_entry_read_repeat(entry, point.name, &repeat);
	unsigned int n;

	for (n = repeat.first; !ret && n <= repeat.last; n++) {
		if (n > repeat.first)
			advance(entry, &point, repeat.stride);
		point.name = ib_map_number_name(entry->reader, entry->point.name, n);
		if (!point.name || ib_entry_name_links(entry, &point, n))
			return ib_map_no_room(entry->reader, entry->node);
		ret = ib_map_add_point(entry->reader, entry->node, &point);
	}
	return ret;
}

/* Takes in the keys for the protocol in use. Returns 1 if the point is only for others. */
static int merge_own_section(struct ib_entry *entry)
{
	const yaml_node_t *own = entry->field[KEY_SECTION + entry->reader->section];
	const yaml_node_t *inner[KEY_SECTION];
	size_t key;

	if (!own) {
		for (key = KEY_SECTION; key < IB_KEYS; key++)
			if (entry->field[key])
				return 1;
		return 0;
	}
	if (ib_node_fields(entry->doc, own, keys, KEY_SECTION, inner))
		return -EINVAL;
	for (key = 0; key < KEY_SECTION; key++)
		entry->field[key] = inner[key] ?: entry->field[key];
	return 0;
}

static int check_keys(const struct ib_entry *entry)
{
	const struct ib_syntax *syntax = entry->reader->map->codec->syntax;
	enum ib_key key;

	for (key = 0; key < KEY_NAME; key++)
		if (ib_forbid(entry, key, !(syntax->keys >> key & 1), "it is another protocol's"))
			return -EINVAL;
	if (ib_forbid(entry, KEY_GROUP, true, "there are no 'points'") ||
	    ib_forbid(entry, KEY_SHIFT, true, "there are no 'points'"))
		return -EINVAL;
	if (!entry->field[KEY_NAME] || !entry->field[KEY_AT])
		return ib_node_reject(entry->doc, entry->node,
				      "a point needs a 'name' and an 'at'");
	return 0;
}

static int read_point(struct ib_entry *entry)
{
	entry->coding = ib_map_alloc(entry->reader, sizeof(*entry->coding));
	if (!entry->coding)
		return ib_map_no_room(entry->reader, entry->node);
	entry->point = (struct instrbus_point) { .span.count = 1, .coding = entry->coding };
	return check_keys(entry) ?: ib_entry_read_fields(entry) ?: add_repeats(entry);
}

static int read_entry(struct ib_map_reader *reader, const yaml_node_t *node,
		      const struct ib_entry *group)
{
	struct ib_entry entry = { reader, reader->doc, node };
	int ret;

	entry.depth = group ? group->depth + 1 : 0;
	ret = ib_node_fields(entry.doc, node, keys, IB_KEYS, entry.field) ?:
	      merge_own_section(&entry) ?: ib_entry_inherit(&entry, group);
	if (ret)
		return MIN(ret, 0);
	return entry.field[KEY_POINTS] ? ib_map_read_group(&entry) : read_point(&entry);
}

int ib_map_read_points(struct ib_map_reader *reader, const yaml_node_t *list,
		       const struct ib_entry *group)
{
	const yaml_node_t *node;
	int ret = 0;
	size_t i;

	if (list->type != YAML_SEQUENCE_NODE || !ib_node_item(reader->doc, list, 0))
		return ib_node_reject(reader->doc, list,
				      "expected a list of points, each after '- '");
	for (i = 0; !ret && (node = ib_node_item(reader->doc, list, i)); i++)
		ret = read_entry(reader, node, group);
	return ret;
}
