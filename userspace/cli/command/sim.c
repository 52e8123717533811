// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "cli/command/commands.h"
#include "cli/serve/serve.h"

#define MIN_EVERY		0.001
#define LONGEST_ANSWER_MS	10000

static void preset(const struct simulation *sim, void *instrument, const char *assignment)
{
	struct cli *cli = sim->cli;
	struct instrbus_selection *selection = allocated(instrbus_selection_new(cli->map));
	char *points = allocated(strdup(assignment)), *value = strchr(points, '=');
	const struct instrbus_point *point;
	size_t n;

	if (!value)
		usage_error("'%s' is not POINT=VALUE", assignment);
	*value++ = '\0';
	if (instrbus_selection_add(selection, points, &cli->err))
		exit(failure(cli));
	for (n = 0; (point = instrbus_selection_point(selection, n)); n++)
		if (sim->simulator->preset(instrument, point, value, &cli->err))
			exit(failure(cli));
	instrbus_selection_free(selection);
	free(points);
}

static void create_instrument(struct simulation *sim, unsigned int address)
{
	const struct instrbus_limits *limits = instrbus_map_limits(sim->cli->map);
	struct cli *cli = sim->cli;
	void *instrument;
	unsigned int each;
	int i;

	if (!address && limits->first_address)
		usage_error("address 0 is the broadcast address, which nobody answers");
	if (sim->instruments[address])
		return;
	instrument = sim->simulator->create(cli->map, address, &cli->err);
	if (!instrument && cli->err.code)
		exit(failure(cli));
	sim->instruments[address] = allocated(instrument);
	sim->first = sim->first ?: instrument;
	for (each = address; sim->simulator->answer && each < address + limits->addresses_each;
	     each++) {
		sim->by_address[each] = instrument;
		sim->listen.addresses[each / 8] |= 1 << each % 8;
	}
	for (i = 1; i < cli->nr_args; i++)
		preset(sim, instrument, cli->args[i]);
}

static void create_instruments(struct simulation *sim)
{
	const char *addresses = sim->cli->option[OPT_ADDRESS];
	char *list = addresses ? allocated(strdup(addresses)) : NULL, *rest = list;

	if (sim->simulator->needs_map && !sim->cli->option[OPT_MAP])
		usage_error("give a --map: %s", sim->simulator->needs_map);
	do {
		create_instrument(sim, address_of(sim->cli, strsep(&rest, ",")));
	} while (rest);
	free(list);
}

static int simulate(struct cli *cli)
{
	double duration = number_option(cli, OPT_DURATION, INFINITY);
	double delay_ms = fmin(number_option(cli, OPT_DELAY, 0), INSTRBUS_MAX_TIMEOUT_MS);
	struct simulation sim = {
		.cli = cli,
		.simulator = simulator_for(instrbus_map_protocol(cli->map)),
		.delay = delay_ms / 1e3,
		.every = fmax(number_option(cli, OPT_EVERY, 1), MIN_EVERY),
	};
	const bool is_server = instrbus_port_traits(cli->args[0]) & INSTRBUS_PORT_MODBUS_SERVER;
	int status;
	size_t i;

	if (is_server && (!sim.simulator->use_connection || cli->option[OPT_ROLE]))
		usage_error("%s can only be a Modbus slave's port", cli->args[0]);
	sim.listen.answer_ms = (uint32_t)fmin(delay_ms + LONGEST_ANSWER_MS,
					      INSTRBUS_MAX_TIMEOUT_MS);
	create_instruments(&sim);
	catch_stop_signals();
	status = is_server ? serve_tcp(&sim, duration) : serve_serial(&sim, duration);
	for (i = 0; i < ARRAY_SIZE(sim.instruments); i++)
		if (sim.instruments[i])
			sim.simulator->destroy(sim.instruments[i]);
	return status;
}

static const struct argp_option options[] = {
	{ "delay", OPT_DELAY, "MS", 0, "Its time to answer; by default, as its manual says" },
	{ "duration", OPT_DURATION, "SECONDS", 0, "Stop after this long" },
	{ "every", OPT_EVERY, "SECONDS", 0, "Between messages or interrupts; default 1" },
	{ "role", OPT_ROLE, "ROLE", 0, "slave (the default), or ring-node, which relays" },
	{}
};

const struct command sim_command = {
	.name = "sim",
	.args = "PORT [POINT=VALUE...]",
	.doc = "Play an instrument, as a slave on a line or as a Modbus TCP server.\v"
	       "PORT may be tcp://HOST:PORT, where port 0 takes any that is free. "
	       "--address takes a list: 1,2,5. POINT=VALUE sets a point and keeps it from moving. "
	       "Without a map, every Modbus coil and register exists and starts at 0. "
	       "With --protocol text it sends message=TEXT, or a weight, again and again.",
	.options = options,
	.groups = DEVICE_OPTIONS | LINE_OPTIONS,
	.min_args = 1,
	.max_args = ANY_NUMBER,
	.run = simulate,
};
