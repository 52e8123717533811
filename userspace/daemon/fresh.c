// SPDX-License-Identifier: GPL-2.0
/* While a line's thread is held up, as by a very long timeout, no sample says so. */
#include <math.h>

#include "daemon.h"

#define OVERDUE_INTERVALS	3
#define OVERDUE_SECONDS		5

static double longest_interval(const struct device *device)
{
	struct instrbus_health health = {};
	double longest = 0;
	size_t i;

	if (device)
		get_device_health(device, &health);
	for (i = 0; i < health.nr_intervals; i++)
		longest = fmax(longest, fmax(health.intervals[i].wanted,
					     health.intervals[i].achieved));
	return longest;
}

struct sample fresh_sample(const struct config *config, const struct point *point)
{
	const double excess = now() - point->last_at - OVERDUE_SECONDS;
	const struct sample *last = &point->last;

	if (last->quality != INSTRBUS_GOOD || last->is_event || excess <= 0 ||
	    excess <= OVERDUE_INTERVALS * longest_interval(find_device(config, point->device)))
		return *last;
	return (struct sample) {
		point, last->time_ms, INSTRBUS_TIMEOUT, last->is_text,
		.number = NAN, "", "", last->unit,
	};
}
