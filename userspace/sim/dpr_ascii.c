// SPDX-License-Identifier: GPL-2.0
/*
 * A Honeywell DPR250 over its ASCII protocol: section 7 of the DPR 180/DPR 250
 * Communication Option Manual, in front of the recorder in dpr.c. A parameter's code is
 * the high byte of its registers' address, and its bytes are theirs in order.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "instrument.h"

#define CODES_AT	8
#define DATA_AT		21	/* after "01,0204,0118,0,02,02," */
#define MAX_BYTES	512

enum { DONE, INVALID_REQUEST, INVALID_FORMAT };
enum { WRITE = 2 };
enum { MESSAGE = 0x0203, SNAPSHOT = 0x020a, LOCK = 0x022e, VERSION = 0x050e };
enum { LOCK_DONE = 9, LOCK_DONE_ALREADY };

static const struct parameter {
	unsigned int codes, size, count;
} parameters[] = {
	{ 0x0101, 1, 34 }, { 0x0108, 8, 1 }, { 0x010c, 1, 6 }, { 0x0118, 4, 128 }, { 0x011a, 1, 9 },
	{ MESSAGE, 64, 1 }, { 0x0206, 1, 1 }, { SNAPSHOT, 1, 1 }, { 0x0210, 4, 32 }, { LOCK, 1, 1 },
	{ VERSION, 18, 1 },
};

struct recorder {
	struct instrbus_map *map;	/* the Modbus one */
	struct instrument *instrument;
};

struct exchange {
	const struct parameter *parameter;
	unsigned int number, index;
	uint8_t bytes[MAX_BYTES];	/* the request's, and then the reply's */
	size_t len;
};

static void destroy(void *self)
{
	struct recorder *recorder = self;

	modbus_simulator.destroy(recorder->instrument);
	instrbus_map_free(recorder->map);
	free(recorder);
}

static void *create(const struct instrbus_map *map, unsigned int address,
		    struct instrbus_error *err)
{
	struct recorder *recorder = calloc(1, sizeof(*recorder));

	if (!recorder)
		return NULL;
	recorder->map = instrbus_map_load_for("honeywell-dpr250", INSTRBUS_PROTO_RTU, err);
	if (recorder->map)
		recorder->instrument = modbus_simulator.create(recorder->map, address, err);
	if (recorder->instrument)
		return recorder;
	destroy(recorder);
	return NULL;
}

static int preset(void *self, const struct instrbus_point *point, const char *value,
		  struct instrbus_error *err)
{
	const struct recorder *recorder = self;
	const struct instrbus_point *twin = instrbus_map_find(recorder->map, point->name);

	return twin ? modbus_simulator.preset(recorder->instrument, twin, value, err) :
		      reject_preset(point, err);
}

static int take_hex(const char *text, size_t digits)
{
	char copy[5] = "";

	memcpy(copy, text, digits);
	return strspn(copy, "0123456789ABCDEF") == digits && text[digits] == ',' ?
	       (int)strtoul(copy, NULL, 16) : -1;
}

static int parse(const char *text, size_t len, struct exchange *exchange)
{
	int codes, number, index, byte;
	size_t i;

	if (len < DATA_AT || (len - DATA_AT) % 3 || (len - DATA_AT) / 3 > MAX_BYTES)
		return INVALID_FORMAT;
	codes = take_hex(text + CODES_AT, 4);
	number = take_hex(text + DATA_AT - 6, 2);
	index = take_hex(text + DATA_AT - 3, 2);
	for (i = DATA_AT; i < len && (byte = take_hex(text + i, 2)) >= 0; i += 3)
		exchange->bytes[exchange->len++] = byte;
	if (i < len || codes < 0 || number < 0 || index < 0)
		return INVALID_FORMAT;

	exchange->number = number;
	exchange->index = index;
	for (i = 0; i < ARRAY_SIZE(parameters); i++)
		if (parameters[i].codes == (unsigned int)codes)
			exchange->parameter = &parameters[i];
	return exchange->parameter ? DONE : INVALID_REQUEST;
}

static bool is_valid(const struct exchange *exchange)
{
	const struct parameter *parameter = exchange->parameter;
	size_t len = parameter->codes >> 8 == WRITE ? exchange->number * parameter->size : 0;

	return exchange->number && (exchange->index || parameter->codes == LOCK) &&
	       exchange->index + exchange->number <= parameter->count + 1 &&
	       (parameter->codes == MESSAGE ? exchange->len && exchange->len <= len :
					      exchange->len == len);
}

static unsigned int first_byte(const struct exchange *exchange)
{
	const struct parameter *parameter = exchange->parameter;

	return 2 * ((parameter->codes & 0xff) << 8) + (exchange->index - 1) * parameter->size;
}

static void read_bytes(struct instrument *instrument, double seconds, struct exchange *exchange)
{
	const uint16_t *cells = instrument->cells[INSTRBUS_INPUT_REGISTERS];
	size_t first = first_byte(exchange), i;
	struct instrbus_span span = { INSTRBUS_INPUT_REGISTERS, first / 2 };

	exchange->len = (size_t)exchange->number * exchange->parameter->size;
	span.count = (exchange->len + 1) / 2;
	dpr250_model.update(instrument, &span, seconds);
	for (i = first; i < first + exchange->len; i++)
		exchange->bytes[i - first] = cells[i / 2] >> (i % 2 ? 0 : 8);
}

static int write_bytes(struct instrument *instrument, struct exchange *exchange)
{
	const struct instrbus_span span = {
		INSTRBUS_HOLDING_REGISTERS, first_byte(exchange) / 2, exchange->len / 2
	};
	unsigned int codes = exchange->parameter->codes, i;
	uint16_t cells[MAX_BYTES / 2];

	if (codes == LOCK) {
		*exchange->bytes = instrument->locked == !!exchange->index ? LOCK_DONE_ALREADY :
									     LOCK_DONE;
		instrument->locked = exchange->index;
		return DONE;
	}
	for (i = 0; i < span.count; i++)
		cells[i] = exchange->bytes[2 * i] << 8 | exchange->bytes[2 * i + 1];
	instrument_store(instrument, &span, cells);
	exchange->len = 0;
	return codes == SNAPSHOT && *exchange->bytes > 3 ? INVALID_REQUEST : DONE;
}

static int carry_out(struct instrument *instrument, double seconds, struct exchange *exchange)
{
	static const char versions[] = "   001AE\0   100AA";

	if (!is_valid(exchange))
		return INVALID_REQUEST;
	if (exchange->parameter->codes >> 8 == WRITE)
		return write_bytes(instrument, exchange);
	if (exchange->parameter->codes == VERSION)
		exchange->len = (uint8_t *)mempcpy(exchange->bytes, versions, sizeof(versions)) -
				exchange->bytes;
	else
		read_bytes(instrument, seconds, exchange);
	return DONE;
}

static size_t answer(void *self, double seconds, const uint8_t *payload, size_t len, uint8_t *reply)
{
	static const char loopback[] = "8A,D,";
	const size_t text_at = CODES_AT + strlen(loopback);
	const struct recorder *recorder = self;
	const char *text = (const char *)payload;
	struct exchange exchange = {};
	char *end = (char *)reply;
	int status;
	size_t i;

	if (len >= text_at && !memcmp(text + CODES_AT, loopback, strlen(loopback)))
		return sprintf(end, "000001,%.*s", (int)(len - text_at), text + text_at);
	status = parse(text, len, &exchange) ?: carry_out(recorder->instrument, seconds, &exchange);
	end += sprintf(end, "%02X0001,", status);
	for (i = 0; status == DONE && i < exchange.len; i++)
		end += sprintf(end, "%02X,", exchange.bytes[i]);
	return end - (char *)reply;
}

const struct simulator dpr_ascii_simulator = {
	.create		= create,
	.destroy	= destroy,
	.preset		= preset,
	.answer		= answer,
};
