/* SPDX-License-Identifier: GPL-2.0 */
/* What "instrbus sim" shares between a serial line and TCP. */
#ifndef SIMULATION_H
#define SIMULATION_H

#include "sim/sim.h"
#include "cli/base/cli.h"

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

/* sim.c: the seconds that @instrument takes over the answer that it has just given. */
double answer_delay(const struct simulation *sim, const void *instrument);

/* sim_tcp.c: returns the exit status. */
int serve_tcp(struct simulation *sim, double duration);

#endif
