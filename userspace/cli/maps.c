// SPDX-License-Identifier: GPL-2.0
#include "import.h"
#include "table.h"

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

static void add_point(struct table *table, const struct instrbus_point *point)
{
	bool noted = point->unconfirmed && table->style == FOR_PEOPLE;
	char text[INSTRBUS_TEXT_SIZE];

	table_add_row(table);
	table_text(table, POINT, "%s", point->name);
	instrbus_point_location(point, text, sizeof(text));
	table_text(table, LOCATION, "%s", text);
	table_text(table, ACCESS, "%s", instrbus_point_access(point));
	table_text(table, UNIT, "%s", point->unit);
	instrbus_point_values(point, text, sizeof(text));
	table_text(table, VALUES, "%s", text);
	table_text(table, DESCRIPTION, "%s%s", point->description, noted ? " (unconfirmed)" : "");
	table_literal(table, UNCONFIRMED, "%s", point->unconfirmed ? "true" : "false");
}

static int show_map(struct cli *cli, const char *name)
{
	static const struct column columns[COLUMNS] = {
		{ "point" }, { "location" }, { "access" }, { "unit" }, { "values" },
		{ "description" }, { "unconfirmed", NOT_FOR_PEOPLE },
	};
	const struct instrbus_point *point;
	struct table table;
	size_t n;

	if (cli->option[OPT_PROTOCOL])
		set_line(cli, "protocol", cli->option[OPT_PROTOCOL]);
	cli->map = instrbus_map_load_for(name, instrbus_line_protocol(cli->line, ""), &cli->err);
	if (!cli->map)
		return failure(cli);
	table_init(&table, cli->style, columns, COLUMNS);
	for (n = 0; (point = instrbus_map_point(cli->map, n)); n++)
		add_point(&table, point);
	table_flush(&table);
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
		    imports != (option->key != OPT_PROTOCOL))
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
	if (cli->nr_args != 2 || (!imports && strcmp(cli->args[0], "show") != 0))
		usage_error("expected 'instrbus maps', 'instrbus maps show MAP' or "
			    "'instrbus maps import FILE.csv'");
	return imports ? import_list(cli, cli->args[1]) : show_map(cli, cli->args[1]);
}

const struct command maps_command = {
	.name = "maps",
	.args = "[show MAP | import FILE.csv]",
	.doc = "List the built-in maps, show one, or make one of a register list.\v"
	       "MAP may also be a file. 'import' prints the map, and reports each row that it "
	       "cannot use; the exit status is then 2.",
	.options = options,
	.max_args = 2,
	.run = maps,
};
