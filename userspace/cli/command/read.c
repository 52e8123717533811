// SPDX-License-Identifier: GPL-2.0
#include "cli/base/reading.h"
#include "cli/command/commands.h"

static int read_once(struct cli *cli, const struct reading *reading)
{
	int ret = instrbus_query_run(reading->query, reading->port, &cli->err);
	struct table table;
	char *known = NULL;
	bool has_problems;
	size_t bad;

	sample_table_init(&table, cli->style, READ_ONCE);
	bad = add_samples(&table, reading, &has_problems);
	table_flush(&table);
	if (ret)
		return failure(cli);
	if (has_problems)
		print_new_problems(reading->query, &known);
	free(known);
	return bad ? EXIT_LINE : EXIT_SUCCESS;
}

static int read_points(struct cli *cli)
{
	struct reading reading;
	int status = start_reading(cli, &reading) ?: read_once(cli, &reading);

	end_reading(&reading);
	return status;
}

const struct command read_command = {
	.name = "read",
	.args = "PORT POINT...",
	.doc = "Read points once.\v"
	       "POINT is a name from the map (channel.1..8.value) or a location counted from 0: "
	       "holding:100, input:0x1800:f32:CDAB, coil:0..15, discrete:3. "
	       "The other protocols have locations too: 0:PV (x328), 0118:1:f32 (dpr), "
	       "N0:pressure (druck) and message (text), which waits for the next one.",
	.groups = DEVICE_OPTIONS | LINE_OPTIONS | REQUEST_OPTIONS,
	.min_args = 2,
	.max_args = ANY_NUMBER,
	.run = read_points,
};
