// SPDX-License-Identifier: LGPL-2.1-or-later
/* One entry under a map's "points", and its repeats. */
#include "map_file.h"

#define NAME_CHARACTERS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"
#define MAX_NAME_LEN	128
#define MAX_STRIDE	0x10000

static const char *const keys[IB_KEYS] = {
	"type", "order", "bit", "bits", "write_at", "block", "variable_length", "format", "size",
	"part", "name", "at", "scale", "offset", "unit", "access", "repeatable", "range", "enum",
	"sentinels", "repeat", "stride", "before", "commit", "after", "timeout", "span", "limits",
	"otherwise", "description", "unconfirmed", IB_SECTION_NAMES,
};

/* A key that would have no effect is a mistake, and must not pass in silence. */
int ib_forbid(const struct ib_entry *entry, enum ib_key key, bool condition, const char *reason)
{
	if (entry->field[key] && condition)
		return ib_node_reject(entry->doc, entry->field[key], "'%s' does not apply: %s",
				      keys[key], reason);
	return 0;
}

/* For an integer of @width bits. */
int ib_entry_read_bits(struct ib_entry *entry, unsigned int width)
{
	struct instrbus_coding *coding = entry->coding;
	unsigned int *first = &entry->point.first_bit, last = 0;

	if (ib_forbid(entry, KEY_BIT, coding->type != IB_BIT, "it is no register's bit") ||
	    ib_forbid(entry, KEY_BITS, coding->type > IB_I64, "it is not an integer") ||
	    ib_node_unsigned(entry->doc, entry->field[KEY_BIT], 0, width - 1, first) ||
	    ib_node_range(entry->doc, entry->field[KEY_BITS], ib_coding_width(coding) - 1, first,
			  &last))
		return -EINVAL;
	if (coding->type == IB_BIT && !entry->field[KEY_BIT])
		return ib_node_reject(entry->doc, entry->node, "say which 'bit', from 0 to %u",
				      width - 1);
	if (entry->field[KEY_BITS])
		coding->bits = last - *first + 1;
	return 0;
}

/* The 'size' of the data, and the 'part' of it that is the point's. */
int ib_entry_read_part(struct ib_entry *entry)
{
	struct instrbus_coding *coding = entry->coding;
	unsigned int last = 0;

	if (ib_node_unsigned(entry->doc, entry->field[KEY_SIZE], 1, INSTRBUS_MAX_DATA - 1,
			     &coding->size) ||
	    ib_node_range(entry->doc, entry->field[KEY_PART],
			  (coding->size ?: INSTRBUS_MAX_DATA) - 1, &coding->first, &last))
		return -EINVAL;
	if (entry->field[KEY_PART])
		coding->length = last - coding->first + 1;
	return 0;
}

/* The 'format' of a value in characters, which is @fallback if there is none. */
int ib_entry_read_format(struct ib_entry *entry, const char *fallback)
{
	const yaml_node_t *node = entry->field[KEY_FORMAT];
	struct instrbus_coding *coding = entry->coding;
	struct ib_document *doc = entry->doc;

	if (ib_node_text(doc, node, &fallback) ||
	    ib_node_blame(doc, node ?: entry->node,
			  ib_parse_format(entry->reader->map->codec, fallback, coding, doc->err)) ||
	    ib_forbid(entry, KEY_BIT, coding->format != IB_HEX, "its 'format' is not hex") ||
	    ib_forbid(entry, KEY_BITS, coding->format != IB_HEX, "its 'format' is not hex"))
		return -EINVAL;
	if (entry->field[KEY_BIT]) {
		coding->type = IB_BIT;
		coding->bits = 1;
	}
	return ib_entry_read_bits(entry, 16) ?: ib_entry_read_part(entry);
}

static int read_range(struct ib_entry *entry)
{
	const yaml_node_t *node = entry->field[KEY_RANGE];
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

static int read_scale(struct ib_entry *entry)
{
	static const enum ib_key numeric[] = { KEY_SCALE, KEY_OFFSET, KEY_RANGE };
	struct instrbus_coding *coding = entry->coding;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(numeric); i++)
		if (ib_forbid(entry, numeric[i], coding->type >= IB_STRING, "it is not a number") ||
		    ib_forbid(entry, numeric[i], entry->field[KEY_ENUM], "it is an enumeration"))
			return -EINVAL;
	if (ib_node_real(entry->doc, entry->field[KEY_SCALE], &coding->scale) ||
	    ib_node_real(entry->doc, entry->field[KEY_OFFSET], &coding->offset))
		return -EINVAL;
	if (coding->scale == 0)
		return ib_node_reject(entry->doc, entry->field[KEY_SCALE], "a scale cannot be 0");
	return read_range(entry);
}

static int read_specials(const struct ib_entry *entry)
{
	struct instrbus_coding *coding = entry->coding;

	return ib_forbid(entry, KEY_ENUM, coding->type == IB_STRING, "it is a string") ?:
	       ib_forbid(entry, KEY_ENUM, ib_is_real(coding->type), "it is a float") ?:
	       ib_forbid(entry, KEY_SENTINELS, coding->type == IB_STRING, "it is a string") ?:
	       ib_map_read_labels(entry->reader, entry->field[KEY_ENUM], coding) ?:
	       ib_map_read_sentinels(entry->reader, entry->field[KEY_SENTINELS], coding);
}

static int read_writing(struct ib_entry *entry)
{
	const struct ib_syntax *syntax = entry->reader->map->codec->syntax;
	struct instrbus_coding *coding = entry->coding;
	bool repeatable = false;

	if (ib_node_bool(entry->doc, entry->field[KEY_REPEATABLE], &repeatable) ||
	    ib_map_keep_text(entry->reader, entry->field[KEY_BEFORE], NULL, &coding->before) ||
	    ib_map_keep_text(entry->reader, entry->field[KEY_COMMIT], NULL, &coding->commit) ||
	    ib_map_keep_text(entry->reader, entry->field[KEY_AFTER], NULL, &coding->after) ||
	    ib_forbid(entry, KEY_SPAN, true, "it would be written unscaled"))
		return -EINVAL;
	if (repeatable)
		entry->point.access |= INSTRBUS_WRITE_REPEATABLE;
	if (syntax->read_writing)
		return syntax->read_writing(entry);
	if (coding->bits || coding->length)
		return ib_node_reject(entry->doc, entry->field[KEY_ACCESS],
				      "part of a value cannot be written alone");
	return 0;
}

static int read_access(struct ib_entry *entry)
{
	static const char *const words[] = { "read", "write", "read-write", "read-clears" };
	static const unsigned int rights[] = {
		INSTRBUS_READABLE, INSTRBUS_WRITABLE, INSTRBUS_READABLE | INSTRBUS_WRITABLE,
		INSTRBUS_READABLE | INSTRBUS_READ_CLEARS,
	};
	static const enum ib_key for_writing[] = {
		KEY_WRITE_AT, KEY_REPEATABLE, KEY_BEFORE, KEY_COMMIT, KEY_AFTER,
	};
	struct instrbus_point *point = &entry->point;
	int index = 0;
	size_t i;

	if (ib_node_word(entry->doc, entry->field[KEY_ACCESS], "access", words, ARRAY_SIZE(words),
			 &index))
		return -EINVAL;
	if (entry->coding->format == IB_COMMAND && rights[index] != INSTRBUS_WRITABLE)
		return ib_node_reject(entry->doc, entry->node, "a command needs 'access: write'");
	point->access = rights[index];
	point->write_span = point->span;
	if (point->access & INSTRBUS_WRITABLE)
		return read_writing(entry);
	for (i = 0; i < ARRAY_SIZE(for_writing); i++)
		if (ib_forbid(entry, for_writing[i], true, "its 'access' allows no writing"))
			return -EINVAL;
	return 0;
}

static int check_name(const struct ib_entry *entry, const struct instrbus_point *point)
{
	if (!*point->name || point->name[strspn(point->name, NAME_CHARACTERS)] ||
	    strstr(point->name, "..") || strlen(point->name) > MAX_NAME_LEN)
		return ib_node_reject(entry->doc, entry->field[KEY_NAME], "'%.64s' is not a name: "
				      "use up to %d letters, digits, '_', '-' and single dots",
				      point->name, MAX_NAME_LEN);
	return 0;
}

static int add_point(const struct ib_entry *entry, struct instrbus_point point, unsigned int n)
{
	const struct ib_syntax *syntax = entry->reader->map->codec->syntax;
	struct ib_map_reader *reader = entry->reader;
	struct instrbus_map *map = reader->map;
	struct instrbus_point *points;
	const yaml_node_t **sources;

	point.name = ib_map_number_name(reader, point.name, n);
	if (!point.name || ib_entry_name_links(entry, &point, n))
		return ib_no_memory(entry->doc->err);
	if (map->nr_points == IB_MAX_POINTS)
		return ib_node_reject(entry->doc, entry->node, "more than %d points",
				      IB_MAX_POINTS);
	if (check_name(entry, &point) || (syntax->place && syntax->place(entry, &point)))
		return -EINVAL;

	points = ib_grow(map->points, map->nr_points, sizeof(*points));
	map->points = points ?: map->points;
	sources = ib_grow(reader->sources, map->nr_points, sizeof(const yaml_node_t *));
	reader->sources = sources ?: reader->sources;
	if (!points || !sources)
		return ib_no_memory(entry->doc->err);
	sources[map->nr_points] = entry->node;
	points[map->nr_points++] = point;
	return 0;
}

static int add_repeats(const struct ib_entry *entry)
{
	const struct ib_syntax *syntax = entry->reader->map->codec->syntax;
	const bool repeats = strstr(entry->point.name, IB_PLACEHOLDER);
	struct instrbus_point point = entry->point;
	unsigned int n = 0, last = 0, stride = point.span.count;
	int ret;

	if (repeats != !!entry->field[KEY_REPEAT])
		return ib_node_reject(entry->doc, entry->field[KEY_NAME],
				      "'repeat' and a " IB_PLACEHOLDER " in the name go together");
	if (ib_forbid(entry, KEY_STRIDE, !repeats, "there is no 'repeat'") ||
	    ib_forbid(entry, KEY_REPEAT, !syntax->advance, "this protocol's points have no rows") ||
	    ib_node_range(entry->doc, entry->field[KEY_REPEAT], IB_MAX_POINTS, &n, &last) ||
	    ib_node_unsigned(entry->doc, entry->field[KEY_STRIDE], 1, MAX_STRIDE, &stride))
		return -EINVAL;
	if (stride < point.span.count)
		return ib_node_reject(entry->doc, entry->field[KEY_STRIDE],
				      "the repeats overlap, since each takes %u registers",
				      point.span.count);

	ret = add_point(entry, point, n);
	while (!ret && syntax->advance && n < last) {
		syntax->advance(entry, &point, stride);
		ret = add_point(entry, point, ++n);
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
	if (!entry->field[KEY_NAME] || !entry->field[KEY_AT])
		return ib_node_reject(entry->doc, entry->node,
				      "a point needs a 'name' and an 'at'");
	return 0;
}

static int read_fields(struct ib_entry *entry)
{
	struct ib_map_reader *reader = entry->reader;
	struct instrbus_point *point = &entry->point;
	const yaml_node_t *const *field = entry->field;

	if (ib_node_text(entry->doc, field[KEY_NAME], &point->name) ||
	    ib_map_keep_text(reader, field[KEY_UNIT], "", &point->unit) ||
	    ib_map_keep_text(reader, field[KEY_DESCRIPTION], "", &point->description) ||
	    ib_node_bool(entry->doc, field[KEY_UNCONFIRMED], &point->unconfirmed) ||
	    reader->map->codec->syntax->read_place(entry) ||
	    ib_node_unsigned(entry->doc, field[KEY_TIMEOUT], 1, INSTRBUS_MAX_TIMEOUT_MS,
			     &entry->coding->timeout_ms))
		return -EINVAL;
	return read_scale(entry) ?: read_access(entry) ?: read_specials(entry) ?:
	       ib_entry_read_links(entry);
}

int ib_map_read_entry(struct ib_map_reader *reader, const yaml_node_t *node)
{
	struct instrbus_coding *coding = ib_pool_alloc(&reader->map->pool, sizeof(*coding));
	struct ib_entry entry = {
		reader, &reader->doc, node, .point = { .span.count = 1, .coding = coding },
		.coding = coding,
	};
	int ret;

	if (!coding)
		return ib_no_memory(reader->doc.err);
	ret = ib_node_fields(entry.doc, node, keys, IB_KEYS, entry.field) ?:
	      merge_own_section(&entry);
	if (ret)
		return MIN(ret, 0);
	return check_keys(&entry) ?: read_fields(&entry) ?: add_repeats(&entry);
}
