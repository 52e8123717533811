// SPDX-License-Identifier: GPL-2.0
#include "cli/base/table.h"
#include "cli/command/commands.h"

static void print_port(const struct cli *cli, const struct instrbus_port *port)
{
	static const struct column columns[] = { { "port" } };
	struct table table;

	table_init(&table, cli->style, columns, ARRAY_SIZE(columns));
	table.header_printed = cli->style == FOR_PEOPLE;
	table_add_row(&table);
	table_text(&table, 0, "%s", instrbus_port_path(port));
	table_flush(&table);
}

static int attach(struct cli *cli)
{
	bool foreground = cli->option[OPT_FOREGROUND];
	unsigned int flags = INSTRBUS_OPEN_KEEP | (foreground ? 0 : INSTRBUS_OPEN_FORK_HOLDER);
	struct instrbus_port *port = instrbus_port_open(cli->args[0], cli->line, flags, &cli->err);
	int status = EXIT_SUCCESS;

	if (!port)
		return failure(cli);
	print_port(cli, port);
	if (foreground && instrbus_port_hold(port, &cli->err))
		status = failure(cli);
	instrbus_port_close(port);
	return status;
}

static const struct argp_option options[] = {
	{ "role", OPT_ROLE, "ROLE", 0, "master (the default), slave, monitor or ring-node" },
	{ "foreground", OPT_FOREGROUND, NULL, 0, "Hold the tty in this process" },
	{}
};

const struct command attach_command = {
	.name = "attach",
	.args = "TTY",
	.doc = "Keep a tty attached, and print its port.\v"
	       "Other commands attach a bare tty by themselves. A tty that stays attached keeps "
	       "its settings and its counters from one command to the next.",
	.options = options,
	.groups = LINE_OPTIONS,
	.min_args = 1,
	.max_args = 1,
	.run = attach,
};
