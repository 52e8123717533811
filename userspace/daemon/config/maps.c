// SPDX-License-Identifier: GPL-2.0
/* One copy of each map, however many devices and reloads use it. */
#include "config.h"

struct shared_map {
	struct shared_map *next;
	struct instrbus_map *map;
	char *path;
	int protocol;			/* that was asked for */
	size_t nr_points;
	unsigned int users;
	unsigned int generation;	/* of the configuration that has last read its file */
};

static struct shared_map *shared_maps;

/* With @fresh, finds one that says the same as that; without, one that is known to be current. */
static struct shared_map *find(const char *path, int protocol, const struct config *config,
			       const struct instrbus_map *fresh)
{
	struct shared_map *shared;

	for_each(shared, shared_maps)
		if (!strcmp(shared->path, path) &&
		    (protocol == shared->protocol ||
		     protocol == (int)instrbus_map_protocol(shared->map)) &&
		    (fresh ? instrbus_map_digest(fresh) == instrbus_map_digest(shared->map) :
			     shared->generation == config->generation))
			return shared;
	return NULL;
}

static struct shared_map *load(const char *path, int protocol, const struct config *config)
{
	struct instrbus_map *map = instrbus_map_load_for(path, protocol, config->err);
	struct shared_map *shared = map ? find(path ?: "", protocol, config, map) : NULL;

	if (!map || shared) {
		instrbus_map_free(map);
		return shared;
	}
	shared = allocated(malloc(sizeof(*shared)));
	*shared = (struct shared_map) { shared_maps, map, allocated(strdup(path ?: "")), protocol };
	while (instrbus_map_point(map, shared->nr_points))
		shared->nr_points++;
	shared_maps = shared;
	return shared;
}

const struct instrbus_map *get_map(const char *path, int protocol, const struct config *config)
{
	struct shared_map *shared = find(path ?: "", protocol, config, NULL) ?:
				    load(path, protocol, config);

	if (!shared)
		return NULL;
	shared->users++;
	if (shared->generation != config->generation &&
	    count_amount(LIMIT_MAP_POINTS, shared->nr_points, config->err)) {
		put_map(shared->map);
		return NULL;
	}
	shared->generation = config->generation;
	return shared->map;
}

size_t count_map_points(const struct instrbus_map *map)
{
	const struct shared_map *shared = shared_maps;

	while (shared->map != map)
		shared = shared->next;
	return shared->nr_points;
}

void put_map(const struct instrbus_map *map)
{
	struct shared_map **link = &shared_maps, *shared;

	while (*link && (*link)->map != map)
		link = &(*link)->next;
	shared = *link;
	if (!shared || --shared->users)
		return;
	*link = shared->next;
	instrbus_map_free(shared->map);
	free(shared->path);
	free(shared);
}
