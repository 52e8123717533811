// SPDX-License-Identifier: GPL-2.0
/* When a report is printed: its timetable. */
#include <math.h>

#include "report.h"

#define MS_A_DAY	86400000

/* Counted from local midnight, so that an hourly report comes on the hour. */
static double next_multiple(double every, double time, const struct tm *local)
{
	const int64_t step = llround(every * 1000), time_ms = llround(time * 1000);
	const int64_t of_day = (time_ms + 1000LL * local->tm_gmtoff) % MS_A_DAY;
	const int64_t next = of_day - of_day % step + step;

	return (double)(time_ms - of_day + (next < MS_A_DAY ? next : MS_A_DAY)) / 1000;
}

static double time_of_day(int seconds, struct tm local, int days_later)
{
	local.tm_mday += days_later;
	local.tm_hour = seconds / 3600;
	local.tm_min = seconds / 60 % 60;
	local.tm_sec = seconds % 60;
	local.tm_isdst = -1;
	return (double)mktime(&local);
}

/* Also by the clock's face, so that the hour that comes twice in autumn prints once. */
static double next_time_of_day(int seconds, double time, struct tm local)
{
	const int passed = (local.tm_hour * 60 + local.tm_min) * 60 + local.tm_sec;
	const double today = time_of_day(seconds, local, 0);

	return seconds > passed && today > time ? today : time_of_day(seconds, local, 1);
}

double next_report_time(const struct timetable *timetable, double time)
{
	const time_t seconds = (time_t)time;
	double next = INFINITY;
	struct tm local;
	size_t i;

	localtime_r(&seconds, &local);
	if (timetable->every > 0)
		next = next_multiple(timetable->every, time, &local);
	for (i = 0; i < timetable->nr_times; i++)
		next = fmin(next, next_time_of_day((int)timetable->times[i], time, local));
	return next;
}

static int read_time(struct timetable *timetable, struct instrbus_node node)
{
	const char *text, *rest;
	struct tm parts = {};

	if (instrbus_node_text(node, &text))
		return -EINVAL;
	rest = strptime(text, "%H:%M", &parts);
	if (rest && *rest)
		rest = strptime(rest, ":%S", &parts);
	if (!rest || *rest || parts.tm_sec > 59)
		return instrbus_node_reject(node, "'%s' is no time of day from 00:00 to 23:59:59",
					    text);
	*APPEND(timetable->times, timetable->nr_times) =
		(parts.tm_hour * 60 + parts.tm_min) * 60 + parts.tm_sec;
	return 0;
}

int read_times(struct timetable *timetable, struct instrbus_node node)
{
	size_t n;

	for (n = 0; instrbus_node_item(node, n).index; n++)
		if (read_time(timetable, instrbus_node_item(node, n)))
			return -EINVAL;
	return 0;
}
