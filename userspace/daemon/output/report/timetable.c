// SPDX-License-Identifier: GPL-2.0
/* When a report is printed: its timetable. */
#include <math.h>
#include <sys/param.h>

#include "report.h"

#define MS_A_DAY	86400000
/* After the clock is set back by up to this much, no report is printed a second time. */
#define SMALL_STEP_BACK	60
/* A report that a longer step passes over would be printed at a time unrelated to its own. */
#define SMALL_STEP_ON	3600

/*
 * Times here are in milliseconds. An instant counts from 1970 in UTC, and a face is what the local
 * clock shows, counted in the same way. When the clocks change, a face comes twice or not at all.
 */
typedef int64_t face_fn(const struct timetable *timetable, int64_t after);

static int64_t offset_at(int64_t instant)
{
	const time_t seconds = (time_t)(instant / 1000);
	struct tm local = {};

	localtime_r(&seconds, &local);
	return 1000LL * local.tm_gmtoff;
}

/* West of Greenwich, a clock that was never set shows 1969. */
static int64_t since_midnight(int64_t face)
{
	return (face % MS_A_DAY + MS_A_DAY) % MS_A_DAY;
}

/* Counted from midnight, so that an hourly report comes on the hour. */
static int64_t next_multiple(const struct timetable *timetable, int64_t after)
{
	const int64_t step = llround(timetable->every * 1000), of_day = since_midnight(after);

	return after - of_day + MIN(of_day - of_day % step + step, MS_A_DAY);
}

static int64_t next_time_of_day(const struct timetable *timetable, int64_t after)
{
	int64_t wait = MS_A_DAY;
	size_t i;

	for (i = 0; i < timetable->nr_times; i++)
		wait = MIN(wait, since_midnight(1000LL * timetable->times[i] - after - 1) + 1);
	return after + wait;
}

/* The first instant of the offset that holds at @after. */
static int64_t find_change(int64_t before, int64_t after)
{
	const int64_t old = offset_at(before);

	while (after - before > 1) {
		const int64_t middle = before + (after - before) / 2;

		if (offset_at(middle) == old)
			before = middle;
		else
			after = middle;
	}
	return after;
}

/* The next instant that shows one of the faces, or at which the clocks jump over one. */
static int64_t next_instant(const struct timetable *timetable, face_fn *next_face, int64_t after)
{
	const int64_t old = offset_at(after), face = next_face(timetable, after + old);
	const int64_t new = offset_at(face - old);
	int64_t change;

	if (new == old)
		return face - old;
	change = find_change(after, face - old);
	return face < change + new ? change : next_face(timetable, change + new - 1) - new;
}

/* How long ago the clock last showed this instant's face, or 0 if it is the first time. */
static int64_t repeats_after(int64_t instant)
{
	const int64_t offset = offset_at(instant), shift = offset_at(instant - MS_A_DAY) - offset;

	return shift > 0 && offset_at(instant - shift) != offset ? shift : 0;
}

/* In the hour that comes twice, an hourly report goes on, and a daily one is not repeated. */
static double next_in_series(const struct timetable *timetable, face_fn *next_face,
			     double interval, double time)
{
	int64_t instant = llround(time * 1000), repeat;

	do {
		instant = next_instant(timetable, next_face, instant);
		repeat = repeats_after(instant);
	} while (repeat && repeat < llround(interval * 1000));
	return (double)instant / 1000;
}

double next_report_time(const struct timetable *timetable, double time)
{
	double next = INFINITY;

	if (timetable->every > 0)
		next = next_in_series(timetable, next_multiple, timetable->every, time);
	if (timetable->nr_times)
		next = fmin(next, next_in_series(timetable, next_time_of_day, SECONDS_A_DAY, time));
	return next;
}

/* The next time is worked out afresh at each call, since the zone may have changed. */
enum verdict advance_timetable(struct timetable *timetable, double time)
{
	const double last = timetable->reached;

	if (time <= last && last - time <= fmin(SMALL_STEP_BACK, timetable->every ?: INFINITY))
		return NOT_DUE;
	timetable->reached = time;
	if (time < next_report_time(timetable, last))
		return NOT_DUE;
	return time - last > SMALL_STEP_ON ? MISSED : DUE;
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
