/* SPDX-License-Identifier: GPL-2.0 */
/* The clocks, and times as text. All of these are for any thread. */
#ifndef COMMON_CLOCK_H
#define COMMON_CLOCK_H

#include <math.h>
#include <stdint.h>
#include <sys/time.h>
#include <time.h>

#include <instrbus.h>

#define TIME_TEXT_SIZE	48

/* Seconds on the monotonic clock. */
static inline double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static inline int64_t to_ms(struct timespec time)
{
	return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

static inline struct timespec from_ms(int64_t time_ms)
{
	return (struct timespec) { (time_t)(time_ms / 1000), (long)(time_ms % 1000) * 1000000 };
}

static inline struct timeval to_timeval(double seconds)
{
	return (struct timeval) { (time_t)seconds, (suseconds_t)(fmod(seconds, 1) * 1e6) };
}

/* Milliseconds since 1970. The wall clock may step either way. */
static inline int64_t wall_time_ms(void)
{
	return to_ms(instrbus_wall_time(0));
}

/* Such as 2026-01-05T09:30:00.125Z. @decimals is 1 to 9, and further digits are dropped. */
void format_utc(struct timespec time, int decimals, char text[TIME_TEXT_SIZE]);
/* The same as a local time of day, such as 10:30:00.125. */
void format_time_of_day(struct timespec time, int decimals, char text[TIME_TEXT_SIZE]);

/* In UTC, to the millisecond. */
static inline void format_time(int64_t time_ms, char text[TIME_TEXT_SIZE])
{
	format_utc(from_ms(time_ms), 3, text);
}

#endif
