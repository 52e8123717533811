// SPDX-License-Identifier: GPL-2.0
#include <math.h>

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

	if (sim->simulator == &x328_simulator && !sim->cli->option[OPT_MAP])
		usage_error("give a --map: it says which parameters an X3.28 instrument has");
	do {
		create_instrument(sim, address_of(sim->cli, strsep(&rest, ",")));
	} while (rest);
	free(list);
}

/* If it is too late the kernel drops it, as a real instrument's master would. */
static int say(struct simulation *sim, struct instrbus_request how, const uint8_t *payload)
{
	struct instrbus_message result;

	if (!how.len)
		return 0;
	return instrbus_port_transact(sim->port, &how, payload, &result, &sim->cli->err);
}

double answer_delay(const struct simulation *sim, const void *instrument)
{
	if (sim->cli->option[OPT_DELAY] || !sim->simulator->delay)
		return sim->delay;
	return sim->simulator->delay(instrument);
}

static int answer(struct simulation *sim, const struct instrbus_message *request)
{
	struct instrbus_request how = { .tag = request->frame.tag, .flags = INSTRBUS_REQ_ANSWER };
	void *instrument = sim->by_address[request->frame.address];
	uint8_t reply[INSTRBUS_MAX_PAYLOAD];
	double delay;

	how.len = sim->simulator->answer(instrument, now() - sim->start, request->payload,
					 request->frame.len, reply);
	delay = answer_delay(sim, instrument);
	if (how.len && delay > 0)
		wait_for(-1, (double)request->frame.time_ns / 1e9 + delay);
	return say(sim, how, reply);
}

static void obey_broadcast(const struct simulation *sim, const struct instrbus_message *request)
{
	uint8_t unsent[INSTRBUS_MAX_PAYLOAD];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(sim->instruments); i++)
		if (sim->instruments[i])
			sim->simulator->answer(sim->instruments[i], now() - sim->start,
					       request->payload, request->frame.len, unsent);
}

static int take_request(struct simulation *sim)
{
	struct instrbus_message request;
	int ret = instrbus_port_receive(sim->port, &request, &sim->cli->err);

	if (ret || request.frame.kind != INSTRBUS_KIND_REQUEST)
		return ret;
	if (sim->by_address[request.frame.address] &&
	    !(request.frame.flags & INSTRBUS_FRAME_BROADCAST))
		return answer(sim, &request);
	obey_broadcast(sim, &request);
	return 0;
}

static int speak(struct simulation *sim)
{
	struct instrbus_request how = { .flags = INSTRBUS_REQ_EVENT };
	uint8_t payload[INSTRBUS_MAX_PAYLOAD];
	int ret = 0;
	size_t i;

	for (i = 0; !ret && sim->simulator->speak && i < ARRAY_SIZE(sim->instruments); i++) {
		if (!sim->instruments[i])
			continue;
		how.len = sim->simulator->speak(sim->instruments[i], now() - sim->start, payload);
		ret = say(sim, how, payload);
	}
	return ret;
}

static int serve(struct simulation *sim, double duration)
{
	struct cli *cli = sim->cli;
	const char *addresses = cli->option[OPT_ADDRESS];
	int ret = instrbus_port_listen(sim->port, &sim->listen, &cli->err);
	double turn;

	if (ret)
		return failure(cli);
	complain("simulating %s%s on %s (%s)", addresses ? "address " : "an instrument",
		 addresses ?: "", cli->args[0], instrbus_port_path(sim->port));
	sim->start = now();
	turn = sim->simulator->speak ? sim->start + sim->every : INFINITY;
	while (!ret && !should_stop(sim->start + duration)) {
		if (wait_for(instrbus_port_fd(sim->port), fmin(turn, sim->start + duration))) {
			ret = take_request(sim);
		} else if (now() >= turn) {
			turn = now() + sim->every;
			ret = speak(sim);
		}
	}
	return ret && !should_stop(INFINITY) ? failure(cli) : EXIT_SUCCESS;
}

/* A ring node that is attached already is shared as it is. */
static const char *role_for(const struct cli *cli)
{
	const char *role = cli->option[OPT_ROLE];
	struct instrbus_info info;

	if (role && strcmp(role, "slave") != 0 && strcmp(role, "ring-node") != 0)
		usage_error("a simulator's --role is slave or ring-node, not '%s'", role);
	if (role)
		return role;
	if (instrbus_line_is_on(cli->line, "end-device") ||
	    (instrbus_find_port(cli->args[0], &info) &&
	     info.config.role == INSTRBUS_ROLE_RING_NODE))
		return "ring-node";
	return "slave";
}

static int serve_line(struct simulation *sim, double duration)
{
	int status;

	sim->port = open_port(sim->cli, role_for(sim->cli), 0);
	status = sim->port ? serve(sim, duration) : failure(sim->cli);
	instrbus_port_close(sim->port);
	return status;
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
	const bool is_tcp = instrbus_is_tcp(cli->args[0]);
	int status;
	size_t i;

	if (is_tcp && (!sim.simulator->use_connection || cli->option[OPT_ROLE]))
		usage_error("%s can only be a Modbus slave's port", cli->args[0]);
	sim.listen.answer_ms = (uint32_t)fmin(delay_ms + LONGEST_ANSWER_MS,
					      INSTRBUS_MAX_TIMEOUT_MS);
	create_instruments(&sim);
	catch_stop_signals();
	status = is_tcp ? serve_tcp(&sim, duration) : serve_line(&sim, duration);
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
