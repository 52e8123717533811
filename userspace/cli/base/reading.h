/* SPDX-License-Identifier: GPL-2.0 */
/* Reading the points that a command's arguments name, once or in rounds. */
#ifndef CLI_BASE_READING_H
#define CLI_BASE_READING_H

#include "cli/base/table.h"

struct reading {
	struct instrbus_selection *selection;
	struct instrbus_query *query;
	struct instrbus_port *port;
	char device[ADDRESS_SIZE];
};

/* reading.c */
/* Checks the points before it opens the port. Returns an exit status. */
int start_reading(struct cli *cli, struct reading *reading);
/* Also after start_reading() has failed. */
void end_reading(struct reading *reading);
/* Adds a row for each sample, and returns how many are bad. */
size_t add_samples(struct table *table, const struct reading *reading, bool *has_problems);
/* Prints the query's problems that are not in @known, and then replaces @known with all. */
void print_new_problems(struct instrbus_query *query, char **known);

/* rounds.c */
struct schedule {
	double every, duration, rounds;
	bool unasked;			/* each message that comes is a round */
};

/* A round that has ended. Its samples are in the reading's query. */
struct round {
	const struct reading *reading;
	bool port_failed;		/* so this round is the last */
	double period;			/* seconds until the next round should end, or INFINITY */
};

extern const struct argp_option schedule_options[];

/* Exits if an option is wrong. */
struct schedule read_schedule(const struct cli *cli);
/*
 * Reads until the schedule ends, a stop signal comes, or @show returns false. Returns 0, or a
 * negative errno if the port failed, with the message in @cli->err.
 */
int run_rounds(struct cli *cli, const struct reading *reading, struct schedule schedule,
	       bool (*show)(const struct round *round, void *data), void *data);

#endif
