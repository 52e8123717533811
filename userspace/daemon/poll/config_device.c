// SPDX-License-Identifier: GPL-2.0
/* One device of the daemon's file. */
#include "internal.h"

enum { PORT, ADDRESS, MAP, POLL, MESSAGES, KEEP_ALIVE, DEADLINE };

#define FIRST_SETTING	KEEP_ALIVE

static const char *const keys[] = {
	"port", "address", "map", "poll", "messages",
	"keep_alive", "deadline", "interrupts", "timeout", "retries", "pause", "max_read",
};

/* A name with no slash and no dot is a built-in map's. */
static int read_map(struct instrbus_node node, struct instrbus_node given,
		    const struct config *config, struct device *device)
{
	struct port_state *port = port_state(device->port);
	const char *name = NULL;
	char *path = NULL;

	if (instrbus_node_text(given, &name) ||
	    (name && strpbrk(name, "/.") && read_path(given, config, &path)))
		return -EINVAL;
	device_state(device)->names_map = name;
	device->map = get_map(path ?: name, port->protocol, config);
	free(path);
	if (!device->map)
		return instrbus_node_blame(given.index ? given : node);
	port->port.protocol = instrbus_map_protocol(device->map);
	port->protocol = (int)port->port.protocol;
	port->digest = port->digest * 31 + instrbus_map_digest(device->map);
	return 0;
}

static int read_address(struct instrbus_node node, struct instrbus_node given,
			const struct config *config, struct device_state *state)
{
	struct device *device = &state->device;
	int address = INSTRBUS_TCP_ADDRESS;
	const char *text = NULL;

	if (instrbus_node_text(given, &text))
		return -EINVAL;
	if (text || !is_modbus_server(device->port->path))
		address = instrbus_map_address(device->map, text, config->err);
	if (address < 0)
		return text ? instrbus_node_blame(given) : require(node, given, "address");
	device->address = address;
	instrbus_address_name(device->port->protocol, address, device->address_name,
			      sizeof(device->address_name));
	state->station = instrbus_poller_add(port_state(device->port)->poller, device->map, address,
					     state, config->err);
	return state->station ? 0 : instrbus_node_blame(text ? given : node);
}

/* A list becomes one text, with commas. */
static int read_setting(struct instrbus_node node, const char *name, const struct config *config,
			struct instrbus_station *station)
{
	char joined[INSTRBUS_TEXT_SIZE] = "";
	const char *text = "";
	size_t n, len;

	for (n = 0; instrbus_node_item(node, n).index; n++) {
		if (instrbus_node_text(instrbus_node_item(node, n), &text))
			return -EINVAL;
		len = strlen(joined);
		snprintf(joined + len, sizeof(joined) - len, "%s%s", n ? "," : "", text);
	}
	if (instrbus_station_set(station, name, joined, config->err))
		return instrbus_node_blame(node);
	return 0;
}

static int read_work(const struct instrbus_node *field, struct config *config,
		     struct device_state *device)
{
	const unsigned int traits = instrbus_protocol_traits(device->device.port->protocol);
	double interval = 0;
	size_t i;

	for (i = FIRST_SETTING; i < ARRAY_SIZE(keys); i++)
		if (field[i].index && read_setting(field[i], keys[i], config, device->station))
			return -EINVAL;
	if (read_number(field[KEEP_ALIVE], 0, MAX_INTERVAL, &device->keep_alive))
		return -EINVAL;
	device->device.deadline = deadline_in(field[DEADLINE], device->device.port->deadline);
	device->device.has_events = field[MESSAGES].index || traits & INSTRBUS_INTERRUPTS;
	if (read_polling(field[POLL], config, device) ||
	    read_interval(field[MESSAGES], config, &interval))
		return -EINVAL;
	if (field[MESSAGES].index &&
	    instrbus_station_collect(device->station, interval, config->err))
		return instrbus_node_blame(field[MESSAGES]);
	return 0;
}

static struct device_state *add_device(struct port *port, const char *name)
{
	struct device_state *device = allocated(calloc(1, sizeof(*device)));
	struct device **link = &port->devices;

	device->device = (struct device) { .port = port, .name = allocated(strdup(name)) };
	while (*link)
		link = &(*link)->next;
	*link = &device->device;
	return device;
}

int read_device(struct instrbus_node key, struct instrbus_node node, struct config *config)
{
	struct instrbus_node field[ARRAY_SIZE(keys)];
	struct device_state *device;
	struct port_state *port;
	const char *name = "";

	if (read_new_name(key, &name) ||
	    instrbus_node_fields(node, keys, ARRAY_SIZE(keys), field) ||
	    require(key, field[PORT], "port"))
		return -EINVAL;
	if (find_device(config, name))
		return instrbus_node_reject(key, "there are two devices '%s'; rename one", name);
	port = port_state(read_port_name(field[PORT], config));
	if (!port)
		return -EINVAL;
	port->digest = instrbus_node_digest(node, instrbus_node_digest(key, port->digest));
	device = add_device(&port->port, name);
	return read_map(key, field[MAP], config, &device->device) ?:
	       read_address(key, field[ADDRESS], config, device) ?:
	       read_work(field, config, device);
}

int add_task(const struct device *device, struct task *task, struct instrbus_node node,
	     const struct config *config)
{
	struct device_state *state = device_state(device);
	struct port_state *port = port_state(device->port);

	task->next = state->tasks;
	state->tasks = task;
	port->digest = instrbus_node_digest(node, port->digest);
	if (instrbus_station_call(state->station, task->run, task, task->interval, config->err))
		return instrbus_node_blame(node);
	return 0;
}

void free_device(struct device *device)
{
	struct device_state *state = device_state(device);
	struct task *task;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(state->selections); i++)
		instrbus_selection_free(state->selections[i]);
	while ((task = state->tasks)) {
		state->tasks = task->next;
		task->free(task);
	}
	forget_problems(&state->recent_problems);
	put_map(device->map);
	free((char *)device->name);
	free(state);
}
