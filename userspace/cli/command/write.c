// SPDX-License-Identifier: GPL-2.0
#include "cli/base/table.h"
#include "cli/command/commands.h"

struct listing {
	struct table table;
	unsigned int protocol;
};

static void add_request(const uint8_t *payload, size_t len, void *data)
{
	struct instrbus_message message = { { .flags = INSTRBUS_FRAME_REQUEST, .len = len } };
	struct listing *listing = data;
	struct table *table = &listing->table;
	char text[NOTATION_SIZE];

	table_add_row(table);
	format_payload(listing->protocol, payload, len, text);
	table_text(table, 0, "%s", text);
	memcpy(message.payload, payload, len);
	instrbus_describe(listing->protocol, &message, text, sizeof(text));
	table_text(table, 1, "%s", text);
}

static int preview(const struct cli *cli, const struct instrbus_change *change)
{
	static const struct column columns[] = { { "payload" }, { "meaning" } };
	struct listing listing = { .protocol = instrbus_map_protocol(cli->map) };
	bool exact;

	table_init(&listing.table, cli->style, columns, ARRAY_SIZE(columns));
	exact = instrbus_change_preview(change, add_request, &listing);
	table_flush(&listing.table);
	if (!exact)
		print_message("a part of a value is written with the rest as it was read; "
			      "here it is blank");
	return EXIT_SUCCESS;
}

/* The point that says why an instrument refused. Reading it clears it. */
static const struct instrbus_point *error_point(const struct cli *cli)
{
	const struct instrbus_point *point = instrbus_map_find(cli->map, "error");

	return point && point->access & INSTRBUS_READABLE ? point : NULL;
}

static bool was_refused(struct instrbus_change *change)
{
	const struct instrbus_sample *sample;
	size_t n;

	for (n = 0; (sample = instrbus_change_sample(change, n)); n++)
		if (sample->value.quality == INSTRBUS_REFUSED)
			return true;
	return false;
}

static void ask_why(const struct cli *cli, struct instrbus_port *port, unsigned int address)
{
	struct instrbus_selection *selection = allocated(instrbus_selection_new(cli->map));
	const struct instrbus_sample *sample = NULL;
	struct instrbus_query *query = NULL;
	struct instrbus_error err;

	if (!instrbus_selection_add(selection, error_point(cli)->name, &err))
		query = instrbus_query_new(selection, address, &err);
	if (query && !instrbus_query_run(query, port, &err))
		sample = instrbus_query_sample(query, 0);
	if (!sample)
		print_message("cannot find out why: %s", err.message);
	else if (sample->value.quality != INSTRBUS_GOOD)
		print_message("cannot find out why: %s",
			      sample->problem ?: instrbus_quality_name(sample->value.quality));
	else if (sample->value.label)
		print_message("the instrument's error is: %s (%s)", sample->value.label,
			      sample->value.text);
	else
		print_message("the instrument's error is: %s", sample->value.text);
	instrbus_query_free(query);
	instrbus_selection_free(selection);
}

static int explain(const struct cli *cli, struct instrbus_change *change,
		   struct instrbus_port *port, unsigned int address)
{
	const int status = failure(cli);

	if (!error_point(cli) || !was_refused(change))
		return status;
	if (cli->option[OPT_WHY])
		ask_why(cli, port, address);
	else
		print_message("--why reads the cause from the point 'error', which clears it");
	return status;
}

static int carry_out(struct cli *cli, struct instrbus_change *change, unsigned int address)
{
	struct instrbus_port *port = open_port(cli, "master", 0);
	const struct instrbus_sample *sample;
	char device[ADDRESS_SIZE];
	struct table table;
	size_t n;
	int ret;

	if (!port)
		return failure(cli);
	interrupt_on_stop_signals(port);
	ret = instrbus_change_run(change, port, &cli->err);

	instrbus_address_name(instrbus_map_protocol(cli->map), address, device, sizeof(device));
	sample_table_init(&table, cli->style, WRITTEN);
	for (n = 0; (sample = instrbus_change_sample(change, n)); n++) {
		sample_table_add(&table, device, sample);
		if (sample->problem && sample->value.quality == INSTRBUS_GOOD)
			print_message("%s", sample->problem);
	}
	table_flush(&table);
	ret = ret ? explain(cli, change, port, address) : EXIT_SUCCESS;
	interrupt_on_stop_signals(NULL);
	instrbus_port_close(port);
	return ret;
}

static int write_points(struct cli *cli)
{
	unsigned int address = address_of(cli, cli->option[OPT_ADDRESS]);
	struct instrbus_change *change = allocated(instrbus_change_new(cli->map, address));
	int i, status = EXIT_SUCCESS;

	if (cli->option[OPT_WHY] && !error_point(cli)) {
		print_message("--why needs a --map that has a point named 'error'");
		status = EXIT_USAGE;
	}
	if (cli->option[OPT_MULTIPLE])
		instrbus_change_always_multiple(change);
	for (i = 1; !status && i < cli->nr_args; i++)
		if (instrbus_change_add(change, cli->args[i], &cli->err))
			status = failure(cli);
	if (!status && cli->option[OPT_DRY_RUN])
		status = preview(cli, change);
	else if (!status)
		status = carry_out(cli, change, address);
	instrbus_change_free(change);
	return status;
}

static const struct argp_option options[] = {
	{ "dry-run", OPT_DRY_RUN, NULL, 0, "Print the requests and send nothing" },
	{ "multiple", OPT_MULTIPLE, NULL, 0, "Use functions 15 and 16 even for one item" },
	{ "why", OPT_WHY, NULL, 0, "After a refusal, read the point 'error', which clears it" },
	{}
};

const struct command write_command = {
	.name = "write",
	.args = "PORT POINT=VALUE...",
	.doc = "Write points.\v"
	       "A range takes one value or a list: holding:0..2=1,2,3. Everything is checked "
	       "first, and writing stops at the first failure. A write is sent only once unless "
	       "the map says that repeating it is harmless. In Modbus, address 0 is a broadcast.",
	.options = options,
	.groups = DEVICE_OPTIONS | LINE_OPTIONS | REQUEST_OPTIONS | WRITE_OPTIONS,
	.min_args = 2,
	.max_args = ANY_NUMBER,
	.run = write_points,
};
