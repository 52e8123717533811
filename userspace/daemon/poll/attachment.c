// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping a tty attached over a reload. Detaching would end the port for its other users and
 * clear its counters, and an older module would forget the reply that is on its way. It is
 * needed only when a line option changes, and on such a module it waits for that reply.
 */
#include <math.h>

#include "internal.h"

#define DEFAULT_TIMEOUT_MS	1000
/* From this version on, the module itself awaits a reply that an earlier attachment is owed. */
#define ABI_THAT_REMEMBERS	2
/* Of a request and its reply together, in bits: a read of 125 registers in Modbus ASCII. */
#define LONGEST_EXCHANGE	((17 + 511) * 10)

static bool has_map(const struct port *port, const struct instrbus_map *map)
{
	const struct device *device;

	for_each(device, port->devices)
		if (device->map == map)
			return true;
	return false;
}

/* The library shares a port only if every line option that is given is in force there. */
static bool is_in_force(const struct instrbus_line *options, const struct instrbus_port *attachment)
{
	struct instrbus_port *client = instrbus_port_open(instrbus_port_path(attachment), options,
							  0, NULL);
	const bool in_force = client;

	instrbus_port_close(client);
	return in_force;
}

/*
 * Maps supply the line options that the port leaves out, and the library does not tell their
 * values. So a map counts as changing them unless it is known not to.
 */
static bool maps_change_options(const struct port_state *old, const struct port_state *new)
{
	const struct device *device;

	for_each(device, new->port.devices)
		if (!has_map(&old->port, device->map) &&
		    !is_in_force(instrbus_map_line(device->map), old->attachment))
			return true;
	/* Only these two have a default that cannot be told from a map's value. */
	if (new->gives_baud_and_format)
		return false;
	for_each(device, old->port.devices)
		if (!has_map(&new->port, device->map) && device_state(device)->names_map)
			return true;
	return false;
}

static bool have_same_options(const struct port_state *old, const struct port_state *new)
{
	static const char *const off_by_default[] = {
		"flow", "rs485", "echo", "latency", "turnaround", "lateness", "start", "end",
		"silence", "addressed", "end-device",
	};
	const struct instrbus_line *before = instrbus_poller_line(old->poller);
	const struct instrbus_line *after = instrbus_poller_line(new->poller);
	size_t i;

	if (old->options_digest != new->options_digest || old->port.protocol != new->port.protocol)
		return false;
	for (i = 0; i < ARRAY_SIZE(off_by_default); i++)
		if (instrbus_line_is_on(before, off_by_default[i]) !=
		    instrbus_line_is_on(after, off_by_default[i]))
			return false;
	return !maps_change_options(old, new);
}

/* It goes by the tty, since a path may have been respelt, or may lead elsewhere by now. */
static bool is_attachment_of(const struct instrbus_port *attachment, const char *path)
{
	struct instrbus_info held, wanted;

	return !instrbus_port_info(attachment, &held, NULL) && instrbus_find_port(path, &wanted) &&
	       held.index == wanted.index;
}

/* Nothing is polled or heard during the wait, so a port waits only where it has to. */
static bool would_forget_reply(const struct instrbus_info *info)
{
	return info->abi_version < ABI_THAT_REMEMBERS &&
	       !(instrbus_protocol_traits(info->config.protocol) & INSTRBUS_UNASKED);
}

/* When the request that a stopped poller may have left on the wire is over. */
static double quiet_at(const struct port_state *old)
{
	const struct device *device;
	struct instrbus_info info;
	double timeout_ms = 0;

	if (instrbus_port_info(old->attachment, &info, NULL) || !info.baud ||
	    !would_forget_reply(&info))
		return now();
	for_each(device, old->port.devices)
		timeout_ms = fmax(timeout_ms,
				  device_request(device, 0).timeout_ms ?: DEFAULT_TIMEOUT_MS);
	return now() + timeout_ms / 1000 + (double)LONGEST_EXCHANGE / info.baud;
}

void pass_on_attachment(const struct port *stopped, const struct port *successors)
{
	struct port_state *old = port_state(stopped);
	const struct port *port;

	for_each(port, old->attachment ? successors : NULL) {
		struct port_state *new = port_state(port);

		if (new->running || new->attachment ||
		    !is_attachment_of(old->attachment, port->path))
			continue;
		new->detach_at = old->detach_at ?: have_same_options(old, new) ? 0 : quiet_at(old);
		new->attachment = old->attachment;
		old->attachment = NULL;
		return;
	}
	instrbus_port_close(old->attachment);
	old->attachment = NULL;
}
