// SPDX-License-Identifier: LGPL-2.1-or-later
/* Completing a value from those of the points that it depends on. */
#include <math.h>

#include "map.h"

#define MAX_DECIMALS	15

static void set_number(struct instrbus_value *value, double number)
{
	ib_format_real(value->text, sizeof(value->text), 15, number == 0 ? 0 : number);
	if (!instrbus_parse_real(value->text, &value->number))
		ib_value_clear(value, INSTRBUS_INVALID);
}

/* Shows the digit in which one count makes a difference, and none after it. */
static void spread(double low, double high, double full, struct instrbus_value *value)
{
	double place = pow(10, floor(log10(fabs(high - low) / full)));

	set_number(value, round((low + (high - low) * value->number / full) / place) * place);
}

bool ib_apply_ends(const struct instrbus_coding *coding, double low, double high,
		   struct instrbus_value *value)
{
	double margin = fabs(high - low) * coding->margin;

	if (low == high)
		ib_value_clear(value, INSTRBUS_INVALID);
	else if (coding->full_scale != 0)
		spread(low, high, coding->full_scale, value);
	else if (value->number > fmax(low, high) + margin)
		ib_value_clear(value, INSTRBUS_OVER_RANGE);
	else if (value->number < fmin(low, high) - margin)
		ib_value_clear(value, INSTRBUS_UNDER_RANGE);
	return low != high;
}

bool ib_apply_decimals(double decimals, struct instrbus_value *value)
{
	bool sensible = decimals >= 0 && decimals <= MAX_DECIMALS && decimals == floor(decimals);

	if (sensible)
		set_number(value, value->number / pow(10, decimals));
	else
		ib_value_clear(value, INSTRBUS_INVALID);
	return sensible;
}

enum instrbus_quality ib_status_quality(const struct instrbus_coding *coding, double status)
{
	if (status == coding->status.good)
		return INSTRBUS_GOOD;
	if (status == coding->status.over_range)
		return INSTRBUS_OVER_RANGE;
	return status == coding->status.under_range ? INSTRBUS_UNDER_RANGE : INSTRBUS_INVALID;
}
