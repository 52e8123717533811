// SPDX-License-Identifier: GPL-2.0
/* The linker hands the calls on clocks to these, which keep the wire's time. */
#include "plant.h"

#define NS_PER_S	1000000000ULL
/* The wall clock's time when the monotonic one shows 0: 2026-01-05, 09:00 UTC. */
#define WALL_OFFSET_S	1767603600

#define WRAP(name)	typeof(name) wrap_##name __asm__("__wrap_" #name)

WRAP(clock_gettime);
WRAP(clock_nanosleep);

int wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
	time->tv_sec = (time_t)(wire_now / NS_PER_S) +
		       (clock == CLOCK_REALTIME ? WALL_OFFSET_S : 0);
	time->tv_nsec = (long)(wire_now % NS_PER_S);
	return 0;
}

int wrap_clock_nanosleep(clockid_t clock, int flags, const struct timespec *time,
			 struct timespec *left)
{
	const uint64_t until = wire_now + time->tv_sec * NS_PER_S + time->tv_nsec;

	while (wire_step(until))
		;
	return 0;
}
