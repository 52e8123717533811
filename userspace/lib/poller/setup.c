// SPDX-License-Identifier: LGPL-2.1-or-later
/* A poller and its stations, and the checks that they can share one line. */
#include "poller.h"

#define MAX_KEEP_ALIVE	86400

struct instrbus_poller *instrbus_poller_new(const char *path, const struct instrbus_line *line,
					    const struct instrbus_poller_ops *ops, void *data,
					    struct instrbus_error *err)
{
	struct instrbus_poller *poller;

	if (line->value[IB_ROLE] != INSTRBUS_ROLE_MASTER) {
		ib_reject(err, "only a master polls; leave out the role");
		return NULL;
	}
	if (ib_port_check(path, line, err))
		return NULL;
	poller = calloc(1, sizeof(*poller));
	if (poller) {
		*poller = (struct instrbus_poller) { .line = *line, .ops = *ops, .data = data };
		poller->traits = instrbus_port_traits(path);
		poller->path = ib_pool_printf(&poller->pool, "%s", path);
	}
	if (poller && poller->path)
		return poller;
	free(poller);
	ib_no_memory(err);
	return NULL;
}

void instrbus_poller_free(struct instrbus_poller *poller)
{
	const struct instrbus_station *station;
	const struct ib_task *task;

	if (!poller)
		return;
	ib_poller_halt(poller, NULL);
	ib_for_each_station(station, poller)
		ib_for_each_task(task, station)
			instrbus_query_free(task->query);
	ib_pool_free(&poller->pool);
	free(poller);
}

const struct instrbus_line *instrbus_poller_line(const struct instrbus_poller *poller)
{
	return &poller->line;
}

static int check_addresses(const struct ib_device *new, const struct ib_device *old,
			   struct instrbus_error *err)
{
	const unsigned int protocol = instrbus_map_protocol(new->map);
	char name[8], other[8];

	instrbus_address_name(protocol, new->address, name, sizeof(name));
	instrbus_address_name(protocol, old->address, other, sizeof(other));
	if (!*name || !*other)
		return ib_reject(err, "a device without an address needs a port to itself");
	if (new->address == old->address)
		return ib_reject(err, "address %s is taken on this port; give each device its own",
				 name);
	if (new->address < old->address + old->map->limits.addresses_each &&
	    old->address < new->address + new->map->limits.addresses_each)
		return ib_reject(err, "the units of address %s overlap those of %s on this port; "
				 "set them further apart", name, other);
	return 0;
}

/* Where the port says nothing, its maps have to agree. */
static int check_settings(const struct instrbus_poller *poller, const struct instrbus_map *new,
			  const struct instrbus_map *old, struct instrbus_error *err)
{
	char ours[32], theirs[32];
	enum ib_setting i;

	for (i = IB_BAUD; poller->traits & INSTRBUS_PORT_SERIAL && i < IB_PORT_SETTINGS; i++) {
		if (poller->line.given[i] || !new->line.given[i] || !old->line.given[i] ||
		    new->line.value[i] == old->line.value[i])
			continue;
		ib_line_text(i, new->line.value[i], ours, sizeof(ours));
		ib_line_text(i, old->line.value[i], theirs, sizeof(theirs));
		return ib_reject(err, "%s usually has %s %s, but %s on the same port has %s; give "
				 "the port's %s", new->name, ib_setting_name(i), ours, old->name,
				 theirs, ib_setting_name(i));
	}
	return 0;
}

static int check_newcomer(const struct instrbus_poller *poller, const struct ib_device *device,
			  struct instrbus_error *err)
{
	const unsigned int protocol = instrbus_map_protocol(device->map);
	const unsigned int in_use = poller->line.value[IB_PROTOCOL];
	const struct instrbus_station *other;

	if (protocol != in_use && (poller->stations || poller->line.given[IB_PROTOCOL] ||
				   poller->traits & INSTRBUS_PORT_MODBUS_SERVER))
		return ib_reject(err, "this device speaks %s, but its port %s; give each protocol "
				 "a port of its own", instrbus_protocol_name(protocol),
				 instrbus_protocol_name(in_use));
	if (ib_device_is_broadcast(device))
		return ib_reject(err, "address 0 is the broadcast address, which nobody answers");
	ib_for_each_station(other, poller)
		if (check_addresses(device, &other->device, err) ||
		    check_settings(poller, device->map, other->device.map, err))
			return -EINVAL;
	return ib_device_check(device, err);
}

/* The port's settings are shared, but each map has its own timeout and the like. */
static int join_line(struct instrbus_poller *poller, struct instrbus_station *station,
		     struct instrbus_error *err)
{
	const struct instrbus_map *map = station->device.map;
	struct instrbus_line *line = &poller->line;
	enum ib_setting i;

	for (i = 0; i < IB_PORT_SETTINGS; i++)
		if (map->line.given[i] && !line->given[i])
			line->value[i] = map->line.value[i];
	line->value[IB_PROTOCOL] = instrbus_map_protocol(map);
	if (map->codec->traits & INSTRBUS_TWO_MODES) {
		line->value[IB_ADDRESSED] = station->device.address != INSTRBUS_NO_ADDRESS;
		line->given[IB_ADDRESSED] = true;
	}
	station->line = *line;
	instrbus_line_inherit(&station->line, &map->line);
	station->options = ib_line_options(&station->line);
	return poller->traits & INSTRBUS_PORT_SERIAL ? ib_line_check(line, err) : 0;
}

struct instrbus_station *instrbus_poller_add(struct instrbus_poller *poller,
					     const struct instrbus_map *map, unsigned int address,
					     void *data, struct instrbus_error *err)
{
	struct instrbus_station *station = ib_pool_alloc(&poller->pool, sizeof(*station));
	struct instrbus_station **tail = &poller->stations;

	if (!station) {
		ib_no_memory(err);
		return NULL;
	}
	station->poller = poller;
	station->device = (struct ib_device) { map, address, .options = &station->options };
	station->data = data;
	station->health.last = INSTRBUS_NOT_SENT;
	if (check_newcomer(poller, &station->device, err) || join_line(poller, station, err))
		return NULL;
	while (*tail)
		tail = &(*tail)->next;
	*tail = station;
	return station;
}

static int set_max_read(struct instrbus_station *station, const char *text,
			struct instrbus_error *err)
{
	uint64_t cells;

	if (!instrbus_parse_unsigned(text, INSTRBUS_MODBUS_MAX_CELLS, &cells) || !cells)
		return ib_reject(err, "max_read '%s' is not a whole number from 1 to %d", text,
				 INSTRBUS_MODBUS_MAX_CELLS);
	station->device.max_read = cells;
	return 0;
}

static int set_keep_alive(struct instrbus_station *station, const char *text,
			  struct instrbus_error *err)
{
	double seconds;

	if (!instrbus_parse_real(text, &seconds) || seconds < 0.1 || seconds > MAX_KEEP_ALIVE)
		return ib_reject(err, "keep_alive '%s' is not a number of seconds from 0.1 to %d",
				 text, MAX_KEEP_ALIVE);
	station->keep_alive = seconds;
	return 0;
}

static int set_option(struct instrbus_station *station, const char *name, const char *value,
		      struct instrbus_error *err)
{
	int ret = instrbus_line_set(&station->line, name, value, err);

	station->options = ib_line_options(&station->line);
	return ret;
}

int instrbus_station_set(struct instrbus_station *station, const char *name, const char *value,
			 struct instrbus_error *err)
{
	enum { MAX_READ, KEEP_ALIVE, INTERRUPTS };
	static const char *const names[] = {
		"max_read", "keep_alive", "interrupts", "timeout", "retries", "pause", "deadline",
	};
	const int which = ib_choose("device setting", name, names, ARRAY_SIZE(names), err);

	switch (which) {
	case MAX_READ:
		return set_max_read(station, value, err);
	case KEEP_ALIVE:
		return set_keep_alive(station, value, err);
	case INTERRUPTS:
		station->interrupts = ib_pool_printf(&station->poller->pool, "%s", value);
		return station->interrupts ? ib_station_arm(station, err) : ib_no_memory(err);
	default:
		return which < 0 ? which : set_option(station, name, value, err);
	}
}

struct instrbus_request instrbus_station_request(const struct instrbus_station *station,
						 size_t len)
{
	return ib_options_request(&station->options, len);
}

struct instrbus_port *instrbus_station_port(struct instrbus_station *station)
{
	if (!station->poller->pipeline.blocking)
		return NULL;
	station->port = ib_device_port(&station->device, station->poller->pipeline.blocking);
	if (station->state == IB_OFFLINE)
		station->port.options.retries = 0;
	return &station->port;
}

void ib_station_notify(const struct instrbus_station *station, enum instrbus_notice notice,
		       const char *format, ...)
{
	char text[2 * INSTRBUS_TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	station->poller->ops.notice(notice, text, station->data);
}
