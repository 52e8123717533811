// SPDX-License-Identifier: GPL-2.0
/* A configuration's ports and devices, by name. */
#include <strings.h>

#include "model.h"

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

const char *port_protocol_name(const struct port *port)
{
	if (is_modbus_server(port->path))
		return "modbus-tcp";
	return instrbus_protocol_name(port->protocol);
}

bool is_same_instrument(const struct device *a, const struct device *b)
{
	return !strcmp(a->name, b->name) && !strcmp(a->port->path, b->port->path) &&
	       a->port->protocol == b->port->protocol && a->address == b->address;
}
