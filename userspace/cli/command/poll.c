// SPDX-License-Identifier: GPL-2.0
#include "cli/base/reading.h"
#include "cli/command/commands.h"

struct printer {
	struct table table;
	bool all_good_once, had_problems;
	char *known_problems;
};

static bool print_round(const struct round *round, void *data)
{
	struct printer *printer = data;
	bool has_problems;

	if (!add_samples(&printer->table, round->reading, &has_problems))
		printer->all_good_once = true;
	table_flush(&printer->table);
	if (round->port_failed || ferror(stdout))
		return false;
	if (has_problems || printer->had_problems)
		print_new_problems(round->reading->query, &printer->known_problems);
	printer->had_problems = has_problems;
	return true;
}

static int poll_rounds(struct cli *cli, const struct reading *reading, struct schedule schedule)
{
	struct printer printer = {};
	int ret;

	sample_table_init(&printer.table, cli->style, POLLED);
	if (schedule.unasked)
		table_flush(&printer.table);
	ret = run_rounds(cli, reading, schedule, print_round, &printer);
	free(printer.known_problems);
	if (ret)
		return failure(cli);
	return printer.all_good_once ? EXIT_SUCCESS : EXIT_LINE;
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

const struct command poll_command = {
	.name = "poll",
	.args = "PORT POINT...",
	.doc = "Read points again and again.\v"
	       "POINT is as for 'instrbus read'. The exit status is 1 if no round was all good.",
	.options = schedule_options,
	.groups = DEVICE_OPTIONS | LINE_OPTIONS | REQUEST_OPTIONS,
	.min_args = 2,
	.max_args = ANY_NUMBER,
	.run = poll_points,
};
