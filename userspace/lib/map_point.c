// SPDX-License-Identifier: LGPL-2.1-or-later
/* One entry under a map's "points", and its repeats. */
#include "map_file.h"

#define PLACEHOLDER	"{n}"
#define NAME_CHARACTERS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"
#define MAX_NAME_LEN	128

enum key {
	NAME, AT, TYPE, ORDER, BIT, BITS, SCALE, OFFSET, UNIT, ACCESS, WRITE_AT, REPEATABLE, RANGE,
	ENUM, SENTINELS, REPEAT, STRIDE, BLOCK, VARIABLE_LENGTH, BEFORE, AFTER, DESCRIPTION,
	UNCONFIRMED, KEYS
};

static const char *const keys[KEYS] = {
	"name", "at", "type", "order", "bit", "bits", "scale", "offset", "unit", "access",
	"write_at", "repeatable", "range", "enum", "sentinels", "repeat", "stride", "block",
	"variable_length", "before", "after", "description", "unconfirmed",
};

struct entry {
	struct ib_map_reader *reader;
	struct ib_document *doc;
	const yaml_node_t *node;
	const yaml_node_t *field[KEYS];
	struct instrbus_point point;	/* the first, and the pattern of its name */
	struct instrbus_coding *coding;
};

/* A key that would have no effect is a mistake, and must not pass in silence. */
static int forbid(const struct entry *entry, enum key key, bool condition, const char *reason)
{
	if (entry->field[key] && condition)
		return ib_node_reject(entry->doc, entry->field[key], "'%s' does not apply: %s",
				      keys[key], reason);
	return 0;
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

static int read_span(const struct entry *entry, enum key key, struct instrbus_span *span)
{
	enum ib_numbering numbering = entry->reader->numbering;
	const yaml_node_t *node = entry->field[key];
	const char *text = NULL;
	int ret = ib_node_text(entry->doc, node, &text);

	if (!text)
		return ret;
	ret = numbering == IB_FROM_40001 ? parse_references(text, span, entry->doc->err) :
					   ib_parse_location(text, span, entry->doc->err);
	if (ret || numbering == IB_FROM_0)
		return ib_node_blame(entry->doc, node, ret);
	if (!span->address--)
		return ib_node_reject(entry->doc, node,
				      "this map counts from 1, so '%s' is no address", text);
	return 0;
}

static int read_type(struct entry *entry)
{
	bool is_coil = ib_holds_bits(entry->point.span.table);
	const char *type = is_coil || entry->field[BIT] ? "bit" : "u16";
	const char *order = is_coil ? NULL : entry->reader->order;
	struct ib_document *doc = entry->doc;
	int index;

	if (ib_node_text(doc, entry->field[TYPE], &type) ||
	    forbid(entry, ORDER, is_coil, "a coil has no bytes") ||
	    ib_node_text(doc, entry->field[ORDER], &order))
		return -EINVAL;
	index = ib_node_blame(doc, entry->field[TYPE], ib_parse_type(type, doc->err));
	if (index < 0 || forbid(entry, TYPE, is_coil && index != IB_BIT, "a coil is one bit"))
		return -EINVAL;
	ib_coding_init(entry->coding, index);
	if (!order)
		return 0;
	return ib_node_blame(doc, entry->field[ORDER],
			     ib_coding_set_order(entry->coding, order, doc->err));
}

static int read_size(struct entry *entry)
{
	struct instrbus_span *span = &entry->point.span;
	unsigned int cells = ib_type_cells(entry->coding->type);

	if (cells && span->count != 1 && span->count != cells)
		return ib_node_reject(entry->doc, entry->field[AT],
				      "type %s spans %u, not %u addresses; "
				      "use 'repeat' for a row of points",
				      ib_type_name(entry->coding->type), cells, span->count);
	span->count = cells ?: span->count;
	return forbid(entry, VARIABLE_LENGTH, cells, "it is not a string") ?:
	       ib_node_bool(entry->doc, entry->field[VARIABLE_LENGTH],
			    &entry->coding->variable_length);
}

static int read_bits(struct entry *entry)
{
	struct instrbus_coding *coding = entry->coding;
	bool is_coil = ib_holds_bits(entry->point.span.table);
	unsigned int *first = &entry->point.first_bit, last = 0;

	if (forbid(entry, BIT, coding->type != IB_BIT || is_coil, "it is no register's bit") ||
	    forbid(entry, BITS, coding->type > IB_I64, "it is not an integer") ||
	    ib_node_unsigned(entry->doc, entry->field[BIT], 0, 15, first) ||
	    ib_node_range(entry->doc, entry->field[BITS], ib_coding_width(coding) - 1, first,
			  &last))
		return -EINVAL;
	if (coding->type == IB_BIT && !is_coil && !entry->field[BIT])
		return ib_node_reject(entry->doc, entry->node, "say which 'bit', from 0 to 15");
	if (entry->field[BITS])
		coding->bits = last - *first + 1;
	return 0;
}

static int read_range(struct entry *entry)
{
	const yaml_node_t *node = entry->field[RANGE];
	struct instrbus_coding *coding = entry->coding;
	struct ib_document *doc = entry->doc;
	const yaml_node_item_t *items;

	if (!node)
		return 0;
	items = node->data.sequence.items.start;
	if (node->type != YAML_SEQUENCE_NODE || node->data.sequence.items.top - items != 2)
		return ib_node_reject(doc, node, "a range is written [LOWEST, HIGHEST]");
	if (ib_node_real(doc, ib_node(doc, items[0]), &coding->min) ||
	    ib_node_real(doc, ib_node(doc, items[1]), &coding->max))
		return -EINVAL;
	return coding->min <= coding->max ? 0 : ib_node_reject(doc, node, "the range must rise");
}

static int read_scale(struct entry *entry)
{
	static const enum key numeric[] = { SCALE, OFFSET, RANGE };
	struct instrbus_coding *coding = entry->coding;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(numeric); i++)
		if (forbid(entry, numeric[i], coding->type >= IB_STRING, "it is not a number") ||
		    forbid(entry, numeric[i], entry->field[ENUM], "it is an enumeration"))
			return -EINVAL;
	if (ib_node_real(entry->doc, entry->field[SCALE], &coding->scale) ||
	    ib_node_real(entry->doc, entry->field[OFFSET], &coding->offset))
		return -EINVAL;
	if (coding->scale == 0)
		return ib_node_reject(entry->doc, entry->field[SCALE], "a scale cannot be 0");
	return read_range(entry);
}

static int read_specials(const struct entry *entry)
{
	struct instrbus_coding *coding = entry->coding;

	return forbid(entry, ENUM, coding->type == IB_STRING, "it is a string") ?:
	       forbid(entry, ENUM, ib_is_real(coding->type), "it is a float") ?:
	       forbid(entry, SENTINELS, coding->type == IB_STRING, "it is a string") ?:
	       ib_map_read_labels(entry->reader, entry->field[ENUM], coding) ?:
	       ib_map_read_sentinels(entry->reader, entry->field[SENTINELS], coding);
}

static int read_writing(struct entry *entry)
{
	struct instrbus_point *point = &entry->point;
	struct instrbus_span *span = &point->write_span;
	const yaml_node_t *node = entry->field[WRITE_AT] ?: entry->field[ACCESS];
	bool repeatable = false;

	if (read_span(entry, WRITE_AT, span) ||
	    ib_node_bool(entry->doc, entry->field[REPEATABLE], &repeatable) ||
	    ib_map_keep_text(entry->reader, entry->field[BEFORE], NULL, &entry->coding->before) ||
	    ib_map_keep_text(entry->reader, entry->field[AFTER], NULL, &entry->coding->after))
		return -EINVAL;
	if (span->count != 1 && span->count != point->span.count)
		return ib_node_reject(entry->doc, node, "'write_at' is not as long as the point");
	span->count = point->span.count;
	if (repeatable)
		point->access |= INSTRBUS_WRITE_REPEATABLE;

	if (!ib_is_writable(span->table) ||
	    ib_holds_bits(span->table) != ib_holds_bits(point->span.table))
		return ib_node_reject(entry->doc, node, "it cannot be written in the %s table; "
				      "say where with 'write_at'", ib_table_names[span->table]);
	if (entry->coding->bits && !ib_holds_bits(span->table))
		return ib_node_reject(entry->doc, node,
				      "part of a register cannot be written alone");
	if (span->count > entry->reader->map->limits.max_write)
		return ib_node_reject(entry->doc, node, "it is longer than 'max_write' allows");
	return 0;
}

static int read_access(struct entry *entry)
{
	static const char *const words[] = { "read", "write", "read-write", "read-clears" };
	static const unsigned int rights[] = {
		INSTRBUS_READABLE, INSTRBUS_WRITABLE, INSTRBUS_READABLE | INSTRBUS_WRITABLE,
		INSTRBUS_READABLE | INSTRBUS_READ_CLEARS,
	};
	static const enum key for_writing[] = { WRITE_AT, REPEATABLE, BEFORE, AFTER };
	struct instrbus_point *point = &entry->point;
	int index = 0;
	size_t i;

	if (ib_node_word(entry->doc, entry->field[ACCESS], "access", words, ARRAY_SIZE(words),
			 &index))
		return -EINVAL;
	point->access = rights[index];
	point->write_span = point->span;
	if (point->access & INSTRBUS_WRITABLE)
		return read_writing(entry);
	for (i = 0; i < ARRAY_SIZE(for_writing); i++)
		if (forbid(entry, for_writing[i], true, "its 'access' allows no writing"))
			return -EINVAL;
	return 0;
}

static int check_place(const struct entry *entry, const struct instrbus_point *point)
{
	const struct instrbus_span *span = &point->span, *block = &entry->coding->block;
	const struct instrbus_limits *limits = &entry->reader->map->limits;

	if (MAX(ib_span_end(span), MAX(ib_span_end(&point->write_span), ib_span_end(block))) >
	    IB_CELLS_IN_TABLE)
		return ib_node_reject(entry->doc, entry->node, "%s lies past the last address",
				      point->name);
	if (block->count && (block->table != span->table || block->address > span->address ||
			     ib_span_end(block) < ib_span_end(span)))
		return ib_node_reject(entry->doc, entry->field[BLOCK], "%s is not inside its block",
				      point->name);
	if (point->access & INSTRBUS_READABLE &&
	    ib_read_span(point)->count > ib_cells_in(span->table, limits->max_read))
		return ib_node_reject(entry->doc, entry->node,
				      "%s is longer than 'max_read' allows", point->name);
	return 0;
}

static int check_name(const struct entry *entry, const struct instrbus_point *point)
{
	if (!*point->name || point->name[strspn(point->name, NAME_CHARACTERS)] ||
	    strstr(point->name, "..") || strlen(point->name) > MAX_NAME_LEN)
		return ib_node_reject(entry->doc, entry->field[NAME], "'%.64s' is not a name: "
				      "use up to %d letters, digits, '_', '-' and single dots",
				      point->name, MAX_NAME_LEN);
	return 0;
}

static int add_point(const struct entry *entry, const struct instrbus_point *point)
{
	struct ib_map_reader *reader = entry->reader;
	struct instrbus_map *map = reader->map;
	struct instrbus_point *points;
	const yaml_node_t **sources;

	if (!point->name)
		return ib_no_memory(entry->doc->err);
	if (map->nr_points == IB_MAX_POINTS)
		return ib_node_reject(entry->doc, entry->node, "more than %d points",
				      IB_MAX_POINTS);
	if (check_name(entry, point) || check_place(entry, point))
		return -EINVAL;

	points = ib_grow(map->points, map->nr_points, sizeof(*points));
	map->points = points ?: map->points;
	sources = ib_grow(reader->sources, map->nr_points, sizeof(const yaml_node_t *));
	reader->sources = sources ?: reader->sources;
	if (!points || !sources)
		return ib_no_memory(entry->doc->err);
	sources[map->nr_points] = entry->node;
	points[map->nr_points++] = *point;
	return 0;
}

/* A register's bits repeat bit by bit, and run on into the next register. */
static void advance(struct instrbus_point *point, unsigned int stride)
{
	if (point->coding->type == IB_BIT && !ib_holds_bits(point->span.table)) {
		point->first_bit += stride;
		stride = point->first_bit / 16;
		point->first_bit %= 16;
	}
	point->span.address += stride;
	point->write_span.address += stride;
}

static int add_repeats(const struct entry *entry)
{
	const char *pattern = entry->point.name, *mark = strstr(pattern, PLACEHOLDER);
	struct instrbus_point point = entry->point;
	unsigned int n = 0, last = 0, stride = point.span.count;
	int ret = 0;

	if (!mark != !entry->field[REPEAT])
		return ib_node_reject(entry->doc, entry->field[NAME],
				      "'repeat' and a " PLACEHOLDER " in the name go together");
	if (forbid(entry, STRIDE, !mark, "there is no 'repeat'") ||
	    ib_node_range(entry->doc, entry->field[REPEAT], IB_MAX_POINTS, &n, &last) ||
	    ib_node_unsigned(entry->doc, entry->field[STRIDE], 1, IB_CELLS_IN_TABLE, &stride))
		return -EINVAL;
	if (stride < point.span.count)
		return ib_node_reject(entry->doc, entry->field[STRIDE],
				      "the repeats overlap, since each takes %u registers",
				      point.span.count);
	if (!mark)
		return add_point(entry, &point);

	for (; !ret && n <= last; n++, advance(&point, stride)) {
		point.name = ib_pool_printf(&entry->reader->map->pool, "%.*s%u%s",
					    (int)(mark - pattern), pattern, n,
					    mark + strlen(PLACEHOLDER));
		ret = add_point(entry, &point);
	}
	return ret;
}

int ib_map_read_entry(struct ib_map_reader *reader, const yaml_node_t *node)
{
	struct instrbus_coding *coding = ib_pool_alloc(&reader->map->pool, sizeof(*coding));
	struct entry entry = {
		reader, &reader->doc, node, .point.coding = coding, .coding = coding,
	};
	struct instrbus_point *point = &entry.point;

	if (!coding)
		return ib_no_memory(reader->doc.err);
	if (ib_node_fields(entry.doc, node, keys, KEYS, entry.field))
		return -EINVAL;
	if (!entry.field[NAME] || !entry.field[AT])
		return ib_node_reject(entry.doc, node, "a point needs a 'name' and an 'at'");

	if (ib_map_keep_text(reader, entry.field[NAME], "", &point->name) ||
	    ib_map_keep_text(reader, entry.field[UNIT], "", &point->unit) ||
	    ib_map_keep_text(reader, entry.field[DESCRIPTION], "", &point->description) ||
	    ib_node_bool(entry.doc, entry.field[UNCONFIRMED], &point->unconfirmed) ||
	    read_span(&entry, AT, &point->span) || read_type(&entry) || read_size(&entry) ||
	    read_bits(&entry) || read_scale(&entry) || read_access(&entry) ||
	    read_span(&entry, BLOCK, &coding->block) ||
	    read_specials(&entry))
		return -EINVAL;
	return add_repeats(&entry);
}
