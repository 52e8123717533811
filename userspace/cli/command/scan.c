// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <unistd.h>

#include "cli/base/table.h"
#include "cli/command/commands.h"

/* Time to read the warning and press Ctrl-C. */
#define WARNING_SECONDS	5

enum { ADDRESS, MODEL, INFERRED, MAP, PROTOCOL, BAUD, FORMAT, END, COLUMNS };

static const struct column columns[COLUMNS] = {
	{ "address" }, { "model", 0, 36 }, { "inferred", NOT_FOR_PEOPLE }, { "map", 0, 16 },
	{ "protocol", 0, 12 }, { "baud", NUMERIC, 6 }, { "format" }, { "end", NOT_FOR_PEOPLE },
};

struct search {
	struct table table;
	bool on_terminal;
};

static void wipe_progress(const struct search *search)
{
	if (!search->on_terminal)
		return;
	fputs("\r\033[K", stderr);
	fflush(stderr);
}

static bool show_progress(const struct instrbus_scan_place *place, size_t done, size_t count,
			  void *data)
{
	const struct search *search = data;
	char address[ADDRESS_SIZE];

	if (search->on_terminal) {
		instrbus_address_name(place->protocol, place->address, address, sizeof(address));
		fprintf(stderr, "\r%s", instrbus_protocol_name(place->protocol));
		if (place->baud)
			fprintf(stderr, " %u %s", place->baud, place->format);
		fprintf(stderr, ": address %s (%zu of %zu)\033[K", *address ? address : "none",
			done + 1, count);
		fflush(stderr);
	}
	return !should_stop(INFINITY);
}

static void show_trouble(const struct instrbus_scan_place *place, const char *problem, void *data)
{
	wipe_progress(data);
	print_message("%s", problem);
}

static void add_text(struct table *table, size_t column, const char *text)
{
	if (text && *text)
		table_text(table, column, "%s", text);
	else
		table_null(table, column);
}

static void add_place(struct table *table, const struct instrbus_scan_place *place)
{
	char address[ADDRESS_SIZE];

	instrbus_address_name(place->protocol, place->address, address, sizeof(address));
	add_text(table, ADDRESS, address);
	add_text(table, PROTOCOL, place->baud ? instrbus_protocol_name(place->protocol) : "tcp");
	if (place->baud)
		table_literal(table, BAUD, "%u", place->baud);
	else
		table_null(table, BAUD);
	if (table->style == FOR_PEOPLE && *place->end)
		table_text(table, FORMAT, "%s --end %s", place->format, place->end);
	else
		add_text(table, FORMAT, place->format);
	add_text(table, END, place->end);
}

static void show_finding(const struct instrbus_finding *finding, void *data)
{
	struct search *search = data;
	struct table *table = &search->table;

	wipe_progress(search);
	table_add_row(table);
	add_place(table, finding->place);
	table_text(table, MODEL, "%s%s", finding->model,
		   finding->inferred && table->style == FOR_PEOPLE ? " (inferred)" : "");
	table_literal(table, INFERRED, "%s", finding->inferred ? "true" : "false");
	add_text(table, MAP, finding->map);
	table_flush(table);
}

static void warn_of_sweep(const struct search *search)
{
	print_message("warning: a sweep sends other protocols at wrong speeds, and an instrument "
		      "may take that noise for a command; do not sweep a line that controls a "
		      "process");
	if (!search->on_terminal)
		return;
	print_message("starting in %d s; Ctrl-C stops it", WARNING_SECONDS);
	wait_for(-1, now() + WARNING_SECONDS);
}

static int scan(struct cli *cli)
{
	const bool is_serial = instrbus_port_traits(cli->args[0]) & INSTRBUS_PORT_SERIAL;
	struct search search = { .on_terminal = isatty(STDERR_FILENO) };
	const struct instrbus_scan how = {
		.addresses = cli->option[OPT_ADDRESS],
		.sweep = cli->option[OPT_SWEEP],
		.open_flags = cli->option[OPT_SWEEP] ? 0 : INSTRBUS_OPEN_FORK_HOLDER,
		.found = show_finding,
		.progress = show_progress,
		.trouble = show_trouble,
		.data = &search,
	};
	int found;

	table_init(&search.table, cli->style, columns, COLUMNS);
	catch_stop_signals();
	if (how.sweep && is_serial)
		warn_of_sweep(&search);
	found = instrbus_scan(cli->args[0], cli->line, &how, &cli->err);
	wipe_progress(&search);
	if (found < 0)
		return failure(cli);
	if (found)
		return EXIT_SUCCESS;
	if (how.sweep || !is_serial)
		print_message("no device answered; check the wiring, or try a longer --timeout");
	else
		print_message("no device answered; check the wiring, --protocol, --baud and "
			      "--format, or try a longer --timeout or --sweep");
	return EXIT_LINE;
}

static const struct argp_option options[] = {
	{ "address", OPT_ADDRESS, "RANGE", 0,
	  "Such as 1..32 or 1,5,10..12; in X3.28, groups. By default all" },
	{ "sweep", OPT_SWEEP, NULL, 0,
	  "Try each protocol, baud rate and format that is not given, until a device answers" },
	{}
};

const struct command scan_command = {
	.name = "scan",
	.args = "PORT",
	.doc = "Find the devices on a line, and say what they are.\v"
	       "It sends only reads, and waits 250 ms for each address unless given a --timeout. "
	       "A read in one protocol is noise in another, so --sweep is not for a line that "
	       "controls a process.",
	.options = options,
	.groups = LINE_OPTIONS | REQUEST_OPTIONS,
	.min_args = 1,
	.max_args = 1,
	.run = scan,
};
