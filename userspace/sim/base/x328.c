// SPDX-License-Identifier: GPL-2.0
/* An X3.28 instrument's answers to polls and selections. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/x328.h"

#define HEAD_LEN	3

static int select_plainly(struct station *station, struct parameter *parameter,
			  const struct datum *data)
{
	int refusal = station_check(station, parameter, data, BAD_DATA);

	if (!refusal)
		parameter->data = *data;
	return refusal;
}

static const struct station_model plain_model = { .select = select_plainly };

static const struct station_model *find_model(const struct instrbus_map *map,
					      const struct station_model *const *models)
{
	for (; *models; models++)
		if (!strcmp((*models)->name, instrbus_map_instrument(map)))
			return *models;
	return &plain_model;
}

void station_destroy(void *self)
{
	struct station *station = self;

	free(station->parameters);
	free(station->state);
	free(station);
}

struct station *station_create(const struct instrbus_map *map, unsigned int address,
			       const struct station_model *const *models)
{
	struct station *station = calloc(1, sizeof(*station));
	size_t count = 0, n;

	while (instrbus_map_point(map, count))
		count++;
	if (!station)
		return NULL;
	*station = (struct station) {
		.map = map, .model = find_model(map, models), .address = address
	};
	station->parameters = calloc(count + 1, sizeof(*station->parameters));
	station->state = calloc(1, station->model->state_size + 1);
	if (!station->parameters || !station->state) {
		station_destroy(station);
		return NULL;
	}
	for (n = 0; n < count; n++)
		station_add(station, instrbus_map_point(map, n));
	if (station->model->start)
		station->model->start(station);
	return station;
}

int station_preset(void *self, const struct instrbus_point *point, const char *value,
		   struct instrbus_error *err)
{
	struct parameter *parameter = station_find(self, point->code);

	if (!parameter)
		return reject_preset(point, err);
	parameter->held = true;
	return station_store(parameter, point, value, err);
}

static size_t refuse(struct station *station, int reason, const char *name, uint8_t *reply)
{
	if (station->model != &plain_model)
		station_set(station, "error", 0, reason);
	station->last = NULL;
	return name ? sprintf((char *)reply, "?%s", name) : sprintf((char *)reply, "<NAK>");
}

static size_t give(struct station *station, struct parameter *parameter, uint8_t *reply)
{
	const struct station_model *model = station->model;
	int refusal = parameter->access & INSTRBUS_READABLE ? 0 : READ_OF_WRITE_ONLY;
	char name[sizeof(parameter->point->code)];
	uint8_t *end;

	snprintf(name, sizeof(name), "%s", parameter->point->code + 1);
	if (station->channel)
		*name = station->channel;
	if (!refusal && model->poll)
		refusal = model->poll(station, parameter);
	if (refusal)
		return refuse(station, refusal, name, reply);
	station->last = parameter;
	end = mempcpy(mempcpy(reply, name, strlen(name)), parameter->data.bytes,
		      parameter->data.len);
	if (parameter->access & INSTRBUS_READ_CLEARS && model->after_poll)
		model->after_poll(station, parameter);
	else if (parameter->access & INSTRBUS_READ_CLEARS)
		station_store(parameter, parameter->point, "0", NULL);
	return end - reply;
}

/* The next in its scroll that the map has, and after the last the first. */
static struct parameter *next_after(const struct station *station, struct parameter *last)
{
	const struct instrbus_span *from = &last->point->span, *span;
	struct parameter *next = last, *parameter;

	if (station->model->stays && station->model->stays(last))
		return last;
	for (parameter = station->parameters; parameter < station->parameters + station->count;
	     parameter++) {
		span = &parameter->point->span;
		if (span->table == from->table && span->address - from->address - 1 <
						  next->point->span.address - from->address - 1)
			next = parameter;
	}
	return next;
}

/* Looks for a name of @name_len characters in the unit that @payload is for. */
static int find_parameter(struct station *station, const uint8_t *payload, size_t name_len,
			  struct parameter **parameter)
{
	const char digit[] = { (char)payload[1], '\0' };
	char code[8];
	int refusal = 0;

	snprintf(code, sizeof(code), "%lX%.*s", strtoul(digit, NULL, 16) - station->address % 16,
		 (int)name_len, payload + HEAD_LEN);
	if (station->model->locate)
		refusal = strlen(code) == 4 ? station->model->locate(station, code) :
					      UNKNOWN_MNEMONIC;
	station->channel = (char)(code[1] == (char)payload[HEAD_LEN] ? 0 : payload[HEAD_LEN]);
	*parameter = refusal ? NULL : station_find(station, code);
	return *parameter ? 0 : refusal ?: UNKNOWN_MNEMONIC;
}

static size_t answer_selection(struct station *station, const uint8_t *payload, size_t len,
			       uint8_t *reply)
{
	size_t start = HEAD_LEN + 3;
	struct parameter *parameter = NULL;
	struct datum data = {};
	int refusal = len < start ? UNKNOWN_MNEMONIC :
				    find_parameter(station, payload, 3, &parameter);

	station->last = NULL;
	if (!parameter && len >= --start && !find_parameter(station, payload, 2, &parameter))
		refusal = 0;
	if (!parameter || len - start >= sizeof(data.bytes))
		return refuse(station, refusal ?: BAD_DATA, NULL, reply);
	data.len = len - start;
	memcpy(data.bytes, payload + start, data.len);
	refusal = station->model->select(station, parameter, &data);
	return refusal ? refuse(station, refusal, NULL, reply) :
			 (size_t)sprintf((char *)reply, "<ACK>");
}

static size_t answer_poll(struct station *station, const uint8_t *payload, size_t len,
			  uint8_t *reply)
{
	struct parameter *parameter;
	char name[4];
	int refusal;

	station->steps = 0;
	snprintf(name, sizeof(name), "%.*s", (int)(len - HEAD_LEN), payload + HEAD_LEN);
	refusal = find_parameter(station, payload, strlen(name), &parameter);
	return parameter ? give(station, parameter, reply) : refuse(station, refusal, name, reply);
}

size_t station_answer(void *self, double seconds, const uint8_t *payload, size_t len,
		      uint8_t *reply)
{
	struct station *station = self;

	station->now = seconds;
	if (len <= HEAD_LEN || *payload == '<') {
		station->last = NULL;
		return 0;
	}
	if (payload[2] == '=')
		return answer_selection(station, payload, len, reply);
	if (payload[2] != '<')
		return answer_poll(station, payload, len, reply);
	if (!station->last)
		return 0;
	if (payload[HEAD_LEN] != 'A')
		return give(station, station->last, reply);
	station->steps++;
	return give(station, next_after(station, station->last), reply);
}

double station_delay(const void *self)
{
	const struct station *station = self;

	return station->delay;
}
