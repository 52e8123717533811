// SPDX-License-Identifier: LGPL-2.1-or-later
/* A point's public face: its data, and its description in words. */
#include <inttypes.h>
#include <math.h>

#include "map.h"

void instrbus_point_location(const struct instrbus_point *point, char *text, size_t size)
{
	point->coding->codec->syntax->locate(point, text, size);
}

void instrbus_point_from_data(const struct instrbus_point *point, const uint8_t *data, size_t len,
			      struct instrbus_value *value)
{
	point->coding->codec->decode(point, data, len, value);
}

int instrbus_point_to_data(const struct instrbus_point *point, const char *text,
			   uint8_t data[INSTRBUS_MAX_DATA], struct instrbus_error *err)
{
	return point->coding->codec->encode(point, text, data, err);
}

static void append_run(const struct ib_special *first, char *text, size_t size)
{
	const struct ib_special *last = first + first->run;

	ib_append(text, size, "%s%" PRId64 "=%s", *text ? ", " : "", first->raw, first->label);
	if (last != first)
		ib_append(text, size, " to %" PRId64 "=%s", last->raw, last->label);
}

static void append_range(const struct instrbus_coding *coding, const struct ib_range *range,
			 char *text, size_t size)
{
	ib_append(text, size, "%s%.15g", *text ? " or " : "", range->min);
	if (range->min == range->max)
		return;
	ib_append(text, size, " to %.15g", range->max);
	if (!ib_is_real(coding->type))
		ib_append(text, size, " in steps of %.15g", fabs(coding->scale));
}

void instrbus_point_values(const struct instrbus_point *point, char *text, size_t size)
{
	const struct instrbus_coding *coding = point->coding;
	size_t i;

	*text = '\0';
	for (i = 0; i < coding->nr_labels; i += 1 + coding->labels[i].run)
		append_run(&coding->labels[i], text, size);
	for (i = 0; i < coding->nr_ranges; i++)
		append_range(coding, &coding->ranges[i], text, size);
}

const char *instrbus_point_access(const struct instrbus_point *point)
{
	if (point->access & INSTRBUS_READ_CLEARS)
		return "read-clears";
	if (!(point->access & INSTRBUS_WRITABLE))
		return "read";
	return point->access & INSTRBUS_READABLE ? "read-write" : "write";
}
