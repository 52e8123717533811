// SPDX-License-Identifier: LGPL-2.1-or-later
/* Points that depend on others: 'span', 'limits', 'decimals', 'status' and 'otherwise'. */
#include <math.h>

#include "mapfile.h"

static int check_is_number(const struct ib_entry *entry, enum ib_key key)
{
	return ib_forbid(entry, key, entry->coding->type >= IB_STRING, "it is not a number") ?:
	       ib_forbid(entry, key, entry->field[KEY_ENUM], "it is an enumeration");
}

static int read_pair(struct ib_entry *entry, enum ib_key key, const char *third, double *number)
{
	const char *const keys[] = { "low", "high", third };
	const yaml_node_t *node = entry->field[key], *field[ARRAY_SIZE(keys)];

	if (!node)
		return 0;
	if (check_is_number(entry, key) ||
	    ib_node_fields(entry->doc, node, keys, ARRAY_SIZE(keys), field))
		return -EINVAL;
	if (!field[0] || !field[1] || !field[2])
		return ib_node_reject(entry->doc, node, "give 'low', 'high' and '%s'", third);
	if (ib_node_text(entry->doc, field[0], &entry->links[IB_LOW]) ||
	    ib_node_text(entry->doc, field[1], &entry->links[IB_HIGH]) ||
	    ib_node_real(entry->doc, field[2], number))
		return -EINVAL;
	if (*number < 0 || (key == KEY_SPAN && *number == 0))
		return ib_node_reject(entry->doc, field[2], "'%s' is too small", third);
	return 0;
}

static int read_status(struct ib_entry *entry)
{
	enum { POINT, GOOD, OVER, UNDER, KEYS };
	static const char *const keys[KEYS] = { "point", "good", "over-range", "under-range" };
	const yaml_node_t *node = entry->field[KEY_STATUS], *field[KEYS];
	struct ib_status_codes *codes = &entry->coding->status;

	if (!node)
		return 0;
	if (ib_node_fields(entry->doc, node, keys, KEYS, field))
		return -EINVAL;
	if (!field[POINT] || !field[GOOD])
		return ib_node_reject(entry->doc, node, "give 'point' and 'good'");
	*codes = (struct ib_status_codes) { NAN, NAN, NAN };
	return ib_node_text(entry->doc, field[POINT], &entry->links[IB_STATUS]) ?:
	       ib_node_real(entry->doc, field[GOOD], &codes->good) ?:
	       ib_node_real(entry->doc, field[OVER], &codes->over_range) ?:
	       ib_node_real(entry->doc, field[UNDER], &codes->under_range);
}

int ib_entry_read_links(struct ib_entry *entry)
{
	return ib_forbid(entry, KEY_LIMITS, entry->field[KEY_SPAN], "it has a 'span'") ?:
	       ib_forbid(entry, KEY_DECIMALS, entry->field[KEY_SPAN], "it has a 'span'") ?:
	       read_pair(entry, KEY_SPAN, "full", &entry->coding->full_scale) ?:
	       read_pair(entry, KEY_LIMITS, "margin", &entry->coding->margin) ?:
	       read_status(entry) ?: check_is_number(entry, KEY_DECIMALS) ?:
	       ib_node_text(entry->doc, entry->field[KEY_DECIMALS], &entry->links[IB_DECIMALS]) ?:
	       ib_node_text(entry->doc, entry->field[KEY_OTHERWISE], &entry->links[IB_OTHERWISE]);
}

/* Gives repeat @n its links, which only have names until the whole map has been read. */
int ib_entry_name_links(const struct ib_entry *entry, struct instrbus_point *point, unsigned int n)
{
	struct instrbus_links *links = NULL;
	size_t link;

	for (link = 0; link < IB_LINKS; link++) {
		if (!entry->links[link])
			continue;
		links = links ?: ib_map_alloc(entry->reader, sizeof(*links));
		if (!links)
			return -ENOMEM;
		links->names[link] = ib_map_number_name(entry->reader, entry->links[link], n);
		if (!links->names[link])
			return -ENOMEM;
	}
	point->links = links;
	return 0;
}

/* A name that begins with a dot is inside the same groups as the point that has it. */
int ib_prefix_links(struct ib_map_reader *reader, struct instrbus_point *point, const char *prefix)
{
	const struct instrbus_links *shared = point->links;
	const char **name;

	if (!shared || !*prefix)
		return 0;
	point->links = ib_map_alloc(reader, sizeof(*shared));
	if (!point->links)
		return -ENOMEM;
	*point->links = *shared;
	for (name = point->links->names; name < point->links->names + IB_LINKS; name++) {
		if (!*name || **name != '.')
			continue;
		*name = ib_map_printf(reader, ".%s%s", prefix, *name);
		if (!*name)
			return -ENOMEM;
	}
	return 0;
}

static const char *find_flaw(const struct instrbus_point *target, enum ib_dependency link)
{
	if (!target)
		return "is no point of this map";
	if ((target->access & (INSTRBUS_READABLE | INSTRBUS_READ_CLEARS)) != INSTRBUS_READABLE)
		return "cannot be read harmlessly";
	if (target->links && (link != IB_OTHERWISE || target->links->names[IB_OTHERWISE]))
		return "depends on other points itself";
	if (link != IB_OTHERWISE && target->coding->type == IB_STRING)
		return "is not a number";
	return NULL;
}

static int resolve(const struct instrbus_map *map, const struct ib_source *source,
		   const char *name, enum ib_dependency link, const struct instrbus_point **target)
{
	const char *flaw;

	name += *name == '.';
	*target = instrbus_map_find(map, name);
	flaw = find_flaw(*target, link);
	return flaw ? ib_node_reject(source->doc, source->node, "%s %s", name, flaw) : 0;
}

int ib_map_resolve_links(struct ib_map_reader *reader, size_t index)
{
	struct instrbus_links *links = reader->map->points[index].links;
	size_t link;

	for (link = 0; links && link < IB_LINKS; link++)
		if (links->names[link] && resolve(reader->map, &reader->sources[index],
						  links->names[link], link, &links->points[link]))
			return -EINVAL;
	return 0;
}

int ib_map_read_revision(struct ib_map_reader *reader, const yaml_node_t *node)
{
	const struct ib_source source = { reader->doc, node };
	const char *name = NULL;
	int ret = ib_node_text(reader->doc, node, &name);

	return name ? resolve(reader->map, &source, name, IB_STATUS, &reader->map->revision) : ret;
}
