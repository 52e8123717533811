// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * X3.28 in a map. A point is at UNIT:[CHANNEL]MNEMONIC, with the unit counted from the
 * instrument's first. What one scroll runs along is one table, so the planner joins it.
 */
#include <ctype.h>

#include "mapfile/mapfile.h"
#include "x328.h"

#define MAX_GROUP	9
#define MAX_CHANNEL	15
#define MAX_SCROLL	32
#define MAX_LISTS	64
#define NO_CHANNEL	16

/* In a table's number, above the channel and the mnemonic or the list. */
enum { ALONE, BY_CHANNEL, BY_LIST };

struct scroll_list {
	unsigned int unit;
	const char *order;		/* mnemonics with one space after each */
};

struct settings {
	unsigned int first_group, last_group;
	bool decimal_address;
	unsigned int first_channel, last_channel;
	unsigned int first_scrolled, last_scrolled;	/* the units that scroll by channel */
	struct scroll_list lists[MAX_LISTS];
	size_t nr_lists;
	struct ib_alphabet *alphabet;
};

static const struct settings defaults = {
	.last_group = MAX_GROUP,
	.last_channel = MAX_CHANNEL,
	.first_scrolled = 1,
};

static const struct settings *settings_of(const struct instrbus_map *map)
{
	return map->settings ?: &defaults;
}

static bool is_mnemonic(const char *text)
{
	return isalnum((unsigned char)text[0]) && isalnum((unsigned char)text[1]);
}

static int read_list(struct ib_map_reader *reader, const yaml_node_t *node,
		     struct scroll_list *list)
{
	static const char *const keys[] = { "unit", "order" };
	const yaml_node_t *field[ARRAY_SIZE(keys)];
	struct ib_document *doc = reader->doc;
	const char *at;

	if (ib_node_fields(doc, node, keys, ARRAY_SIZE(keys), field) ||
	    ib_node_unsigned(doc, field[0], 0, IB_X328_UNITS - 1, &list->unit) ||
	    ib_map_keep_text(reader, field[1], "", &list->order))
		return -EINVAL;
	for (at = list->order; is_mnemonic(at) && at[2] == ' '; at += 3)
		;
	if (!is_mnemonic(at) || at[2])
		return ib_node_reject(doc, node, "an 'order' is mnemonics with one space between");
	return 0;
}

static int read_lists(struct ib_map_reader *reader, const yaml_node_t *node,
		      struct settings *settings)
{
	const yaml_node_item_t *item;

	if (!node)
		return 0;
	if (node->type != YAML_SEQUENCE_NODE ||
	    node->data.sequence.items.top - node->data.sequence.items.start > MAX_LISTS)
		return ib_node_reject(reader->doc, node, "expected a list of up to %d orders",
				      MAX_LISTS);
	for (item = node->data.sequence.items.start; item < node->data.sequence.items.top; item++)
		if (read_list(reader, ib_node(reader->doc, *item),
			      &settings->lists[settings->nr_lists++]))
			return -EINVAL;
	return 0;
}

static int read_alphabets(struct ib_map_reader *reader, const yaml_node_t *characters,
			  const yaml_node_t *substitutes, struct settings *settings)
{
	struct ib_alphabet *unused = NULL;
	const bool prints = instrbus_map_protocol(reader->map) == INSTRBUS_PROTO_X328_ASCII;

	return ib_x328_read_alphabet(reader, characters, &settings->alphabet) ?:
	       ib_x328_read_alphabet(reader, substitutes, prints ? &settings->alphabet : &unused);
}

static int read_section(struct ib_map_reader *reader, const yaml_node_t *node)
{
	enum {
		GROUPS, UNITS, DECIMAL, CHANNELS, SCROLL_CHANNELS, SCROLL_LISTS, FOLLOW_ON,
		CHARACTERS, SUBSTITUTES, KEYS
	};
	static const char *const keys[KEYS] = {
		"groups", "units", "decimal_address", "channels", "scroll_channels", "scroll_lists",
		"follow_on", "characters", "substitutes",
	};
	struct settings *settings = ib_map_add_settings(reader, sizeof(*settings));
	struct ib_document *doc = reader->doc;
	const yaml_node_t *field[KEYS];

	if (!settings)
		return -ENOMEM;
	*settings = defaults;
	if (ib_node_fields(doc, node, keys, KEYS, field) ||
	    ib_node_range(doc, field[GROUPS], MAX_GROUP, &settings->first_group,
			  &settings->last_group) ||
	    ib_node_unsigned(doc, field[UNITS], 1, IB_X328_UNITS,
			     &reader->map->limits.addresses_each) ||
	    ib_node_bool(doc, field[DECIMAL], &settings->decimal_address) ||
	    ib_node_bool(doc, field[FOLLOW_ON], &reader->map->limits.follow_on) ||
	    ib_node_range(doc, field[CHANNELS], MAX_CHANNEL, &settings->first_channel,
			  &settings->last_channel) ||
	    ib_node_range(doc, field[SCROLL_CHANNELS], IB_X328_UNITS - 1, &settings->first_scrolled,
			  &settings->last_scrolled))
		return -EINVAL;
	if (settings->decimal_address && reader->map->limits.addresses_each != 1)
		return ib_node_reject(doc, field[DECIMAL], "a decimal address names one unit");
	return read_lists(reader, field[SCROLL_LISTS], settings) ?:
	       read_alphabets(reader, field[CHARACTERS], field[SUBSTITUTES], settings);
}

static unsigned int channel_of(const struct instrbus_point *point)
{
	const char *parameter = ib_x328_parameter(point);

	return parameter[2] ? ib_take_digits((const uint8_t *)parameter, 1, 16) : NO_CHANNEL;
}

static int parse_code(const char *text, struct instrbus_point *point, struct instrbus_error *err)
{
	size_t len = strlen(text);

	if ((len != 4 && len != 5) || !isxdigit((unsigned char)text[0]) || text[1] != ':' ||
	    !is_mnemonic(text + len - 2) || (len == 5 && !isxdigit((unsigned char)text[2])))
		return ib_reject(err, "'%s' is not a unit, a channel and a mnemonic, as in 1:2PV, "
				 "or 0:PV without a channel", text);
	snprintf(point->code, sizeof(point->code), "%c%s", toupper(text[0]), text + 2);
	if (len == 5)
		point->code[1] = (char)toupper(point->code[1]);
	return 0;
}

static const char *reserved_in(const struct instrbus_map *map)
{
	return instrbus_map_protocol(map) == INSTRBUS_PROTO_X328 ? "\x7f\xff" : "\x7f\xff\"#$%&(";
}

static int read_place(struct ib_entry *entry)
{
	const yaml_node_t *node = entry->field[KEY_AT];
	const char *at = "";

	if (ib_node_text(entry->doc, node, &at) ||
	    ib_node_blame(entry->doc, node, parse_code(at, &entry->point, entry->doc->err)) ||
	    ib_entry_read_format(entry, "decimal"))
		return -EINVAL;
	entry->coding->reserved = reserved_in(entry->reader->map);
	entry->coding->alphabet = settings_of(entry->reader->map)->alphabet;
	return 0;
}

static unsigned int table_of(unsigned int kind, unsigned int unit, unsigned int channel,
			     unsigned int name)
{
	return kind << 26 | unit << 21 | channel << 16 | name;
}

static struct instrbus_span span_of(const struct settings *settings,
				    const struct instrbus_point *point)
{
	const char *mnemonic = point->code + strlen(point->code) - 2, *found;
	unsigned int unit = ib_x328_unit(point), channel = channel_of(point), i;
	unsigned int name = mnemonic[0] << 8 | mnemonic[1];

	for (i = 0; i < settings->nr_lists; i++) {
		found = strstr(settings->lists[i].order, mnemonic);
		if (found && settings->lists[i].unit == unit)
			return (struct instrbus_span) {
				table_of(BY_LIST, unit, channel, i),
				(found - settings->lists[i].order) / 3, 1
			};
	}
	if (channel != NO_CHANNEL && unit >= settings->first_scrolled &&
	    unit <= settings->last_scrolled)
		return (struct instrbus_span) { table_of(BY_CHANNEL, unit, 0, name), channel, 1 };
	return (struct instrbus_span) { table_of(ALONE, unit, channel, name), 0, 1 };
}

static int place(const struct instrbus_map *map, struct instrbus_point *point,
		 struct instrbus_error *err)
{
	if (ib_x328_unit(point) >= map->limits.addresses_each)
		return ib_reject(err, "%s lies past the instrument's 'units', of which it has %u",
				 point->name, map->limits.addresses_each);
	point->span = span_of(settings_of(map), point);
	point->write_span = point->span;
	return 0;
}

/* Channels run on into the next unit. Past the last unit, place() refuses the point. */
static void advance(const struct instrbus_map *map, struct instrbus_point *point,
		    unsigned int stride)
{
	static const char digits[] = "0123456789ABCDEF?";
	const struct settings *settings = settings_of(map);
	unsigned int channel = channel_of(point), first = MIN(settings->first_channel, channel);
	unsigned int count = MAX(settings->last_channel, channel) - first + 1;

	if (channel != NO_CHANNEL) {
		channel += stride - first;
		point->code[1] = digits[first + channel % count];
		stride = channel / count;
	}
	point->code[0] = digits[MIN(ib_x328_unit(point) + stride, (unsigned int)IB_X328_UNITS)];
}

static void locate(const struct instrbus_point *point, char *text, size_t size)
{
	snprintf(text, size, "%c:%s", point->code[0], ib_x328_parameter(point));
	ib_append_format(point, text, size);
}

/* Nothing says that an unknown parameter does not clear when read, so it is asked once. */
static int select_raw(struct instrbus_selection *selection, const char *text,
		      struct instrbus_error *err)
{
	const char *format = strchrnul(strchr(text, ':') + 1, ':');
	struct instrbus_point parsed = {}, *point;
	struct instrbus_coding coding;
	char at[16];

	snprintf(at, sizeof(at), "%.*s", (int)(format - text), text);
	if (parse_code(at, &parsed, err) ||
	    ib_parse_format(&ib_x328_codec, *format ? format + 1 : "decimal", &coding, err))
		return -EINVAL;
	if (ib_x328_unit(&parsed) >= selection->map->limits.addresses_each)
		return ib_reject(err, "'%s' lies past the instrument's units; without a map, give "
				 "the unit in --address and begin with 0:", text);
	coding.reserved = reserved_in(selection->map);
	coding.alphabet = settings_of(selection->map)->alphabet;
	point = ib_selection_add_raw(selection, text, &coding, err);
	if (!point)
		return -ENOMEM;
	memcpy(point->code, parsed.code, sizeof(point->code));
	point->span = span_of(settings_of(selection->map), point);
	point->write_span = point->span;
	point->access = INSTRBUS_WRITABLE;
	if (coding.format != IB_COMMAND)
		point->access |= INSTRBUS_READABLE | INSTRBUS_READ_CLEARS;
	return 0;
}

static int parse_decimal_address(const char *text, struct instrbus_error *err)
{
	uint64_t number;

	if (!instrbus_parse_unsigned(text, 99, &number))
		return ib_reject(err, "address '%s' is not a number from 0 to 99", text);
	return (int)(number / 10 * IB_X328_UNITS + number % 10);
}

/* The manuals give a unit as one hexadecimal digit, but 12 is as clear as C. */
static bool parse_unit(const char *text, uint64_t *unit)
{
	char hex[4];

	snprintf(hex, sizeof(hex), "0x%c", *text);
	return instrbus_parse_unsigned(*text && !text[1] ? hex : text, IB_X328_UNITS - 1, unit);
}

static int parse_address(const struct instrbus_map *map, const char *text,
			 struct instrbus_error *err)
{
	const struct settings *settings = settings_of(map);
	unsigned int group, each = map->limits.addresses_each, base;
	char bases[64] = "";
	uint64_t unit = 0;

	if (!text)
		return ib_parse_address(map, text, err);
	if (settings->decimal_address && !strchr(text, '.'))
		return parse_decimal_address(text, err);
	group = *text - '0';
	if (group >= settings->first_group && group <= settings->last_group &&
	    (!text[1] || (text[1] == '.' && parse_unit(text + 2, &unit))) && !(unit % each) &&
	    unit + each <= IB_X328_UNITS)
		return (int)(group * IB_X328_UNITS + unit);

	for (base = 0; base + each <= IB_X328_UNITS; base += each)
		ib_append(bases, sizeof(bases), "%s%X", base ? " " : "", base);
	return ib_reject(err, "address '%s' is not a group from %u to %u%s%s", text,
			 settings->first_group, settings->last_group,
			 bases[1] ? ", alone or with a dot and one of the units " : "",
			 bases[1] ? bases : "");
}

static void name_address(unsigned int address, char *text, size_t size)
{
	snprintf(text, size, "%X", address / IB_X328_UNITS);
	if (address % IB_X328_UNITS)
		ib_append(text, size, ".%X", address % IB_X328_UNITS);
}

const struct ib_syntax ib_x328_syntax = {
	.section	= "x328",
	.keys		= IB_KEY(FORMAT) | IB_KEY(BIT) | IB_KEY(BITS) | IB_KEY(SIZE) | IB_KEY(PART),
	.limits		= {
		.max_read = MAX_SCROLL,
		.max_write = 1,
		.last_address = (MAX_GROUP + 1) * IB_X328_UNITS - 1,
		.addresses_each = 1,
	},
	.raw_example	= "0:PV",
	.read_section	= read_section,
	.read_place	= read_place,
	.place		= place,
	.advance	= advance,
	.locate		= locate,
	.select_raw	= select_raw,
	.parse_address	= parse_address,
	.name_address	= name_address,
};
