// SPDX-License-Identifier: GPL-2.0
/* Times as text. The expected texts are those of date(1). */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "common/clock.h"

#include <cmocka.h>

static void utc_drops_further_digits(void **state)
{
	const struct timespec time = { 1767605400, 999999999 };
	char text[TIME_TEXT_SIZE];

	format_utc(time, 3, text);
	assert_string_equal(text, "2026-01-05T09:30:00.999Z");
	format_utc(time, 9, text);
	assert_string_equal(text, "2026-01-05T09:30:00.999999999Z");
}

static void each_time_has_its_own_second(void **state)
{
	char text[TIME_TEXT_SIZE];

	format_time(0, text);
	assert_string_equal(text, "1970-01-01T00:00:00.000Z");
	format_time(1767605401007, text);
	assert_string_equal(text, "2026-01-05T09:30:01.007Z");
	format_time(1767605400050, text);
	assert_string_equal(text, "2026-01-05T09:30:00.050Z");
}

static void the_time_of_day_is_local(void **state)
{
	const struct timespec time = { 1767605400, 1250000 };
	char text[TIME_TEXT_SIZE];

	setenv("TZ", "IST-5:30", 1);
	tzset();
	format_utc(time, 6, text);
	assert_string_equal(text, "2026-01-05T09:30:00.001250Z");
	format_time_of_day(time, 6, text);
	assert_string_equal(text, "15:00:00.001250");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_time_has_its_own_second),
		cmocka_unit_test(utc_drops_further_digits),
		cmocka_unit_test(the_time_of_day_is_local),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
