// SPDX-License-Identifier: LGPL-2.1-or-later
/* Modbus frames and locations in words. */
#include "modbus.h"

#define MAX_SHOWN_CELLS	16

const char *const ib_table_names[4] = { "coil", "discrete", "holding", "input" };

const char *ib_exception_name(unsigned int code)
{
	static const char *const names[] = {
		[1] = "illegal function", "illegal data address", "illegal data value",
		"device failure", "acknowledge", "device busy", "negative acknowledge",
		"memory parity error",
		[10] = "gateway path unavailable", "gateway target failed to respond",
	};

	return ib_word(names, ARRAY_SIZE(names), code);
}

static void name_function(uint8_t code, char *text, size_t size)
{
	static const char *const names[] = {
		[1] = "read coils", "read discrete inputs", "read holding registers",
		"read input registers", "write coil", "write register", "read exception status",
		"diagnostics",
		[11] = "get event counter", "get event log",
		[15] = "write coils", "write registers", "report server ID",
		[20] = "read file record", "write file record", "mask write register",
		"read and write registers", "read FIFO queue",
		[43] = "encapsulated interface",
	};

	if (code < ARRAY_SIZE(names) && names[code])
		snprintf(text, size, "%s", names[code]);
	else
		snprintf(text, size, "function %u", code);
}

static void append_cells(const struct instrbus_modbus_request *request, char *text, size_t size)
{
	unsigned int i;

	for (i = 0; i < MIN(request->span.count, MAX_SHOWN_CELLS); i++)
		ib_append(text, size, " %u", request->cells[i]);
	if (request->span.count > MAX_SHOWN_CELLS)
		ib_append(text, size, " ...");
}

static void describe_request(const struct instrbus_modbus_request *request, char *text, size_t size)
{
	const struct instrbus_span *span = &request->span;

	snprintf(text, size, "%s %s:%u", request->write ? "write" : "read",
		 ib_table_names[span->table], span->address);
	if (span->count > 1)
		ib_append(text, size, "..%u", ib_span_end(span) - 1);
	if (request->write) {
		ib_append(text, size, " =");
		append_cells(request, text, size);
	}
}

/* A reply does not say how many bits were asked for, so whole bytes are shown. */
static void describe_values(const uint8_t *payload, size_t len, char *text, size_t size)
{
	struct instrbus_modbus_request request = {
		.device = payload[0],
		.span.table = payload[1] - 1,
	};

	request.span.count = ib_holds_bits(request.span.table) ? 8 * payload[2] : payload[2] / 2;
	if (instrbus_modbus_decode_reply(payload, len, &request))
		return;
	snprintf(text, size, "values");
	append_cells(&request, text, size);
}

void ib_modbus_describe(const struct instrbus_message *message, char *text, size_t size)
{
	const struct instrbus_frame *frame = &message->frame;
	const uint8_t *payload = message->payload;
	struct instrbus_modbus_request request;

	if (frame->len < 2)
		return;
	name_function(payload[1] & ~IB_EXCEPTION_BIT, text, size);

	if (frame->flags & INSTRBUS_FRAME_REQUEST) {
		if (!instrbus_modbus_decode(payload, frame->len, &request))
			describe_request(&request, text, size);
	} else if (payload[1] & IB_EXCEPTION_BIT && frame->len == 3) {
		ib_append(text, size, ": exception %02X, %s", payload[2],
			  ib_exception_name(payload[2]));
	} else if (payload[1] >= 1 && payload[1] <= 4 && frame->len > 3) {
		describe_values(payload, frame->len, text, size);
	}
}

void ib_modbus_locate(const struct instrbus_point *point, char *text, size_t size)
{
	const struct instrbus_coding *coding = point->coding;
	const struct instrbus_span *span = &point->span;

	snprintf(text, size, "%s:0x%04x", ib_table_names[span->table], span->address);
	if (ib_holds_bits(span->table))
		return;
	if (coding->type == IB_STRING)
		ib_append(text, size, "..0x%04x", ib_span_end(span) - 1);
	ib_append(text, size, ":%s", ib_type_name(coding->type));
	if (coding->type == IB_BIT)
		ib_append(text, size, "%u", point->first_bit);
	if (strncmp(coding->order, "ABCDEFGH", strlen(coding->order)) != 0)
		ib_append(text, size, ":%s", coding->order);
	if (coding->type != IB_BIT && coding->bits)
		ib_append(text, size, " bits %u..%u", point->first_bit,
			  point->first_bit + coding->bits - 1);
}
