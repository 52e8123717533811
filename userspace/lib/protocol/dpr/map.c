// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The DPR's ASCII protocol in a map. A point is at CODES:INDEX, as in 0118:2. In the
 * configuration that is a whole line, and CODES.POSITION:INDEX is one of its parameters.
 */
#include "dpr.h"
#include "mapfile/mapfile.h"

#define MAX_INDEX	0xff
#define MAX_VALUES	128
/* The manual's 8.2.1 says only "several seconds". */
#define CONFIG_WRITE_MS	10000

struct settings {
	bool checksum;
};

bool ib_dpr_uses_checksum(const struct instrbus_map *map)
{
	const struct settings *settings = map->settings;

	return !settings || settings->checksum;
}

static int read_section(struct ib_map_reader *reader, const yaml_node_t *node)
{
	static const char *const keys[] = { "checksum", "max_read", "max_gap" };
	struct settings *settings = ib_map_add_settings(reader, sizeof(*settings));
	struct instrbus_limits *limits = &reader->map->limits;
	const yaml_node_t *field[ARRAY_SIZE(keys)];
	struct ib_document *doc = reader->doc;

	if (!settings)
		return -ENOMEM;
	settings->checksum = true;
	return ib_node_fields(doc, node, keys, ARRAY_SIZE(keys), field) ?:
	       ib_node_bool(doc, field[0], &settings->checksum) ?:
	       ib_node_unsigned(doc, field[1], 1, MAX_VALUES, &limits->max_read) ?:
	       ib_node_unsigned(doc, field[2], 0, MAX_VALUES, &limits->max_gap);
}

static int take_hex(const char *text, int digits)
{
	uint64_t number;
	char hex[8];

	snprintf(hex, sizeof(hex), "0x%.*s", digits, text);
	return instrbus_parse_unsigned(hex, 0xffff, &number) ? (int)number : -1;
}

static int parse_span(const char *text, struct instrbus_span *span, struct instrbus_error *err)
{
	const size_t len = strcspn(text, ":");
	const bool has_position = len == strlen("030B.02") && text[4] == '.';
	const int codes = len == 4 || has_position ? take_hex(text, 4) : -1;
	const int position = has_position ? take_hex(text + 5, 2) : (int)IB_DPR_WHOLE_LINE;
	uint64_t index;

	if (codes < 0 || position < 0 || !text[len] ||
	    !instrbus_parse_unsigned(text + len + 1, MAX_INDEX, &index))
		return ib_reject(err, "'%s' is not a function, a parameter code and an index, "
				 "as in 0118:2", text);
	if (!IB_DPR_FUNCTION(codes) || IB_DPR_FUNCTION(codes) == IB_DPR_WRITE_CONFIG ||
	    IB_DPR_FUNCTION(codes) > IB_DPR_SERVICE)
		return ib_reject(err, "'%s' has none of the functions 01, 02, 03 and 05", text);
	if (has_position && !ib_dpr_is_config(codes))
		return ib_reject(err, "'%s' has a position, which only function 03 takes", text);
	*span = (struct instrbus_span) { IB_DPR_TABLE(codes, position), index, 1 };
	return 0;
}

static int read_span(const struct ib_entry *entry, enum ib_key key, struct instrbus_span *span)
{
	const char *text = NULL;
	int ret = ib_node_text(entry->doc, entry->field[key], &text);

	if (!text)
		return ret;
	return ib_node_blame(entry->doc, entry->field[key],
			     parse_span(text, span, entry->doc->err));
}

/* Without a type, a value is one byte. */
static int init_coding(struct instrbus_coding *coding, const char *type, struct instrbus_error *err)
{
	int index = type ? ib_parse_type(type, err) : IB_U16;

	if (index < 0)
		return index;
	ib_coding_init(coding, &ib_dpr_codec, index);
	coding->bits = type ? coding->bits : 8;
	coding->length = coding->bits ? 1 : 2 * ib_type_cells(index);
	coding->size = coding->length;
	return 0;
}

static int read_size(struct ib_entry *entry)
{
	struct instrbus_coding *coding = entry->coding;
	unsigned int width = coding->length;

	coding->length = 0;
	if (ib_entry_read_part(entry))
		return -EINVAL;
	coding->length = coding->length ?: coding->size;
	if (!coding->size)
		return ib_node_reject(entry->doc, entry->node, "a string needs its 'size'");
	if (width && coding->length != width)
		return ib_node_reject(entry->doc, entry->node,
				      "its type takes %u of the bytes: say which with 'part'",
				      width);
	return 0;
}

static int read_place(struct ib_entry *entry)
{
	const char *type = entry->field[KEY_BIT] ? "bit" : NULL;
	struct ib_document *doc = entry->doc;

	if (read_span(entry, KEY_AT, &entry->point.span) ||
	    ib_node_text(doc, entry->field[KEY_TYPE], &type) ||
	    ib_node_blame(doc, entry->field[KEY_TYPE], init_coding(entry->coding, type, doc->err)))
		return -EINVAL;
	return ib_entry_read_bits(entry, 8) ?: read_size(entry);
}

static bool is_for_writing(const struct instrbus_span *span)
{
	return IB_DPR_FUNCTION(span->table) == IB_DPR_WRITE;
}

/* A write stops the recorder until its end is sent, and one that fails may be partly applied. */
static int read_config_writing(struct ib_entry *entry)
{
	entry->point.write_span.table += (IB_DPR_WRITE_CONFIG - IB_DPR_READ_CONFIG) << 8;
	entry->coding->write_timeout_ms = CONFIG_WRITE_MS;
	entry->coding->always_commits = true;
	return ib_forbid(entry, KEY_WRITE_AT, true, "function 04 writes what 03 reads");
}

static int read_writing(struct ib_entry *entry)
{
	const yaml_node_t *node = entry->field[KEY_WRITE_AT] ?: entry->field[KEY_ACCESS];

	if (ib_dpr_is_config(entry->point.span.table))
		return read_config_writing(entry);
	if (read_span(entry, KEY_WRITE_AT, &entry->point.write_span))
		return -EINVAL;
	if (!is_for_writing(&entry->point.write_span))
		return ib_node_reject(entry->doc, node,
				      "only function 02 writes; say where with 'write_at'");
	return 0;
}

static int place(const struct instrbus_map *map, struct instrbus_point *point,
		 struct instrbus_error *err)
{
	if (MAX(point->span.address, point->write_span.address) > MAX_INDEX)
		return ib_reject(err, "%s lies past the last index", point->name);
	if (point->access & INSTRBUS_READABLE && is_for_writing(&point->span))
		return ib_reject(err, "function 02 cannot read %s", point->name);
	return 0;
}

static void locate(const struct instrbus_point *point, char *text, size_t size)
{
	const struct instrbus_coding *coding = point->coding;

	snprintf(text, size, "%04X", IB_DPR_CODES(point->span.table));
	if (IB_DPR_POSITION(point->span.table) != IB_DPR_WHOLE_LINE)
		ib_append(text, size, ".%02X", IB_DPR_POSITION(point->span.table));
	ib_append(text, size, ":%u", point->span.address);
	if (!coding->bits)
		ib_append(text, size, ":%s", ib_type_name(coding->type));
	if (coding->length != coding->size)
		ib_append(text, size, " part %u..%u", coding->first,
			  coding->first + coding->length - 1);
	if (coding->type == IB_BIT)
		ib_append(text, size, " bit %u", point->first_bit);
}

static int select_raw(struct instrbus_selection *selection, const char *text,
		      struct instrbus_error *err)
{
	const char *type = strchrnul(strchr(text, ':') + 1, ':');
	struct instrbus_coding coding;
	struct instrbus_point *point;
	struct instrbus_span span = {};
	char at[32];

	snprintf(at, sizeof(at), "%.*s", (int)(type - text), text);
	if (parse_span(at, &span, err) || init_coding(&coding, *type ? type + 1 : NULL, err))
		return -EINVAL;
	if (coding.type >= IB_STRING)
		return ib_reject(err, "'%s' needs a map: only numbers can be read without", text);
	if (ib_dpr_is_config(span.table) && IB_DPR_POSITION(span.table) == IB_DPR_WHOLE_LINE)
		return ib_reject(err, "'%s' is a whole line; give a position, as in 0301.02:0:f32",
				 text);
	point = ib_selection_add_raw(selection, text, &coding, err);
	if (!point)
		return -ENOMEM;
	point->span = span;
	point->write_span = span;
	point->access = is_for_writing(&span) ? INSTRBUS_WRITABLE : INSTRBUS_READABLE;
	return 0;
}

const struct ib_syntax ib_dpr_syntax = {
	.section	= "dpr",
	.keys		= IB_KEY(TYPE) | IB_KEY(BIT) | IB_KEY(WRITE_AT) | IB_KEY(SIZE) |
			  IB_KEY(PART),
	.limits		= {
		.max_read = MAX_VALUES,
		.max_write = 32,
		.last_address = 99,
		.addresses_each = 1,
	},
	.bits_in_cell	= 8,
	.raw_example	= "0118:1:f32",
	.read_section	= read_section,
	.read_place	= read_place,
	.read_writing	= read_writing,
	.place		= place,
	.advance	= ib_advance_spans,
	.locate		= locate,
	.select_raw	= select_raw,
	.parse_address	= ib_parse_address,
};
