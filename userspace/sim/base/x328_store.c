// SPDX-License-Identifier: GPL-2.0
/* The values that a simulated X3.28 instrument keeps, as the characters that it would send. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/x328.h"

struct parameter *station_find(const struct station *station, const char *code)
{
	size_t i;

	for (i = 0; i < station->count; i++)
		if (!strcmp(station->parameters[i].point->code, code))
			return &station->parameters[i];
	return NULL;
}

struct parameter *station_parameter(const struct station *station, const char *format,
				    unsigned int n)
{
	const struct instrbus_point *point = find_numbered(station->map, format, n);

	return point ? station_find(station, point->code) : NULL;
}

int station_store(struct parameter *parameter, const struct instrbus_point *point, const char *text,
		  struct instrbus_error *err)
{
	struct datum data = parameter->data;
	int len = instrbus_point_to_data(point, text, data.bytes, err);

	if (len < 0)
		return len;
	data.len = len;
	parameter->data = data;
	return 0;
}

/* It starts empty, at 0, or else at the first value that it can hold. */
void station_add(struct station *station, const struct instrbus_point *point)
{
	struct parameter *parameter = station_find(station, point->code);
	char values[INSTRBUS_TEXT_SIZE];

	if (!parameter) {
		parameter = &station->parameters[station->count++];
		parameter->point = point;
	}
	parameter->access |= point->access;
	instrbus_point_values(point, values, sizeof(values));
	values[strcspn(values, " =")] = '\0';
	if (station_store(parameter, point, "", NULL) && station_store(parameter, point, "0", NULL))
		station_store(parameter, point, values, NULL);
	if (parameter->data.len == 1 && *parameter->data.bytes == ' ')
		parameter->data.len = 0;
}

double station_get(const struct station *station, const char *format, unsigned int n)
{
	const struct parameter *parameter = station_parameter(station, format, n);
	struct instrbus_value value = { .number = NAN };

	if (parameter)
		instrbus_point_from_data(find_numbered(station->map, format, n),
					 parameter->data.bytes, parameter->data.len, &value);
	return value.number;
}

void station_set_text(struct station *station, const char *format, unsigned int n, const char *text)
{
	struct parameter *parameter = station_parameter(station, format, n);

	if (parameter)
		station_store(parameter, find_numbered(station->map, format, n), text, NULL);
}

void station_set(struct station *station, const char *format, unsigned int n, double number)
{
	struct parameter *parameter = station_parameter(station, format, n);
	char text[32];
	int decimals;

	for (decimals = 3; parameter && decimals >= 0; decimals--) {
		snprintf(text, sizeof(text), "%.15g",
			 round(number * pow(10, decimals)) / pow(10, decimals));
		if (!station_store(parameter, find_numbered(station->map, format, n), text, NULL))
			return;
	}
}

void station_move(struct station *station, const char *format, unsigned int n, double number)
{
	const struct parameter *parameter = station_parameter(station, format, n);

	if (parameter && !parameter->held)
		station_set(station, format, n, number);
}

bool parameter_is(const struct parameter *parameter, const char *mnemonics)
{
	const char *code = parameter->point->code;

	return strstr(mnemonics, code + strlen(code) - 2);
}

unsigned int parameter_number(const struct parameter *parameter)
{
	const char *name = parameter->point->name;

	return strtoul(name + strcspn(name, "0123456789"), NULL, 10);
}

void datum_set(struct datum *datum, const char *text)
{
	datum->len = strnlen(text, sizeof(datum->bytes));
	memcpy(datum->bytes, text, datum->len);
}

double datum_number(const struct parameter *parameter, const struct datum *data)
{
	struct instrbus_value value;

	instrbus_point_from_data(parameter->point, data->bytes, data->len, &value);
	return value.number;
}

int station_check(const struct station *station, const struct parameter *parameter,
		  const struct datum *data, int out_of_range)
{
	const struct instrbus_point *point;
	struct instrbus_value value;
	struct datum again = *data;
	size_t n;

	if (!(parameter->access & INSTRBUS_WRITABLE))
		return WRITE_OF_READ_ONLY;
	for (n = 0; (point = instrbus_map_point(station->map, n)); n++) {
		if (!(point->access & INSTRBUS_WRITABLE) ||
		    strcmp(point->code, parameter->point->code) != 0)
			continue;
		instrbus_point_from_data(point, data->bytes, data->len, &value);
		if (value.quality == INSTRBUS_BAD_REPLY)
			return BAD_DATA;
		if (value.quality == INSTRBUS_GOOD &&
		    instrbus_point_to_data(point, value.text, again.bytes, NULL) < 0)
			return out_of_range;
	}
	return 0;
}

double station_wave(const struct station *station, unsigned int channel)
{
	double phase = 2 * M_PI * station->now / (19 + channel) + channel + station->address;

	return round(100 * (10 + 2.5 * channel + 5 * sin(phase))) / 100;
}
