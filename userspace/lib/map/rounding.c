// SPDX-License-Identifier: LGPL-2.1-or-later
/* A write never rounds by itself. This is for the caller who wants it to. */
#include <math.h>

#include "map.h"

#define DOUBLE_DIGITS	15
#define FLOAT_DIGITS	7

static bool holds(const struct instrbus_point *point, double number, int digits, char *text,
		  size_t size)
{
	uint8_t data[INSTRBUS_MAX_DATA] = {};

	ib_format_real(text, size, digits, number == 0 ? 0 : number);
	return instrbus_point_to_data(point, text, data, NULL) >= 0;
}

/* What the point holds is only known by trying, where it is written in characters. */
static bool holds_fewer_decimals(const struct instrbus_point *point, double number, char *text,
				 size_t size)
{
	int decimals;

	for (decimals = FLOAT_DIGITS; decimals >= 0; decimals--)
		if (holds(point, round(number * pow(10, decimals)) / pow(10, decimals),
			  DOUBLE_DIGITS, text, size))
			return true;
	return false;
}

bool instrbus_point_nearest(const struct instrbus_point *point, double number, char *text,
			    size_t size)
{
	const struct instrbus_coding *coding = point->coding;
	const double steps = round((number - coding->offset) / coding->scale);

	if (holds(point, number, DOUBLE_DIGITS, text, size))
		return true;
	if (!ib_coding_allows(coding, number) || coding->nr_labels || coding->type >= IB_STRING)
		return false;
	if (!ib_is_real(coding->type))
		return holds(point, steps * coding->scale + coding->offset, DOUBLE_DIGITS, text,
			     size);
	return holds(point, (float)number, FLOAT_DIGITS, text, size) ||
	       holds_fewer_decimals(point, number, text, size);
}
