// SPDX-License-Identifier: GPL-2.0
/* The daemon's file as a whole. Reading it opens no port and sends nothing. */
#include <strings.h>

#include "config/config.h"
#include "daemon.h"
#include "history/history.h"
#include "poll/poll.h"

#define FORMAT_VERSION	1

enum { VERSION, INTERVALS, PORTS, DEVICES, COPY, FORWARD, HISTORY, FIRST_OUTPUT };

typedef int pair_fn(struct instrbus_node key, struct instrbus_node node, struct config *config);
typedef int rule_fn(struct instrbus_node node, const struct config *config, struct rules *rules);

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

static int read_rules(struct instrbus_node node, rule_fn *fn, struct plant *plant)
{
	size_t n;

	for (n = 0; instrbus_node_item(node, n).index; n++)
		if (fn(instrbus_node_item(node, n), &plant->config, &plant->rules))
			return -EINVAL;
	return 0;
}

static int read_history(struct instrbus_node node, struct config *config)
{
	if (!node.index)
		return 0;
	config->history = configure_history(node, config);
	return config->history ? 0 : -EINVAL;
}

static int read_outputs(const struct instrbus_node *field, struct plant *plant)
{
	size_t n;

	for (n = 0; output_at(n); n++) {
		if (!field[n].index)
			continue;
		plant->outputs[n] = output_at(n)->configure(field[n], &plant->config);
		if (!plant->outputs[n])
			return -EINVAL;
	}
	return 0;
}

static size_t count_entries(struct instrbus_node node)
{
	struct instrbus_node key, value;
	size_t n = 0;

	while (instrbus_node_pair(node, n, &key, &value) || instrbus_node_item(node, n).index)
		n++;
	return n;
}

static int check_sizes(const struct instrbus_node *field, size_t count)
{
	static const enum limit limits[] = {
		[PORTS] = LIMIT_PORTS, [DEVICES] = LIMIT_DEVICES, [COPY] = LIMIT_COPIES,
		[FORWARD] = LIMIT_FORWARDS,
	};
	size_t n;

	for (n = PORTS; n < count; n++)
		if (count_towards(n < ARRAY_SIZE(limits) ? limits[n] : LIMIT_OUTPUT_KEYS,
				  count_entries(field[n]), field[n]))
			return -EINVAL;
	return 0;
}

static int read_root(struct instrbus_node root, struct plant *plant)
{
	const char *keys[FIRST_OUTPUT + MAX_OUTPUTS] = {
		"version", "intervals", "ports", "devices", "copy", "forward", "history",
	};
	struct instrbus_node field[ARRAY_SIZE(keys)];
	struct config *config = &plant->config;
	size_t n;

	for (n = 0; output_at(n); n++)
		keys[FIRST_OUTPUT + n] = output_at(n)->key;
	if (check_version(root) || instrbus_node_fields(root, keys, FIRST_OUTPUT + n, field) ||
	    check_sizes(field, FIRST_OUTPUT + n) || read_intervals(field[INTERVALS], config) ||
	    read_pairs(field[PORTS], read_port, config))
		return -EINVAL;
	if (!config->ports)
		return instrbus_node_reject(root, "there is no port; add one, as in "
					    "ports: {plant: {tty: /dev/ttyUSB0}}");
	if (read_pairs(field[DEVICES], read_device, config))
		return -EINVAL;
	index_devices(config);
	return read_rules(field[COPY], read_copy_rule, plant) ?:
	       read_rules(field[FORWARD], read_forward_rule, plant) ?:
	       read_history(field[HISTORY], config) ?: read_outputs(field + FIRST_OUTPUT, plant);
}

struct plant *load_plant(const char *path, struct instrbus_error *err)
{
	static unsigned int generations;
	struct instrbus_settings *settings = instrbus_settings_load(path, err);
	struct plant *plant;
	int ret;

	if (!settings)
		return NULL;
	plant = allocated(calloc(1, sizeof(*plant)));
	plant->config = (struct config) { path, err, ++generations, .intervals = { 0.125, 1, 2 } };
	ret = read_root(instrbus_settings_root(settings), plant);
	instrbus_settings_free(settings);
	free_selections();
	free_index();
	reset_limits();
	plant->config.err = NULL;
	plant->rules.copies = NULL;
	if (!ret)
		return plant;
	free_plant(plant);
	return NULL;
}

void free_plant(struct plant *plant)
{
	struct port *port;
	size_t n;

	if (!plant)
		return;
	for (n = MAX_OUTPUTS; n--;)
		if (plant->outputs[n])
			output_at(n)->free(plant->outputs[n]);
	free_history(plant->config.history);
	free_forwards(&plant->rules);
	while ((port = plant->config.ports)) {
		plant->config.ports = port->next;
		free_port(port);
	}
	free_polled(&plant->config);
	free(plant);
}
