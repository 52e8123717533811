// SPDX-License-Identifier: LGPL-2.1-or-later
/* A map that has been read, and where the built-in ones are. */
#include <dirent.h>
#include <strings.h>
#include <unistd.h>

#include "map.h"

#define SUFFIX	".yaml"

static const struct instrbus_limits protocol_limits = {
	.max_read = IB_MAX_READ_REGISTERS,
	.max_write = IB_MAX_WRITE_REGISTERS,
	.first_address = 1,
	.last_address = 255,
};

struct instrbus_map *ib_map_new(void)
{
	struct instrbus_map *map = calloc(1, sizeof(*map));

	if (map) {
		map->limits = protocol_limits;
		ib_line_init(&map->line);
	}
	return map;
}

void instrbus_map_free(struct instrbus_map *map)
{
	if (!map)
		return;
	ib_pool_free(&map->pool);
	free(map->points);
	free(map);
}

static int compare_names(const void *a, const void *b)
{
	const struct instrbus_point *const *left = a, *const *right = b;

	return strcasecmp((*left)->name, (*right)->name);
}

/* A point that shares a request with one that clears when read is just as dangerous. */
static void mark_clearing(struct instrbus_map *map)
{
	struct instrbus_point *point, *end = map->points + map->nr_points;
	unsigned int cell;

	for (point = map->points; point < end; point++)
		if (point->access & INSTRBUS_READ_CLEARS)
			for (cell = point->span.address; cell < ib_span_end(&point->span); cell++)
				setbit(map->clearing[point->span.table], cell);
	for (point = map->points; point < end; point++)
		if (point->access & INSTRBUS_READABLE && ib_map_clears_in(map, ib_read_span(point)))
			point->access |= INSTRBUS_READ_CLEARS;
}

int ib_map_index(struct instrbus_map *map, size_t *twice)
{
	const size_t size = sizeof(const struct instrbus_point *);
	size_t i;

	map->by_name = ib_pool_alloc(&map->pool, map->nr_points * size);
	if (!map->by_name)
		return -ENOMEM;
	mark_clearing(map);
	for (i = 0; i < map->nr_points; i++)
		map->by_name[i] = &map->points[i];
	qsort(map->by_name, map->nr_points, size, compare_names);

	for (i = 1; i < map->nr_points; i++) {
		if (!compare_names(&map->by_name[i - 1], &map->by_name[i])) {
			*twice = MAX(map->by_name[i - 1], map->by_name[i]) - map->points;
			return -EEXIST;
		}
	}
	return 0;
}

const struct instrbus_point *instrbus_map_find(const struct instrbus_map *map, const char *name)
{
	const struct instrbus_point wanted = { .name = name }, *key = &wanted;
	const struct instrbus_point *const *found;

	found = bsearch(&key, map->by_name, map->nr_points, sizeof(const struct instrbus_point *),
			compare_names);
	return found ? *found : NULL;
}

/* Whether reading @span would clear something. @map may be NULL. */
bool ib_map_clears_in(const struct instrbus_map *map, const struct instrbus_span *span)
{
	unsigned int cell;

	for (cell = span->address; map && cell < MIN(ib_span_end(span), IB_CELLS_IN_TABLE); cell++)
		if (isset(map->clearing[span->table], cell))
			return true;
	return false;
}

/* Beside the program first, so that a checkout uses its own maps and not installed ones. */
static void find_folder(char *folder, size_t size)
{
	char program[PATH_MAX] = "";

	if (readlink("/proc/self/exe", program, sizeof(program) - 1) > 0) {
		snprintf(folder, size, "%.*s../share/instrbus/maps",
			 (int)(basename(program) - program), program);
		if (!access(folder, F_OK))
			return;
	}
	snprintf(folder, size, "%s", INSTRBUS_MAP_FOLDER);
}

int instrbus_list_maps(instrbus_name_fn *fn, void *data, struct instrbus_error *err)
{
	char folder[PATH_MAX];
	struct dirent **entries;
	char *suffix;
	int count, i;

	find_folder(folder, sizeof(folder));
	count = scandir(folder, &entries, NULL, alphasort);
	if (count < 0)
		return ib_fail_errno(err, "cannot list the built-in maps in %s", folder);
	for (i = 0; i < count; i++) {
		suffix = strrchr(entries[i]->d_name, '.');
		if (suffix && !strcmp(suffix, SUFFIX)) {
			*suffix = '\0';
			fn(entries[i]->d_name, data);
		}
		free(entries[i]);
	}
	free(entries);
	return 0;
}

static void append_name(const char *name, void *data)
{
	char *names = data;

	ib_append(names, INSTRBUS_TEXT_SIZE, "%s%s", *names ? ", " : "", name);
}

struct instrbus_map *instrbus_map_load(const char *name, struct instrbus_error *err)
{
	char path[PATH_MAX], names[INSTRBUS_TEXT_SIZE] = "";

	if (strpbrk(name, "/."))
		return ib_map_read(name, err);
	find_folder(path, sizeof(path));
	ib_append(path, sizeof(path), "/%s" SUFFIX, name);
	if (!access(path, F_OK))
		return ib_map_read(path, err);
	if (!access(name, F_OK))
		return ib_map_read(name, err);

	instrbus_list_maps(append_name, names, NULL);
	ib_reject(err, "unknown map '%s': it is no file, and the built-in ones are %s", name,
		  *names ? names : "not installed");
	return NULL;
}

const char *instrbus_map_name(const struct instrbus_map *map)
{
	return map->name;
}

const char *instrbus_map_description(const struct instrbus_map *map)
{
	return map->description;
}

const struct instrbus_line *instrbus_map_line(const struct instrbus_map *map)
{
	return &map->line;
}

const struct instrbus_limits *instrbus_map_limits(const struct instrbus_map *map)
{
	return map ? &map->limits : &protocol_limits;
}

const struct instrbus_point *instrbus_map_point(const struct instrbus_map *map, size_t n)
{
	return n < map->nr_points ? &map->points[n] : NULL;
}

int instrbus_map_address(const struct instrbus_map *map, const char *text,
			 struct instrbus_error *err)
{
	const struct instrbus_limits *limits = instrbus_map_limits(map);
	uint64_t address;

	if (!instrbus_parse_unsigned(text, limits->last_address, &address) ||
	    (address && address < limits->first_address))
		return ib_reject(err, "address '%s' is not a number from %u to %u", text,
				 limits->first_address, limits->last_address);
	return (int)address;
}
