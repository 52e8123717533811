// SPDX-License-Identifier: GPL-2.0
/* Simulated instruments as slaves on a serial line. */
#include <math.h>

#include "cli/serve/serve.h"

/* If it is too late the kernel drops it, as a real instrument's master would. */
static int send_frame(struct simulation *sim, struct instrbus_request how, const uint8_t *payload)
{
	struct instrbus_message result;

	if (!how.len)
		return 0;
	return instrbus_port_transact(sim->port, &how, payload, &result, &sim->cli->err);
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
	return send_frame(sim, how, reply);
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
		ret = send_frame(sim, how, payload);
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
	print_message("simulating %s%s on %s (%s)", addresses ? "address " : "an instrument",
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

int serve_serial(struct simulation *sim, double duration)
{
	int status;

	sim->port = open_port(sim->cli, role_for(sim->cli), 0);
	status = sim->port ? serve(sim, duration) : failure(sim->cli);
	instrbus_port_close(sim->port);
	return status;
}
