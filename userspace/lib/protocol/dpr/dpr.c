// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The codec for the Honeywell DPR's ASCII protocol. Section numbers are those of the
 * DPR 180/DPR 250 Communication Option Manual.
 */
#include "dpr.h"

#define CODES_AT	8	/* after "01,0204," */
#define HEAD_LEN	7	/* of a reply: "000001," */
#define BYTE_LEN	3	/* "4F," */

enum { ALARMS = 0x0101, VALUES = 0x0118, DIGITALS = 0x011a, LOCK = 0x022e, LOOPBACK = 0x8a };
enum { STATUS, DEVICE_STATUS, MODE };
enum { INVALID_REQUEST = 1, DAMAGED = 4, BUSY, PARTLY_WRITTEN };
enum { RUN_MODE = 1 };
enum { LOCK_DONE = 9, LOCK_DONE_ALREADY };

static int head_field(const uint8_t *reply, size_t len, unsigned int field)
{
	return len < HEAD_LEN ? -1 : ib_take_digits(reply + 2 * field, 2, 16);
}

/* Returns how many data bytes the reply has, or -1 if it has anything else. */
static int count_bytes(const uint8_t *reply, size_t len)
{
	size_t at;

	if (len < HEAD_LEN || (len - HEAD_LEN) % BYTE_LEN)
		return -1;
	for (at = HEAD_LEN; at < len; at += BYTE_LEN)
		if (ib_take_digits(reply + at, 2, 16) < 0 || reply[at + 2] != ',')
			return -1;
	return (int)((len - HEAD_LEN) / BYTE_LEN);
}

static uint8_t byte_at(const uint8_t *reply, size_t n)
{
	return ib_take_digits(reply + HEAD_LEN + n * BYTE_LEN, 2, 16);
}

static unsigned int max_cells(const struct instrbus_map *map, unsigned int table)
{
	return ib_dpr_is_config(table) ? 1 : map->limits.max_read;
}

void ib_dpr_add_station(struct ib_payload *request, const struct ib_device *device)
{
	ib_payload_add(request, "%02u,%s,", device->address,
		       ib_dpr_uses_checksum(device->map) ? "4204" : "0204");
}

void ib_dpr_add_head(struct ib_payload *request, const struct ib_device *device,
		     const struct instrbus_span *span)
{
	ib_dpr_add_station(request, device);
	ib_payload_add(request, "%04X,0,%02X,%02X,", IB_DPR_CODES(span->table),
		       ib_dpr_is_config(span->table) ? IB_DPR_POSITION(span->table) : span->count,
		       span->address);
}

static unsigned int read_cost(const struct ib_read *read)
{
	const unsigned int request = 25, reply_frame = HEAD_LEN + 4, gaps = 7;

	return request + reply_frame + gaps +
	       BYTE_LEN * read->first->coding->size * read->span.count;
}

static void build_read(const struct ib_device *device, const struct ib_read *read,
		       struct ib_payload *request)
{
	ib_dpr_add_head(request, device, &read->span);
}

/* A reply's length is all that ties it to its request. */
static bool holds(const struct ib_read *read, const uint8_t *reply, size_t len,
		  const struct instrbus_point *point)
{
	return count_bytes(reply, len) == (int)(read->span.count * point->coding->size);
}

static const char *doubt_measurement(const uint8_t *reply, size_t len)
{
	if (head_field(reply, len, MODE) != RUN_MODE)
		return "the recorder is not measuring: it is being configured or calibrated";
	if (head_field(reply, len, DEVICE_STATUS))
		return "the recorder reports that it is not working correctly";
	return NULL;
}

static size_t find_data(const struct ib_read *read, const uint8_t *reply, size_t len,
			const struct instrbus_point *point, uint8_t *data)
{
	const size_t size = point->coding->size;
	size_t first = (point->span.address - read->span.address) * size, i;

	for (i = 0; i < size; i++)
		data[i] = byte_at(reply, first + i);
	return size;
}

static const char *extract(const struct ib_read *read, const uint8_t *reply, size_t len,
			   const struct instrbus_point *point, struct instrbus_value *value)
{
	const char *doubt = doubt_measurement(reply, len);
	const unsigned int table = point->span.table;
	uint8_t data[INSTRBUS_MAX_DATA];

	if (doubt && (table == VALUES || table == DIGITALS || table == ALARMS)) {
		ib_value_clear(value, INSTRBUS_INVALID);
		return doubt;
	}
	ib_dpr_decode(point, data, find_data(read, reply, len, point, data), value);
	return NULL;
}

static size_t build_write(const struct ib_device *device, const struct instrbus_limits *limits,
			  const struct ib_write *writes, size_t count, struct ib_payload *request)
{
	struct instrbus_span span = writes->point->write_span;
	size_t i, byte;

	while (span.count < MIN(count, (size_t)limits->max_write) &&
	       writes[span.count].point->coding == writes->point->coding &&
	       writes->point->coding->type != IB_STRING && !ib_dpr_is_config(span.table) &&
	       ib_writes_adjoin(&writes[span.count - 1], &writes[span.count]))
		span.count++;
	ib_dpr_add_head(request, device, &span);
	for (i = 0; i < span.count; i++)
		for (byte = 0; byte < writes[i].len; byte++)
			ib_payload_add(request, "%02X,", writes[i].data[byte]);
	return span.count;
}

/* 7.9: the lock answers with a byte of its own. */
static void check_write(const struct ib_write *write, const struct ib_payload *request,
			const struct instrbus_message *reply, struct ib_result *result)
{
	bool is_lock = write->point->write_span.table == LOCK;

	if (count_bytes(reply->payload, reply->frame.len) != is_lock) {
		ib_fault(result, INSTRBUS_BAD_REPLY, "gave a reply that does not fit a write");
	} else if (is_lock && byte_at(reply->payload, 0) != LOCK_DONE &&
		   byte_at(reply->payload, 0) != LOCK_DONE_ALREADY) {
		ib_fault(result, INSTRBUS_REFUSED, "refused access to its configuration");
		result->untouched = true;
	} else if (head_field(reply->payload, reply->frame.len, DEVICE_STATUS)) {
		ib_fault(result, INSTRBUS_INVALID, "reports that it is not working correctly");
	}
}

static const char *status_name(unsigned int status)
{
	static const char *const names[] = {
		"done", "invalid request", "invalid format",
		[4] = "invalid checksum, parity or framing", "busy or not locked",
		"data out of range",
	};

	return ib_word(names, ARRAY_SIZE(names), status);
}

static void check_refusal(const struct instrbus_message *reply, struct ib_result *result)
{
	int status = head_field(reply->payload, reply->frame.len, STATUS);

	if (status < 0)
		ib_fault(result, INSTRBUS_BAD_REPLY, "gave a reply without a status");
	if (status <= 0)
		return;
	ib_fault(result, INSTRBUS_REFUSED, "refused with status %02X (%s)", status,
		 status_name(status));
	result->untouched = status < PARTLY_WRITTEN;
	result->split_and_retry = status == INVALID_REQUEST;
	result->transient = status == DAMAGED || status == BUSY;
	result->ask_again = result->transient;
}

static int function_of(const uint8_t *payload, size_t len)
{
	return len < CODES_AT + 2 ? -1 : ib_take_digits(payload + CODES_AT, 2, 16);
}

static bool is_read(const uint8_t *payload, size_t len)
{
	int function = function_of(payload, len);

	return function == IB_DPR_READ || function == IB_DPR_READ_CONFIG ||
	       function == IB_DPR_SERVICE || function == LOOPBACK;
}

static void find_probes(const struct instrbus_map *map, const uint8_t *payload, size_t len,
			bool repeatable, struct ib_probes *probes)
{
	if (len >= CODES_AT)
		ib_probe_add(probes, "%.*s8A,D,SYNC,", CODES_AT, payload);
}

static void describe_request(const uint8_t *payload, size_t len, char *text, size_t size)
{
	static const char *const functions[] = {
		[IB_DPR_READ] = "read", "write", "read configuration", "write configuration",
		"service",
	};
	int function = function_of(payload, len), number;

	if (function == LOOPBACK)
		snprintf(text, size, "loopback");
	if (function == LOOPBACK || len < CODES_AT + sizeof("0118,0,02,02") - 1)
		return;
	snprintf(text, size, "%s %.4s:%d, ", ib_word(functions, ARRAY_SIZE(functions), function),
		 payload + CODES_AT, ib_take_digits(payload + CODES_AT + 10, 2, 16));
	number = ib_take_digits(payload + CODES_AT + 7, 2, 16);
	if (function != IB_DPR_READ_CONFIG && function != IB_DPR_WRITE_CONFIG)
		ib_append(text, size, "count %d", number);
	else if (number == IB_DPR_WHOLE_LINE)
		ib_append(text, size, "whole line");
	else
		ib_append(text, size, "parameter %.2s", payload + CODES_AT + 7);
}

static void describe(const struct instrbus_message *message, char *text, size_t size)
{
	const uint8_t *payload = message->payload;
	size_t len = message->frame.len;

	if (message->frame.flags & INSTRBUS_FRAME_REQUEST)
		describe_request(payload, len, text, size);
	else if (len >= HEAD_LEN)
		snprintf(text, size, "%s%s%s", status_name(head_field(payload, len, STATUS)),
			 head_field(payload, len, DEVICE_STATUS) ? ", problem detected" : "",
			 head_field(payload, len, MODE) != RUN_MODE ? ", not measuring" : "");
}

static void build_scan_probe(unsigned int protocol, unsigned int address, struct ib_payload *probe)
{
	ib_payload_add(probe, "%02u,0204,0118,0,01,01,", address);
}

const struct ib_codec ib_dpr_codec = {
	.syntax		= &ib_dpr_syntax,
	.search		= { "unknown device", .build_probe = build_scan_probe },
	.anonymous	= true,
	.one_shape	= true,
	.traits		= INSTRBUS_TEXTUAL,
	.notation	= "a DPR payload is a request without its checksum and CR LF, such as "
			  "01,4204,0118,0,02,02,",
	.decode		= ib_dpr_decode,
	.encode		= ib_dpr_encode,
	.max_cells	= max_cells,
	.read_cost	= read_cost,
	.build_read	= build_read,
	.holds		= holds,
	.extract	= extract,
	.find_data	= find_data,
	.build_write	= build_write,
	.check_write	= check_write,
	.check_refusal	= check_refusal,
	.is_read	= is_read,
	.find_probes	= find_probes,
	.describe	= describe,
};
