// SPDX-License-Identifier: LGPL-2.1-or-later
/* The keys of a point that all protocols have. */
#include "mapfile.h"

#define MAX_SIZE	255

#define MAX_RANGES	8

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

	if (ib_node_unsigned(entry->doc, entry->field[KEY_SIZE], 1, MAX_SIZE, &coding->size) ||
	    ib_node_range(entry->doc, entry->field[KEY_PART],
			  (coding->size ?: MAX_SIZE) - 1, &coding->first, &last))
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
	return ib_entry_read_bits(entry, 4 * coding->digits ?: 16) ?: ib_entry_read_part(entry);
}

static int read_range(struct ib_document *doc, const yaml_node_t *node, struct ib_range *range)
{
	if (!ib_node_item(doc, node, 1) || ib_node_item(doc, node, 2))
		return ib_node_reject(doc, node, "a range is written [LOWEST, HIGHEST]");
	if (ib_node_real(doc, ib_node_item(doc, node, 0), &range->min) ||
	    ib_node_real(doc, ib_node_item(doc, node, 1), &range->max))
		return -EINVAL;
	return range->min <= range->max ? 0 : ib_node_reject(doc, node, "the range must rise");
}

/* One range, or a list of them. */
static int read_ranges(struct ib_entry *entry)
{
	const yaml_node_t *node = entry->field[KEY_RANGE];
	struct ib_document *doc = entry->doc;
	const yaml_node_t *first = ib_node_item(doc, node, 0);
	const bool is_list = first && first->type == YAML_SEQUENCE_NODE;
	struct ib_range *ranges;
	size_t count = 1, i;

	if (!node)
		return 0;
	while (is_list && count <= MAX_RANGES && ib_node_item(doc, node, count))
		count++;
	if (count > MAX_RANGES)
		return ib_node_reject(doc, node, "more than the limit of %d ranges", MAX_RANGES);
	ranges = ib_map_alloc(entry->reader, count * sizeof(*ranges));
	if (!ranges)
		return ib_map_no_room(entry->reader, node);
	for (i = 0; i < count; i++) {
		if (read_range(doc, is_list ? ib_node_item(doc, node, i) : node, &ranges[i]))
			return -EINVAL;
		if (i && ranges[i].min <= ranges[i - 1].max)
			return ib_node_reject(doc, node, "the ranges must rise");
	}
	entry->coding->ranges = ranges;
	entry->coding->nr_ranges = count;
	return 0;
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
	return read_ranges(entry);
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
	    ib_node_bool(entry->doc, entry->field[KEY_READ_BACK], &coding->read_back) ||
	    ib_forbid(entry, KEY_READ_BACK, entry->field[KEY_COMMIT], "it waits for a 'commit'") ||
	    ib_map_keep_text(entry->reader, entry->field[KEY_BEFORE], NULL, &coding->before) ||
	    ib_map_keep_text(entry->reader, entry->field[KEY_COMMIT], NULL, &coding->commit) ||
	    ib_map_keep_text(entry->reader, entry->field[KEY_AFTER], NULL, &coding->after) ||
	    ib_forbid(entry, KEY_SPAN, true, "it would be written unscaled") ||
	    ib_forbid(entry, KEY_DECIMALS, true, "it would be written unscaled"))
		return -EINVAL;
	if (repeatable)
		entry->point.access |= INSTRBUS_WRITE_REPEATABLE;
	if (syntax->read_writing && syntax->read_writing(entry))
		return -EINVAL;
	if (entry->field[KEY_PART] && !coding->size)
		return ib_node_reject(entry->doc, entry->node,
				      "to write a 'part', give the 'size'");
	if (coding->is_field &&
	    (!(entry->point.access & INSTRBUS_READABLE) || !coding->codec->find_data))
		return ib_node_reject(entry->doc, entry->field[KEY_ACCESS], "part of a value "
				      "cannot be written unless the rest can be read and kept");
	return 0;
}

static int read_backup(struct ib_entry *entry)
{
	const unsigned int access = entry->point.access;
	bool backup = false;

	if (ib_node_bool(entry->doc, entry->field[KEY_BACKUP], &backup) ||
	    ib_forbid(entry, KEY_BACKUP,
		      backup && (!(access & INSTRBUS_READABLE) || access & INSTRBUS_READ_CLEARS),
		      "it cannot be read harmlessly"))
		return -EINVAL;
	if (backup)
		entry->point.access |= INSTRBUS_IN_BACKUP;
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
		KEY_WRITE_AT, KEY_REPEATABLE, KEY_READ_BACK, KEY_BEFORE, KEY_COMMIT, KEY_AFTER,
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

int ib_entry_read_fields(struct ib_entry *entry)
{
	struct ib_map_reader *reader = entry->reader;
	struct instrbus_point *point = &entry->point;
	const yaml_node_t *const *field = entry->field;

	if (ib_node_text(entry->doc, field[KEY_NAME], &point->name) ||
	    ib_map_keep_optional(reader, field[KEY_UNIT], &point->unit) ||
	    ib_map_keep_optional(reader, field[KEY_DESCRIPTION], &point->description) ||
	    ib_node_bool(entry->doc, field[KEY_UNCONFIRMED], &point->unconfirmed) ||
	    reader->map->codec->syntax->read_place(entry) ||
	    ib_node_unsigned(entry->doc, field[KEY_TIMEOUT], 1, INSTRBUS_MAX_TIMEOUT_MS,
			     &entry->coding->timeout_ms))
		return -EINVAL;
	entry->coding->is_field = field[KEY_BIT] || field[KEY_BITS] ||
				  (field[KEY_PART] && entry->coding->length != entry->coding->size);
	return read_scale(entry) ?: read_access(entry) ?: read_backup(entry) ?:
	       read_specials(entry) ?: ib_entry_read_links(entry);
}
