// SPDX-License-Identifier: LGPL-2.1-or-later
/* The codec for Modbus RTU and ASCII. A point's data has two bytes a cell, even for a coil. */
#include "modbus.h"

#define MAX_POINT_CELLS	(INSTRBUS_MAX_DATA / 2)
#define VALUES_AT	3

static void to_cells(const uint8_t *data, size_t count, uint16_t *cells)
{
	for (; count--; data += 2)
		*cells++ = data[0] << 8 | data[1];
}

static void decode(const struct instrbus_point *point, const uint8_t *data, size_t len,
		   struct instrbus_value *value)
{
	uint16_t cells[MAX_POINT_CELLS] = {};

	to_cells(data, MIN(len / 2, (size_t)MAX_POINT_CELLS), cells);
	instrbus_point_decode(point, cells, value);
}

static int encode(const struct instrbus_point *point, const char *text, uint8_t *data,
		  struct instrbus_error *err)
{
	uint16_t cells[MAX_POINT_CELLS];
	int count, i;

	to_cells(data, point->span.count, cells);
	count = instrbus_point_encode(point, text, cells, err);
	for (i = 0; i < count; i++) {
		*data++ = cells[i] >> 8;
		*data++ = cells[i];
	}
	return count < 0 ? count : 2 * count;
}

static unsigned int max_cells(const struct instrbus_map *map, unsigned int table)
{
	return ib_cells_in(table, instrbus_map_limits(map)->max_read);
}

static unsigned int read_cost(const struct ib_read *read)
{
	const unsigned int request = 8, reply_frame = 5, gaps = 7, count = read->span.count;

	return request + reply_frame + gaps +
	       (ib_holds_bits(read->span.table) ? (count + 7) / 8 : 2 * count);
}

static void build_read(const struct ib_device *device, const struct ib_read *read,
		       struct ib_payload *request)
{
	const struct instrbus_modbus_request modbus = { device->address, .span = read->span };

	request->len = instrbus_modbus_encode(&modbus, request->bytes);
}

static void check_reply(const struct ib_payload *request, const struct instrbus_message *reply,
			struct ib_result *result)
{
	struct instrbus_modbus_request modbus;

	if (instrbus_modbus_decode(request->bytes, request->len, &modbus) ||
	    instrbus_modbus_decode_reply(reply->payload, reply->frame.len, &modbus))
		ib_fault(result, INSTRBUS_BAD_REPLY, "gave a reply that cannot be decoded");
}

static void check_read(const struct ib_read *read, const struct ib_payload *request,
		       const struct instrbus_message *reply, struct ib_result *result)
{
	check_reply(request, reply, result);
}

static const char *extract(const struct ib_read *read, const uint8_t *reply, size_t len,
			   const struct instrbus_point *point, struct instrbus_value *value)
{
	size_t cell = point->span.address - read->span.address;
	const uint8_t *values = reply + VALUES_AT;

	if (ib_holds_bits(point->span.table))
		ib_decode_raw(point, values[cell / 8] >> cell % 8 & 1, value);
	else
		decode(point, values + 2 * cell, 2 * (size_t)point->span.count, value);
	return NULL;
}

static size_t find_data(const struct ib_read *read, const uint8_t *reply, size_t len,
			const struct instrbus_point *point, uint8_t *data)
{
	size_t cell = point->span.address - read->span.address;

	len = 2 * (size_t)point->span.count;
	memcpy(data, reply + VALUES_AT + 2 * cell, len);
	return len;
}

static size_t build_write(const struct ib_device *device, const struct instrbus_limits *limits,
			  const struct ib_write *writes, size_t count, struct ib_payload *request)
{
	struct instrbus_modbus_request modbus = {
		.device = device->address,
		.write = true,
		.multiple = limits->always_multiple || writes->point->coding->type == IB_STRING,
		.span = writes->point->write_span,
	};
	unsigned int room = ib_cells_in(modbus.span.table, limits->max_write);
	size_t i = 0;

	modbus.span.count = 0;
	do {
		to_cells(writes[i].data, writes[i].len / 2, modbus.cells + modbus.span.count);
		modbus.span.count += writes[i].len / 2;
	} while (++i < count && ib_writes_adjoin(&writes[i - 1], &writes[i]) &&
		 writes[i - 1].len / 2 == writes[i - 1].point->span.count &&
		 modbus.span.count + writes[i].len / 2 <= room);
	request->len = instrbus_modbus_encode(&modbus, request->bytes);
	return i;
}

static void check_write(const struct ib_write *write, const struct ib_payload *request,
			const struct instrbus_message *reply, struct ib_result *result)
{
	/* A broadcast is good without a reply. */
	if (result->outcome == INSTRBUS_OUTCOME_ANSWERED)
		check_reply(request, reply, result);
}

static int exception_in(const struct instrbus_message *reply)
{
	if (reply->frame.len < 3 || !(reply->payload[1] & IB_EXCEPTION_BIT))
		return -1;
	return reply->payload[2];
}

static void check_refusal(const struct instrbus_message *reply, struct ib_result *result)
{
	const int code = exception_in(reply);

	if (code < 0)
		return;
	ib_fault(result, INSTRBUS_REFUSED, "refused with exception %02X (%s)", code,
		 ib_exception_name(code));
	/* A device's failure or a gateway's timeout may come after the deed. */
	result->untouched = code && (code <= IB_ILLEGAL_VALUE || code == IB_DEVICE_BUSY);
	result->split_and_retry = code == IB_ILLEGAL_ADDRESS;
	result->transient = code > IB_ILLEGAL_VALUE;
	result->ask_again = code == IB_DEVICE_BUSY;
	result->wants_login = code == IB_NO_PATH;
}

static bool is_read(const uint8_t *payload, size_t len)
{
	struct instrbus_modbus_request request;

	return !instrbus_modbus_decode(payload, len, &request) && !request.write;
}

static void add_read(struct ib_probes *probes, uint8_t device, struct instrbus_span span)
{
	struct instrbus_modbus_request read = { .device = device, .span = span };

	probes->payloads[probes->count].len =
		instrbus_modbus_encode(&read, probes->payloads[probes->count].bytes);
	probes->count++;
}

/* A part of a read that may be repeated is as harmless as the whole. */
static void add_shorter_reads(struct ib_probes *probes, const uint8_t *payload, size_t len)
{
	struct instrbus_modbus_request read;
	struct instrbus_span part;
	unsigned int unit, units;

	if (instrbus_modbus_decode(payload, len, &read) || read.write)
		return;
	part = read.span;
	unit = ib_holds_bits(part.table) ? 8 : 1;
	/* Two registers first, since many devices refuse half a float. */
	for (units = 2; units; units--) {
		part.count = units * unit;
		if (part.count < read.span.count)
			add_read(probes, read.device, part);
	}
}

/* With another function even a refusal will do, so it need not be one that the device has. */
static void add_other_functions(struct ib_probes *probes, const struct instrbus_map *map,
				const uint8_t *payload)
{
	const struct instrbus_span first_bit = {
		.table = payload[1] == 1 ? INSTRBUS_DISCRETE_INPUTS : INSTRBUS_COILS,
		.count = 1,
	};
	const uint8_t loopback[] = { payload[0], 8, 0, 0, 0xa5, 0x37 };

	if (!ib_map_clears_in(map, &first_bit))
		add_read(probes, payload[0], first_bit);
	memcpy(probes->payloads[probes->count].bytes, loopback, sizeof(loopback));
	probes->payloads[probes->count++].len = sizeof(loopback);
}

static void find_probes(const struct instrbus_map *map, const uint8_t *payload, size_t len,
			bool repeatable, struct ib_probes *probes)
{
	if (repeatable)
		add_shorter_reads(probes, payload, len);
	add_other_functions(probes, map, payload);
}

const struct ib_codec ib_modbus_codec = {
	.syntax		= &ib_modbus_syntax,
	.search		= { "Modbus device", .build_probe = ib_modbus_scan_probe },
	.notation	= "a Modbus payload is an address, a function and up to 252 bytes of data",
	.decode		= decode,
	.encode		= encode,
	.max_cells	= max_cells,
	.read_cost	= read_cost,
	.build_read	= build_read,
	.check_read	= check_read,
	.extract	= extract,
	.find_data	= find_data,
	.build_write	= build_write,
	.check_write	= check_write,
	.check_refusal	= check_refusal,
	.is_read	= is_read,
	.find_probes	= find_probes,
	.exception_in	= exception_in,
	.describe	= ib_modbus_describe,
};
