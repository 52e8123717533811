// SPDX-License-Identifier: LGPL-2.1-or-later
/* The two clocks. */
#include "base.h"

#define NS_PER_S	1000000000

static int64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (int64_t)now.tv_sec * NS_PER_S + now.tv_nsec;
}

struct timespec instrbus_wall_time(uint64_t monotonic_ns)
{
	int64_t time = clock_ns(CLOCK_REALTIME);

	if (monotonic_ns)
		time += (int64_t)monotonic_ns - clock_ns(CLOCK_MONOTONIC);
	return (struct timespec) { .tv_sec = time / NS_PER_S, .tv_nsec = time % NS_PER_S };
}

uint64_t ib_now_ns(void)
{
	return clock_ns(CLOCK_MONOTONIC);
}

double ib_now(void)
{
	return (double)clock_ns(CLOCK_MONOTONIC) / NS_PER_S;
}
