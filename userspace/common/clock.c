// SPDX-License-Identifier: GPL-2.0
/* Times as text. */
#include <string.h>

#include "common/clock.h"

/* A fast poll prints the same second a thousand times, so the last second's text is kept. */
struct second {
	time_t time;
	size_t len;			/* 0 before the first */
	char text[TIME_TEXT_SIZE - sizeof("123456789Z")];
};

static void format_second(struct second *second, time_t time, bool local)
{
	struct tm parts = {};

	if (local) {
		/* localtime_r() never looks whether /etc/localtime has changed. */
		tzset();
		localtime_r(&time, &parts);
	} else {
		gmtime_r(&time, &parts);
	}
	second->len = strftime(second->text, sizeof(second->text), local ? "%T." : "%FT%T.",
			       &parts);
	second->time = time;
}

/* Returns the end of the digits. */
static char *format_fraction(long nanoseconds, int decimals, char *text)
{
	unsigned int rest = nanoseconds;

	while (decimals--) {
		*text++ = (char)('0' + rest / 100000000);
		rest = rest % 100000000 * 10;
	}
	return text;
}

void format_utc(struct timespec time, int decimals, char text[TIME_TEXT_SIZE])
{
	static _Thread_local struct second last;

	if (!last.len || last.time != time.tv_sec)
		format_second(&last, time.tv_sec, false);
	memcpy(text, last.text, sizeof(last.text));
	memcpy(format_fraction(time.tv_nsec, decimals, text + last.len), "Z", sizeof("Z"));
}

void format_time_of_day(struct timespec time, int decimals, char text[TIME_TEXT_SIZE])
{
	static _Thread_local struct second last;

	if (!last.len || last.time != time.tv_sec)
		format_second(&last, time.tv_sec, true);
	memcpy(text, last.text, sizeof(last.text));
	*format_fraction(time.tv_nsec, decimals, text + last.len) = '\0';
}
