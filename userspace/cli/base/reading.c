// SPDX-License-Identifier: GPL-2.0
/* The points that a command's arguments name, and their samples and problems. */
#include "cli/base/reading.h"

int start_reading(struct cli *cli, struct reading *reading)
{
	unsigned int address = address_of(cli, cli->option[OPT_ADDRESS]);
	int i;

	*reading = (struct reading) { .selection = allocated(instrbus_selection_new(cli->map)) };
	instrbus_address_name(instrbus_map_protocol(cli->map), address, reading->device,
			      sizeof(reading->device));
	for (i = 1; i < cli->nr_args; i++)
		if (instrbus_selection_add(reading->selection, cli->args[i], &cli->err))
			return failure(cli);
	reading->query = instrbus_query_new(reading->selection, address, &cli->err);
	if (reading->query)
		reading->port = open_port(cli, "master", 0);
	return reading->port ? EXIT_SUCCESS : failure(cli);
}

void end_reading(struct reading *reading)
{
	instrbus_port_close(reading->port);
	instrbus_query_free(reading->query);
	instrbus_selection_free(reading->selection);
}

size_t add_samples(struct table *table, const struct reading *reading, bool *has_problems)
{
	const struct instrbus_sample *sample;
	size_t n, bad = 0;

	*has_problems = false;
	for (n = 0; (sample = instrbus_query_sample(reading->query, n)); n++) {
		sample_table_add(table, reading->device, sample);
		bad += sample->value.quality != INSTRBUS_GOOD;
		if (sample->problem)
			*has_problems = true;
	}
	return bad;
}

void print_new_problems(struct instrbus_query *query, char **known)
{
	const struct instrbus_sample *sample;
	char *current = allocated(strdup("")), *longer;
	size_t n;

	for (n = 0; (sample = instrbus_query_sample(query, n)); n++) {
		if (!sample->problem || strstr(current, sample->problem))
			continue;
		if (!*known || !strstr(*known, sample->problem))
			print_message("%s", sample->problem);
		if (asprintf(&longer, "%s\n%s", current, sample->problem) < 0)
			out_of_memory();
		free(current);
		current = longer;
	}
	free(*known);
	*known = current;
}
