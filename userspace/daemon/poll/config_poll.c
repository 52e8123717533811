// SPDX-License-Identifier: GPL-2.0
/* A device's points, by interval. One that is named twice is polled at the shorter. */
#include <math.h>

#include "internal.h"

#define MAX_GROUPS	32

struct group {
	struct instrbus_node points;
	double interval;
};

static int add_if_new(struct instrbus_node node, const struct instrbus_point *found,
		      double interval, struct config *config, const struct device *device,
		      struct instrbus_selection *selection)
{
	const size_t text_len = strlen(found->description) + strlen(found->unit);

	if (!add_polled(config, get_point(device->name, found->name), found->description, interval))
		return 0;
	if (count_towards(LIMIT_POLLED, 1, node) ||
	    count_towards(LIMIT_POLLED_TEXT, text_len, node))
		return -EINVAL;
	if (instrbus_selection_add(selection, found->name, config->err))
		return instrbus_node_blame(node);
	return 0;
}

static int add_new_points(struct instrbus_node node, const char *text, double interval,
			  struct config *config, const struct device *device,
			  struct instrbus_selection *selection)
{
	const struct instrbus_selection *named = select_points(node, text, device->map, config);
	const struct instrbus_point *found;
	size_t n;

	if (!named || (strchr(text, '*') &&
		       count_towards(LIMIT_NAMED, instrbus_selection_count(named), node)))
		return -EINVAL;
	for (n = 0; (found = instrbus_selection_point(named, n)); n++)
		if (add_if_new(node, found, interval, config, device, selection))
			return -EINVAL;
	return 0;
}

static int add_group(const struct group *group, struct config *config, const struct device *device,
		     struct instrbus_selection *selection)
{
	struct instrbus_node item;
	const char *text = "";
	size_t n;

	for (n = 0; (item = instrbus_node_item(group->points, n)).index; n++) {
		if (instrbus_node_is_mapping(item))
			return instrbus_node_reject(item, "expected a point here; write a location "
						    "without a space, as in \"holding:100\"");
		if (instrbus_node_text(item, &text) ||
		    add_new_points(item, text, group->interval, config, device, selection))
			return -EINVAL;
	}
	return 0;
}

static int compare_groups(const void *a, const void *b)
{
	const struct group *left = a, *right = b;
	const double first = left->interval ?: INFINITY, second = right->interval ?: INFINITY;

	return (first > second) - (first < second) ?: left->points.index - right->points.index;
}

/* Returns how many there are. A plain list is of medium priority. */
static int find_groups(struct instrbus_node node, const struct config *config, struct group *groups)
{
	struct instrbus_node key, points;
	int n;

	*groups = (struct group) { node, config->intervals[MEDIUM] };
	if (!instrbus_node_is_mapping(node))
		return 1;
	for (n = 0; instrbus_node_pair(node, n, &key, &points); n++) {
		if (n == MAX_GROUPS)
			return instrbus_node_reject(key, "that is too many intervals");
		groups[n].points = points;
		if (read_interval(key, config, &groups[n].interval))
			return -EINVAL;
	}
	qsort(groups, n, sizeof(*groups), compare_groups);
	return n;
}

static int plan(const struct group *group, const struct config *config,
		const struct device_state *device, const struct instrbus_selection *selection)
{
	if (instrbus_selection_count(selection) &&
	    instrbus_station_poll(device->station, selection, group->interval, config->err))
		return instrbus_node_blame(group->points);
	return 0;
}

/* A device that speaks unasked gives its messages whole, unless the file says otherwise. */
static int add_default(struct instrbus_node node, struct config *config,
		       const struct device *device, struct instrbus_selection *selection)
{
	if (instrbus_selection_count(selection) ||
	    !(instrbus_protocol_traits(device->port->protocol) & INSTRBUS_UNASKED))
		return 0;
	return add_new_points(node, instrbus_map_point(device->map, 0) ? "*" : "message", 0,
			      config, device, selection);
}

int read_polling(struct instrbus_node node, struct config *config, struct device_state *device)
{
	struct instrbus_selection **selection = device->selections;
	struct group groups[MAX_GROUPS];
	const int count = find_groups(node, config, groups);
	int i;

	for (i = 0; i < count; i++) {
		if (selection == device->selections + INSTRBUS_MAX_INTERVALS)
			return instrbus_node_reject(node, "a device can have at most %d different "
						    "intervals", INSTRBUS_MAX_INTERVALS);
		*selection = *selection ?: allocated(instrbus_selection_new(device->device.map));
		if (add_group(&groups[i], config, &device->device, *selection) ||
		    (!node.index && add_default(node, config, &device->device, *selection)))
			return -EINVAL;
		if (i + 1 < count && groups[i + 1].interval == groups[i].interval)
			continue;
		if (plan(&groups[i], config, device, *selection++))
			return -EINVAL;
	}
	return count < 0 ? count : 0;
}

size_t count_polled_points(const struct device *device)
{
	struct instrbus_selection *const *selections = device_state(device)->selections;
	size_t i, count = 0;

	for (i = 0; i < INSTRBUS_MAX_INTERVALS && selections[i]; i++)
		count += instrbus_selection_count(selections[i]);
	return count;
}
