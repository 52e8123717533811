// SPDX-License-Identifier: GPL-2.0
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

static int maps(struct cli *cli)
{
	if (!cli->nr_args)
		return list_maps(cli);
	if (cli->nr_args != 2 || strcmp(cli->args[0], "show") != 0)
		usage_error("expected 'instrbus maps' or 'instrbus maps show MAP'");
	return show_map(cli, cli->args[1]);
}

static const struct argp_option options[] = {
	{ "protocol", OPT_PROTOCOL, "NAME", 0, "Show the points of another of its protocols" },
	{}
};

const struct command maps_command = {
	.name = "maps",
	.args = "[show MAP]",
	.doc = "List the built-in maps, or the points of one.\vMAP may also be a file.",
	.options = options,
	.max_args = 2,
	.run = maps,
};
