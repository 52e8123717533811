// SPDX-License-Identifier: LGPL-2.1-or-later
/* Functions 1 to 6, 15 and 16 of the Modbus Application Protocol Specification V1.1b3. */
#include "modbus.h"

#define HEADER_LEN	6
#define COIL_ON		0xff00

static const struct function {
	uint8_t code;
	enum instrbus_table table;
	bool write, single;
	unsigned int max_count;
} functions[] = {
	{ 1, INSTRBUS_COILS, false, false, INSTRBUS_MODBUS_MAX_CELLS },
	{ 2, INSTRBUS_DISCRETE_INPUTS, false, false, INSTRBUS_MODBUS_MAX_CELLS },
	{ 3, INSTRBUS_HOLDING_REGISTERS, false, false, IB_MAX_READ_REGISTERS },
	{ 4, INSTRBUS_INPUT_REGISTERS, false, false, IB_MAX_READ_REGISTERS },
	{ 5, INSTRBUS_COILS, true, true, 1 },
	{ 6, INSTRBUS_HOLDING_REGISTERS, true, true, 1 },
	{ 15, INSTRBUS_COILS, true, false, IB_MAX_WRITE_COILS },
	{ 16, INSTRBUS_HOLDING_REGISTERS, true, false, IB_MAX_WRITE_REGISTERS },
};

static const struct function *function_for(const struct instrbus_modbus_request *request)
{
	const struct instrbus_span *span = &request->span;
	const struct function *function;

	if (!span->count || span->address >= IB_CELLS_IN_TABLE ||
	    span->count > IB_CELLS_IN_TABLE - span->address)
		return NULL;
	for (function = functions; function < functions + ARRAY_SIZE(functions); function++)
		if (function->table == span->table && function->write == request->write &&
		    span->count <= function->max_count && !(function->single && request->multiple))
			return function;
	return NULL;
}

static const struct function *function_by_code(uint8_t code)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(functions); i++)
		if (functions[i].code == code)
			return &functions[i];
	return NULL;
}

static uint16_t get_word(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

static void put_word(uint8_t *bytes, unsigned int word)
{
	bytes[0] = word >> 8;
	bytes[1] = word;
}

static size_t byte_count(const struct instrbus_span *span)
{
	return ib_holds_bits(span->table) ? (span->count + 7) / 8 : 2 * (size_t)span->count;
}

/* Writes the byte count and the cells, and returns their length. */
static size_t pack(const struct instrbus_modbus_request *request, uint8_t *bytes)
{
	size_t len = byte_count(&request->span), i;

	*bytes++ = len;
	memset(bytes, 0, len);
	for (i = 0; i < request->span.count; i++) {
		if (ib_holds_bits(request->span.table))
			bytes[i / 8] |= !!request->cells[i] << i % 8;
		else
			put_word(bytes + 2 * i, request->cells[i]);
	}
	return 1 + len;
}

static bool unpack(const uint8_t *bytes, size_t len, struct instrbus_modbus_request *request)
{
	size_t i;

	if (len != 1 + byte_count(&request->span) || *bytes++ != len - 1)
		return false;
	for (i = 0; i < request->span.count; i++)
		request->cells[i] = ib_holds_bits(request->span.table) ? bytes[i / 8] >> i % 8 & 1 :
									 get_word(bytes + 2 * i);
	return true;
}

static size_t put_header(const struct instrbus_modbus_request *request,
			 const struct function *function, uint8_t *payload)
{
	payload[0] = request->device;
	payload[1] = function->code;
	put_word(payload + 2, request->span.address);
	if (!function->single)
		put_word(payload + 4, request->span.count);
	else if (function->table == INSTRBUS_COILS)
		put_word(payload + 4, request->cells[0] ? COIL_ON : 0);
	else
		put_word(payload + 4, request->cells[0]);
	return HEADER_LEN;
}

size_t instrbus_modbus_encode(const struct instrbus_modbus_request *request, uint8_t *payload)
{
	const struct function *function = function_for(request);
	size_t len;

	if (!function)
		return 0;
	len = put_header(request, function, payload);
	return function->write && !function->single ? len + pack(request, payload + len) : len;
}

size_t instrbus_modbus_encode_reply(const struct instrbus_modbus_request *request, uint8_t *payload)
{
	const struct function *function = function_for(request);

	if (!function)
		return 0;
	put_header(request, function, payload);
	return function->write ? HEADER_LEN : 2 + pack(request, payload + 2);
}

static bool decode_data(const struct function *function, const uint8_t *payload, size_t len,
			struct instrbus_modbus_request *request)
{
	uint16_t word = get_word(payload + 4);

	request->span.count = function->single ? 1 : word;
	if (!request->span.count || request->span.count > function->max_count)
		return false;
	if (request->multiple)
		return unpack(payload + HEADER_LEN, len - HEADER_LEN, request);
	if (function->single && function->table == INSTRBUS_COILS) {
		request->cells[0] = word == COIL_ON;
		return len == HEADER_LEN && (word == COIL_ON || !word);
	}
	request->cells[0] = word;
	return len == HEADER_LEN;
}

int instrbus_modbus_decode(const uint8_t *payload, size_t len,
			   struct instrbus_modbus_request *request)
{
	const struct function *function = len >= 2 ? function_by_code(payload[1]) : NULL;

	if (!function)
		return IB_ILLEGAL_FUNCTION;
	if (len < HEADER_LEN)
		return IB_ILLEGAL_VALUE;

	request->device = payload[0];
	request->write = function->write;
	request->multiple = function->write && !function->single;
	request->span.table = function->table;
	request->span.address = get_word(payload + 2);
	if (!decode_data(function, payload, len, request))
		return IB_ILLEGAL_VALUE;
	return ib_span_end(&request->span) > IB_CELLS_IN_TABLE ? IB_ILLEGAL_ADDRESS : 0;
}

int instrbus_modbus_decode_reply(const uint8_t *payload, size_t len,
				 struct instrbus_modbus_request *request)
{
	const struct function *function = function_for(request);
	uint8_t header[HEADER_LEN];

	if (!function || len < 3 || payload[0] != request->device)
		return -EBADMSG;
	if (payload[1] == (function->code | IB_EXCEPTION_BIT))
		return len == 3 && payload[2] ? payload[2] : -EBADMSG;
	if (payload[1] != function->code)
		return -EBADMSG;
	if (!function->write)
		return unpack(payload + 2, len - 2, request) ? 0 : -EBADMSG;
	put_header(request, function, header);
	return len == HEADER_LEN && !memcmp(payload, header, len) ? 0 : -EBADMSG;
}
