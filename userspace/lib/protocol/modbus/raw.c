// SPDX-License-Identifier: LGPL-2.1-or-later
/* Points given by location: TABLE:ADDRESS[..LAST][:TYPE[:ORDER]]. */
#include <strings.h>

#include "modbus.h"

struct raw {
	struct instrbus_span span;
	struct instrbus_coding *coding;
	unsigned int first_bit;
	bool hex;
	const char *suffix;		/* from the colon before the type */
};

/* Takes TABLE:ADDRESS[..LAST]. 65536 passes, for the maps that count from 1. */
int ib_parse_location(const char *text, struct instrbus_span *span, struct instrbus_error *err)
{
	const char *colon = strchrnul(text, ':');
	uint64_t first, last;
	char table_name[32];
	int table;

	snprintf(table_name, sizeof(table_name), "%.*s", (int)(colon - text), text);
	table = ib_choose("table", table_name, ib_table_names, ARRAY_SIZE(ib_table_names), err);
	if (table < 0)
		return table;
	if (!*colon || !ib_parse_range(colon + 1, IB_CELLS_IN_TABLE, &first, &last))
		return ib_reject(err, "'%s' needs an address from 0 to 65535, or a rising range, "
				 "as in holding:100 or input:0x1800..0x1807", text);
	*span = (struct instrbus_span) { table, first, last - first + 1 };
	return 0;
}

static int parse_type(struct raw *raw, const char *text, struct instrbus_error *err)
{
	uint64_t bit;
	int type = IB_BIT;

	if (strncasecmp(text, "bit", 3) != 0)
		type = ib_parse_type(text, err);
	else if (instrbus_parse_unsigned(text + 3, 15, &bit))
		raw->first_bit = bit;
	else
		return ib_reject(err, "a register's bits are bit0 to bit15, not '%s'", text);
	if (type < 0)
		return type;
	ib_coding_init(raw->coding, &ib_modbus_codec, type);
	return 0;
}

/* Takes @copy apart, which holds the same as @text. */
static int parse_raw(struct raw *raw, const char *text, char *copy, struct instrbus_error *err)
{
	char *type = strchr(strchr(copy, ':') + 1, ':');
	char *order = type ? strchr(type + 1, ':') : NULL;
	int ret;

	raw->suffix = type ? text + (type - copy) : "";
	if (type)
		*type++ = '\0';
	if (order)
		*order++ = '\0';
	raw->hex = strcasestr(copy, ":0x");

	ret = ib_parse_location(copy, &raw->span, err);
	if (ret)
		return ret;
	ib_coding_init(raw->coding, &ib_modbus_codec,
		       ib_holds_bits(raw->span.table) ? IB_BIT : IB_U16);
	if (type && ib_holds_bits(raw->span.table))
		return ib_reject(err, "'%s' is a single bit, and takes no type", text);
	if (type)
		ret = parse_type(raw, type, err);
	if (!ret && order)
		ret = ib_coding_set_order(raw->coding, order, err);
	return ret;
}

static unsigned int access_of(const struct instrbus_map *map, const struct instrbus_point *point)
{
	bool part_of_register = point->coding->bits && !ib_holds_bits(point->span.table);
	unsigned int access = INSTRBUS_READABLE;

	if (ib_is_writable(point->span.table) && !part_of_register)
		access |= INSTRBUS_WRITABLE;
	if (ib_map_clears_in(map, &point->span))
		access |= INSTRBUS_READ_CLEARS;
	return access;
}

static int add_point(struct instrbus_selection *selection, const struct raw *raw, const char *name,
		     struct instrbus_span span, struct instrbus_error *err)
{
	struct instrbus_point *point = ib_selection_add_raw(selection, name, raw->coding, err);

	if (!point)
		return -EINVAL;
	if (ib_span_end(&span) > IB_CELLS_IN_TABLE)
		return ib_reject(err, "%s reaches past the last address, 65535", name);
	if (span.count > IB_MAX_READ_REGISTERS)
		return ib_reject(err, "%s is longer than one request's 125 registers", name);
	point->span = span;
	point->write_span = span;
	point->first_bit = raw->first_bit;
	point->access = access_of(selection->map, point);
	return 0;
}

/* A range holds a point for every value that starts inside it. */
static int add_range(struct instrbus_selection *selection, const struct raw *raw,
		     struct instrbus_error *err)
{
	struct instrbus_span span = raw->span;
	char name[INSTRBUS_TEXT_SIZE];
	int ret = 0;

	span.count = ib_type_cells(raw->coding->type);
	for (; !ret && span.address < ib_span_end(&raw->span); span.address += span.count) {
		snprintf(name, sizeof(name), raw->hex ? "%s:0x%x%s" : "%s:%u%s",
			 ib_table_names[span.table], span.address, raw->suffix);
		ret = add_point(selection, raw, name, span, err);
		if (!ret && ib_map_clears_in(selection->map, &span))
			return ib_reject(err, "reading %s clears it, so name it by itself", name);
	}
	return ret;
}

int ib_modbus_select_raw(struct instrbus_selection *selection, const char *text,
			 struct instrbus_error *err)
{
	struct instrbus_coding coding;
	struct raw raw = { .coding = &coding };
	char *copy = ib_pool_printf(&selection->pool, "%s", text);
	int ret;

	if (!copy)
		return ib_no_memory(err);
	ret = parse_raw(&raw, text, copy, err);
	if (ret)
		return ret;
	if (raw.coding->type != IB_STRING && strstr(text, ".."))
		return add_range(selection, &raw, err);
	if (raw.coding->type != IB_STRING)
		raw.span.count = ib_type_cells(raw.coding->type);
	return add_point(selection, &raw, text, raw.span, err);
}
