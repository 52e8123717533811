// SPDX-License-Identifier: GPL-2.0
/* How long a map of 100,000 points takes to load, beside libyaml's own loader on the same file. */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <sys/mman.h>
#include <yaml.h>

#include <instrbus.h>

#define POINTS	100000
#define RUNS	5

static double seconds(clockid_t clock)
{
	struct timespec time;

	clock_gettime(clock, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* Each point is written out, as an import gives them. */
static void write_map(FILE *file)
{
	fputs("version: 1\nmodbus: {numbering: 0}\npoints:\n", file);
	for (int i = 0; i < POINTS; i++)
		fprintf(file, "  - {name: meter.%d.voltage, at: \"%s:%d\", type: i16, scale: 0.1, "
			"unit: V, description: Voltage of phase %d}\n", i,
			i % 2 ? "input" : "holding", i / 2, i);
	if (fflush(file))
		err(1, "cannot write the map");
}

static void load_map(const char *path)
{
	struct instrbus_error error;
	struct instrbus_map *map = instrbus_map_load(path, &error);

	if (!map || !instrbus_map_point(map, POINTS - 1))
		errx(1, "%s", map ? "points are missing" : error.message);
	instrbus_map_free(map);
}

static void load_yaml(const char *path)
{
	FILE *file = fopen(path, "re");
	yaml_document_t document;
	yaml_parser_t parser;

	if (!file || !yaml_parser_initialize(&parser))
		err(1, "%s", path);
	yaml_parser_set_input_file(&parser, file);
	if (!yaml_parser_load(&parser, &document))
		errx(1, "%s", parser.problem);
	yaml_document_delete(&document);
	yaml_parser_delete(&parser);
	fclose(file);
}

static void measure(const char *name, void (*load)(const char *path), const char *path)
{
	double least = INFINITY, most = 0, start;

	for (int run = 0; run < RUNS; run++) {
		start = seconds(CLOCK_PROCESS_CPUTIME_ID);
		load(path);
		start = seconds(CLOCK_PROCESS_CPUTIME_ID) - start;
		least = fmin(least, start);
		most = fmax(most, start);
	}
	printf("%-20s %.2f to %.2f s of processor time\n", name, least, most);
}

int main(void)
{
	const int fd = memfd_create("map", 0);
	FILE *file = fd < 0 ? NULL : fdopen(fd, "w");
	char path[32];

	if (!file)
		err(1, "cannot make a file");
	write_map(file);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	printf("%d points in %.1f MB, %d runs\n", POINTS, (double)ftell(file) / 1e6, RUNS);
	measure("instrbus_map_load", load_map, path);
	measure("yaml_parser_load", load_yaml, path);
	return fclose(file) ? 1 : 0;
}
