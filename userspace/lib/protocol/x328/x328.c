// SPDX-License-Identifier: LGPL-2.1-or-later
/* The codec for both forms of X3.28. Documentation/protocols/x328.rst has the payloads. */
#include <ctype.h>

#include "x328.h"

#define LAST_CHESSELL_GROUP	7
#define HEAD_LEN	3	/* a request's group, unit, and ? or = */

struct text {
	const uint8_t *bytes;
	size_t len;
};

static bool begins_with(struct text text, const char *start)
{
	return text.len >= strlen(start) && !memcmp(text.bytes, start, strlen(start));
}

static bool is(struct text text, const char *word)
{
	return text.len == strlen(word) && begins_with(text, word);
}

static struct text text_of(const struct instrbus_message *message)
{
	return (struct text) { message->payload, message->frame.len };
}

/* The @n'th reply of a scroll, which is empty if there are fewer. */
static struct text line_at(struct text all, size_t n)
{
	const uint8_t *end;

	while ((end = memchr(all.bytes, '\n', all.len)) && n) {
		all.len -= end + 1 - all.bytes;
		all.bytes = end + 1;
		n--;
	}
	return (struct text) { all.bytes, n ? 0 : end ? (size_t)(end - all.bytes) : all.len };
}

static struct text last_line(struct text all)
{
	const uint8_t *end = memrchr(all.bytes, '\n', all.len);

	return end ? (struct text) { end + 1, all.len - (end + 1 - all.bytes) } : all;
}

static unsigned int max_cells(const struct instrbus_map *map, unsigned int table)
{
	return map->limits.max_read;
}

static void add_head(struct ib_payload *request, const struct ib_device *device,
		     const struct instrbus_point *point, char operation)
{
	ib_payload_add(request, "%X%X%c%s", device->address / IB_X328_UNITS,
		       device->address % IB_X328_UNITS + ib_x328_unit(point), operation,
		       ib_x328_parameter(point));
}

static void build_read(const struct ib_device *device, const struct ib_read *read,
		       struct ib_payload *request)
{
	add_head(request, device, read->first, '?');
	if (read->span.count > 1)
		ib_payload_add(request, "*%u", read->span.count);
}

/* The instrument chooses what follows in a scroll, so each name is checked. */
static bool holds(const struct ib_read *read, const uint8_t *reply, size_t len,
		  const struct instrbus_point *point)
{
	return begins_with(line_at((struct text) { reply, len },
				   point->span.address - read->span.address),
			   ib_x328_parameter(point));
}

static struct text data_of(const struct ib_read *read, struct text reply,
			   const struct instrbus_point *point)
{
	struct text line = line_at(reply, point->span.address - read->span.address);
	size_t name_len = strlen(ib_x328_parameter(point));

	return (struct text) { line.bytes + name_len, line.len - name_len };
}

static const char *extract(const struct ib_read *read, const uint8_t *reply, size_t len,
			   const struct instrbus_point *point, struct instrbus_value *value)
{
	struct text data = data_of(read, (struct text) { reply, len }, point);

	ib_x328_decode(point, data.bytes, data.len, value);
	return NULL;
}

static size_t find_data(const struct ib_read *read, const uint8_t *reply, size_t len,
			const struct instrbus_point *point, uint8_t *data)
{
	struct text found = data_of(read, (struct text) { reply, len }, point);

	len = MIN(found.len, (size_t)INSTRBUS_MAX_DATA);
	memcpy(data, found.bytes, len);
	return len;
}

static int encode(const struct instrbus_point *point, const char *text, uint8_t *data,
		  struct instrbus_error *err)
{
	int len = ib_x328_encode(point, text, data, err);

	if (len > 0 && strlen(ib_x328_parameter(point)) + len > IB_X328_MAX_TEXT)
		return ib_reject(err, "%s is longer than one request can write", point->name);
	return len;
}

/* One selection a request, so that each has its own outcome. The kernel re-enters. */
static size_t build_write(const struct ib_device *device, const struct instrbus_limits *limits,
			  const struct ib_write *writes, size_t count, struct ib_payload *request)
{
	add_head(request, device, writes->point, '=');
	ib_payload_add_bytes(request, writes->data, writes->len);
	return 1;
}

static void check_write(const struct ib_write *write, const struct ib_payload *request,
			const struct instrbus_message *reply, struct ib_result *result)
{
	if (!is(text_of(reply), "<ACK>"))
		ib_fault(result, INSTRBUS_BAD_REPLY, "answered with neither ACK nor NAK");
}

/* The reason is in a parameter that clears when read, so we do not fetch it unasked. */
static void check_refusal(const struct instrbus_message *reply, struct ib_result *result)
{
	struct text line = last_line(text_of(reply));

	if (is(line, "<NAK>"))
		ib_fault(result, INSTRBUS_REFUSED, "refused the write with NAK");
	else if (is(line, "<EOT>"))
		ib_fault(result, INSTRBUS_REFUSED, "refused the poll with EOT");
	else if (begins_with(line, "?"))
		ib_fault(result, INSTRBUS_REFUSED, "refused the poll of %.*s", (int)line.len - 1,
			 line.bytes + 1);
	else
		return;
	ib_append(result->problem, sizeof(result->problem), IB_X328_SEE_ERROR);
	result->untouched = true;
	result->split_and_retry = true;
}

/* Every known instrument has its identity in II, and a refusal would do as well. */
static void find_probes(const struct instrbus_map *map, const uint8_t *payload, size_t len,
			bool repeatable, struct ib_probes *probes)
{
	const char *name = (const char *)payload + HEAD_LEN;
	int has_channel;

	if (len < HEAD_LEN + 2)
		return;
	if (payload[2] == '?')
		has_channel = len > HEAD_LEN + 2 && name[2] != '*';
	else
		has_channel = !!isdigit(payload[HEAD_LEN]);
	ib_probe_add(probes, "%.2s?%.*s%s", payload, has_channel, name,
		     name[has_channel] == 'I' ? "VO" : "II");
}

static void describe_request(struct text request, char *text, size_t size)
{
	struct text rest = { request.bytes + 2, request.len > 2 ? request.len - 2 : 0 };

	if (is(request, "<EOT>"))
		snprintf(text, size, "end of the link");
	else if (is(rest, "<ACK>") || is(rest, "<NAK>"))
		snprintf(text, size, "poll %s", is(rest, "<ACK>") ? "the next" : "again");
	else if (rest.len)
		snprintf(text, size, "%s", *rest.bytes == '?' ? "poll" : "select");
}

static void describe(const struct instrbus_message *message, char *text, size_t size)
{
	struct text payload = text_of(message);

	if (message->frame.flags & INSTRBUS_FRAME_REQUEST)
		describe_request(payload, text, size);
	else if (is(payload, "<ACK>"))
		snprintf(text, size, "accepted");
	else if (is(payload, "<NAK>") || is(payload, "<EOT>") || begins_with(payload, "?"))
		snprintf(text, size, "refused");
	else
		snprintf(text, size, "value");
}

/* Each channel of a unit commits alone. */
static bool share_commit(const struct instrbus_point *a, const struct instrbus_point *b)
{
	return !strncmp(a->code, b->code, 2);
}

/*
 * Any name but II would replace some unit's last error. To a Druck, I without a digit is no
 * code; nor is unit C, D or F before channel 3, where C1 would be.
 */
static void build_scan_probe(unsigned int protocol, unsigned int address, struct ib_payload *probe)
{
	ib_payload_add(probe, "%02X?3II", address);
}

/* The first unit of each group that a Chessell can be in, and the first three of all. */
static bool is_usual(unsigned int address)
{
	if (address % IB_X328_UNITS)
		return address <= 2;
	return address / IB_X328_UNITS <= LAST_CHESSELL_GROUP;
}

const struct ib_codec ib_x328_codec = {
	.syntax		= &ib_x328_syntax,
	.search		= { "X3.28 device", IB_X328_UNITS, build_scan_probe, is_usual },
	.anonymous	= true,
	.traits		= INSTRBUS_TEXTUAL,
	.notation	= "an X3.28 payload is like 65?0MV, 65?0MV*4 or 23=1MV>1FFF; its text has "
			  "no control characters, and in x328-ascii none of \" # $ % & (",
	.decode		= ib_x328_decode,
	.encode		= encode,
	.max_cells	= max_cells,
	.build_read	= build_read,
	.holds		= holds,
	.extract	= extract,
	.find_data	= find_data,
	.build_write	= build_write,
	.check_write	= check_write,
	.check_refusal	= check_refusal,
	.find_probes	= find_probes,
	.share_commit	= share_commit,
	.describe	= describe,
};
