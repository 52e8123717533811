// SPDX-License-Identifier: LGPL-2.1-or-later
/* A map that has been read, and where the built-in ones are. */
#include <dirent.h>
#include <strings.h>
#include <unistd.h>

#include "map.h"

#define SUFFIX			".yaml"
#define DEFAULT_REFRESH_S	60

struct instrbus_map *ib_map_new(unsigned int protocol)
{
	struct instrbus_map *map = calloc(1, sizeof(*map));

	if (!map)
		return NULL;
	map->name = "";
	map->description = "";
	map->codec = ib_codec_of(protocol);
	map->limits = map->codec->syntax->limits;
	map->refresh_s = DEFAULT_REFRESH_S;
	ib_line_init(&map->line);
	map->line.value[IB_PROTOCOL] = protocol;
	map->line.given[IB_PROTOCOL] = true;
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

int ib_compare_spans(const struct instrbus_span *a, const struct instrbus_span *b)
{
	return (a->table > b->table) - (a->table < b->table) ?:
	       (int)a->address - (int)b->address ?: (int)b->count - (int)a->count;
}

static int compare_spans(const void *a, const void *b)
{
	return ib_compare_spans(a, b);
}

/* Spans that overlap count as equal. */
static int compare_overlap(const void *a, const void *b)
{
	const struct instrbus_span *left = a, *right = b;

	if (left->table == right->table && left->address < ib_span_end(right) &&
	    right->address < ib_span_end(left))
		return 0;
	return ib_compare_spans(left, right);
}

static void list_clearing(struct instrbus_map *map)
{
	struct instrbus_span *spans = map->clearing, *last = NULL;
	size_t count = 0, i;

	for (i = 0; i < map->nr_points; i++)
		if (map->points[i].access & INSTRBUS_READ_CLEARS)
			spans[count++] = map->points[i].span;
	qsort(spans, count, sizeof(*spans), compare_spans);
	for (i = 0; i < count; i++) {
		if (last && !compare_overlap(last, &spans[i])) {
			last->count = MAX(last->count, ib_span_end(&spans[i]) - last->address);
			continue;
		}
		last = &spans[map->nr_clearing++];
		*last = spans[i];
	}
}

/* A point that shares a request with one that clears when read is just as dangerous. */
static void mark_clearing(struct instrbus_map *map)
{
	struct instrbus_point *point;

	list_clearing(map);
	for (point = map->points; point < map->points + map->nr_points; point++)
		if (point->access & INSTRBUS_READABLE && ib_map_clears_in(map, ib_read_span(point)))
			point->access |= INSTRBUS_READ_CLEARS;
}

int ib_map_index(struct instrbus_map *map, size_t *twice)
{
	const size_t size = sizeof(const struct instrbus_point *);
	size_t i;

	map->by_name = ib_pool_alloc(&map->pool, map->nr_points * size);
	map->clearing = ib_pool_alloc(&map->pool, map->nr_points * sizeof(*map->clearing));
	if (!map->by_name || !map->clearing)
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

	if (!map->nr_points)
		return NULL;
	found = bsearch(&key, map->by_name, map->nr_points, sizeof(const struct instrbus_point *),
			compare_names);
	return found ? *found : NULL;
}

/* Whether reading @span would clear something. @map may be NULL. */
bool ib_map_clears_in(const struct instrbus_map *map, const struct instrbus_span *span)
{
	return map && map->nr_clearing &&
	       bsearch(span, map->clearing, map->nr_clearing, sizeof(*span), compare_overlap);
}

bool instrbus_map_acts_on_read(const struct instrbus_map *map, const struct instrbus_span *span)
{
	return ib_map_clears_in(map, span);
}

uint64_t instrbus_map_digest(const struct instrbus_map *map)
{
	return map->digest;
}

/* Beside the program first, so that a checkout uses its own maps and not installed ones. */
static void find_folder(char *folder, size_t size)
{
	const char *chosen = secure_getenv("INSTRBUS_MAPS");
	char program[PATH_MAX] = "";

	if (chosen && *chosen) {
		snprintf(folder, size, "%s", chosen);
		return;
	}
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

static struct instrbus_map *make_blank(int protocol, struct instrbus_error *err)
{
	struct instrbus_map *map = ib_map_new(MAX(protocol, INSTRBUS_PROTO_RTU));

	if (!map)
		ib_no_memory(err);
	return map;
}

int ib_map_locate(const char *name, char *path, struct instrbus_error *err)
{
	char names[INSTRBUS_TEXT_SIZE] = "";
	bool is_path = strpbrk(name, "/.");

	find_folder(path, PATH_MAX);
	ib_append(path, PATH_MAX, "/%s" SUFFIX, name);
	if (!is_path && !access(path, F_OK))
		return 0;
	snprintf(path, PATH_MAX, "%s", name);
	if (is_path || !access(name, F_OK))
		return 0;

	instrbus_list_maps(append_name, names, NULL);
	return ib_reject(err, "unknown map '%s': it is no file, and the built-in ones are %s", name,
			 *names ? names : "not installed");
}

struct instrbus_map *instrbus_map_load_for(const char *name, int protocol,
					   struct instrbus_error *err)
{
	char path[PATH_MAX];

	if (!name)
		return make_blank(protocol, err);
	return ib_map_locate(name, path, err) ? NULL : ib_map_read(path, protocol, err);
}

struct instrbus_map *instrbus_map_load(const char *name, struct instrbus_error *err)
{
	return instrbus_map_load_for(name, INSTRBUS_ANY_PROTOCOL, err);
}

unsigned int instrbus_map_protocol(const struct instrbus_map *map)
{
	return map ? map->line.value[IB_PROTOCOL] : INSTRBUS_PROTO_RTU;
}

const struct ib_codec *ib_map_codec(const struct instrbus_map *map)
{
	return map ? map->codec : &ib_modbus_codec;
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
	return map ? &map->limits : &ib_modbus_codec.syntax->limits;
}

const struct instrbus_point *instrbus_map_point(const struct instrbus_map *map, size_t n)
{
	return n < map->nr_points ? &map->points[n] : NULL;
}

void ib_advance_spans(const struct instrbus_map *map, struct instrbus_point *point,
		      unsigned int cells)
{
	point->span.address += cells;
	point->write_span.address += cells;
}

int ib_parse_address(const struct instrbus_map *map, const char *text, struct instrbus_error *err)
{
	const struct instrbus_limits *limits = instrbus_map_limits(map);
	uint64_t address;

	if (!text)
		return ib_reject(err, "give the instrument's --address");
	if (!instrbus_parse_unsigned(text, limits->last_address, &address) ||
	    (address && address < limits->first_address))
		return ib_reject(err, "address '%s' is not a number from %u to %u", text,
				 limits->first_address, limits->last_address);
	return (int)address;
}

int instrbus_map_address(const struct instrbus_map *map, const char *text,
			 struct instrbus_error *err)
{
	return ib_map_codec(map)->syntax->parse_address(map, text, err);
}
