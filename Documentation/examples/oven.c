// SPDX-License-Identifier: GPL-2.0
/*
 * The examples of the library reference, as one program: a read, a write and a poll of a
 * Honeywell DPR250 at address 1. It changes a set-point, so run it on "instrbus sim".
 * Run as: oven [PORT]
 */
#include <instrbus.h>
#include <errno.h>
#include <stdio.h>
#include <time.h>

#define ADDRESS	1

static void print_sample(const struct instrbus_sample *sample, void *data)
{
	const struct instrbus_value *value = &sample->value;

	if (value->quality == INSTRBUS_GOOD)
		printf("%s: %s\n", sample->point->name, value->text);
	else
		printf("%s is %s\n", sample->point->name, instrbus_quality_name(value->quality));
}

static int read_once(struct instrbus_port *port, const struct instrbus_selection *points,
		     struct instrbus_error *err)
{
	struct instrbus_query *query = instrbus_query_new(points, ADDRESS, err);
	int ret = query ? instrbus_query_run(query, port, err) : err->code;

	for (size_t n = 0; !ret && n < instrbus_selection_count(points); n++)
		print_sample(instrbus_query_sample(query, n), NULL);
	instrbus_query_free(query);
	return ret;
}

static int write_once(struct instrbus_port *port, const struct instrbus_map *map,
		      struct instrbus_error *err)
{
	struct instrbus_change *change = instrbus_change_new(map, ADDRESS);
	int ret = change ? instrbus_change_add(change, "alarm.1.setpoint=65.5", err) : -ENOMEM;

	if (!ret) {
		ret = instrbus_change_run(change, port, err);
		puts(instrbus_outcome_name(instrbus_change_sample(change, 0)->outcome));
	}
	instrbus_change_free(change);
	return ret;
}

static void print_notice(enum instrbus_notice notice, const char *text, void *data)
{
	fprintf(stderr, "%s\n", text);
}

static int poll_briefly(const char *path, const struct instrbus_line *line,
			struct instrbus_port *port, const struct instrbus_map *map,
			const struct instrbus_selection *points, struct instrbus_error *err)
{
	const struct instrbus_poller_ops ops = { print_sample, print_sample, print_notice };
	struct instrbus_station *station = NULL;
	const time_t end = time(NULL) + 3;
	struct instrbus_poller *poller;
	int ret;

	poller = instrbus_poller_new(path, line, &ops, NULL, err);
	if (poller)
		station = instrbus_poller_add(poller, map, ADDRESS, NULL, err);
	ret = station ? instrbus_station_poll(station, points, 1.0, err) : err->code;
	if (!ret)
		ret = instrbus_poller_start(poller, port, err);
	while (!ret && time(NULL) < end)
		ret = instrbus_poller_step(poller, -1, 1.0, err);
	instrbus_poller_free(poller);
	return ret;
}

int main(int argc, char **argv)
{
	const char *path = argc > 1 ? argv[1] : "tcp://127.0.0.1:1502";
	struct instrbus_error err = { .message = "out of memory" };
	struct instrbus_map *map = instrbus_map_load("honeywell-dpr250", &err);
	struct instrbus_selection *points = instrbus_selection_new(map);
	struct instrbus_line *line = instrbus_line_new();
	struct instrbus_port *port = NULL;
	bool failed;

	if (map && points && line && !instrbus_selection_add(points, "channel.1..4.value", &err)) {
		instrbus_line_inherit(line, instrbus_map_line(map));
		port = instrbus_port_open(path, line, 0, &err);
	}

	failed = !port || read_once(port, points, &err) || write_once(port, map, &err) ||
		 poll_briefly(path, line, port, map, points, &err);
	if (failed)
		fprintf(stderr, "%s\n", err.message);

	instrbus_port_close(port);
	instrbus_line_free(line);
	instrbus_selection_free(points);
	instrbus_map_free(map);
	return failed;
}
