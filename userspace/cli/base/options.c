// SPDX-License-Identifier: GPL-2.0
/* The options that commands share, and what follows from them. */
#include "cli/base/cli.h"

/* A line option's long name is also its name in the library. */
static const struct argp_option line_options[] = {
	{ "protocol", OPT_LINE, "NAME", 0,
	  "rtu (the default), modbus-ascii, x328, x328-ascii, dpr, druck or text" },
	{ "baud", OPT_LINE + 1, "RATE", 0, "Default 9600" },
	{ "format", OPT_LINE + 2, "FORMAT", 0, "Data bits, parity and stop bits; default 8N1" },
	{ "flow", OPT_LINE + 3, "KIND", 0, "none (the default), xonxoff or rtscts" },
	{ "rs485", OPT_LINE + 4, NULL, 0, "Let the UART's driver switch the transmitter" },
	{ "echo", OPT_LINE + 5, NULL, 0, "The adapter hears what it sends" },
	{ "latency", OPT_LINE + 6, "MS", 0, "How long the adapter may hold bytes; default 40" },
	{ "turnaround", OPT_LINE + 7, "MS", 0, "Silence after a broadcast; default 100" },
	{ "lateness", OPT_LINE + 8, "MS", 0, "How late a reply may come; default ten timeouts" },
	{ "start", OPT_LINE + 9, "CHARS", 0, "What begins a text message: stx, $, \\x1B, ..." },
	{ "end", OPT_LINE + 10, "CHARS", 0,
	  "What ends a text message or a Druck's output: crlf, cr, lf, space, etx, ..." },
	{ "silence", OPT_LINE + 11, "MS", 0, "A pause that ends a text message" },
	{ "addressed", OPT_LINE + 12, NULL, 0, "A Druck's addressed mode; --address implies it" },
	{ "end-device", OPT_LINE + 13, NULL, 0, "The ring node is the last before the master" },
	{}
};

static const struct argp_option request_options[] = {
	{ "timeout", OPT_LINE + 14, "MS", 0, "Until a reply begins; default 1000" },
	{ "retries", OPT_LINE + 15, "N", 0, "For requests that can be repeated; default 1" },
	{ "pause", OPT_LINE + 16, "MS", 0, "The device's rest after each request" },
	{ "resume", OPT_LINE + 17, NULL, 0, "After an XOFF, take it that the XON was lost" },
	{}
};

static const struct argp_option write_options[] = {
	{ "deadline", OPT_LINE + 18, "MS", 0,
	  "How long a write may wait for the line; default " INSTRBUS_USUAL_DEADLINE },
	{}
};

static const struct argp_option device_options[] = {
	{ "address", OPT_ADDRESS, "A", 0,
	  "The number set on the instrument; in X3.28 GROUP or GROUP.UNIT" },
	{ "map", OPT_MAP, "MAP", 0, "A built-in map ('instrbus maps') or a file" },
	{ "user", OPT_USER, "NAME", 0, "Log in, with the password in $INSTRBUS_PASSWORD" },
	{ "password-file", OPT_PASSWORD_FILE, "FILE", 0, "Take the password from this file" },
	{}
};

static const struct argp_option output_options[] = {
	{ "json", OPT_JSON, NULL, 0, "Print one JSON object a line" },
	{ "csv", OPT_CSV, NULL, 0, "Print CSV" },
	{}
};

static const char *name_in(const struct argp_option *option, int key)
{
	while (option->name && option->key != key)
		option++;
	return option->name;
}

void set_line(struct cli *cli, const char *name, const char *value)
{
	if (instrbus_line_set(cli->line, name, value, &cli->err))
		exit(failure(cli));
}

static error_t parse_shared(int key, char *arg, struct argp_state *state)
{
	const char *line_option = name_in(line_options, key) ?: name_in(request_options, key) ?:
				  name_in(write_options, key);
	struct cli *cli = state->input;

	if (line_option) {
		set_line(cli, line_option, arg ?: "true");
		return 0;
	}
	if (key <= 0 || key >= OPT_LINE)
		return ARGP_ERR_UNKNOWN;
	if (key == OPT_ADDRESS && cli->option[key])
		argp_error(state, "--address is given twice");
	if (cli->nr_given == MAX_OPTIONS)
		usage_error("more than the limit of %d options", MAX_OPTIONS);
	cli->option[key] = arg ?: "";
	cli->given[cli->nr_given].key = key;
	cli->given[cli->nr_given++].text = cli->option[key];
	return 0;
}

const char *nth_option(const struct cli *cli, enum option_key key, size_t n)
{
	size_t i;

	for (i = 0; i < cli->nr_given; i++)
		if (cli->given[i].key == key && !n--)
			return cli->given[i].text;
	return NULL;
}

static void check_arguments(const struct cli *cli, const struct argp_state *state)
{
	const struct command *command = cli->command;

	if (cli->nr_args < command->min_args)
		argp_error(state, "too few arguments: expected %s", command->args);
	if (cli->nr_args > command->max_args)
		argp_error(state, "unexpected argument '%s'", cli->args[command->max_args]);
	if (cli->option[OPT_JSON] && cli->option[OPT_CSV])
		argp_error(state, "choose --json or --csv, not both");
}

static error_t parse_command(int key, char *arg, struct argp_state *state)
{
	struct cli *cli = state->input;
	size_t i;

	switch (key) {
	case ARGP_KEY_INIT:
		for (i = 0; i < cli->nr_groups; i++)
			state->child_inputs[i] = cli;
		return 0;
	case ARGP_KEY_ARGS:
		cli->args = state->argv + state->next;
		cli->nr_args = state->argc - state->next;
		return 0;
	case ARGP_KEY_END:
		check_arguments(cli, state);
		return 0;
	default:
		return parse_shared(key, arg, state);
	}
}

static void apply_options(struct cli *cli)
{
	int protocol;

	if (cli->option[OPT_JSON] || cli->option[OPT_CSV])
		cli->style = cli->option[OPT_JSON] ? AS_JSON : AS_CSV;
	if (cli->option[OPT_ROLE])
		set_line(cli, "role", cli->option[OPT_ROLE]);
	if (!(cli->command->groups & DEVICE_OPTIONS))
		return;
	protocol = instrbus_line_protocol(cli->line, cli->nr_args ? cli->args[0] : "");
	cli->map = instrbus_map_load_for(cli->option[OPT_MAP], protocol, &cli->err);
	if (!cli->map)
		exit(failure(cli));
	instrbus_line_inherit(cli->line, instrbus_map_line(cli->map));
}

void parse_options(struct cli *cli, int argc, char **argv)
{
	static const struct {
		enum option_group group;
		struct argp argp;
		const char *header;
	} groups[] = {
		{ DEVICE_OPTIONS, { device_options, parse_shared }, "The instrument:" },
		{ LINE_OPTIONS, { line_options, parse_shared }, "The line (a map has defaults):" },
		{ REQUEST_OPTIONS, { request_options, parse_shared }, "Each request:" },
		{ WRITE_OPTIONS, { write_options, parse_shared }, "Each write:" },
		{ 0, { output_options, parse_shared }, "For programs:" },
	};
	const struct command *command = cli->command;
	struct argp_child children[ARRAY_SIZE(groups) + 1] = {};
	const struct argp argp = {
		command->options, parse_command, command->args, command->doc, children
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(groups); i++)
		if (!groups[i].group || command->groups & groups[i].group)
			children[cli->nr_groups++] = (struct argp_child) {
				&groups[i].argp, 0, groups[i].header, (int)i + 1
			};
	if (command->groups & WRITE_OPTIONS)
		set_line(cli, "deadline", INSTRBUS_USUAL_DEADLINE);
	argp_err_exit_status = EXIT_USAGE;
	argp_parse(&argp, argc, argv, 0, NULL, cli);
	apply_options(cli);
}

double number_option(const struct cli *cli, enum option_key key, double fallback)
{
	const char *text = cli->option[key];
	double number = fallback;

	if (text && (!instrbus_parse_real(text, &number) || number < 0))
		usage_error("--%s takes a number, 0 or more, not '%s'",
			    name_in(cli->command->options, key), text);
	return number;
}

unsigned int address_of(struct cli *cli, const char *text)
{
	int address;

	if (!text && instrbus_port_traits(cli->args[0]) & INSTRBUS_PORT_MODBUS_SERVER)
		return INSTRBUS_TCP_ADDRESS;
	address = instrbus_map_address(cli->map, text, &cli->err);
	if (address < 0)
		exit(failure(cli));
	if (instrbus_protocol_traits(instrbus_map_protocol(cli->map)) & INSTRBUS_TWO_MODES)
		set_line(cli, "addressed", text ? "true" : "false");
	return address;
}

/* A password on the command line would show in the list of processes. */
static int set_login(struct cli *cli, struct instrbus_port *port)
{
	const char *path = cli->option[OPT_PASSWORD_FILE], *user = cli->option[OPT_USER];
	char *secret = path ? instrbus_read_secret(path, &cli->err) : NULL;
	const char *password = path ? secret : getenv("INSTRBUS_PASSWORD") ?: "";
	int ret = password ? instrbus_port_set_login(port, user, password, &cli->err) : -1;

	free(secret);
	return ret;
}

/* The first argument is the port. A holder process keeps it up for whoever joins us. */
struct instrbus_port *open_port(struct cli *cli, const char *role, unsigned int flags)
{
	struct instrbus_port *port;

	if (cli->option[OPT_PASSWORD_FILE] && !cli->option[OPT_USER])
		usage_error("--password-file needs a --user");
	if (role)
		set_line(cli, "role", role);
	port = instrbus_port_open(cli->args[0], cli->line, INSTRBUS_OPEN_FORK_HOLDER | flags,
				  &cli->err);
	if (port && cli->option[OPT_USER] && set_login(cli, port)) {
		instrbus_port_close(port);
		return NULL;
	}
	return port;
}
