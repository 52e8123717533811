// SPDX-License-Identifier: GPL-2.0
/* The daemon's file as a whole. Reading it opens no port and sends nothing. */
#include <strings.h>

#include "poll/internal.h"

#define FORMAT_VERSION	1

enum { VERSION, INTERVALS, PORTS, DEVICES, COPY, FORWARD, FIRST_OUTPUT };

typedef int pair_fn(struct instrbus_node key, struct instrbus_node node, struct config *config);
typedef int item_fn(struct instrbus_node node, struct config *config);

const struct port *first_port(const struct config *config)
{
	return config->ports;
}

const struct port *find_port(const struct config *config, const char *name)
{
	const struct port *port;

	for_each(port, config->ports)
		if (!strcasecmp(port->name, name))
			return port;
	return NULL;
}

const struct device *find_device(const struct config *config, const char *name)
{
	const struct device *device;
	const struct port *port;

	for_each(port, config->ports)
		for_each(device, port->devices)
			if (!strcasecmp(device->name, name))
				return device;
	return NULL;
}

/* It comes before the other keys, since a newer format may have some that we lack. */
static int check_version(struct instrbus_node root)
{
	struct instrbus_node key, value;
	unsigned int version = FORMAT_VERSION;
	const char *name = "";
	size_t n;

	for (n = 0; instrbus_node_pair(root, n, &key, &value); n++) {
		if (instrbus_node_text(key, &name) ||
		    (!strcasecmp(name, "version") &&
		     instrbus_node_unsigned(value, 1, UINT32_MAX, &version)))
			return -EINVAL;
		if (version > FORMAT_VERSION)
			return instrbus_node_reject(value, "format %u needs a newer instrbusd",
						    version);
	}
	return 0;
}

static int read_intervals(struct instrbus_node node, struct config *config)
{
	struct instrbus_node field[PRIORITIES];
	double *seconds = config->intervals;
	size_t i;

	if (instrbus_node_fields(node, priority_names, PRIORITIES, field))
		return -EINVAL;
	for (i = 0; i < PRIORITIES; i++)
		if (read_number(field[i], 0.001, MAX_INTERVAL, &seconds[i]))
			return -EINVAL;
	if (seconds[HIGH] > seconds[MEDIUM] || seconds[MEDIUM] > seconds[LOW])
		return instrbus_node_reject(node, "high (%g s), medium (%g s) and low (%g s) are "
					    "out of order; give all three, the shortest first",
					    seconds[HIGH], seconds[MEDIUM], seconds[LOW]);
	config->intervals_digest = instrbus_node_digest(node, 1);
	return 0;
}

static int read_pairs(struct instrbus_node node, pair_fn *fn, struct config *config)
{
	struct instrbus_node key, value;
	size_t n;

	if (instrbus_node_item(node, 0).index && !instrbus_node_is_mapping(node))
		return instrbus_node_reject(node, "expected 'NAME: {...}' pairs here, not a list");
	for (n = 0; instrbus_node_pair(node, n, &key, &value); n++)
		if (fn(key, value, config))
			return -EINVAL;
	return 0;
}

static int read_items(struct instrbus_node node, item_fn *fn, struct config *config)
{
	size_t n;

	for (n = 0; instrbus_node_item(node, n).index; n++)
		if (fn(instrbus_node_item(node, n), config))
			return -EINVAL;
	return 0;
}

static int read_outputs(const struct instrbus_node *field, struct config *config)
{
	size_t n;

	for (n = 0; output_at(n); n++) {
		if (!field[n].index)
			continue;
		config->outputs[n] = output_at(n)->configure(field[n], config);
		if (!config->outputs[n])
			return -EINVAL;
	}
	return 0;
}

static int read_root(struct instrbus_node root, struct config *config)
{
	const char *keys[FIRST_OUTPUT + MAX_OUTPUTS] = {
		"version", "intervals", "ports", "devices", "copy", "forward",
	};
	struct instrbus_node field[ARRAY_SIZE(keys)];
	size_t n;

	for (n = 0; output_at(n); n++)
		keys[FIRST_OUTPUT + n] = output_at(n)->key;
	if (check_version(root) || instrbus_node_fields(root, keys, FIRST_OUTPUT + n, field) ||
	    read_intervals(field[INTERVALS], config) || read_pairs(field[PORTS], read_port, config))
		return -EINVAL;
	if (!config->ports)
		return instrbus_node_reject(root, "there is no port; add one, as in "
					    "ports: {plant: {tty: /dev/ttyUSB0}}");
	return read_pairs(field[DEVICES], read_device, config) ?:
	       read_items(field[COPY], read_copy_rule, config) ?:
	       read_items(field[FORWARD], read_forward_rule, config) ?:
	       read_outputs(field + FIRST_OUTPUT, config);
}

struct config *load_config(const char *path, struct instrbus_error *err)
{
	static unsigned int generations;
	struct instrbus_settings *settings = instrbus_settings_load(path, err);
	struct config *config;
	int ret;

	if (!settings)
		return NULL;
	config = allocated(malloc(sizeof(*config)));
	*config = (struct config) { path, err, ++generations, .intervals = { 0.125, 1, 2 } };
	ret = read_root(instrbus_settings_root(settings), config);
	instrbus_settings_free(settings);
	config->err = NULL;
	if (!ret)
		return config;
	free_config(config);
	return NULL;
}

void free_config(struct config *config)
{
	struct port *port;
	size_t n;

	if (!config)
		return;
	for (n = MAX_OUTPUTS; n--;)
		if (config->outputs[n])
			output_at(n)->free(config->outputs[n]);
	free_forwards(config->forwards);
	while ((port = config->ports)) {
		config->ports = port->next;
		free_port(port);
	}
	for (n = 0; n < config->nr_points; n++)
		free(config->polled[n].description);
	free(config->polled);
	free(config);
}
