// SPDX-License-Identifier: GPL-2.0
#include <strings.h>
#include <unistd.h>

#include "cli/base/table.h"
#include "cli/command/commands.h"

enum { SETTING, BEFORE, SAVED, FOUND, UNIT, STATUS, PROBLEM, COLUMNS };

static bool has_lines(const char *text)
{
	return text && strchr(text, '\n');
}

static void add_text(struct table *table, size_t column, const char *text)
{
	if (!text)
		table_null(table, column);
	else if (table->style == FOR_PEOPLE && has_lines(text))
		table_text(table, column, "(lines)");
	else
		table_text(table, column, "%s", text);
}

static bool differs(const struct instrbus_setting *setting)
{
	return setting->status > INSTRBUS_SETTING_SAME;
}

/* People see only what differed; programs get every setting. */
static void show_settings(const struct cli *cli, const struct instrbus_backup *backup, bool plan)
{
	const unsigned int result = plan ? NOT_FOR_PEOPLE : 0;
	const struct column columns[COLUMNS] = {
		{ "setting" }, { "before" }, { "saved" }, { "found", result }, { "unit" },
		{ "status" }, { "problem", NOT_FOR_PEOPLE },
	};
	const struct instrbus_setting *setting;
	struct table table;
	size_t n;

	table_init(&table, cli->style, columns, COLUMNS);
	for (n = 0; (setting = instrbus_backup_setting(backup, n)); n++) {
		if (cli->style == FOR_PEOPLE && !differs(setting))
			continue;
		table_add_row(&table);
		table_text(&table, SETTING, "%s", setting->name);
		add_text(&table, BEFORE, setting->before);
		add_text(&table, SAVED, setting->saved);
		add_text(&table, FOUND, setting->found);
		table_text(&table, UNIT, "%s", setting->unit);
		table_text(&table, STATUS, "%s", instrbus_setting_status_name(setting->status));
		add_text(&table, PROBLEM, setting->problem);
	}
	if (table.nr_rows)
		table_flush(&table);
}

static void show_lines(char sign, const char *text)
{
	char *copy = allocated(strdup(text ?: "")), *rest = copy;

	while (rest && *rest) {
		printf("%c ", sign);
		print_safely(stdout, strsep(&rest, "\n"));
		putchar('\n');
	}
	free(copy);
}

static void show_plan(const struct cli *cli, const struct instrbus_backup *backup)
{
	const struct instrbus_setting *setting;
	size_t n;

	show_settings(cli, backup, true);
	if (cli->style != FOR_PEOPLE)
		return;
	for (n = 0; (setting = instrbus_backup_setting(backup, n)); n++) {
		if (!differs(setting) || !(has_lines(setting->before) || has_lines(setting->saved)))
			continue;
		putchar('\n');
		print_safely(stdout, setting->name);
		puts(":");
		show_lines('-', setting->before);
		show_lines('+', setting->saved);
	}
	fflush(stdout);
}

static void summarise(const struct instrbus_backup *backup)
{
	size_t counts[INSTRBUS_SETTING_MISMATCH + 1] = {}, n;
	const struct instrbus_setting *setting;
	const char *separator = "instrbus: ";

	for (n = 0; (setting = instrbus_backup_setting(backup, n)); n++)
		counts[setting->status]++;
	fflush(stdout);
	for (n = 0; n < ARRAY_SIZE(counts); n++) {
		if (!counts[n])
			continue;
		fprintf(stderr, "%s%zu %s", separator, counts[n], instrbus_setting_status_name(n));
		separator = ", ";
	}
	fputc('\n', stderr);
}

static bool is_agreed(int count)
{
	char answer[16] = "";

	fprintf(stderr, "Write %d setting%s? [y/N] ", count, count == 1 ? "" : "s");
	fflush(stderr);
	if (!fgets(answer, sizeof(answer), stdin))
		return false;
	answer[strcspn(answer, " \r\n")] = '\0';
	return !strcasecmp(answer, "y") || !strcasecmp(answer, "yes");
}

static int carry_out(struct cli *cli, struct instrbus_backup *backup, unsigned int address,
		     struct instrbus_port *port)
{
	const int count = instrbus_backup_compare(backup, address, port, &cli->err);
	const bool asks = count > 0 && !cli->option[OPT_YES];
	int ret;

	if (count < 0) {
		ret = failure(cli);
		print_message("nothing was written");
		return ret;
	}
	if (cli->option[OPT_DRY_RUN] || (count && cli->style == FOR_PEOPLE))
		show_plan(cli, backup);
	if (cli->option[OPT_DRY_RUN]) {
		summarise(backup);
		return EXIT_SUCCESS;
	}
	if (asks && !is_agreed(count)) {
		print_message("nothing was written%s",
			      isatty(STDIN_FILENO) ? "" : "; --yes does not ask");
		return EXIT_USAGE;
	}
	ret = instrbus_backup_restore(backup, address, port, &cli->err);
	if (count && cli->style == FOR_PEOPLE)
		putchar('\n');
	show_settings(cli, backup, false);
	summarise(backup);
	return ret ? failure(cli) : EXIT_SUCCESS;
}

static int restore(struct cli *cli)
{
	const unsigned int address = address_of(cli, cli->option[OPT_ADDRESS]);
	struct instrbus_backup *backup;
	struct instrbus_port *port;
	int status;

	if (cli->style != FOR_PEOPLE && !cli->option[OPT_YES] && !cli->option[OPT_DRY_RUN])
		usage_error("with --json or --csv, give --dry-run to see the differences or --yes "
			    "to write them");
	backup = instrbus_backup_load(cli->map, cli->args[1], &cli->err);
	port = backup ? open_port(cli, "master", 0) : NULL;
	if (port) {
		interrupt_on_stop_signals(port);
		status = carry_out(cli, backup, address, port);
		interrupt_on_stop_signals(NULL);
	} else {
		status = failure(cli);
	}
	instrbus_port_close(port);
	instrbus_backup_free(backup);
	return status;
}

static const struct argp_option options[] = {
	{ "dry-run", OPT_DRY_RUN, NULL, 0, "Show the differences and write nothing" },
	{ "yes", OPT_YES, NULL, 0, "Write without asking" },
	{}
};

const struct command restore_command = {
	.name = "restore",
	.args = "PORT FILE",
	.doc = "Put a backup into an instrument.\v"
	       "It checks the whole file, shows the differences and asks. Then it writes only "
	       "those, reads everything back, and gives the status of each, also if it is cut off.",
	.options = options,
	.groups = DEVICE_OPTIONS | LINE_OPTIONS | REQUEST_OPTIONS | WRITE_OPTIONS,
	.min_args = 2,
	.max_args = 2,
	.run = restore,
};
