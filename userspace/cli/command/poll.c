// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <math.h>

#include "cli/base/table.h"

/* Rounds start on a grid, so they do not drift. Those that were missed are not made up. */
double next_round(double start, double every)
{
	return every > 0 ? start + every * (floor((now() - start) / every) + 1) : 0;
}

/* With no pause between rounds, the line must not wait while this one is printed. */
int run_round(struct cli *cli, const struct reading *reading, const struct schedule *schedule)
{
	if (schedule->every > 0)
		return instrbus_query_run(reading->query, reading->port, &cli->err);
	return instrbus_query_run_ahead(reading->query, reading->port,
					(uint64_t)fmin(fmax(schedule->rounds - 1, 0), UINT32_MAX),
					&cli->err);
}

static int poll_rounds(struct cli *cli, const struct reading *reading, struct schedule schedule)
{
	double start = now(), end = start + schedule.duration;
	bool all_good_once = false, troubled, was_troubled = false;
	struct table table;
	char *told = NULL;
	int ret;

	sample_table_init(&table, cli->style, POLLED);
	if (schedule.unasked)
		table_flush(&table);
	do {
		ret = run_round(cli, reading, &schedule);
		if (ret == -EINTR)
			break;
		if (!ret && schedule.unasked &&
		    instrbus_query_sample(reading->query, 0)->value.quality == INSTRBUS_TIMEOUT)
			continue;
		all_good_once |= !sample_table_add_query(&table, reading, &troubled);
		table_flush(&table);
		if (ret || ferror(stdout))
			break;
		if (troubled || was_troubled)
			tell_problems(reading->query, &told);
		was_troubled = troubled;
		if (--schedule.rounds >= 1 && schedule.every > 0)
			wait_for(-1, fmin(next_round(start, schedule.every), end));
	} while (schedule.rounds >= 1 && !should_stop(end));

	free(told);
	if (ret && ret != -EINTR)
		return failure(cli);
	return all_good_once ? EXIT_SUCCESS : EXIT_LINE;
}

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

static int poll_points(struct cli *cli)
{
	const struct schedule schedule = read_schedule(cli);
	struct reading reading;
	int status = start_reading(cli, &reading);

	catch_stop_signals();
	if (!status)
		status = poll_rounds(cli, &reading, schedule);
	end_reading(&reading);
	return status;
}

const struct argp_option poll_options[] = {
	{ "every", OPT_EVERY, "SECONDS", 0, "Default 1; 0 is as fast as the line allows" },
	{ "duration", OPT_DURATION, "SECONDS", 0, "Stop after this long" },
	{ "count", OPT_COUNT, "N", 0, "Stop after this many rounds" },
	{}
};

const struct command poll_command = {
	.name = "poll",
	.args = "PORT POINT...",
	.doc = "Read points again and again.\v"
	       "POINT is as for 'instrbus read'. The exit status is 1 if no round was all good.",
	.options = poll_options,
	.groups = DEVICE_OPTIONS | LINE_OPTIONS | REQUEST_OPTIONS,
	.min_args = 2,
	.max_args = ANY_NUMBER,
	.run = poll_points,
};
