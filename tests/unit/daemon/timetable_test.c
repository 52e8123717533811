// SPDX-License-Identifier: GPL-2.0
/* When reports fall due. The changes of the clocks are those that "zdump -v ZONE" lists. */
#include "output/report/report.h"
#include "rig.h"

#define HOUR	3600
#define AT(hour, minute)	((hour) * HOUR + (minute) * 60)
#define EVERY(seconds)		((struct timetable) { seconds })

static double utc(const char *text)
{
	struct tm parts = {};

	assert_non_null(strptime(text, "%F %R", &parts));
	return (double)timegm(&parts);
}

static void enter_zone(const char *zone)
{
	setenv("TZ", zone, 1);
	tzset();
}

/* The next @count times after @start, which is in UTC, each as its local day, time and zone. */
static const char *times(struct timetable timetable, const char *start, int count)
{
	static char text[256];
	double time = utc(start);
	struct tm parts;
	size_t len = 0;

	while (count--) {
		time = next_report_time(&timetable, time);
		localtime_r(&(time_t) { (time_t)time }, &parts);
		len += strftime(text + len, sizeof(text) - len, ", %d %R %Z", &parts);
	}
	return text + strlen(", ");
}

/* At 01:00 UTC on 29 March, 02:00 CET becomes 03:00 CEST. */
static void an_hour_is_skipped(void **state)
{
	unsigned int list[] = { AT(8, 0), AT(2, 30), AT(3, 10) };
	const char *start = "2026-03-28 23:00";

	enter_zone("Europe/Berlin");
	assert_string_equal(times(EVERY(24 * HOUR), start, 2), "30 00:00 CEST, 31 00:00 CEST");
	assert_string_equal(times(EVERY(8 * HOUR), start, 2), "29 08:00 CEST, 29 16:00 CEST");
	assert_string_equal(times(EVERY(2 * HOUR), start, 2), "29 03:00 CEST, 29 04:00 CEST");
	assert_string_equal(times(EVERY(HOUR), start, 3),
			    "29 01:00 CET, 29 03:00 CEST, 29 04:00 CEST");
	assert_string_equal(times((struct timetable) { 0, list, 3 }, start, 4),
			    "29 03:00 CEST, 29 03:10 CEST, 29 08:00 CEST, 30 02:30 CEST");
}

/* At 01:00 UTC on 25 October, 03:00 CEST becomes 02:00 CET. */
static void an_hour_comes_twice(void **state)
{
	unsigned int list[] = { AT(2, 30), AT(8, 0) };
	const char *start = "2026-10-24 22:00";

	enter_zone("Europe/Berlin");
	assert_string_equal(times(EVERY(24 * HOUR), start, 2), "26 00:00 CET, 27 00:00 CET");
	assert_string_equal(times(EVERY(8 * HOUR), start, 2), "25 08:00 CET, 25 16:00 CET");
	assert_string_equal(times(EVERY(2 * HOUR), start, 2), "25 02:00 CEST, 25 04:00 CET");
	assert_string_equal(times(EVERY(HOUR), start, 4),
			    "25 01:00 CEST, 25 02:00 CEST, 25 02:00 CET, 25 03:00 CET");
	assert_string_equal(times(EVERY(60), "2026-10-25 00:58", 3),
			    "25 02:59 CEST, 25 02:00 CET, 25 02:01 CET");
	assert_string_equal(times((struct timetable) { 0, list, 2 }, start, 3),
			    "25 02:30 CEST, 25 08:00 CET, 26 02:30 CET");
	assert_string_equal(times((struct timetable) { 0, list, 2 }, "2026-10-25 01:10", 1),
			    "25 08:00 CET");
}

/* 8 March begins at 01:00, and 1 November has two midnights. */
static void midnight_is_skipped_or_comes_twice(void **state)
{
	enter_zone("America/Havana");
	assert_string_equal(times(EVERY(24 * HOUR), "2026-03-07 12:00", 2),
			    "08 01:00 CDT, 09 00:00 CDT");
	assert_string_equal(times(EVERY(24 * HOUR), "2026-10-31 12:00", 2),
			    "01 00:00 CDT, 02 00:00 CST");
}

/* On 5 April 02:00 becomes 01:30, and on 4 October 02:00 becomes 02:30. */
static void the_clocks_change_by_half_an_hour(void **state)
{
	enter_zone("Australia/Lord_Howe");
	assert_string_equal(times(EVERY(HOUR), "2026-04-04 13:30", 3),
			    "05 01:00 +11, 05 02:00 +1030, 05 03:00 +1030");
	assert_string_equal(times(EVERY(HOUR), "2026-10-03 14:00", 3),
			    "04 01:00 +1030, 04 02:30 +11, 04 03:00 +11");
}

static void an_interval_that_does_not_divide_the_day_starts_again_at_midnight(void **state)
{
	enter_zone("Asia/Kathmandu");
	assert_string_equal(times(EVERY(7 * HOUR), "2026-01-05 12:00", 3),
			    "05 21:00 +0545, 06 00:00 +0545, 06 07:00 +0545");
}

static void a_clock_that_was_never_set_shows_1969(void **state)
{
	enter_zone("America/New_York");
	assert_string_equal(times(EVERY(HOUR), "1970-01-01 00:01", 2),
			    "31 20:00 EST, 31 21:00 EST");
}

/* The timetable's verdicts as the clock shows each of these seconds after 06:00 but the first. */
static const char *verdicts(struct timetable timetable, const double *seconds, size_t count)
{
	const double six = utc("2026-01-05 06:00");
	static char text[16];
	size_t i;

	enter_zone("UTC0");
	timetable.reached = six + seconds[0];
	for (i = 1; i < count; i++)
		text[i - 1] = "-PM"[advance_timetable(&timetable, six + seconds[i])];
	text[count - 1] = '\0';
	return text;
}

#define VERDICTS(timetable, ...) \
	verdicts(timetable, (double[]) { __VA_ARGS__ }, \
		 sizeof((double[]) { __VA_ARGS__ }) / sizeof(double))

/* P is printed, and M is missed. */
static void the_clock_steps(void **state)
{
	const struct timetable daily = { 0, (unsigned int[]) { AT(6, 0) }, 1 };

	/* A correction prints nothing twice, and loses nothing. */
	assert_string_equal(VERDICTS(daily, -1, 0, 1, -5, 0, 2), "P----");
	assert_string_equal(VERDICTS(daily, -10, 300, 301), "P-");
	assert_string_equal(VERDICTS(EVERY(1), 0, 600, 600.5), "P-");
	/* A clock that was well ahead has printed early, so the true time prints too. */
	assert_string_equal(VERDICTS(daily, -1, 0, -1800, -1, 0), "P--P");
	/* No step back makes a frequent report pause. */
	assert_string_equal(VERDICTS(EVERY(1), 0, 1, -30, -29, -3600, -3599), "P-P-P");
	/* A clock that is wrong for a moment, and one that is set for the first time. */
	assert_string_equal(VERDICTS(daily, -10, 40 * 24 * HOUR, -8, 0), "M-P");
	assert_string_equal(VERDICTS(daily, -utc("2026-01-05 06:00"), -2, -1, 0), "M-P");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_hour_is_skipped),
		cmocka_unit_test(an_hour_comes_twice),
		cmocka_unit_test(midnight_is_skipped_or_comes_twice),
		cmocka_unit_test(the_clocks_change_by_half_an_hour),
		cmocka_unit_test(an_interval_that_does_not_divide_the_day_starts_again_at_midnight),
		cmocka_unit_test(a_clock_that_was_never_set_shows_1969),
		cmocka_unit_test(the_clock_steps),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
