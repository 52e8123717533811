/* SPDX-License-Identifier: GPL-2.0 */
/* Puts simulated instruments on a serial line or a TCP port, for 'instrbus sim'. */
#ifndef CLI_SERVE_SERVE_H
#define CLI_SERVE_SERVE_H

#include "cli/base/cli.h"
#include "sim/sim.h"

struct simulation {
	struct cli *cli;
	const struct simulator *simulator;
	struct instrbus_port *port;
	void *instruments[INSTRBUS_MAX_ADDRESSES];	/* by the first address of each */
	void *by_address[INSTRBUS_MAX_ADDRESSES];
	void *first;
	struct instrbus_listen listen;
	double start, delay, every;
};

/* The seconds that @instrument takes over the answer that it has just given. */
static inline double answer_delay(const struct simulation *sim, const void *instrument)
{
	if (sim->cli->option[OPT_DELAY] || !sim->simulator->delay)
		return sim->delay;
	return sim->simulator->delay(instrument);
}

/* Both serve for @duration seconds or until a stop signal, and return the exit status. */
int serve_serial(struct simulation *sim, double duration);
int serve_tcp(struct simulation *sim, double duration);

#endif
