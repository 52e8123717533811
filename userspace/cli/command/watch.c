// SPDX-License-Identifier: GPL-2.0
#include <locale.h>
#include <unistd.h>

#include "cli/command/commands.h"
#include "cli/watch/watch.h"

static int watch_points(struct cli *cli)
{
	const struct schedule schedule = read_schedule(cli);
	struct reading reading;
	int status;

	if (cli->style != FOR_PEOPLE || !isatty(STDOUT_FILENO) ||
	    !strcmp(getenv("TERM") ?: "", "dumb"))
		return poll_command.run(cli);
	setlocale(LC_CTYPE, "");
	status = start_reading(cli, &reading) ?: watch_reading(cli, &reading, schedule);
	end_reading(&reading);
	return status;
}

const struct command watch_command = {
	.name = "watch",
	.args = "PORT POINT...",
	.doc = "Show points in a live table, with their trends.\v"
	       "POINT is as for 'instrbus read'. The arrow and page keys scroll, and q quits. "
	       "Without a terminal, or with --csv or --json, this is 'instrbus poll'.",
	.options = schedule_options,
	.groups = DEVICE_OPTIONS | LINE_OPTIONS | REQUEST_OPTIONS,
	.min_args = 2,
	.max_args = ANY_NUMBER,
	.run = watch_points,
};
