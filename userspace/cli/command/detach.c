// SPDX-License-Identifier: GPL-2.0
#include "cli/command/commands.h"

static int detach(struct cli *cli)
{
	return instrbus_detach(cli->args[0], &cli->err) ? failure(cli) : EXIT_SUCCESS;
}

const struct command detach_command = {
	.name = "detach",
	.args = "PORT",
	.doc = "Give an attached tty back.\vPrograms that are using the port get an error.",
	.min_args = 1,
	.max_args = 1,
	.run = detach,
};
