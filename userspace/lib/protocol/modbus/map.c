// SPDX-License-Identifier: LGPL-2.1-or-later
/* Modbus in a map: its settings, and where each point is. */
#include "mapfile/mapfile.h"
#include "modbus.h"

struct settings {
	enum numbering { FROM_0, FROM_1, FROM_40001 } numbering;
	const char *order;		/* for the points that give none, or NULL */
};

static const struct settings *settings_of(const struct ib_entry *entry)
{
	return entry->reader->map->settings;
}

static int read_default_order(struct ib_map_reader *reader, const yaml_node_t *node)
{
	struct settings *settings = reader->map->settings;
	static const char *const orders[] = { "ABCD", "CDAB", "BADC", "DCBA" };
	int index = -1;
	int ret = ib_node_word(reader->doc, node, "order", orders, ARRAY_SIZE(orders), &index);

	settings->order = index < 0 ? NULL : orders[index];
	return ret;
}

static int reject_numbering(const struct ib_document *doc, const yaml_node_t *node)
{
	return ib_node_reject(doc, node, "say how the addresses are counted, under 'modbus:': "
			      "'numbering: 0' as on the wire, 'numbering: 1' or "
			      "'numbering: 40001'");
}

static int read_section(struct ib_map_reader *reader, const yaml_node_t *node)
{
	enum { NUMBERING, ORDER, MAX_READ, MAX_WRITE, MAX_GAP, ADDRESSES, MULTIPLE, KEYS };
	static const char *const keys[KEYS] = {
		"numbering", "order", "max_read", "max_write", "max_gap", "addresses",
		"always_multiple",
	};
	static const char *const numberings[] = { "0", "1", "40001" };
	struct instrbus_limits *limits = &reader->map->limits;
	struct settings *settings = ib_map_add_settings(reader, sizeof(*settings));
	struct ib_document *doc = reader->doc;
	const yaml_node_t *field[KEYS];
	int numbering = 0;

	if (!node)
		return reject_numbering(doc, ib_document_root(doc));
	if (!settings || ib_node_fields(doc, node, keys, KEYS, field) ||
	    ib_node_word(doc, field[NUMBERING], "numbering", numberings, ARRAY_SIZE(numberings),
			 &numbering) ||
	    read_default_order(reader, field[ORDER]) ||
	    ib_node_unsigned(doc, field[MAX_READ], 1, IB_MAX_READ_REGISTERS, &limits->max_read) ||
	    ib_node_unsigned(doc, field[MAX_WRITE], 1, IB_MAX_WRITE_REGISTERS,
			     &limits->max_write) ||
	    ib_node_unsigned(doc, field[MAX_GAP], 0, IB_MAX_READ_REGISTERS, &limits->max_gap) ||
	    ib_node_range(doc, field[ADDRESSES], 255, &limits->first_address,
			  &limits->last_address) ||
	    ib_node_bool(doc, field[MULTIPLE], &limits->always_multiple))
		return -EINVAL;
	settings->numbering = numbering;
	return field[NUMBERING] ? 0 : reject_numbering(doc, node);
}

/* 40001 is the first holding register, and so is 400001. */
static bool parse_reference(const char *text, size_t len, struct instrbus_span *span)
{
	static const char prefixes[] = "0143";
	const char *prefix = strchr(prefixes, text[0]);

	if ((len != 5 && len != 6) || strspn(text, "0123456789") != len || !prefix)
		return false;
	*span = (struct instrbus_span) { prefix - prefixes, strtoul(text + 1, NULL, 10), 1 };
	return true;
}

static int parse_references(const char *text, struct instrbus_span *span,
			    struct instrbus_error *err)
{
	const char *dots = strstr(text, "..");
	const char *end = dots ? dots + 2 : text;
	struct instrbus_span last;

	if (!parse_reference(text, dots ? (size_t)(dots - text) : strlen(text), span) ||
	    !parse_reference(end, strlen(end), &last) || last.table != span->table ||
	    last.address < span->address)
		return ib_reject(err, "'%s' is not like 00001, 10001, 30001 or 40001, "
				 "as 'numbering: 40001' says", text);
	span->count = last.address - span->address + 1;
	return 0;
}

static int read_span(const struct ib_entry *entry, enum ib_key key, struct instrbus_span *span)
{
	enum numbering numbering = settings_of(entry)->numbering;
	const yaml_node_t *node = entry->field[key];
	const char *text = NULL;
	int ret = ib_node_text(entry->doc, node, &text);

	if (!text)
		return ret;
	ret = numbering == FROM_40001 ? parse_references(text, span, entry->doc->err) :
					   ib_parse_location(text, span, entry->doc->err);
	if (ret || numbering == FROM_0)
		return ib_node_blame(entry->doc, node, ret);
	if (!span->address--)
		return ib_node_reject(entry->doc, node,
				      "this map counts from 1, so '%s' is no address", text);
	return 0;
}

static int read_type(struct ib_entry *entry)
{
	bool is_coil = ib_holds_bits(entry->point.span.table);
	const char *type = is_coil || entry->field[KEY_BIT] ? "bit" : "u16";
	const char *order = is_coil ? NULL : settings_of(entry)->order;
	struct ib_document *doc = entry->doc;
	int index;

	if (ib_node_text(doc, entry->field[KEY_TYPE], &type) ||
	    ib_forbid(entry, KEY_ORDER, is_coil, "a coil has no bytes") ||
	    ib_node_text(doc, entry->field[KEY_ORDER], &order))
		return -EINVAL;
	index = ib_node_blame(doc, entry->field[KEY_TYPE], ib_parse_type(type, doc->err));
	if (index < 0 ||
	    ib_forbid(entry, KEY_TYPE, is_coil && index != IB_BIT, "a coil is one bit"))
		return -EINVAL;
	ib_coding_init(entry->coding, &ib_modbus_codec, index);
	if (!order)
		return 0;
	return ib_node_blame(doc, entry->field[KEY_ORDER],
			     ib_coding_set_order(entry->coding, order, doc->err));
}

static int read_string_keys(struct ib_entry *entry)
{
	const yaml_node_t *const *field = entry->field;
	struct instrbus_coding *coding = entry->coding;
	const bool is_number = coding->type != IB_STRING;

	return ib_forbid(entry, KEY_VARIABLE_LENGTH, is_number, "it is not a string") ?:
	       ib_forbid(entry, KEY_TERMINATED, is_number, "it is not a string") ?:
	       ib_forbid(entry, KEY_SIZE, is_number, "it is not a string") ?:
	       ib_forbid(entry, KEY_VARIABLE_LENGTH, field[KEY_TERMINATED], "it is 'terminated'") ?:
	       ib_node_bool(entry->doc, field[KEY_VARIABLE_LENGTH], &coding->variable_length) ?:
	       ib_node_bool(entry->doc, field[KEY_TERMINATED], &coding->terminated) ?:
	       ib_node_unsigned(entry->doc, field[KEY_SIZE], 1, 2 * entry->point.span.count,
				&coding->size);
}

static int read_size(struct ib_entry *entry)
{
	struct instrbus_span *span = &entry->point.span;
	unsigned int cells = ib_type_cells(entry->coding->type);

	if (cells && span->count != 1 && span->count != cells)
		return ib_node_reject(entry->doc, entry->field[KEY_AT],
				      "type %s spans %u, not %u addresses; "
				      "use 'repeat' for a row of points",
				      ib_type_name(entry->coding->type), cells, span->count);
	span->count = cells ?: span->count;
	return read_string_keys(entry);
}

static int read_place(struct ib_entry *entry)
{
	if (read_span(entry, KEY_AT, &entry->point.span) || read_type(entry) || read_size(entry) ||
	    read_span(entry, KEY_BLOCK, &entry->coding->block))
		return -EINVAL;
	if (ib_holds_bits(entry->point.span.table))
		return ib_forbid(entry, KEY_BIT, true, "it is no register's bit") ?:
		       ib_forbid(entry, KEY_BITS, true, "it is not an integer");
	return ib_entry_read_bits(entry, 16);
}

static int read_writing(struct ib_entry *entry)
{
	struct instrbus_point *point = &entry->point;
	struct instrbus_span *span = &point->write_span;
	const yaml_node_t *node = entry->field[KEY_WRITE_AT] ?: entry->field[KEY_ACCESS];

	if (read_span(entry, KEY_WRITE_AT, span))
		return -EINVAL;
	if (span->count != 1 && span->count != point->span.count)
		return ib_node_reject(entry->doc, node, "'write_at' is not as long as the point");
	span->count = point->span.count;

	if (!ib_is_writable(span->table) ||
	    ib_holds_bits(span->table) != ib_holds_bits(point->span.table))
		return ib_node_reject(entry->doc, node, "it cannot be written in the %s table; "
				      "say where with 'write_at'", ib_table_names[span->table]);
	if (span->count > entry->reader->map->limits.max_write)
		return ib_node_reject(entry->doc, node, "it is longer than 'max_write' allows");
	return 0;
}

static int check_place(const struct instrbus_map *map, struct instrbus_point *point,
		       struct instrbus_error *err)
{
	const struct instrbus_span *span = &point->span, *block = &point->coding->block;

	if (MAX(ib_span_end(span), MAX(ib_span_end(&point->write_span), ib_span_end(block))) >
	    IB_CELLS_IN_TABLE)
		return ib_reject(err, "%s lies past the last address", point->name);
	if (block->count && (block->table != span->table || block->address > span->address ||
			     ib_span_end(block) < ib_span_end(span)))
		return ib_reject(err, "%s is not inside its block", point->name);
	if (point->access & INSTRBUS_READABLE &&
	    ib_read_span(point)->count > ib_cells_in(span->table, map->limits.max_read))
		return ib_reject(err, "%s is longer than 'max_read' allows", point->name);
	return 0;
}

const struct ib_syntax ib_modbus_syntax = {
	.section	= "modbus",
	.keys		= IB_KEY(TYPE) | IB_KEY(ORDER) | IB_KEY(BIT) | IB_KEY(BITS) |
			  IB_KEY(WRITE_AT) | IB_KEY(BLOCK) | IB_KEY(VARIABLE_LENGTH) |
			  IB_KEY(TERMINATED) | IB_KEY(SIZE),
	.limits		= {
		.max_read = IB_MAX_READ_REGISTERS,
		.max_write = IB_MAX_WRITE_REGISTERS,
		.first_address = 1,
		.last_address = 255,
		.addresses_each = 1,
	},
	.bits_in_cell	= 16,
	.raw_example	= "holding:100",
	.read_section	= read_section,
	.read_place	= read_place,
	.read_writing	= read_writing,
	.place		= check_place,
	.advance	= ib_advance_spans,
	.locate		= ib_modbus_locate,
	.select_raw	= ib_modbus_select_raw,
	.parse_address	= ib_parse_address,
};
