// SPDX-License-Identifier: GPL-2.0
#include "cli/base/table.h"
#include "cli/command/commands.h"

struct progress {
	struct table table;
	char device[ADDRESS_SIZE];
};

static int list_procedures(const struct cli *cli)
{
	static const struct column columns[] = {
		{ "procedure" }, { "arguments" }, { "description" },
	};
	const struct instrbus_procedure *procedure;
	struct table table;
	size_t n;

	if (!instrbus_map_procedure(cli->map, 0))
		usage_error("give the --map of a built-in instrument: only those have procedures");
	table_init(&table, cli->style, columns, ARRAY_SIZE(columns));
	for (n = 0; (procedure = instrbus_map_procedure(cli->map, n)); n++) {
		table_add_row(&table);
		table_text(&table, 0, "%s", procedure->name);
		table_text(&table, 1, "%s", procedure->args);
		table_text(&table, 2, "%s", procedure->description);
	}
	table_flush(&table);
	return EXIT_SUCCESS;
}

/* At once, since what has been taken from an instrument's queue is nowhere else. */
static void show(const struct instrbus_sample *sample, void *data)
{
	struct progress *progress = data;

	sample_table_add(&progress->table, progress->device, sample);
	table_flush(&progress->table);
}

static int run_procedure(struct cli *cli)
{
	const char *const *words = (const char *const *)cli->args + 1;
	struct instrbus_port *port;
	struct progress progress;
	unsigned int address;
	int ret;

	if (cli->nr_args < 2)
		return list_procedures(cli);
	address = address_of(cli, cli->option[OPT_ADDRESS]);
	if (instrbus_procedure_check(cli->map, words, &cli->err))
		return failure(cli);
	port = open_port(cli, "master", 0);
	if (!port)
		return failure(cli);
	instrbus_address_name(instrbus_map_protocol(cli->map), address, progress.device,
			      sizeof(progress.device));
	sample_table_init(&progress.table, cli->style, FROM_PROCEDURE);
	interrupt_on_stop_signals(port);
	ret = instrbus_procedure_run(cli->map, address, port, words, show, &progress, &cli->err);
	interrupt_on_stop_signals(NULL);
	instrbus_port_close(port);
	return ret ? failure(cli) : EXIT_SUCCESS;
}

const struct command run_command = {
	.name = "run",
	.args = "PORT [PROCEDURE [ARGUMENT...]]",
	.doc = "Carry out one of an instrument's procedures.\v"
	       "Without a PROCEDURE it lists those of the --map, and needs no PORT. Put -- before "
	       "an argument that begins with a minus sign.",
	.groups = DEVICE_OPTIONS | LINE_OPTIONS | REQUEST_OPTIONS | WRITE_OPTIONS,
	.max_args = ANY_NUMBER,
	.run = run_procedure,
};
