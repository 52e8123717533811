// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Chessell 4001's clock, which runs on while it is read or set a field at a time. */
#include <strings.h>

#include "chessell.h"

#define DAYS_IN_ANY_MONTH	28
/* Its seconds cannot be set, and a minute may end before it is read back. */
#define TOLERANCE_S		120

enum { HOUR, MINUTE, SECOND, DAY, MONTH, YEAR, FIELDS };

static int read_once(struct ib_session *session, struct tm *time)
{
	double field[FIELDS];
	int ret = ib_chessell_numbers(session, "clock.hour clock.minute clock.second clock.day "
				      "clock.month clock.year", field, FIELDS);

	*time = (struct tm) {
		(int)field[SECOND], (int)field[MINUTE], (int)field[HOUR], (int)field[DAY],
		(int)field[MONTH] - 1, (int)field[YEAR] - 1900
	};
	return ib_chessell_explain(session, ret);
}

/* A carry can only tear a reading that is taken about the turn of a minute. */
static int read_clock(struct ib_session *session, struct tm *time)
{
	int ret = read_once(session, time);

	if (ret || (time->tm_sec > 5 && time->tm_sec < 55))
		return ret;
	return ib_session_sleep(session, time->tm_sec > 5 ? 60 - time->tm_sec : 0) ?:
	       read_once(session, time);
}

static void tell_time(struct ib_session *session, const struct tm *time)
{
	ib_session_emit_text(session, "clock", "%04d-%02d-%02dT%02d:%02d:%02d",
			     1900 + time->tm_year, 1 + time->tm_mon, time->tm_mday, time->tm_hour,
			     time->tm_min, time->tm_sec);
}

int ib_4001_clock(struct ib_session *session, const char *const *args)
{
	struct tm time;
	int ret = read_clock(session, &time);

	if (!ret)
		tell_time(session, &time);
	return ret;
}

static int parse_time(const char *text, struct tm *time, struct instrbus_error *err)
{
	const time_t now = instrbus_wall_time(0).tv_sec;
	const char *end;
	struct tm same;

	*time = (struct tm) {};
	/* The zone may have changed since the daemon started. */
	tzset();
	if (!text || !strcasecmp(text, "now"))
		return localtime_r(&now, time) ? 0 : ib_fail_errno(err, "the local time");
	end = strptime(text, "%Y-%m-%dT%H:%M:%S", time);
	same = *time;
	timegm(&same);
	if (end && !*end && same.tm_mday == time->tm_mday)
		return 0;
	return ib_reject(err, "'%.64s' is neither now nor a time like 2026-01-05T09:30:00", text);
}

/* As in 6.1.5, but a day that some months lack waits until its own month is there. */
static int write_clock(struct ib_session *session, const struct tm *time)
{
	const bool day_waits = time->tm_mday > DAYS_IN_ANY_MONTH;
	char text[FIELDS][32];
	const char *const assignments[] = {
		text[0], text[1], text[2], text[3], text[4], day_waits ? text[5] : NULL, NULL
	};
	int ret;

	sprintf(text[0], "clock.hour=%d", time->tm_hour);
	sprintf(text[1], "clock.minute=%d", time->tm_min);
	sprintf(text[2], "clock.day=%d", MIN(time->tm_mday, DAYS_IN_ANY_MONTH));
	sprintf(text[3], "clock.month=%d", 1 + time->tm_mon);
	sprintf(text[4], "clock.year=%d", 1900 + time->tm_year);
	sprintf(text[5], "clock.day=%d", time->tm_mday);
	ib_session_claim(session);
	ret = ib_chessell_explain(session, ib_session_write_all(session, assignments));
	ib_session_release(session);
	return ret == -EIO ? ib_prefix(session->err, "the clock may be partly set") : ret;
}

int ib_4001_set_clock(struct ib_session *session, const char *const *args)
{
	struct tm wanted, found;
	int ret = parse_time(*args, &wanted, session->err), tries;

	/* An hour that ends between two of the writes makes the first try wrong. */
	for (tries = 0; !ret && tries < 2; tries++) {
		ret = write_clock(session, &wanted) ?: read_clock(session, &found);
		if (!ret && labs(timegm(&found) - timegm(&wanted)) <= TOLERANCE_S) {
			tell_time(session, &found);
			return 0;
		}
	}
	return ret ?: ib_fail(session->err, -EIO, "the clock did not keep the time that it took");
}
