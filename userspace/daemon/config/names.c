// SPDX-License-Identifier: GPL-2.0
/* Ports, devices and points, as the daemon's file refers to them. */
#include "config.h"

#define MAX_NAME_LEN	64
#define NAME_CHARACTERS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

/* What instruments give as events, beside the points of their maps. */
static const char *const event_names[] = { "message", "event", "reading" };

/* Names go into topics, labels and addresses as they are. */
int read_new_name(struct instrbus_node key, const char **name)
{
	if (instrbus_node_text(key, name))
		return -EINVAL;
	if (!**name || strlen(*name) > MAX_NAME_LEN || (*name)[strspn(*name, NAME_CHARACTERS)])
		return instrbus_node_reject(key, "'%s' will not do as a name; use up to %d letters "
					    "from A to Z, digits, '.', '_' and '-'", *name,
					    MAX_NAME_LEN);
	return 0;
}

static void add_name(const char ***names, size_t *count, const char *name)
{
	*names = allocated(reallocarray(*names, *count + 1, sizeof(**names)));
	(*names)[(*count)++] = name;
}

static void reject_unknown(struct instrbus_node node, const struct config *config,
			   const char *name, bool is_device)
{
	const struct device *device;
	const struct port *port;
	const char **names = NULL;
	size_t count = 0;

	for_each(port, config->ports) {
		if (!is_device)
			add_name(&names, &count, port->name);
		for_each(device, is_device ? port->devices : NULL)
			add_name(&names, &count, device->name);
	}
	if (count &&
	    instrbus_choose(is_device ? "device" : "port", name, names, count, config->err))
		instrbus_node_blame(node);
	else
		instrbus_node_reject(node, "unknown device '%s'; add it under 'devices'", name);
	free(names);
}

const struct port *read_port_name(struct instrbus_node node, const struct config *config)
{
	const struct port *port;
	const char *name = "";

	if (instrbus_node_text(node, &name))
		return NULL;
	port = find_port(config, name);
	if (!port)
		reject_unknown(node, config, name, false);
	return port;
}

const struct device *read_device_part(struct instrbus_node node, const struct config *config,
				      const char **rest)
{
	const struct device *device;
	char name[MAX_NAME_LEN + 2];
	const char *text = "";

	if (instrbus_node_text(node, &text))
		return NULL;
	if (!strchr(text, '/')) {
		instrbus_node_reject(node, "'%s' is not DEVICE/NAME, as in oven/channel.1.value",
				     text);
		return NULL;
	}
	snprintf(name, sizeof(name), "%.*s", (int)strcspn(text, "/"), text);
	*rest = strchr(text, '/') + 1;
	device = look_up_device(name);
	if (!device)
		reject_unknown(node, config, name, true);
	return device;
}

struct search {
	struct instrbus_node node;
	const struct config *config;
	enum point_use use;
	point_fn *fn;
	void *data;
};

/* A point lasts as long as the daemon, so none is made for what is passed over. */
static const struct point *find_suitable(const struct search *search, const struct device *device,
					 const struct instrbus_point *found, bool wildcard)
{
	if (search->use == TO_WRITE)
		return found->access & INSTRBUS_WRITABLE ? get_point(device->name, found->name) :
							   NULL;
	if (!wildcard && instrbus_protocol_traits(device->port->protocol) & INSTRBUS_INTERRUPTS)
		return get_point(device->name, found->name);
	return look_up_polled(device->name, found->name);
}

/* A wildcard passes over what does not suit. Returns how many did. */
static int offer(const struct search *search, const struct device *device,
		 const struct instrbus_selection *selection, bool wildcard)
{
	const struct instrbus_point *found;
	const struct point *point;
	int count = 0;
	size_t n;

	for (n = 0; (found = instrbus_selection_point(selection, n)); n++) {
		point = find_suitable(search, device, found, wildcard);
		if (!point && !wildcard)
			return instrbus_node_reject(search->node, search->use == TO_WRITE ?
						    "%s/%s can be read but not written" :
						    "%s/%s is not polled; add it to the "
						    "device's 'poll'", device->name, found->name);
		if (!point)
			continue;
		if ((wildcard && count_towards(LIMIT_NAMED, 1, search->node)) ||
		    search->fn(point, search->data))
			return -EINVAL;
		count++;
	}
	return count;
}

static int find_points(const struct search *search)
{
	const char *name = "";
	const struct device *device = read_device_part(search->node, search->config, &name);
	const int event = instrbus_choose("", name, event_names, ARRAY_SIZE(event_names), NULL);
	const struct instrbus_selection *selection;
	int ret;

	if (!device)
		return -EINVAL;
	if (search->use == TO_WATCH && device->has_events && event >= 0)
		return search->fn(get_point(device->name, event_names[event]), search->data);
	selection = select_points(search->node, name, device->map, search->config);
	ret = selection ? offer(search, device, selection, strchr(name, '*')) : -EINVAL;
	if (!ret)
		return instrbus_node_reject(search->node, "no point that %s matches '%s'",
					    search->use == TO_WRITE ? "can be written" :
					    "is polled", name);
	return ret < 0 ? ret : 0;
}

int read_points(struct instrbus_node node, const struct config *config, enum point_use use,
		point_fn *fn, void *data)
{
	struct search search = { node, config, use, fn, data };
	const char *text = "";
	size_t n;

	/* No points are written [], whereas null may be meant as "all". */
	if (!instrbus_node_item(node, 0).index && !instrbus_node_text(node, &text) && *text)
		return read_text(node, &text);
	for (n = 0; (search.node = instrbus_node_item(node, n)).index; n++)
		if (find_points(&search))
			return -EINVAL;
	return 0;
}

struct tally {
	const struct point *point;
	size_t count;
};

static int count_point(const struct point *point, void *data)
{
	struct tally *tally = data;

	*tally = (struct tally) { point, tally->count + 1 };
	return 0;
}

const struct point *read_point(struct instrbus_node node, const struct config *config,
			       enum point_use use)
{
	struct tally tally = {};

	if (read_points(node, config, use, count_point, &tally))
		return NULL;
	if (tally.count == 1)
		return tally.point;
	instrbus_node_reject(node, "name one point here, not %zu", tally.count);
	return NULL;
}
