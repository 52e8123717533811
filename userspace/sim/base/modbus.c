// SPDX-License-Identifier: GPL-2.0
/* An instrument's memory, and its answers to Modbus requests. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/modbus.h"

#define DIAGNOSTICS	8
#define EXCEPTION_BIT	0x80

void instrument_mark(struct instrument *instrument, struct instrbus_span span, unsigned int flags)
{
	while (span.count--)
		instrument->flags[span.table][span.address++] |= flags;
}

static void mark_points(struct instrument *instrument)
{
	const struct instrbus_point *point;
	size_t n;

	for (n = 0; (point = instrbus_map_point(instrument->map, n)); n++) {
		if (point->access & INSTRBUS_READABLE)
			instrument_mark(instrument, point->span, CELL_READABLE);
		if (point->access & INSTRBUS_READ_CLEARS)
			instrument_mark(instrument, point->span, CELL_CLEARS);
		if (point->access & INSTRBUS_WRITABLE)
			instrument_mark(instrument, point->write_span, CELL_WRITABLE);
	}
}

void instrument_destroy(void *self)
{
	struct instrument *instrument = self;

	if (instrument)
		free(instrument->state);
	free(instrument);
}

struct instrument *instrument_create(const struct instrbus_map *map, unsigned int address,
				     const struct model *const *models)
{
	struct instrument *instrument = calloc(1, sizeof(*instrument));
	const struct model *const *model;

	if (!instrument)
		return NULL;
	instrument->address = address;
	if (!instrbus_map_point(map, 0))
		return instrument;

	instrument->map = map;
	mark_points(instrument);
	for (model = models; *model; model++)
		if (!strcmp((*model)->name, instrbus_map_instrument(map)))
			instrument->model = *model;
	if (!instrument->model)
		return instrument;
	instrument->state = calloc(1, instrument->model->state_size + 1);
	if (!instrument->state) {
		instrument_destroy(instrument);
		return NULL;
	}
	instrument->model->start(instrument);
	return instrument;
}

static uint16_t *cells_at(struct instrument *instrument, const struct instrbus_span *span)
{
	return &instrument->cells[span->table][span->address];
}

int instrument_preset(void *self, const struct instrbus_point *point, const char *value,
		      struct instrbus_error *err)
{
	struct instrument *instrument = self;
	int count = instrbus_point_encode(point, value, cells_at(instrument, &point->span), err);

	instrument_mark(instrument, point->span, CELL_PRESET | CELL_READABLE);
	return count < 0 ? count : 0;
}

double instrument_get(const struct instrument *instrument, const char *format, unsigned int n)
{
	const struct instrbus_point *point = find_numbered(instrument->map, format, n);
	struct instrbus_value value = {};

	if (point)
		instrbus_point_decode(point,
				      &instrument->cells[point->span.table][point->span.address],
				      &value);
	return value.number;
}

void instrument_set(struct instrument *instrument, const char *format, unsigned int n,
		    double number)
{
	const struct instrbus_point *point = find_numbered(instrument->map, format, n);
	char text[32];

	if (!point || instrument->flags[point->span.table][point->span.address] & CELL_PRESET)
		return;
	snprintf(text, sizeof(text), "%.9g", number);
	instrbus_point_encode(point, text, cells_at(instrument, &point->span), NULL);
}

static int check(const struct instrument *instrument, const struct instrbus_span *span, bool write)
{
	const struct instrbus_limits *limits = instrbus_map_limits(instrument->map);
	unsigned int i, needed = write ? CELL_WRITABLE : CELL_READABLE;

	if (span->table >= INSTRBUS_HOLDING_REGISTERS &&
	    span->count > (write ? limits->max_write : limits->max_read) && !instrument->model)
		return ILLEGAL_VALUE;
	if (!instrument->map || (!write && limits->max_gap))
		return 0;
	for (i = 0; i < span->count; i++)
		if (!(instrument->flags[span->table][span->address + i] & needed))
			return ILLEGAL_ADDRESS;
	return 0;
}

/* A point may be written in one place and read in another. */
void instrument_store(struct instrument *instrument, const struct instrbus_span *span,
		      const uint16_t *cells)
{
	const struct instrbus_point *point;
	const struct instrbus_span *place;
	size_t n;

	memcpy(cells_at(instrument, span), cells, span->count * sizeof(*cells));
	for (n = 0; instrument->map && (point = instrbus_map_point(instrument->map, n)); n++) {
		place = &point->write_span;
		if (place->table == span->table && place->address >= span->address &&
		    place->address < span->address + span->count)
			memmove(cells_at(instrument, &point->span), cells_at(instrument, place),
				place->count * sizeof(*cells));
	}
}

static void fetch(struct instrument *instrument, const struct instrbus_span *span, uint16_t *cells)
{
	uint16_t *from = cells_at(instrument, span);
	unsigned int i;

	for (i = 0; i < span->count; i++) {
		cells[i] = from[i];
		if (instrument->flags[span->table][span->address + i] & CELL_CLEARS)
			from[i] = 0;
	}
}

static int carry_out(struct instrument *instrument, double seconds,
		     struct instrbus_modbus_request *request)
{
	const struct model *model = instrument->model;
	struct instrbus_span span = request->span;
	int exception = model ? model->vet(instrument, request, &span) : 0;

	if (!exception)
		exception = check(instrument, &span, request->write);
	if (exception)
		return exception;

	if (request->write) {
		instrument_store(instrument, &span, request->cells);
		if (model && model->written)
			model->written(instrument, &span, seconds);
		return 0;
	}
	if (model)
		model->update(instrument, &span, seconds);
	fetch(instrument, &span, request->cells);
	return 0;
}

static bool is_loopback(const uint8_t *payload, size_t len)
{
	return len >= 6 && payload[1] == DIAGNOSTICS && !payload[2] && !payload[3];
}

size_t instrument_answer(void *self, double seconds, const uint8_t *payload, size_t len,
			 uint8_t *reply)
{
	const struct model *model = ((const struct instrument *)self)->model;
	size_t own = model && model->answer ? model->answer(self, seconds, payload, len, reply) : 0;
	struct instrbus_modbus_request request;
	int exception;

	if (own)
		return own;
	if (is_loopback(payload, len)) {
		memcpy(reply, payload, len);
		return len;
	}
	exception = instrbus_modbus_decode(payload, len, &request) ?:
		    carry_out(self, seconds, &request);
	if (!exception)
		return instrbus_modbus_encode_reply(&request, reply);

	reply[0] = payload[0];
	reply[1] = payload[1] | EXCEPTION_BIT;
	reply[2] = exception;
	return 3;
}

void instrument_use_connection(void *self, unsigned int connection)
{
	struct instrument *instrument = self;

	instrument->connection = connection;
	instrument->hangs_up = false;
}

bool instrument_hangs_up(const void *self)
{
	return ((const struct instrument *)self)->hangs_up;
}

double instrument_delay(const void *self)
{
	return ((const struct instrument *)self)->delay;
}
