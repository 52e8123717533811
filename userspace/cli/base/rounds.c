// SPDX-License-Identifier: GPL-2.0
/* The loop of 'poll' and 'watch'. Unlike the library's poller, it never skips a silent device. */
#include <errno.h>
#include <math.h>

#include "cli/base/reading.h"

const struct argp_option schedule_options[] = {
	{ "every", OPT_EVERY, "SECONDS", 0, "Default 1; 0 is as fast as the line allows" },
	{ "duration", OPT_DURATION, "SECONDS", 0, "Stop after this long" },
	{ "count", OPT_COUNT, "N", 0, "Stop after this many rounds" },
	{}
};

struct schedule read_schedule(const struct cli *cli)
{
	const bool unasked = instrbus_protocol_traits(instrbus_map_protocol(cli->map)) &
			     INSTRBUS_UNASKED;
	const struct schedule schedule = {
		.unasked = unasked,
		.every = number_option(cli, OPT_EVERY, !unasked),
		.duration = number_option(cli, OPT_DURATION, INFINITY),
		.rounds = number_option(cli, OPT_COUNT, INFINITY),
	};

	if (unasked && schedule.every > 0)
		usage_error("leave out --every: text messages are shown as they come");
	return schedule;
}

/* Rounds start on a grid, so they do not drift. Missed rounds are not made up. */
static double next_round(double start, double every)
{
	return start + every * (floor((now() - start) / every) + 1);
}

/* With no pause between rounds, the port must not be idle while a round is shown. */
static int read_round(struct cli *cli, const struct reading *reading,
		      const struct schedule *schedule)
{
	const double further_rounds = fmin(fmax(schedule->rounds - 1, 0), UINT32_MAX);

	if (schedule->every > 0)
		return instrbus_query_run(reading->query, reading->port, &cli->err);
	return instrbus_query_run_ahead(reading->query, reading->port, (uint64_t)further_rounds,
					&cli->err);
}

static bool no_message_came(const struct reading *reading)
{
	return instrbus_query_sample(reading->query, 0)->value.quality == INSTRBUS_TIMEOUT;
}

int run_rounds(struct cli *cli, const struct reading *reading, struct schedule schedule,
	       bool (*show)(const struct round *round, void *data), void *data)
{
	const double start = now(), end = start + schedule.duration;
	struct round round = { reading };
	double began;
	int ret;

	do {
		began = now();
		ret = read_round(cli, reading, &schedule);
		if (ret == -EINTR)
			return 0;
		if (!ret && schedule.unasked && no_message_came(reading))
			continue;
		round.port_failed = ret;
		round.period = schedule.unasked ? INFINITY : fmax(schedule.every, now() - began);
		if (!show(&round, data) || ret)
			return ret;
		schedule.rounds--;
		if (schedule.rounds >= 1 && schedule.every > 0)
			wait_for(-1, fmin(next_round(start, schedule.every), end));
	} while (schedule.rounds >= 1 && !should_stop(end));
	return 0;
}
