// SPDX-License-Identifier: GPL-2.0
/*
 * A Honeywell DPR's configuration: chapter 8 of the DPR 180/DPR 250 Communication Option
 * Manual. The layout of the lines is the manual's, and the built-in map says which values
 * are in range.
 */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/honeywell/internal.h"

#define MAX_LINES	64
#define MAX_LINE_LEN	112
#define WHOLE_LINE	0xffU
#define READ_CONFIG	3

enum { ALARM = 0, MISCELLANEOUS = 0x0b, MATRICES = 16 };
enum { CLOCK_AT = 4 };

/* 8.3: the lines that each model has, and the bytes of each parameter. */
static const struct matrix {
	uint8_t lines_180, lines_250, sizes[22];
} matrices[MATRICES] = {
	[0x00] = { 48, 64, { 4, 4, 4, 4, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 } },
	[0x01] = { 24, 64, { 4, 4, 4, 4, 4, 4, 4, 2, 1, 1, 1, 1, 1, 1, 1, 1 } },
	[0x02] = { 36, 48, { 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 } },
	[0x05] = { 48, 64, { 72 } },
	[0x06] = { 24, 32, { 4, 4, 4, 4, 4, 4, 2, 2, 2, 2, 9, 6, 1, 1, 1, 1, 1, 1, 1, 1, 1 } },
	[0x07] = { 1, 1, { 4, 4, 4, 4, 2, 1, 1, 2, 2, 1, 1, 1, 1 } },
	[0x08] = { 1, 1, { 4, 20, 2, 1, 1, 1, 1 } },
	[0x09] = { 1, 1, { 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 } },
	[0x0a] = { 6, 6, { 1, 1, 1, 1 } },
	[0x0b] = { 1, 1, { 2, 2, 3, 3, 9, 9, 13, 1, 1, 1, 1, 1 } },
	[0x0c] = { 24, 32, { 4, 4, 4, 4, 4, 4, 9, 6, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 } },
	[0x0e] = { 1, 1, { 4, 2, 2, 32, 64, 3, 1, 1, 1, 1, 1 } },
	[0x0f] = { 8, 8, { 4, 4, 4, 1, 1 } },
};

/* What is not 0 at the start. Each %u is a line's number, from 1. */
static const char *const start_values[][2] = {
	{ "channel.%u.sensor", "linear" }, { "channel.%u.range", "4..20mA" },
	{ "channel.%u.scale_high", "1500" },
	{ "digital.%u.type", "closed" }, { "digital.%u.diff_with", "1" },
	{ "digital.%u.message", "%u" }, { "digital.%u.on_position", "5" },
	{ "math.%u.function", "addition" }, { "math.%u.tag", "SUM %u" },
	{ "math.%u.variable.a", "1" }, { "math.%u.variable.b", "2" },
	{ "math.%u.variable.c", "1" }, { "math.%u.variable.d", "1" },
	{ "trace.%u.source", "%u" }, { "trace.%u.tag", "ZONE %u" }, { "trace.%u.unit", "Deg C" },
	{ "trace.%u.range.1.high", "1500" }, { "trace.%u.range.2.high", "750" },
	{ "trace.%u.zone_high", "100" },
	{ "alarm.%u.type", "high" }, { "alarm.%u.source", "1" }, { "alarm.%u.source", "%u" },
	{ "alarm.%u.diff_with", "1" }, { "alarm.%u.message", "%u" }, { "alarm.%u.relay", "%u" },
	{ "message.%u.text", "MESSAGE %u" }, { "output.%u.scale_high", "100" },
	{ "chart.recording", "print" }, { "chart.speed.1", "100" }, { "chart.speed.2", "600" },
	{ "chart.interval.1", "60" }, { "chart.interval.2", "10" }, { "chart.length", "35000" },
	{ "chart.information_interval", "60" }, { "panel.brightness", "100" },
	{ "instrument.number", "1" }, { "clock.day", "31" }, { "clock.month", "8" },
	{ "clock.year", "97" }, { "clock.hour", "14" }, { "clock.minute", "50" },
};

struct dpr_config {
	struct instrbus_map *map;
	struct instrument *recorder;
	double clock_seconds;		/* when the clock last moved on */
	uint8_t lines[MATRICES][MAX_LINES][MAX_LINE_LEN];
};

/* Returns the length of a place and where it starts in its line, or 0. */
static size_t locate(const struct dpr_config *config, const struct dpr_place *place, size_t *start)
{
	const struct matrix *matrix = &matrices[place->matrix % MATRICES];
	size_t i;

	*start = 0;
	if (place->matrix >= MATRICES ||
	    place->line >= (is_dpr250(config->map) ? matrix->lines_250 : matrix->lines_180))
		return 0;
	for (i = 0; matrix->sizes[i]; *start += matrix->sizes[i++])
		if (i == place->position)
			return matrix->sizes[i];
	i = place->position == WHOLE_LINE ? *start : 0;
	*start = 0;
	return i;
}

/* A point's table holds its codes, and above those the inverse of its position. */
static bool find_place(const struct instrbus_point *point, struct dpr_place *place)
{
	const unsigned int table = point->span.table;

	*place = (struct dpr_place) { table & 0xff, table >> 16 ^ WHOLE_LINE, point->span.address };
	return (table >> 8 & 0xff) == READ_CONFIG;
}

static uint16_t *setpoint_cells(const struct dpr_config *config, unsigned int line)
{
	return &config->recorder->cells[INSTRBUS_INPUT_REGISTERS][DPR_SETPOINTS + 2 * line];
}

static int store(struct dpr_config *config, const struct instrbus_point *point, const char *value,
		 struct instrbus_error *err)
{
	uint8_t data[INSTRBUS_MAX_DATA] = {}, *line;
	struct dpr_place place;
	size_t start, len, i;

	if (!point || !find_place(point, &place))
		return -ENOENT;
	line = config->lines[place.matrix][place.line];
	len = locate(config, &place, &start);
	memcpy(data, line + start, len);
	if (instrbus_point_to_data(point, value, data, err) < 0)
		return -EINVAL;
	memcpy(line + start, data, len);
	for (i = 0; strstr(point->name, "setpoint") && i < 2; i++)
		setpoint_cells(config, place.line)[i] = line[2 * i] << 8 | line[2 * i + 1];
	return 0;
}

int dpr_config_preset(struct dpr_config *config, const char *name, const char *value,
		      struct instrbus_error *err)
{
	return store(config, instrbus_map_find(config->map, name), value, err);
}

/* A line that the model lacks is passed over, and so is a channel or a relay that it lacks. */
static void fill_line(struct dpr_config *config, unsigned int n)
{
	char value[32];
	size_t i;

	snprintf(value, sizeof(value), "%.9g",
		 instrument_get(config->recorder, "alarm.%u.setpoint", n));
	store(config, find_numbered(config->map, "alarm.%u.setpoint", n), value, NULL);
	for (i = 0; i < ARRAY_SIZE(start_values); i++) {
		snprintf(value, sizeof(value), start_values[i][1], n);
		store(config, find_numbered(config->map, start_values[i][0], n), value, NULL);
	}
}

struct dpr_config *dpr_config_new(struct instrument *recorder, struct instrbus_error *err)
{
	struct dpr_config *config = calloc(1, sizeof(*config));
	unsigned int n;

	if (!config)
		return NULL;
	config->recorder = recorder;
	config->map = instrbus_map_load_for(dpr_map_name(recorder->map), INSTRBUS_PROTO_DPR, err);
	if (!config->map) {
		free(config);
		return NULL;
	}
	for (n = 1; n <= MAX_LINES; n++)
		fill_line(config, n);
	return config;
}

void dpr_config_free(struct dpr_config *config)
{
	if (config)
		instrbus_map_free(config->map);
	free(config);
}

void dpr_config_run_clock(struct dpr_config *config, double seconds)
{
	uint8_t *clock = config->lines[MISCELLANEOUS][0] + CLOCK_AT;
	const int passed = (int)floor(seconds - config->clock_seconds);
	struct tm tm = {
		.tm_hour = clock[0], .tm_min = clock[1], .tm_sec = clock[2] + passed,
		.tm_mday = clock[3], .tm_mon = clock[4] - 1, .tm_year = 100 + clock[5],
	};

	if (passed <= 0)
		return;
	config->clock_seconds += passed;
	timegm(&tm);
	clock[0] = tm.tm_hour;
	clock[1] = tm.tm_min;
	clock[2] = tm.tm_sec;
	clock[3] = tm.tm_mday;
	clock[4] = tm.tm_mon + 1;
	clock[5] = tm.tm_year % 100;
}

size_t dpr_config_read(const struct dpr_config *config, const struct dpr_place *place,
		       uint8_t *bytes)
{
	size_t start, len = locate(config, place, &start);

	if (len)
		memcpy(bytes, config->lines[place->matrix][place->line] + start, len);
	return len;
}

/* Above 100, a compensation is the number of a channel. */
static bool is_between_channels(const char *name, double number)
{
	return strstr(name, ".compensation") && number > 100 && number != floor(number);
}

/* Appendix C: a value that is out of range does not keep the others of its line out. */
int dpr_config_write(struct dpr_config *config, const struct dpr_place *place, const uint8_t *bytes)
{
	size_t start, len = locate(config, place, &start), n;
	const struct instrbus_point *point;
	uint8_t wanted[MAX_LINE_LEN];
	struct instrbus_value value;
	int status = DPR_DONE;
	struct dpr_place own;

	memcpy(wanted, config->lines[place->matrix][place->line], sizeof(wanted));
	memcpy(wanted + start, bytes, len);
	for (n = 0; (point = instrbus_map_point(config->map, n)); n++) {
		if (!find_place(point, &own) || own.matrix != place->matrix ||
		    own.line != place->line)
			continue;
		len = locate(config, &own, &start);
		instrbus_point_from_data(point, wanted + start, len, &value);
		if (is_between_channels(point->name, value.number) ||
		    store(config, point, value.text, NULL))
			status = DPR_OUT_OF_RANGE;
	}
	return status;
}
