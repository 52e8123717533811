// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Druck DPI 510 in a map. A point is a field of an output, a control code, or both. */
#include <strings.h>

#include "druck.h"
#include "mapfile/mapfile.h"

#define CODE_CHARACTERS	"ABCDEFGHIJKLMNOPQRSTUVWXYZ@/*=0123456789"
#define MAX_CODE_LEN	4

/* DPI 510 RS232 Option Handbook, 4.2.1 and 4.2.2. */
static const struct ib_druck_field fields[] = {
	{ "N0:pressure", IB_DRUCK_PRESSURE, 0, 0, "decimal" },
	{ "N0:setpoint", IB_DRUCK_SETPOINT, 0, 0, "decimal" },
	{ "N0:panel", IB_DRUCK_PANEL, 0, 0, "decimal" },
	{ "N0:mode", IB_DRUCK_PRESSURE, 0, 3, "text" },
	{ "N0:range", IB_DRUCK_PRESSURE, 4, 1, "N" },
	{ "N0:remote", IB_DRUCK_PRESSURE, 4, 1, "N", IB_DRUCK_ZERO_WHEN_LOCAL },
	{ "N0:scale", IB_DRUCK_PRESSURE, 6, 1, "N" },
	{ "N2:source", IB_DRUCK_STATUS, 8, 1, "N" },
	{ "N2:controller", IB_DRUCK_STATUS, 10, 1, "N" },
	{ "N2:interrupt", IB_DRUCK_STATUS, 12, 1, "N" },
	{ "N2:relays", IB_DRUCK_STATUS, 14, 2, "NN" },
	{ "N2:apply", IB_DRUCK_STATUS, 15, 1, "N", IB_DRUCK_BIT_0 },
	{ "N2:release", IB_DRUCK_STATUS, 15, 1, "N", IB_DRUCK_BIT_1 },
	{ "N3:in-limit", IB_DRUCK_LIMIT, 0, 1, "N" },
	{ "N3:error", IB_DRUCK_ERRORS, 0, 2, "NN", IB_DRUCK_ERROR_BITS },
	{ "N4:error-reporting", IB_DRUCK_SETTINGS, 1, 1, "N" },
	{ "N4:terminator", IB_DRUCK_SETTINGS, 3, 1, "N" },
	{ "N4:rate", IB_DRUCK_SETTINGS, 5, 1, "N" },
	{ "N4:variable-rate", IB_DRUCK_SETTINGS, 7, 7, "decimal" },
	{ "N4:units", IB_DRUCK_SETTINGS, 15, 6, "text" },
	{ "15:notation", IB_DRUCK_CONDITION, 14, 1, "N" },
	{ "15:wait", IB_DRUCK_CONDITION, 16, 3, "decimal" },
};

const struct ib_druck_field *ib_druck_field_of(const struct instrbus_point *point)
{
	return point->span.table == IB_DRUCK_NO_OUTPUT ? NULL : &fields[point->coding->field];
}

static int read_section(struct ib_map_reader *reader, const yaml_node_t *node)
{
	return ib_node_has_no_fields(reader->doc, node);
}

static int set_field(const char *text, struct instrbus_point *point,
		     struct instrbus_coding *coding, struct instrbus_error *err)
{
	const char *names[ARRAY_SIZE(fields)];
	size_t i;
	int index;

	for (i = 0; i < ARRAY_SIZE(fields); i++)
		names[i] = fields[i].name;
	index = ib_choose("field", text, names, ARRAY_SIZE(names), err);
	if (index < 0)
		return index;
	ib_parse_format(&ib_druck_codec, fields[index].format, coding, NULL);
	/* The wait is shown in three digits, but written without leading zeros (3.1). */
	if (fields[index].output == IB_DRUCK_CONDITION)
		coding->type = IB_I64;
	coding->field = index;
	point->span.table = fields[index].output;
	return 0;
}

static int read_place(struct ib_entry *entry)
{
	const yaml_node_t *node = entry->field[KEY_AT];
	const char *at = "";

	if (ib_node_text(entry->doc, node, &at))
		return -EINVAL;
	if (strchr(at, ':'))
		return ib_forbid(entry, KEY_FORMAT, true, "a field has its own") ?:
		       ib_node_blame(entry->doc, node,
				     set_field(at, &entry->point, entry->coding, entry->doc->err));
	entry->point.span.table = IB_DRUCK_NO_OUTPUT;
	if (ib_entry_read_format(entry, "decimal"))
		return -EINVAL;
	if (!entry->field[KEY_FORMAT] && !strchr(at, '='))
		entry->coding->type = IB_I64;
	return 0;
}

static int read_writing(struct ib_entry *entry)
{
	bool is_field = entry->point.span.table != IB_DRUCK_NO_OUTPUT;
	const yaml_node_t *node = entry->field[is_field ? KEY_WRITE_AT : KEY_AT];
	const char **code = &entry->coding->write_code;

	if (ib_forbid(entry, KEY_WRITE_AT, !is_field, "'at' is a control code already") ||
	    ib_map_keep_text(entry->reader, node, "", code))
		return -EINVAL;
	if (!**code || (*code)[strspn(*code, CODE_CHARACTERS)] || strlen(*code) > MAX_CODE_LEN)
		return ib_node_reject(entry->doc, node ?: entry->node,
				      "give the control code that writes it, as in 'write_at: C'");
	if (entry->coding->format == IB_TEXT || entry->coding->format == IB_HEX)
		return ib_node_reject(entry->doc, node, "a control code takes a decimal number");
	return 0;
}

static int place(const struct instrbus_map *map, struct instrbus_point *point,
		 struct instrbus_error *err)
{
	if (point->access & INSTRBUS_READABLE && !ib_druck_field_of(point))
		return ib_reject(err, "a control code needs 'access: write'; "
				 "a field is like N0:pressure");
	return 0;
}

static void locate(const struct instrbus_point *point, char *text, size_t size)
{
	const struct ib_druck_field *field = ib_druck_field_of(point);
	const char *code = point->coding->write_code;

	snprintf(text, size, "%s%s%s", field ? field->name : "", field && code ? ", " : "",
		 code ?: "");
}

static int select_raw(struct instrbus_selection *selection, const char *text,
		      struct instrbus_error *err)
{
	struct instrbus_point parsed, *point;
	struct instrbus_coding coding;

	if (set_field(text, &parsed, &coding, err))
		return -EINVAL;
	point = ib_selection_add_raw(selection, text, &coding, err);
	if (!point)
		return -ENOMEM;
	point->span.table = parsed.span.table;
	point->access = INSTRBUS_READABLE;
	if (point->span.table == IB_DRUCK_ERRORS)
		point->access |= INSTRBUS_READ_CLEARS;
	return 0;
}

/* In direct mode it has no address. */
static int parse_address(const struct instrbus_map *map, const char *text,
			 struct instrbus_error *err)
{
	return text ? ib_parse_address(map, text, err) : INSTRBUS_NO_ADDRESS;
}

const struct ib_syntax ib_druck_syntax = {
	.section	= "druck",
	.keys		= IB_KEY(FORMAT) | IB_KEY(WRITE_AT),
	.limits		= {
		.max_read = 1,
		.max_write = 1,
		.last_address = 99,
		.addresses_each = 1,
	},
	.raw_example	= "N0:pressure",
	.read_section	= read_section,
	.read_place	= read_place,
	.read_writing	= read_writing,
	.place		= place,
	.locate		= locate,
	.select_raw	= select_raw,
	.parse_address	= parse_address,
};
