// SPDX-License-Identifier: LGPL-2.1-or-later
/* A Honeywell DPR's clock. It has no zone, so its times are counted here as if they were UTC. */
#include <math.h>
#include <strings.h>

#include "honeywell.h"

#define FORMAT		"%Y-%m-%dT%H:%M:%S"
#define TEXT_SIZE	sizeof("1997-08-31T14:50:00")
/* Its year has two digits. */
#define FIRST_YEAR	1970
/* The seconds that the writes may take before the clock counts as wrong. */
#define TOLERANCE	60

enum { HOUR, MINUTE, SECOND, DAY, MONTH, YEAR, FIELDS };

static const char *const names[FIELDS] = {
	"clock.hour", "clock.minute", "clock.second", "clock.day", "clock.month", "clock.year",
};

static void keep_field(const struct instrbus_sample *sample, void *data)
{
	int *fields = data, index = ib_choose("", sample->point->name, names, FIELDS, NULL);

	if (index >= 0)
		fields[index] = sample->value.quality == INSTRBUS_GOOD ?
				(int)sample->value.number : -1;
}

static int read_three(struct ib_session session, unsigned int first, int *fields)
{
	session.fn = keep_field;
	session.data = fields;
	return ib_session_show(&session, "%s %s %s", names[first], names[first + 1],
			       names[first + 2]);
}

/* Returns whether there is such a time. */
static bool count_seconds(struct tm tm, time_t *seconds)
{
	struct tm usual = tm;

	*seconds = timegm(&usual);
	return usual.tm_mon == tm.tm_mon && usual.tm_mday == tm.tm_mday &&
	       usual.tm_hour == tm.tm_hour && usual.tm_min == tm.tm_min &&
	       usual.tm_sec == tm.tm_sec;
}

/* The time and the date are two requests, and midnight may come between them. */
static int read_clock(struct ib_session *session, time_t *seconds)
{
	int before[FIELDS] = {}, fields[FIELDS] = {};
	int ret = read_three(*session, DAY, before) ?: read_three(*session, HOUR, fields) ?:
		  read_three(*session, DAY, fields);
	struct tm tm = {};

	if (!ret && fields[DAY] != before[DAY])
		ret = read_three(*session, HOUR, fields);
	if (ret)
		return ret;
	tm.tm_year = fields[YEAR] + (fields[YEAR] < FIRST_YEAR % 100 ? 100 : 0);
	tm.tm_mon = fields[MONTH] - 1;
	tm.tm_mday = fields[DAY];
	tm.tm_hour = fields[HOUR];
	tm.tm_min = fields[MINUTE];
	tm.tm_sec = fields[SECOND];
	if (fields[YEAR] > 99 || !count_seconds(tm, seconds))
		return ib_fail(session->err, -EIO,
			       "the recorder's clock holds no valid date and time; use set-clock");
	return 0;
}

static const char *show_time(time_t seconds, char text[TEXT_SIZE])
{
	struct tm tm;

	strftime(text, TEXT_SIZE, FORMAT, gmtime_r(&seconds, &tm));
	return text;
}

int ib_dpr_run_clock(struct ib_session *session, const char *const *args)
{
	char text[TEXT_SIZE];
	time_t seconds = 0;
	int ret = read_clock(session, &seconds);

	if (!ret)
		ib_session_emit_text(session, "clock", "%s", show_time(seconds, text));
	return ret;
}

static int parse_time(const char *text, time_t *seconds, struct instrbus_error *err)
{
	const time_t now = instrbus_wall_time(0).tv_sec;
	const char *end = "";
	struct tm tm = {};

	/* The zone may have changed since the daemon started. */
	tzset();
	if (!strcasecmp(text, "now"))
		localtime_r(&now, &tm);
	else
		end = strptime(text, FORMAT, &tm);
	if (!end || *end || !count_seconds(tm, seconds))
		return ib_reject(err, "'%s' is not 'now' or a time such as 2026-01-05T09:30:00",
				 text);
	if (tm.tm_year + 1900 < FIRST_YEAR || tm.tm_year + 1900 > FIRST_YEAR + 99)
		return ib_reject(err, "the recorder's years run from %d to %d", FIRST_YEAR,
				 FIRST_YEAR + 99);
	return 0;
}

static int write_clock(struct ib_session *session, time_t seconds)
{
	struct tm tm;
	const struct tm *at = gmtime_r(&seconds, &tm);
	const int fields[FIELDS] = {
		at->tm_hour, at->tm_min, at->tm_sec, at->tm_mday, at->tm_mon + 1, at->tm_year % 100
	};
	const char *assignments[FIELDS + 1] = {};
	char texts[FIELDS][32];
	size_t i;

	for (i = 0; i < FIELDS; i++) {
		snprintf(texts[i], sizeof(texts[i]), "%s=%d", names[i], fields[i]);
		assignments[i] = texts[i];
	}
	return ib_session_write_all(session, assignments);
}

/* If midnight comes after the time is written and before the date is, that is a day behind. */
int ib_dpr_run_set_clock(struct ib_session *session, const char *const *args)
{
	const double start = ib_now();
	time_t wanted = 0, found = 0;
	char text[TEXT_SIZE];
	int ret = parse_time(args[0] ?: "now", &wanted, session->err), tries;

	for (tries = 0; !ret && tries < 2; tries++) {
		ret = write_clock(session, wanted + (time_t)(ib_now() - start)) ?:
		      read_clock(session, &found);
		if (!ret && fabs(difftime(found, wanted) - (ib_now() - start)) < TOLERANCE) {
			ib_session_emit_text(session, "clock", "%s", show_time(found, text));
			return 0;
		}
	}
	return ret ?: ib_fail(session->err, -EIO, "the clock was set, but it reads %s",
			      show_time(found, text));
}
