// SPDX-License-Identifier: GPL-2.0
#include "cli/base/table.h"

/* Checks the points before it touches the line. Returns an exit status. */
int start_reading(struct cli *cli, struct reading *reading)
{
	unsigned int address = address_of(cli, cli->option[OPT_ADDRESS]);
	int i;

	*reading = (struct reading) { .selection = allocated(instrbus_selection_new(cli->map)) };
	instrbus_address_name(instrbus_map_protocol(cli->map), address, reading->device,
			      sizeof(reading->device));
	for (i = 1; i < cli->nr_args; i++)
		if (instrbus_selection_add(reading->selection, cli->args[i], &cli->err))
			return failure(cli);
	reading->query = instrbus_query_new(reading->selection, address, &cli->err);
	if (reading->query)
		reading->port = open_port(cli, "master", 0);
	return reading->port ? EXIT_SUCCESS : failure(cli);
}

void end_reading(struct reading *reading)
{
	instrbus_port_close(reading->port);
	instrbus_query_free(reading->query);
	instrbus_selection_free(reading->selection);
}

static int read_once(struct cli *cli, const struct reading *reading)
{
	int ret = instrbus_query_run(reading->query, reading->port, &cli->err);
	struct table table;
	char *told = NULL;
	bool troubled;
	size_t bad;

	sample_table_init(&table, cli->style, READ_ONCE);
	bad = sample_table_add_query(&table, reading, &troubled);
	table_flush(&table);
	if (ret)
		return failure(cli);
	if (troubled)
		tell_problems(reading->query, &told);
	free(told);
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
