// SPDX-License-Identifier: LGPL-2.1-or-later
/* The codec for the text protocol: a point is the next message, or a part of it. */
#include <strings.h>

#include "mapfile/mapfile.h"
#include "text.h"

#define LOCATION	"message"

static int read_section(struct ib_map_reader *reader, const yaml_node_t *node)
{
	return ib_node_has_no_fields(reader->doc, node);
}

static int read_place(struct ib_entry *entry)
{
	static const char *const locations[] = { LOCATION };
	int index;

	return ib_node_word(entry->doc, entry->field[KEY_AT], "location", locations, 1, &index) ?:
	       ib_entry_read_format(entry, "text");
}

static void locate(const struct instrbus_point *point, char *text, size_t size)
{
	snprintf(text, size, LOCATION);
	ib_append_format(point, text, size);
}

static int select_raw(struct instrbus_selection *selection, const char *text,
		      struct instrbus_error *err)
{
	const char *format = strchrnul(text, ':');
	struct instrbus_coding coding;
	struct instrbus_point *point;

	if (format - text != strlen(LOCATION) || strncasecmp(text, LOCATION, strlen(LOCATION)) != 0)
		return ib_reject(err, "'%s' is not like message or message:decimal", text);
	if (ib_parse_format(&ib_text_codec, *format ? format + 1 : "text", &coding, err))
		return -EINVAL;
	point = ib_selection_add_raw(selection, text, &coding, err);
	if (!point)
		return -ENOMEM;
	point->access = INSTRBUS_READABLE | INSTRBUS_WRITABLE;
	return 0;
}

static int parse_address(const struct instrbus_map *map, const char *text,
			 struct instrbus_error *err)
{
	return text ? ib_reject(err, "text messages have no address") : INSTRBUS_NO_ADDRESS;
}

static const struct ib_syntax syntax = {
	.section	= "text",
	.keys		= IB_KEY(FORMAT) | IB_KEY(BIT) | IB_KEY(BITS) | IB_KEY(SIZE) | IB_KEY(PART),
	.limits		= { .max_read = 1, .max_write = 1, .addresses_each = 1 },
	.raw_example	= LOCATION,
	.read_section	= read_section,
	.read_place	= read_place,
	.locate		= locate,
	.select_raw	= select_raw,
	.parse_address	= parse_address,
};

static const char *extract(const struct ib_read *read, const uint8_t *reply, size_t len,
			   const struct instrbus_point *point, struct instrbus_value *value)
{
	ib_characters_decode(point, reply, len, value);
	return NULL;
}

static size_t build_write(const struct ib_device *device, const struct instrbus_limits *limits,
			  const struct ib_write *writes, size_t count, struct ib_payload *request)
{
	ib_payload_add_bytes(request, writes->data, writes->len);
	return 1;
}

static const char *explain(const struct instrbus_frame *frame)
{
	if (frame->status == INSTRBUS_STATUS_IRREGULAR)
		return "the message ended by silence, and not with its end characters";
	return NULL;
}

static void describe(const struct instrbus_message *message, char *text, size_t size)
{
	snprintf(text, size, LOCATION);
}

const struct ib_codec ib_text_codec = {
	.syntax		= &syntax,
	.traits		= INSTRBUS_TEXTUAL | INSTRBUS_UNASKED,
	.notation	= "a text message has 1 to 512 bytes, without its start and end "
			  "characters, and under --flow xonxoff without XON or XOFF",
	.decode		= ib_characters_decode,
	.encode		= ib_characters_encode,
	.extract	= extract,
	.build_write	= build_write,
	.explain	= explain,
	.describe	= describe,
};
