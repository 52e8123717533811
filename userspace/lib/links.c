// SPDX-License-Identifier: LGPL-2.1-or-later
/* Points that depend on others: a 'span' or 'limits' between two, and an 'otherwise'. */
#include <math.h>

#include "map_file.h"

static int read_pair(struct ib_entry *entry, enum ib_key key, const char *third, double *number)
{
	const char *const keys[] = { "low", "high", third };
	const yaml_node_t *node = entry->field[key], *field[ARRAY_SIZE(keys)];

	if (!node)
		return 0;
	if (ib_forbid(entry, key, entry->coding->type >= IB_STRING, "it is not a number") ||
	    ib_forbid(entry, key, entry->field[KEY_ENUM], "it is an enumeration") ||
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

int ib_entry_read_links(struct ib_entry *entry)
{
	return ib_forbid(entry, KEY_LIMITS, entry->field[KEY_SPAN], "it has a 'span'") ?:
	       read_pair(entry, KEY_SPAN, "full", &entry->coding->full_scale) ?:
	       read_pair(entry, KEY_LIMITS, "margin", &entry->coding->margin) ?:
	       ib_node_text(entry->doc, entry->field[KEY_OTHERWISE], &entry->links[IB_OTHERWISE]);
}

/* Gives repeat @n its links, which only have names until the whole map has been read. */
int ib_entry_name_links(const struct ib_entry *entry, struct instrbus_point *point, unsigned int n)
{
	size_t link;

	if (!entry->links[IB_LOW] && !entry->links[IB_OTHERWISE])
		return 0;
	point->links = ib_pool_alloc(&entry->reader->map->pool, sizeof(*point->links));
	if (!point->links)
		return -ENOMEM;
	for (link = 0; link < IB_LINKS; link++) {
		if (!entry->links[link])
			continue;
		point->links->names[link] =
			ib_map_number_name(entry->reader, entry->links[link], n);
		if (!point->links->names[link])
			return -ENOMEM;
	}
	return 0;
}

static const char *find_flaw(const struct instrbus_point *target, enum ib_link link)
{
	if (!target)
		return "is no point of this map";
	if ((target->access & (INSTRBUS_READABLE | INSTRBUS_READ_CLEARS)) != INSTRBUS_READABLE)
		return "cannot be read harmlessly";
	if (target->links && (link != IB_OTHERWISE || target->links->names[IB_OTHERWISE]))
		return "depends on other points itself";
	if (link != IB_OTHERWISE && target->coding->type >= IB_STRING)
		return "is not a number";
	return NULL;
}

int ib_map_resolve_links(struct ib_map_reader *reader, size_t index)
{
	struct instrbus_links *links = reader->map->points[index].links;
	const char *flaw;
	size_t link;

	for (link = 0; links && link < IB_LINKS; link++) {
		if (!links->names[link])
			continue;
		links->points[link] = instrbus_map_find(reader->map, links->names[link]);
		flaw = find_flaw(links->points[link], link);
		if (flaw)
			return ib_node_reject(&reader->doc, reader->sources[index], "%s %s",
					      links->names[link], flaw);
	}
	return 0;
}

/* Shows the digit in which one count makes a difference, and none after it. */
static void spread(double low, double high, double full, struct instrbus_value *value)
{
	double place = pow(10, floor(log10(fabs(high - low) / full)));
	double number = round((low + (high - low) * value->number / full) / place) * place;

	ib_format_real(value->text, sizeof(value->text), 15, number == 0 ? 0 : number);
	if (!instrbus_parse_real(value->text, &value->number))
		ib_value_clear(value, INSTRBUS_INVALID);
}

bool ib_apply_links(const struct instrbus_coding *coding, double low, double high,
		    struct instrbus_value *value)
{
	double margin = fabs(high - low) * coding->margin;

	if (low == high)
		ib_value_clear(value, INSTRBUS_INVALID);
	else if (coding->full_scale != 0)
		spread(low, high, coding->full_scale, value);
	else if (value->number > fmax(low, high) + margin)
		ib_value_clear(value, INSTRBUS_OVER_RANGE);
	else if (value->number < fmin(low, high) - margin)
		ib_value_clear(value, INSTRBUS_UNDER_RANGE);
	return low != high;
}
