// SPDX-License-Identifier: LGPL-2.1-or-later
/* How a request went, and the sample that comes of it. */
#include "map.h"

void ib_result_clear(struct ib_result *result)
{
	result->quality = INSTRBUS_NOT_SENT;
	result->outcome = INSTRBUS_OUTCOME_NOT_SENT;
	result->untouched = false;
	result->split_and_retry = false;
	result->wants_login = false;
	result->transient = false;
	result->ask_again = false;
	result->data_valid = false;
	result->time = instrbus_wall_time(0);
	result->problem[0] = '\0';
}

void ib_fault(struct ib_result *result, enum instrbus_quality quality, const char *format, ...)
{
	size_t len = snprintf(result->problem, sizeof(result->problem), "%s ", result->device);
	va_list args;

	result->quality = quality;
	va_start(args, format);
	vsnprintf(result->problem + len, sizeof(result->problem) - len, format, args);
	va_end(args);
}

bool ib_begin_sample(struct instrbus_sample *sample, const struct instrbus_point *point,
		     const struct ib_result *result)
{
	sample->point = point;
	sample->time = result->time;
	sample->outcome = result->outcome;
	sample->problem = *result->problem ? result->problem : NULL;
	ib_value_clear(&sample->value, result->quality);
	return result->quality == INSTRBUS_GOOD;
}
