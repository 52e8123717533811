// SPDX-License-Identifier: GPL-2.0
/* A Modbus TCP server that forwards requests to a port, and serves polled points itself. */
#include "gateway.h"

#define USUAL_CLIENTS	64
#define MOST_CLIENTS	512

enum { LISTEN, PORT, WRITES, MAX_CLIENTS, ADDRESS, SERVE, KEYS };

void take_request(struct client *client)
{
	const struct gateway *gateway = client->gateway;
	const unsigned int unit = client->request.bytes[0];
	struct payload answer;
	int exception;

	if (gateway->registers && (gateway->address == unit || gateway->address == ANY_ADDRESS)) {
		exception = serve_registers(gateway->registers, &client->request, &answer);
		if (exception)
			refuse(client, exception);
		else
			reply(client, &answer);
	} else if (gateway->forwarder) {
		forward(client);
	} else {
		refuse(client, PATH_UNAVAILABLE);
	}
}

static int read_forwarded_port(struct gateway *gateway, struct instrbus_node node)
{
	const struct port *port = read_port_name(node, gateway->config);

	if (!port)
		return -EINVAL;
	if (!is_modbus(port->protocol))
		return instrbus_node_reject(node, "%s speaks %s, and only Modbus can be forwarded; "
					    "list its points under 'serve' instead", port->name,
					    instrbus_protocol_name(port->protocol));
	gateway->port_name = allocated(strdup(port->name));
	return 0;
}

static int read_served(struct gateway *gateway, const struct instrbus_node *values)
{
	const struct device *device = NULL;

	gateway->address = gateway->port_name ? INSTRBUS_TCP_ADDRESS : ANY_ADDRESS;
	if (instrbus_node_unsigned(values[ADDRESS], 1, UINT8_MAX, &gateway->address))
		return -EINVAL;
	if (gateway->port_name)
		device = find_port(gateway->config, gateway->port_name)->devices;
	for (; device; device = device->next)
		if (device->address == gateway->address)
			return instrbus_node_reject(values[values[ADDRESS].index ? ADDRESS : SERVE],
						    "the served points would hide %s, which has "
						    "address %u; choose another 'address'",
						    device->name, device->address);
	gateway->registers = read_registers(values[SERVE], gateway->config);
	return gateway->registers ? 0 : -EINVAL;
}

static int read_section(struct gateway *gateway, struct instrbus_node node)
{
	static const char *const keys[KEYS] = {
		"listen", "port", "writes", "max_clients", "address", "serve",
	};
	struct instrbus_node values[KEYS];

	if (instrbus_node_fields(node, keys, KEYS, values) ||
	    read_listen(values[LISTEN], gateway->config, &gateway->listen) ||
	    instrbus_node_bool(values[WRITES], &gateway->origin.may_send_raw) ||
	    instrbus_node_unsigned(values[MAX_CLIENTS], 1, MOST_CLIENTS, &gateway->max_clients))
		return -EINVAL;
	if (!values[PORT].index && !values[SERVE].index)
		return instrbus_node_reject(node, "the gateway needs a 'port' to forward to, or "
					    "points to 'serve'");
	if (!values[PORT].index && gateway->origin.may_send_raw)
		return instrbus_node_reject(values[WRITES], "'writes' needs a 'port' to forward "
					    "to; served points are read-only");
	if (!values[SERVE].index && values[ADDRESS].index)
		return instrbus_node_reject(values[ADDRESS], "'address' is that of the points "
					    "under 'serve'; leave it out, or add those");
	if (values[PORT].index && read_forwarded_port(gateway, values[PORT]))
		return -EINVAL;
	return values[SERVE].index ? read_served(gateway, values) : 0;
}

static void free_gateway(void *self)
{
	struct gateway *gateway = self;

	free_registers(gateway->registers);
	free(gateway->port_name);
	free(gateway->listen);
	free(gateway);
}

static void *configure_gateway(struct instrbus_node node, struct config *config)
{
	struct gateway *gateway = allocated(calloc(1, sizeof(*gateway)));

	gateway->config = config;
	gateway->origin.name = "gateway";
	gateway->max_clients = USUAL_CLIENTS;
	if (!read_section(gateway, node))
		return gateway;
	free_gateway(gateway);
	return NULL;
}

static void stop_gateway(void *self, double deadline)
{
	stop_forwarder(self);
	stop_server(self);
}

static int start_gateway(void *self, struct event_base *base)
{
	struct gateway *gateway = self;
	int ret;

	gateway->base = base;
	ret = gateway->port_name ? start_forwarder(gateway) : 0;
	if (!ret)
		ret = start_server(gateway);
	if (ret)
		stop_gateway(gateway, now());
	return ret;
}

const struct output gateway_output = {
	.key = "gateway",
	.configure = configure_gateway,
	.free = free_gateway,
	.start = start_gateway,
	.stop = stop_gateway,
};
