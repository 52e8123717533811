// SPDX-License-Identifier: GPL-2.0
/*
 * A Honeywell DPR over its ASCII protocol: chapters 7 and 8 of the DPR 180/DPR 250
 * Communication Option Manual, in front of the recorder in dpr.c. A parameter's code is
 * the high byte of its registers' address, and its bytes are theirs in order.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/honeywell/internal.h"

#define CODES_AT	8
#define DATA_AT		21	/* after "01,0204,0118,0,02,02," */
#define MAX_BYTES	512

/* 8.2.1 says only that a change can take several seconds. */
#define WRITE_SECONDS	0.1
#define END_SECONDS	1.2

enum { WRITE = 2, READ_CONFIG, WRITE_CONFIG };
enum { MESSAGE = 0x0203, END = 0x0206, SNAPSHOT = 0x020a, LOCK = 0x022e, VERSION = 0x050e, CARDS };
enum { RUN_MODE = 1, DEF_MODE = 3 };
enum { LOCK_DONE = 9, LOCK_DONE_ALREADY };

static const struct parameter {
	unsigned int codes, size, count;
} parameters[] = {
	{ 0x0101, 1, 34 }, { 0x0108, 8, 1 }, { 0x010c, 1, 6 }, { 0x0118, 4, 128 }, { 0x011a, 1, 9 },
	{ MESSAGE, 64, 1 }, { END, 1, 1 }, { SNAPSHOT, 1, 1 }, { 0x0210, 4, 32 }, { LOCK, 1, 1 },
	{ VERSION, 18, 1 }, { CARDS, 16, 1 },
};

struct recorder {
	struct instrbus_map *map;	/* the Modbus one */
	struct instrument *instrument;
	struct dpr_config *config;
	bool stopped;			/* from a configuration write to its end */
	double delay;
	uint8_t cards[INSTRBUS_MAX_DATA];
};

struct exchange {
	const struct parameter *parameter;
	unsigned int codes, number, index;
	uint8_t bytes[MAX_BYTES];	/* the request's, and then the reply's */
	size_t len;
};

static void destroy(void *self)
{
	struct recorder *recorder = self;

	dpr_config_free(recorder->config);
	instrument_destroy(recorder->instrument);
	instrbus_map_free(recorder->map);
	free(recorder);
}

static void *create(const struct instrbus_map *map, unsigned int address,
		    struct instrbus_error *err)
{
	static const struct model *const models[] = { &dpr250_model, NULL };
	static const uint8_t cards[] = { 1, 1, 1, 1, 1, 1, 4, 4, 2, 2, 2, 2 };
	const char *name = *instrbus_map_instrument(map) ? dpr_map_name(map) : "honeywell-dpr250";
	struct recorder *recorder = calloc(1, sizeof(*recorder));

	if (!recorder)
		return NULL;
	memcpy(recorder->cards, cards, sizeof(cards));
	recorder->map = instrbus_map_load_for(name, INSTRBUS_PROTO_RTU, err);
	if (recorder->map)
		recorder->instrument = instrument_create(recorder->map, address, models);
	if (recorder->instrument)
		recorder->config = dpr_config_new(recorder->instrument, err);
	if (recorder->config)
		return recorder;
	destroy(recorder);
	return NULL;
}

static int preset(void *self, const struct instrbus_point *point, const char *value,
		  struct instrbus_error *err)
{
	struct recorder *recorder = self;
	const struct instrbus_point *twin = instrbus_map_find(recorder->map, point->name);
	int ret = dpr_config_preset(recorder->config, point->name, value, err);

	if (ret != -ENOENT)
		return ret;
	if (point->span.table == CARDS)
		return instrbus_point_to_data(point, value, recorder->cards, err) < 0 ? -EINVAL : 0;
	return twin ? instrument_preset(recorder->instrument, twin, value, err) :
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
		return DPR_INVALID_FORMAT;
	codes = take_hex(text + CODES_AT, 4);
	number = take_hex(text + DATA_AT - 6, 2);
	index = take_hex(text + DATA_AT - 3, 2);
	for (i = DATA_AT; i < len && (byte = take_hex(text + i, 2)) >= 0; i += 3)
		exchange->bytes[exchange->len++] = byte;
	if (i < len || codes < 0 || number < 0 || index < 0)
		return DPR_INVALID_FORMAT;

	exchange->codes = codes;
	exchange->number = number;
	exchange->index = index;
	for (i = 0; i < ARRAY_SIZE(parameters); i++)
		if (parameters[i].codes == (unsigned int)codes)
			exchange->parameter = &parameters[i];
	return DPR_DONE;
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

	if (codes == LOCK && *exchange->bytes != 1)
		return DPR_INVALID_REQUEST;
	if (codes == LOCK) {
		const bool lock = exchange->index;

		*exchange->bytes = instrument->locked == lock ? LOCK_DONE_ALREADY : LOCK_DONE;
		instrument->locked = lock;
		return DPR_DONE;
	}
	for (i = 0; i < span.count; i++)
		cells[i] = exchange->bytes[2 * i] << 8 | exchange->bytes[2 * i + 1];
	instrument_store(instrument, &span, cells);
	exchange->len = 0;
	return codes == SNAPSHOT && *exchange->bytes > 3 ? DPR_INVALID_REQUEST : DPR_DONE;
}

static int end_change(struct recorder *recorder, struct exchange *exchange)
{
	if (*exchange->bytes != 1)
		return DPR_INVALID_REQUEST;
	if (!recorder->instrument->locked)
		return DPR_INVALID_MODE;
	recorder->delay = recorder->stopped ? END_SECONDS : 0;
	recorder->stopped = false;
	exchange->len = 0;
	return DPR_DONE;
}

static int configure(struct recorder *recorder, struct exchange *exchange)
{
	const struct dpr_place place = {
		exchange->codes & 0xff, exchange->number, exchange->index
	};
	const bool write = exchange->codes >> 8 == WRITE_CONFIG;
	uint8_t present[MAX_BYTES];
	const size_t len = dpr_config_read(recorder->config, &place, present);

	if (!len || exchange->len != (write ? len : 0))
		return DPR_INVALID_REQUEST;
	if (!write) {
		memcpy(exchange->bytes, present, len);
		exchange->len = len;
		return DPR_DONE;
	}
	if (!recorder->instrument->locked)
		return DPR_INVALID_MODE;
	recorder->stopped = true;
	recorder->delay = WRITE_SECONDS;
	exchange->len = 0;
	return dpr_config_write(recorder->config, &place, exchange->bytes);
}

static int carry_out(struct recorder *recorder, double seconds, struct exchange *exchange)
{
	static const uint8_t versions[] = "   001AE\0   100AA";
	const unsigned int codes = exchange->codes;

	if (codes >> 8 == READ_CONFIG || codes >> 8 == WRITE_CONFIG)
		return configure(recorder, exchange);
	if (!exchange->parameter || !is_valid(exchange))
		return DPR_INVALID_REQUEST;
	if (codes == END)
		return end_change(recorder, exchange);
	if (codes >> 8 == WRITE)
		return write_bytes(recorder->instrument, exchange);
	if (codes != VERSION && codes != CARDS) {
		read_bytes(recorder->instrument, seconds, exchange);
		return DPR_DONE;
	}
	exchange->len = exchange->parameter->size;
	memcpy(exchange->bytes, codes == CARDS ? recorder->cards : versions, exchange->len);
	return DPR_DONE;
}

/* 8.2.2: a reply gives the mode that the request found. */
static size_t answer(void *self, double seconds, const uint8_t *payload, size_t len, uint8_t *reply)
{
	static const char loopback[] = "8A,D,";
	const size_t text_at = CODES_AT + strlen(loopback);
	struct recorder *recorder = self;
	const int mode = recorder->stopped ? DEF_MODE : RUN_MODE;
	const char *text = (const char *)payload;
	struct exchange exchange = {};
	char *end = (char *)reply;
	int status;
	size_t i;

	recorder->delay = 0;
	dpr_config_run_clock(recorder->config, seconds);
	if (len >= text_at && !memcmp(text + CODES_AT, loopback, strlen(loopback)))
		return sprintf(end, "0000%02X,%.*s", mode, (int)(len - text_at), text + text_at);
	status = parse(text, len, &exchange) ?: carry_out(recorder, seconds, &exchange);
	end += sprintf(end, "%02X00%02X,", status, mode);
	for (i = 0; status == DPR_DONE && i < exchange.len; i++)
		end += sprintf(end, "%02X,", exchange.bytes[i]);
	return end - (char *)reply;
}

static double delay(const void *self)
{
	return ((const struct recorder *)self)->delay;
}

const struct simulator dpr_ascii_simulator = {
	.create		= create,
	.destroy	= destroy,
	.preset		= preset,
	.answer		= answer,
	.delay		= delay,
};
