// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "../sim/sim.h"
#include "cli.h"

struct simulation {
	struct cli *cli;
	struct instrbus_port *port;
	struct instrument *instruments[INSTRBUS_MAX_ADDRESSES];
	struct instrbus_listen listen;
	double start, delay;
};

static void preset(struct cli *cli, struct instrument *instrument, const char *assignment)
{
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
		if (instrument_preset(instrument, point, value, &cli->err))
			exit(failure(cli));
	instrbus_selection_free(selection);
	free(points);
}

static void create_instruments(struct simulation *sim)
{
	struct cli *cli = sim->cli;
	char *list = allocated(strdup(cli->option[OPT_ADDRESS])), *rest = list;
	unsigned int address;
	int i;

	while (rest) {
		address = address_of(cli, strsep(&rest, ","));
		if (!address && instrbus_map_limits(cli->map)->first_address)
			usage_error("address 0 is the broadcast address, which nobody answers");
		if (sim->instruments[address])
			continue;
		sim->instruments[address] = allocated(instrument_new(cli->map, address));
		sim->listen.addresses[address / 8] |= 1 << address % 8;
		for (i = 1; i < cli->nr_args; i++)
			preset(cli, sim->instruments[address], cli->args[i]);
	}
	free(list);
}

/* If the answer is too late the kernel drops it, as a real instrument's master would. */
static int answer(struct simulation *sim, const struct instrbus_message *request)
{
	struct instrbus_request how = { .tag = request->frame.tag, .flags = INSTRBUS_REQ_ANSWER };
	struct instrument *instrument = sim->instruments[request->frame.address];
	uint8_t reply[INSTRBUS_MODBUS_MAX_PAYLOAD];
	struct instrbus_message result;

	how.len = instrument_answer(instrument, now() - sim->start, request->payload,
				    request->frame.len, reply);
	if (sim->delay > 0)
		wait_for(-1, (double)request->frame.time_ns / 1e9 + sim->delay);
	return instrbus_port_transact(sim->port, &how, reply, &result, &sim->cli->err);
}

static void obey_broadcast(const struct simulation *sim, const struct instrbus_message *request)
{
	uint8_t unsent[INSTRBUS_MODBUS_MAX_PAYLOAD];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(sim->instruments); i++)
		if (sim->instruments[i])
			instrument_answer(sim->instruments[i], now() - sim->start, request->payload,
					  request->frame.len, unsent);
}

static int serve(struct simulation *sim, double duration)
{
	struct cli *cli = sim->cli;
	struct instrbus_message request;
	int ret = instrbus_port_listen(sim->port, &sim->listen, &cli->err);

	if (ret)
		return failure(cli);
	complain("simulating address %s on %s (%s)", cli->option[OPT_ADDRESS], cli->args[0],
		 instrbus_port_path(sim->port));
	sim->start = now();
	while (!ret && wait_for(instrbus_port_fd(sim->port), sim->start + duration)) {
		ret = instrbus_port_receive(sim->port, &request, &cli->err);
		if (!ret && request.frame.flags & INSTRBUS_FRAME_BROADCAST)
			obey_broadcast(sim, &request);
		else if (!ret)
			ret = answer(sim, &request);
	}
	return ret && !should_stop(INFINITY) ? failure(cli) : EXIT_SUCCESS;
}

static int simulate(struct cli *cli)
{
	double duration = number_option(cli, OPT_DURATION, INFINITY);
	double delay_ms = fmin(number_option(cli, OPT_DELAY, 0), INSTRBUS_MAX_TIMEOUT_MS);
	struct simulation sim = { cli, .delay = delay_ms / 1e3 };
	int status;
	size_t i;

	sim.listen.answer_ms = (uint32_t)fmin(delay_ms + 1000, INSTRBUS_MAX_TIMEOUT_MS);
	create_instruments(&sim);
	catch_stop_signals();
	sim.port = open_port(cli, "slave", 0);
	status = sim.port ? serve(&sim, duration) : failure(cli);

	instrbus_port_close(sim.port);
	for (i = 0; i < ARRAY_SIZE(sim.instruments); i++)
		free(sim.instruments[i]);
	return status;
}

static const struct argp_option options[] = {
	{ "delay", OPT_DELAY, "MS", 0, "How long the instrument takes to answer" },
	{ "duration", OPT_DURATION, "SECONDS", 0, "Stop after this long" },
	{}
};

const struct command sim_command = {
	.name = "sim",
	.args = "PORT [POINT=VALUE...]",
	.doc = "Play an instrument, as a slave on a line.\v"
	       "--address takes a list: 1,2,5. POINT=VALUE sets a point and keeps it from moving. "
	       "Without a map, every coil and register exists and starts at 0.",
	.options = options,
	.groups = DEVICE_OPTIONS | LINE_OPTIONS,
	.min_args = 1,
	.max_args = ANY_NUMBER,
	.run = simulate,
};
