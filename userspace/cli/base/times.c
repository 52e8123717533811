// SPDX-License-Identifier: GPL-2.0
/* Times as people write them: a date, a time of day, or an age. */
#include <ctype.h>
#include <math.h>
#include <strings.h>

#include "cli/base/cli.h"

#define DIGITS		"0123456789"
#define MAX_AGE		1e10

static const char no_time[] = "give a time such as 2026-01-05, '2026-01-05 09:30', 09:30, "
			      "2026-01-05T09:30:00Z or yesterday, or an age such as 15m, 8h or 7d";

/* Takes 15m, -15m, '15 min' and '2 hours ago'. */
static bool parse_age(const char *text, double *seconds)
{
	static const struct {
		const char *name;
		double seconds;
	} units[] = {
		{ "seconds", 1 }, { "minutes", 60 }, { "hours", 3600 }, { "days", 86400 },
		{ "weeks", 604800 },
	};
	char *unit;
	double count = fabs(strtod(text, &unit));
	size_t i, len;

	if (unit == text || *text == '+')
		return false;
	unit += strspn(unit, " ");
	len = strcspn(unit, " ");
	if (!len || (unit[len] && strcmp(unit + len, " ago")))
		return false;
	for (i = 0; i < ARRAY_SIZE(units); i++) {
		*seconds = count * units[i].seconds;
		if (!strncmp(unit, units[i].name, len))
			return *seconds < MAX_AGE;
	}
	return false;
}

/* These return what follows, or NULL. @parts begins as today's midnight. */
static const char *parse_date(const char *text, struct tm *parts)
{
	time_t before;

	if (!strncasecmp(text, "today", strlen("today")))
		return text + strlen("today");
	if (!strncasecmp(text, "yesterday", strlen("yesterday"))) {
		before = timegm(parts) - 1;
		gmtime_r(&before, parts);
		parts->tm_hour = 0;
		parts->tm_min = 0;
		parts->tm_sec = 0;
		return text + strlen("yesterday");
	}
	return strspn(text, DIGITS) == 4 ? strptime(text, "%Y-%m-%d", parts) : text;
}

static const char *parse_clock(const char *text, struct tm *parts, double *fraction)
{
	char *end;

	text = strptime(text, "%H:%M", parts);
	if (!text || *text != ':')
		return text;
	text = strptime(text, ":%S", parts);
	if (!text || *text != '.')
		return text;
	*fraction = strtod(text, &end);
	return end == text + 1 + strspn(text + 1, DIGITS) ? end : NULL;
}

static bool same_reading(const struct tm *a, const struct tm *b)
{
	return a->tm_mday == b->tm_mday && a->tm_hour == b->tm_hour && a->tm_min == b->tm_min;
}

/* When the clocks change, a local time can come twice, or not at all. */
static const char *from_local(const struct tm *parts, bool has_clock, time_t *seconds)
{
	struct tm winter = *parts, summer = *parts;
	time_t in_winter, in_summer;
	bool is_winter, is_summer;

	winter.tm_isdst = 0;
	summer.tm_isdst = 1;
	in_winter = mktime(&winter);
	in_summer = mktime(&summer);
	is_winter = same_reading(parts, &winter);
	is_summer = same_reading(parts, &summer);
	*seconds = is_summer ? in_summer : in_winter;
	if (has_clock && is_winter == is_summer && in_winter != in_summer)
		return "the clocks changed then; add an offset such as +01:00, or Z";
	return NULL;
}

static const char *from_parts(const struct tm *parts, bool has_clock, const char *zone,
			      time_t *seconds)
{
	struct tm utc = *parts, offset = {};

	*seconds = timegm(&utc);
	if (utc.tm_mon != parts->tm_mon)
		return "that month has no such day";
	if (!*zone)
		return from_local(parts, has_clock, seconds);
	zone = strptime(zone, "%z", &offset);
	*seconds -= offset.tm_gmtoff;
	return zone && !*zone ? NULL : no_time;
}

static const char *parse_moment(const char *text, time_t today, int64_t *time_ms)
{
	const char *rest, *problem;
	double fraction = 0;
	struct tm parts;
	bool has_clock;
	time_t seconds;

	localtime_r(&today, &parts);
	parts = (struct tm) {
		.tm_year = parts.tm_year, .tm_mon = parts.tm_mon, .tm_mday = parts.tm_mday
	};
	rest = parse_date(text, &parts);
	if (!rest || !*text)
		return no_time;
	if (rest > text && (*rest == ' ' || *rest == 'T'))
		rest++;
	has_clock = isdigit((unsigned char)*rest);
	if (has_clock)
		rest = parse_clock(rest, &parts, &fraction);
	if (!rest || (*rest && !has_clock))
		return no_time;
	problem = from_parts(&parts, has_clock, rest, &seconds);
	*time_ms = (int64_t)seconds * 1000 + llround(fraction * 1000);
	return problem;
}

const char *parse_time(const char *text, int64_t *time_ms)
{
	const struct timespec present = instrbus_wall_time(0);
	double age = 0;

	if (strcasecmp(text, "now") && !parse_age(text, &age))
		return parse_moment(text, present.tv_sec, time_ms);
	*time_ms = (int64_t)present.tv_sec * 1000 + present.tv_nsec / 1000000 - llround(age * 1000);
	return NULL;
}
