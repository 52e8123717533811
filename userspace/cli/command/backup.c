// SPDX-License-Identifier: GPL-2.0
#include "cli/base/table.h"
#include "cli/command/commands.h"

static void print_summary(const struct cli *cli, const struct instrbus_backup *backup)
{
	static const struct column columns[] = {
		{ "file" }, { "saved", NUMERIC }, { "missing", NUMERIC }, { "scope" },
	};
	const struct instrbus_setting *setting, *first = NULL;
	size_t count, missing = 0;
	struct table table;

	for (count = 0; (setting = instrbus_backup_setting(backup, count)); count++) {
		if (setting->saved)
			continue;
		first = first ?: setting;
		missing++;
	}
	if (first)
		print_message("the file lists %zu that the instrument did not give, such as %s: %s",
			      missing, first->name, first->problem);
	if (cli->style == FOR_PEOPLE) {
		print_message("saved %zu settings in %s. %s", count - missing, cli->args[1],
			      instrbus_backup_scope(backup));
		return;
	}
	table_init(&table, cli->style, columns, ARRAY_SIZE(columns));
	table_add_row(&table);
	table_text(&table, 0, "%s", cli->args[1]);
	table_literal(&table, 1, "%zu", count - missing);
	table_literal(&table, 2, "%zu", missing);
	table_text(&table, 3, "%s", instrbus_backup_scope(backup));
	table_flush(&table);
}

static int back_up(struct cli *cli)
{
	const unsigned int address = address_of(cli, cli->option[OPT_ADDRESS]);
	struct instrbus_backup *backup;
	struct instrbus_port *port;
	int status = EXIT_SUCCESS;

	if (instrbus_backup_check_map(cli->map, &cli->err) ||
	    instrbus_backup_check_path(cli->args[1], &cli->err))
		return failure(cli);
	port = open_port(cli, "master", 0);
	if (!port)
		return failure(cli);
	interrupt_on_stop_signals(port);
	backup = instrbus_backup_take(cli->map, address, port, &cli->err);
	interrupt_on_stop_signals(NULL);
	instrbus_port_close(port);

	if (backup && !instrbus_backup_save(backup, cli->args[1], &cli->err)) {
		print_summary(cli, backup);
	} else {
		status = failure(cli);
		print_message("nothing was saved");
	}
	instrbus_backup_free(backup);
	return status;
}

const struct command backup_command = {
	.name = "backup",
	.args = "PORT FILE",
	.doc = "Save an instrument's configuration in a file.\v"
	       "The --map says what its configuration is. An earlier backup in FILE is replaced "
	       "only once the new one is complete, and any other file never.",
	.groups = DEVICE_OPTIONS | LINE_OPTIONS | REQUEST_OPTIONS,
	.min_args = 2,
	.max_args = 2,
	.run = back_up,
};
