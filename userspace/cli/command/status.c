// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <limits.h>

#include "cli/base/table.h"
#include "cli/command/commands.h"

#define COUNT(report, name)	((report)->counters[INSTRBUS_A_COUNTER_##name])

/* Programs get one table with every column; its rows are of three kinds. */
enum {
	KIND, PORT, TTY, STABLE_NAME, DRIVER, HOLDER, HOLDER_PID, PROTOCOL, ROLE, BAUD, FORMAT,
	FLOW, ECHO, RS485, START, END, SILENCE, ADDRESSED, END_DEVICE, CLIENTS,
	DEVICE, ADVICE, FIRST_COUNTER
};

static const char *const fields[FIRST_COUNTER] = {
	"kind", "port", "tty", "stable_name", "driver", "holder", "holder_pid", "protocol", "role",
	"baud", "format", "flow", "echo", "rs485", "start", "end", "silence_ms", "addressed",
	"end_device", "clients", "device", "advice",
};

/* People get a few sums for each address. */
static const struct column summary[] = {
	{ "address" }, { "requests", NUMERIC }, { "replies", NUMERIC }, { "refusals", NUMERIC },
	{ "timeouts", NUMERIC }, { "bad", NUMERIC }, { "junk", NUMERIC }, { "echoes", NUMERIC },
	{ "late", NUMERIC }, { "foreign", NUMERIC }, { "response ms min/mean/max" },
};

struct status {
	struct table table;
	bool port_begun;
	FILE *advice;		/* for people, printed below the port's table */
	char *advice_text;
	size_t advice_size;
};

static void init_for_programs(struct table *table, enum style style)
{
	struct column columns[MAX_COLUMNS] = {};
	unsigned int counter = INSTRBUS_A_COUNTER_REQUESTS;
	size_t count;

	for (count = 0; count < FIRST_COUNTER; count++)
		columns[count].name = fields[count];
	while (instrbus_counter_name(counter))
		columns[count++].name = instrbus_counter_name(counter++);
	table_init(table, style, columns, count);
}

static void add_flag(struct table *table, size_t column, bool on)
{
	table_literal(table, column, "%s", on ? "true" : "false");
}

static void name_device(const struct instrbus_report *report, char name[ADDRESS_SIZE])
{
	instrbus_address_name(report->info.config.protocol, report->address, name, ADDRESS_SIZE);
	if (!*name)
		snprintf(name, ADDRESS_SIZE, "none");
}

static void add_line_options(struct table *table, const struct instrbus_info *info)
{
	const struct instrbus_config *config = &info->config;
	char text[PATH_MAX];

	instrbus_tty_path(info, text, sizeof(text));
	table_text(table, TTY, "%s", text);
	table_literal(table, HOLDER_PID, "%u", info->holder_pid);
	table_text(table, PROTOCOL, "%s", instrbus_protocol_name(config->protocol));
	table_text(table, ROLE, "%s", instrbus_role_name(config->role));
	table_literal(table, BAUD, "%u", info->baud);
	instrbus_format_name(info, text);
	table_text(table, FORMAT, "%s", text);
	table_text(table, FLOW, "%s", instrbus_flow_name(config->flow));
	add_flag(table, ECHO, config->flags & INSTRBUS_CONFIG_ECHO);
	add_flag(table, RS485, config->flags & INSTRBUS_CONFIG_RS485);
	instrbus_escape(config->start, config->start_len, text, sizeof(text));
	table_text(table, START, "%s", text);
	instrbus_escape(config->end, config->end_len, text, sizeof(text));
	table_text(table, END, "%s", text);
	table_literal(table, SILENCE, "%u", config->end_silence_ms);
	add_flag(table, ADDRESSED, config->flags & INSTRBUS_CONFIG_ADDRESSED);
	add_flag(table, END_DEVICE, config->flags & INSTRBUS_CONFIG_END_DEVICE);
	table_literal(table, CLIENTS, "%u", info->clients);
}

static void report_to_programs(const struct instrbus_report *report, void *data)
{
	struct table *table = &((struct status *)data)->table;
	const uint64_t *counter = &COUNT(report, REQUESTS);
	char advice[4 * INSTRBUS_TEXT_SIZE] = "", device[ADDRESS_SIZE];
	size_t len = 0, column;
	const char *next;
	unsigned int n;

	table_add_row(table);
	table_text(table, KIND, "%s", report->address < 0 ? "port" : "device");
	table_text(table, PORT, "/dev/instrbus%u", report->info.index);
	name_device(report, device);
	if (report->address < 0)
		add_line_options(table, &report->info);
	else
		table_text(table, DEVICE, "%s", device);
	for (n = 0; (next = instrbus_advice(report, n)) && len < sizeof(advice); n++)
		len += snprintf(advice + len, sizeof(advice) - len, "%s%s", n ? "; " : "", next);
	table_text(table, ADVICE, "%s", advice);
	for (column = FIRST_COUNTER; column < table->nr_columns; column++)
		table_literal(table, column, "%" PRIu64, *counter++);
}

static void end_port(struct status *status)
{
	if (!status->port_begun)
		return;
	table_flush(&status->table);
	fclose(status->advice);
	fputs(status->advice_text, stdout);
	free(status->advice_text);
}

static void print_mark(const char *option, const uint8_t *mark, size_t len)
{
	char name[16];

	instrbus_mark_name(mark, len, name, sizeof(name));
	if (len)
		printf(", %s %s", option, name);
}

static void print_options(const struct instrbus_config *config)
{
	static const struct { uint32_t flag; const char *name; } flags[] = {
		{ INSTRBUS_CONFIG_ECHO, "echo" }, { INSTRBUS_CONFIG_RS485, "rs485" },
		{ INSTRBUS_CONFIG_ADDRESSED, "addressed" },
		{ INSTRBUS_CONFIG_END_DEVICE, "end-device" },
	};
	size_t i;

	if (config->flow)
		printf(", %s", instrbus_flow_name(config->flow));
	for (i = 0; i < ARRAY_SIZE(flags); i++)
		if (config->flags & flags[i].flag)
			printf(", %s", flags[i].name);
	print_mark("start", config->start, config->start_len);
	print_mark("end", config->end, config->end_len);
	if (config->end_silence_ms)
		printf(", silence %u ms", config->end_silence_ms);
}

static void begin_port(struct status *status, const struct instrbus_info *info)
{
	const struct instrbus_config *config = &info->config;
	char tty[PATH_MAX], format[4];

	end_port(status);
	instrbus_tty_path(info, tty, sizeof(tty));
	instrbus_format_name(info, format);
	printf("%s/dev/instrbus%u on %s: %s %s, %u %s", status->port_begun ? "\n" : "", info->index,
	       tty, instrbus_protocol_name(config->protocol), instrbus_role_name(config->role),
	       info->baud, format);
	print_options(config);
	printf(", held by pid %u, %u client%s\n", info->holder_pid, info->clients,
	       info->clients == 1 ? "" : "s");
	table_init(&status->table, FOR_PEOPLE, summary, ARRAY_SIZE(summary));
	status->advice = allocated(open_memstream(&status->advice_text, &status->advice_size));
	status->port_begun = true;
}

static void add_summary(struct table *table, const struct instrbus_report *report)
{
	const uint64_t sums[] = {
		COUNT(report, REQUESTS), COUNT(report, REPLIES), COUNT(report, REFUSALS),
		COUNT(report, TIMEOUTS), COUNT(report, BAD_CHECKS) + COUNT(report, COLLISIONS),
		COUNT(report, JUNK_BYTES), COUNT(report, ECHOES),
		COUNT(report, LATE) + COUNT(report, DOUBTFUL),
		COUNT(report, FOREIGN_REQUESTS) + COUNT(report, FOREIGN_REPLIES),
	};
	char device[ADDRESS_SIZE];
	size_t i;

	name_device(report, device);
	table_add_row(table);
	if (report->address < 0)
		table_text(table, 0, "all");
	else
		table_text(table, 0, "%s", device);
	for (i = 0; i < ARRAY_SIZE(sums); i++)
		table_literal(table, 1 + i, "%" PRIu64, sums[i]);
	if (COUNT(report, REPLIES))
		table_text(table, 1 + i, "%.1f / %.1f / %.1f",
			   (double)COUNT(report, RESPONSE_MIN_US) / 1e3,
			   (double)COUNT(report, RESPONSE_TOTAL_US) / 1e3 /
			   (double)COUNT(report, REPLIES),
			   (double)COUNT(report, RESPONSE_MAX_US) / 1e3);
}

static void report_to_people(const struct instrbus_report *report, void *data)
{
	struct status *status = data;
	char device[ADDRESS_SIZE];
	const char *advice;
	unsigned int n;

	name_device(report, device);
	if (report->address < 0)
		begin_port(status, &report->info);
	add_summary(&status->table, report);
	for (n = 0; (advice = instrbus_advice(report, n)); n++) {
		if (report->address < 0)
			fprintf(status->advice, "! %s\n", advice);
		else
			fprintf(status->advice, "! address %s: %s\n", device, advice);
	}
}

static void add_tty(const struct instrbus_tty *tty, void *table)
{
	table_add_row(table);
	table_text(table, KIND, "tty");
	table_text(table, TTY, "%s", tty->path);
	table_text(table, STABLE_NAME, "%s", tty->stable_path);
	table_text(table, DRIVER, "%s", tty->driver);
	table_text(table, HOLDER, "%s", tty->holder);
}

static void list_ttys_for_people(bool after_ports)
{
	static const struct column columns[] = {
		[KIND] = { "kind", NOT_FOR_PEOPLE }, [PORT] = { "port", NOT_FOR_PEOPLE },
		[TTY] = { "serial port" }, [STABLE_NAME] = { "stable name" },
		[DRIVER] = { "driver" }, [HOLDER] = { "holder" },
	};
	struct table table;

	table_init(&table, FOR_PEOPLE, columns, ARRAY_SIZE(columns));
	instrbus_list_ttys(add_tty, &table);
	if (after_ports)
		putchar('\n');
	if (table.nr_rows)
		table_flush(&table);
	else
		puts("This computer has no serial ports.");
}

static int show_status(struct cli *cli)
{
	const char *path = cli->nr_args ? cli->args[0] : NULL;
	struct status status = {};
	int ret;

	if (cli->style == FOR_PEOPLE) {
		ret = instrbus_report_ports(path, report_to_people, &status, &cli->err);
		end_port(&status);
		if (!path)
			list_ttys_for_people(status.port_begun);
	} else {
		init_for_programs(&status.table, cli->style);
		ret = instrbus_report_ports(path, report_to_programs, &status, &cli->err);
		if (!path)
			instrbus_list_ttys(add_tty, &status.table);
		table_flush(&status.table);
	}
	return ret ? failure(cli) : EXIT_SUCCESS;
}

const struct command status_command = {
	.name = "status",
	.args = "[PORT]",
	.doc = "Show ports, their counters, and what those suggest.\v"
	       "Without PORT it also lists this computer's serial ports. --json and --csv give "
	       "every counter.",
	.max_args = 1,
	.run = show_status,
};
