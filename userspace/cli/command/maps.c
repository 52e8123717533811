// SPDX-License-Identifier: GPL-2.0
#include "cli/base/table.h"
#include "cli/command/commands.h"
#include "cli/import/import.h"

/* Of a point's values, in the table of a whole map, where one long cell widens every row. */
#define BRIEF_LEN	48

struct listing {
	struct cli *cli;
	struct table table;
	int status;
};

static void add_map(const char *name, void *data)
{
	struct listing *listing = data;
	struct instrbus_map *map = instrbus_map_load(name, &listing->cli->err);

	if (!map) {
		listing->status = failure(listing->cli);
		return;
	}
	table_add_row(&listing->table);
	table_text(&listing->table, 0, "%s", name);
	table_text(&listing->table, 1, "%s", instrbus_map_description(map));
	instrbus_map_free(map);
}

static int list_maps(struct cli *cli)
{
	static const struct column columns[] = { { "map" }, { "description" } };
	struct listing listing = { cli };

	table_init(&listing.table, cli->style, columns, ARRAY_SIZE(columns));
	if (instrbus_list_maps(add_map, &listing, &cli->err))
		return failure(cli);
	table_flush(&listing.table);
	return listing.status;
}

enum { POINT, LOCATION, ACCESS, UNIT, VALUES, DESCRIPTION, UNCONFIRMED, COLUMNS };

/* Returns whether they were cut short. */
static bool add_values(struct table *table, const struct instrbus_point *point, bool brief)
{
	size_t size = INSTRBUS_TEXT_SIZE / 2;
	char *text = NULL, *comma = NULL;

	do {
		size *= 2;
		text = allocated(realloc(text, size));
		instrbus_point_values(point, text, size);
	} while (strlen(text) + 1 >= size);
	if (brief && strlen(text) > BRIEF_LEN)
		comma = memrchr(text, ',', BRIEF_LEN - strlen(" ..."));
	if (comma)
		comma[1] = '\0';
	table_text(table, VALUES, "%s%s", text, comma ? " ..." : "");
	free(text);
	return comma;
}

static bool add_point(struct table *table, const struct instrbus_point *point, bool brief)
{
	bool noted = point->unconfirmed && table->style == FOR_PEOPLE;
	char text[INSTRBUS_TEXT_SIZE];

	table_add_row(table);
	table_text(table, POINT, "%s", point->name);
	instrbus_point_location(point, text, sizeof(text));
	table_text(table, LOCATION, "%s", text);
	table_text(table, ACCESS, "%s", instrbus_point_access(point));
	table_text(table, UNIT, "%s", point->unit);
	table_text(table, DESCRIPTION, "%s%s", point->description, noted ? " (unconfirmed)" : "");
	table_literal(table, UNCONFIRMED, "%s", point->unconfirmed ? "true" : "false");
	return add_values(table, point, brief);
}

static void show_all(struct cli *cli, struct table *table)
{
	const struct instrbus_point *point;
	bool cut = false;
	size_t n;

	for (n = 0; (point = instrbus_map_point(cli->map, n)); n++)
		cut |= add_point(table, point, cli->style == FOR_PEOPLE);
	table_flush(table);
	if (cut)
		printf("\nName a point after the map to see all of its values.\n");
}

static int show_named(struct cli *cli, struct table *table)
{
	struct instrbus_selection *selection = allocated(instrbus_selection_new(cli->map));
	const struct instrbus_point *point;
	int ret = 0, i;
	size_t n;

	for (i = 2; !ret && i < cli->nr_args; i++)
		ret = instrbus_selection_add(selection, cli->args[i], &cli->err);
	for (n = 0; !ret && (point = instrbus_selection_point(selection, n)); n++)
		add_point(table, point, false);
	if (!ret)
		table_flush(table);
	instrbus_selection_free(selection);
	return ret ? failure(cli) : EXIT_SUCCESS;
}

static int show_map(struct cli *cli, const char *name)
{
	static const struct column columns[COLUMNS] = {
		{ "point" }, { "location" }, { "access" }, { "unit" }, { "values" },
		{ "description" }, { "unconfirmed", NOT_FOR_PEOPLE },
	};
	struct table table;

	if (cli->option[OPT_PROTOCOL])
		set_line(cli, "protocol", cli->option[OPT_PROTOCOL]);
	cli->map = instrbus_map_load_for(name, instrbus_line_protocol(cli->line, ""), &cli->err);
	if (!cli->map)
		return failure(cli);
	table_init(&table, cli->style, columns, COLUMNS);
	if (cli->nr_args > 2)
		return show_named(cli, &table);
	show_all(cli, &table);
	return EXIT_SUCCESS;
}

static const struct argp_option options[] = {
	{ "protocol", OPT_PROTOCOL, "NAME", 0, "Show the points of another of its protocols" },
	{ NULL, 0, NULL, 0, "For import, which asks for those that it needs:" },
	{ "numbering", OPT_NUMBERING, "0|1|40001", 0, "What the first holding register is called" },
	{ "factor", OPT_FACTOR, "HOW", 0,
	  "Whether a factor 'multiplies' or 'divides' what is stored" },
	{ "order", OPT_ORDER, "ORDER", 0, "Of a wide value's bytes: ABCD, CDAB, BADC or DCBA" },
	{ "table", OPT_TABLE, "TABLE", 0,
	  "For rows that give none: holding, input, coil or discrete" },
	{ "type", OPT_TYPE, "[WORD=]TYPE", 0, "For rows that give none, or that give WORD" },
	{ "column", OPT_COLUMN, "ROLE=COLUMN", 0,
	  "What a column holds, by its heading or number: address=Reg, name=2, ignore=Gain, ..." },
	{}
};

/* An option that would have no effect is a mistake. */
static void check_options(const struct cli *cli, bool imports)
{
	const struct argp_option *option;

	for (option = options; option->doc; option++)
		if (option->name && cli->option[option->key] &&
		    (option->key == OPT_PROTOCOL ? imports : !imports))
			usage_error("--%s is for 'maps %s'", option->name,
				    imports ? "show" : "import");
	if (imports && cli->style != FOR_PEOPLE)
		usage_error("'maps import' prints a map, and so neither JSON nor CSV");
}

static int maps(struct cli *cli)
{
	const bool imports = cli->nr_args && !strcmp(cli->args[0], "import");

	check_options(cli, imports);
	if (!cli->nr_args)
		return list_maps(cli);
	if (imports ? cli->nr_args != 2 : cli->nr_args < 2 || strcmp(cli->args[0], "show") != 0)
		usage_error("expected 'instrbus maps', 'instrbus maps show MAP [POINT...]' or "
			    "'instrbus maps import FILE.csv'");
	return imports ? import_list(cli, cli->args[1]) : show_map(cli, cli->args[1]);
}

const struct command maps_command = {
	.name = "maps",
	.args = "[show MAP [POINT...] | import FILE.csv]",
	.doc = "List the built-in maps, show one, or make one of a register list.\v"
	       "MAP may also be a file. 'import' prints the map, and reports each row that it "
	       "cannot use; the exit status is then 2.",
	.options = options,
	.max_args = ANY_NUMBER,
	.run = maps,
};
