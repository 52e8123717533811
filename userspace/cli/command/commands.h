/* SPDX-License-Identifier: GPL-2.0 */
/* The commands, each in the file of its name. main.c has their table. */
#ifndef CLI_COMMAND_COMMANDS_H
#define CLI_COMMAND_COMMANDS_H

#include "cli/base/cli.h"

extern const struct command attach_command, detach_command, status_command, send_command,
	dump_command, read_command, write_command, poll_command, maps_command, sim_command,
	backup_command, restore_command, run_command, scan_command, watch_command, history_command;

#endif
