// SPDX-License-Identifier: GPL-2.0
/* The points of a map that a name, a range or a wildcard stands for, within the limits. */
#include <ctype.h>
#include <search.h>
#include <sys/param.h>

#include "config.h"

#define MAX_TEXT_LEN	255

/* A wildcard looks through the whole map, and a plant has the same one for many devices. */
struct match {
	const struct instrbus_map *map;
	char *wildcard;
	struct instrbus_selection *selection;
};

static void *matches;
static struct instrbus_selection *last_named;

static int compare_matches(const void *a, const void *b)
{
	const struct match *left = a, *right = b;

	return (left->map > right->map) - (left->map < right->map) ?:
	       strcmp(left->wildcard, right->wildcard);
}

static struct instrbus_selection *select_anew(struct instrbus_node node, const char *text,
					      const struct instrbus_map *map,
					      const struct config *config)
{
	struct instrbus_selection *selection = allocated(instrbus_selection_new(map));

	if (!instrbus_selection_add(selection, text, config->err))
		return selection;
	instrbus_selection_free(selection);
	instrbus_node_blame(node);
	return NULL;
}

/* "channel.1..8.*" is eight wildcards. */
static size_t count_searched(const char *wildcard, const struct instrbus_map *map)
{
	const char *dots = strstr(wildcard, ".."), *start = dots;
	double first, last;

	if (!dots)
		return count_map_points(map);
	while (start > wildcard && isdigit((unsigned char)start[-1]))
		start--;
	first = (double)strtoull(start, NULL, 10);
	last = (double)strtoull(dots + 2, NULL, 10);
	return (size_t)MIN(MAX(last - first + 1, 1) * (double)count_map_points(map), INT32_MAX);
}

static const struct instrbus_selection *select_matches(struct instrbus_node node, const char *text,
						       const struct instrbus_map *map,
						       const struct config *config)
{
	struct match wanted = { map, (char *)text }, *match;
	struct match *const *found = tfind(&wanted, &matches, compare_matches);

	if (found)
		return (*found)->selection;
	if (count_towards(LIMIT_SEARCHED, count_searched(text, map), node))
		return NULL;
	wanted.selection = select_anew(node, text, map, config);
	if (!wanted.selection)
		return NULL;
	match = allocated(malloc(sizeof(*match)));
	*match = (struct match) { map, allocated(strdup(text)), wanted.selection };
	allocated(tsearch(match, &matches, compare_matches));
	return match->selection;
}

const struct instrbus_selection *select_points(struct instrbus_node node, const char *text,
					       const struct instrbus_map *map,
					       const struct config *config)
{
	const bool is_wildcard = strchr(text, '*') && !strchr(text, ':');
	const struct instrbus_selection *selection;

	if (strlen(text) > MAX_TEXT_LEN) {
		instrbus_node_reject(node, "a point's name is longer than the limit of %d bytes",
				     MAX_TEXT_LEN);
		return NULL;
	}
	instrbus_selection_free(last_named);
	last_named = is_wildcard ? NULL : select_anew(node, text, map, config);
	selection = is_wildcard ? select_matches(node, text, map, config) : last_named;
	if (selection && count_towards(is_wildcard ? LIMIT_SEARCHED : LIMIT_NAMED,
				       instrbus_selection_count(selection), node))
		return NULL;
	return selection;
}

static void free_match(void *data)
{
	struct match *match = data;

	instrbus_selection_free(match->selection);
	free(match->wildcard);
	free(match);
}

void free_selections(void)
{
	tdestroy(matches, free_match);
	instrbus_selection_free(last_named);
	matches = NULL;
	last_named = NULL;
}
