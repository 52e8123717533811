// SPDX-License-Identifier: GPL-2.0
/* An X3.28 instrument's parameters, and its answers to polls and selections. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "x328.h"

#define HEAD_LEN	3

static const struct station_model *const models[] = {
	&chessell_4001_model, &chessell_390_model, NULL
};

static struct parameter *find_code(const struct station *station, const char *code)
{
	size_t i;

	for (i = 0; i < station->count; i++)
		if (!strcmp(station->parameters[i].point->code, code))
			return &station->parameters[i];
	return NULL;
}

static int store(struct parameter *parameter, const struct instrbus_point *point, const char *text,
		 struct instrbus_error *err)
{
	int len = instrbus_point_to_data(point, text, parameter->data, err);

	if (len < 0)
		return len;
	parameter->len = len;
	return 0;
}

/* It starts at 0, or else at the first value that it can hold. */
static void add_parameter(struct station *station, const struct instrbus_point *point)
{
	struct parameter *parameter = find_code(station, point->code);
	char values[INSTRBUS_TEXT_SIZE];

	if (!parameter) {
		parameter = &station->parameters[station->count++];
		parameter->point = point;
		instrbus_point_values(point, values, sizeof(values));
		values[strcspn(values, " =")] = '\0';
		if (store(parameter, point, "0", NULL))
			store(parameter, point, values, NULL);
	}
	parameter->access |= point->access;
}

static void destroy(void *self)
{
	struct station *station = self;

	free(station->parameters);
	free(station);
}

static void *create(const struct instrbus_map *map, unsigned int address,
		    struct instrbus_error *err)
{
	struct station *station = calloc(1, sizeof(*station));
	const struct station_model *const *model;
	size_t count = 0, n;

	while (instrbus_map_point(map, count))
		count++;
	if (!station)
		return NULL;
	*station = (struct station) { .map = map, .address = address };
	station->parameters = calloc(count + 1, sizeof(*station->parameters));
	if (!station->parameters) {
		destroy(station);
		return NULL;
	}
	for (n = 0; n < count; n++)
		add_parameter(station, instrbus_map_point(map, n));
	for (model = models; *model; model++)
		if (!strcmp((*model)->name, instrbus_map_instrument(map)))
			station->model = *model;
	if (station->model)
		station->model->start(station);
	return station;
}

static int preset(void *self, const struct instrbus_point *point, const char *value,
		  struct instrbus_error *err)
{
	struct parameter *parameter = find_code(self, point->code);

	if (!parameter)
		return reject_preset(point, err);
	parameter->held = true;
	return store(parameter, point, value, err);
}

double station_get(const struct station *station, const char *format, unsigned int n)
{
	const struct instrbus_point *point = find_numbered(station->map, format, n);
	struct instrbus_value value = { .number = NAN };
	const struct parameter *parameter;

	if (point) {
		parameter = find_code(station, point->code);
		instrbus_point_from_data(point, parameter->data, parameter->len, &value);
	}
	return value.number;
}

void station_set(struct station *station, const char *format, unsigned int n, double number)
{
	const struct instrbus_point *point = find_numbered(station->map, format, n);
	struct parameter *parameter = point ? find_code(station, point->code) : NULL;
	char text[32];

	snprintf(text, sizeof(text), "%.9g", number);
	if (parameter && !parameter->held)
		store(parameter, point, text, NULL);
}

static size_t refuse(struct station *station, enum refusal reason, const char *name, uint8_t *reply)
{
	if (station->model)
		station_set(station, "error", 0, reason);
	station->last = NULL;
	return name ? sprintf((char *)reply, "?%s", name) : sprintf((char *)reply, "<NAK>");
}

static size_t give(struct station *station, struct parameter *parameter, double seconds,
		   uint8_t *reply)
{
	const char *name = parameter->point->code + 1;
	uint8_t *end = mempcpy(reply, name, strlen(name));

	if (!(parameter->access & INSTRBUS_READABLE))
		return refuse(station, READ_OF_WRITE_ONLY, name, reply);
	if (station->model)
		station->model->update(station, parameter, seconds);
	station->last = parameter;
	end = mempcpy(end, parameter->data, parameter->len);
	if (parameter->access & INSTRBUS_READ_CLEARS)
		store(parameter, parameter->point, "0", NULL);
	return end - reply;
}

/* The next in its scroll that the map has, and after the last the first. */
static struct parameter *next_after(const struct station *station, struct parameter *last)
{
	const struct instrbus_span *from = &last->point->span, *span;
	struct parameter *next = last, *parameter;

	for (parameter = station->parameters; parameter < station->parameters + station->count;
	     parameter++) {
		span = &parameter->point->span;
		if (span->table == from->table && span->address - from->address - 1 <
						  next->point->span.address - from->address - 1)
			next = parameter;
	}
	return next;
}

static bool is_good_data(const struct instrbus_point *point, const uint8_t *data, size_t len)
{
	uint8_t again[INSTRBUS_MAX_DATA] = {};
	struct instrbus_value value;

	instrbus_point_from_data(point, data, len, &value);
	return value.quality == INSTRBUS_GOOD &&
	       instrbus_point_to_data(point, value.text, again, NULL) >= 0;
}

static size_t take(struct station *station, struct parameter *parameter, const uint8_t *data,
		   size_t len, uint8_t *reply)
{
	const struct station_model *model = station->model;

	if (!(parameter->access & INSTRBUS_WRITABLE))
		return refuse(station, WRITE_OF_READ_ONLY, NULL, reply);
	if (len > INSTRBUS_MAX_DATA || !is_good_data(parameter->point, data, len))
		return refuse(station, BAD_DATA, NULL, reply);
	if (!model || !model->write || !model->write(station, parameter, data, len)) {
		memcpy(parameter->data, data, len);
		parameter->len = len;
		parameter->held = true;
	}
	return sprintf((char *)reply, "<ACK>");
}

/* Looks for a name of @name_len characters in the unit that @payload is for. */
static struct parameter *find_parameter(const struct station *station, const uint8_t *payload,
					size_t name_len)
{
	const char digit[] = { (char)payload[1], '\0' };
	char code[8];

	snprintf(code, sizeof(code), "%lX%.*s", strtoul(digit, NULL, 16) - station->address % 16,
		 (int)name_len, payload + HEAD_LEN);
	return find_code(station, code);
}

static size_t answer_selection(struct station *station, const uint8_t *payload, size_t len,
			       uint8_t *reply)
{
	struct parameter *parameter;
	size_t name_len;

	station->last = NULL;
	for (name_len = 3; name_len >= 2; name_len--) {
		parameter = len < HEAD_LEN + name_len ? NULL :
			    find_parameter(station, payload, name_len);
		if (parameter)
			return take(station, parameter, payload + HEAD_LEN + name_len,
				    len - HEAD_LEN - name_len, reply);
	}
	return refuse(station, UNKNOWN_MNEMONIC, NULL, reply);
}

static size_t answer(void *self, double seconds, const uint8_t *payload, size_t len, uint8_t *reply)
{
	struct station *station = self;
	struct parameter *parameter;
	char name[4];

	if (len <= HEAD_LEN || *payload == '<') {
		station->last = NULL;
		return 0;
	}
	if (payload[2] == '=')
		return answer_selection(station, payload, len, reply);
	if (payload[2] == '<') {
		parameter = station->last;
		if (parameter && payload[HEAD_LEN] == 'A')
			parameter = next_after(station, parameter);
		return parameter ? give(station, parameter, seconds, reply) : 0;
	}
	snprintf(name, sizeof(name), "%.*s", (int)(len - HEAD_LEN), payload + HEAD_LEN);
	parameter = find_parameter(station, payload, strlen(name));
	return parameter ? give(station, parameter, seconds, reply) :
			   refuse(station, UNKNOWN_MNEMONIC, name, reply);
}

const struct simulator x328_simulator = {
	.create		= create,
	.destroy	= destroy,
	.preset		= preset,
	.answer		= answer,
};
