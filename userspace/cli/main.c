// SPDX-License-Identifier: GPL-2.0
/* instrbus: the command line. */
#include "cli/command/commands.h"

static const struct command *const commands[] = {
	&read_command, &write_command, &poll_command, &watch_command, &run_command, &send_command,
	&dump_command, &status_command, &attach_command, &detach_command, &maps_command,
	&sim_command, &backup_command, &restore_command, &scan_command, &history_command,
};

static void print_usage(FILE *stream)
{
	size_t i;

	fputs("Usage: instrbus COMMAND [OPTION...] [ARGUMENT...]\n"
	      "Talk to serial instruments through the n_instrbus line discipline.\n\n", stream);
	for (i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(stream, "  %-8s%.*s\n", commands[i]->name,
			(int)strcspn(commands[i]->doc, "\v"), commands[i]->doc);
	fputs("\nPORT is a tty, /dev/instrbusN, or tcp://HOST[:PORT] for Modbus TCP.\n"
	      "'instrbus COMMAND --help' says more.\n"
	      "Exit status: 0 done, 1 the line or instrument failed, 2 bad usage or file.\n",
	      stream);
}

static const struct command *find_command(const char *name)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i]->name))
			return commands[i];
	usage_error("unknown command '%s'; 'instrbus --help' lists them", name);
}

static void mention_other_version(void)
{
	struct instrbus_error err;

	if (instrbus_check_version(&err))
		print_message("%s", err.message);
}

static void print_version(FILE *stream, struct argp_state *state)
{
	fprintf(stream, "instrbus %s\n", instrbus_version());
	mention_other_version();
}

static int run(int argc, char **argv)
{
	struct cli cli = { .command = find_command(argv[0]) };
	char name[32];
	int status;

	snprintf(name, sizeof(name), "instrbus %s", cli.command->name);
	argv[0] = name;
	cli.line = allocated(instrbus_line_new());
	argp_program_version_hook = print_version;
	parse_options(&cli, argc, argv);
	status = cli.command->run(&cli);
	if (cli.command == &status_command || (status && cli.command->groups & LINE_OPTIONS))
		mention_other_version();
	instrbus_map_free(cli.map);
	instrbus_line_free(cli.line);
	return status;
}

static void exit_out_of_memory(void)
{
	print_message("out of memory");
	exit(EXIT_LINE);
}

int main(int argc, char **argv)
{
	int status = EXIT_SUCCESS;

	/* Whole lines, so that the messages of programs that share a terminal do not mix. */
	setvbuf(stderr, NULL, _IOLBF, 0);
	on_out_of_memory(exit_out_of_memory);
	if (argc < 2) {
		print_usage(stderr);
		return EXIT_USAGE;
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help"))
		print_usage(stdout);
	else if (!strcmp(argv[1], "--version"))
		print_version(stdout, NULL);
	else
		status = run(argc - 1, argv + 1);

	if (fflush(stdout) || ferror(stdout)) {
		print_message("cannot write all of the output; is the disk full?");
		return EXIT_USAGE;
	}
	return status;
}
