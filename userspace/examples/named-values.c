// SPDX-License-Identifier: GPL-2.0
/*
 * Reads points by name, through the library.
 * Run as: named-values /dev/ttyUSB0 honeywell-dpr250 1 channel.1..4.value
 */
#include <instrbus.h>
#include <stdio.h>

/* Only the quality tells whether there is a value. */
static void print_samples(struct instrbus_query *query)
{
	const struct instrbus_sample *sample;
	size_t n;

	for (n = 0; (sample = instrbus_query_sample(query, n)); n++) {
		printf("%s: ", sample->point->name);
		if (sample->value.quality == INSTRBUS_GOOD)
			printf("%s%s%s\n", sample->value.text, *sample->point->unit ? " " : "",
			       sample->point->unit);
		else
			printf("no value (%s)\n", instrbus_quality_name(sample->value.quality));
	}
}

/* For other settings than the map's, call instrbus_line_set() first. */
static struct instrbus_port *open_port(const char *path, const struct instrbus_map *map,
				       struct instrbus_error *err)
{
	struct instrbus_line *line = instrbus_line_new();
	struct instrbus_port *port;

	if (!line)
		return NULL;
	instrbus_line_inherit(line, instrbus_map_line(map));
	port = instrbus_port_open(path, line, 0, err);
	instrbus_line_free(line);
	return port;
}

static int read_points(const char *path, const struct instrbus_map *map, const char *device,
		       const char *points, struct instrbus_error *err)
{
	struct instrbus_selection *selection = instrbus_selection_new(map);
	const int address = instrbus_map_address(map, device, err);
	struct instrbus_query *query = NULL;
	struct instrbus_port *port = NULL;
	int ret = -1;

	if (selection && address >= 0 && !instrbus_selection_add(selection, points, err))
		query = instrbus_query_new(selection, address, err);
	if (query)
		port = open_port(path, map, err);
	if (port)
		ret = instrbus_query_run(query, port, err);
	if (!ret)
		print_samples(query);
	instrbus_port_close(port);
	instrbus_query_free(query);
	instrbus_selection_free(selection);
	return ret;
}

int main(int argc, char **argv)
{
	struct instrbus_error err = { .message = "out of memory" };
	struct instrbus_map *map;
	int ret;

	if (argc != 5) {
		fprintf(stderr, "usage: %s PORT MAP ADDRESS POINTS\n", argv[0]);
		return 2;
	}
	map = instrbus_map_load(argv[2], &err);
	ret = map ? read_points(argv[1], map, argv[3], argv[4], &err) : -1;
	if (ret)
		fprintf(stderr, "%s\n", err.message);
	instrbus_map_free(map);
	return ret ? 1 : 0;
}
