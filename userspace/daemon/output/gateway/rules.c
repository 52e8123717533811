// SPDX-License-Identifier: GPL-2.0
/* Which of the clients' requests may go to the line, and how. */
#include "gateway.h"

#define BROADCAST	0
#define LAST_READ	4

bool is_modbus(unsigned int protocol)
{
	return protocol == INSTRBUS_PROTO_RTU || protocol == INSTRBUS_PROTO_MODBUS_ASCII;
}

static bool has_address(const struct device *device, unsigned int unit)
{
	const unsigned int count = instrbus_map_limits(device->map)->addresses_each ?: 1;

	return unit - device->address < count;
}

static const struct device *device_at(const struct port *port, unsigned int unit)
{
	const struct device *device = port->devices;

	while (device && !has_address(device, unit))
		device = device->next;
	return device;
}

double deadline_for(const struct port *port, unsigned int unit)
{
	const struct device *device = device_at(port, unit);

	return device ? device->deadline : port->deadline;
}

/* A device on TCP may answer for any unit, so there a strange one answers to every map. */
static bool acts_on_read(const struct port *port, unsigned int unit, struct instrbus_span span)
{
	const bool any = is_modbus_server(port->path) && !device_at(port, unit);
	const struct device *device;

	for (device = port->devices; device; device = device->next)
		if ((any || has_address(device, unit)) &&
		    instrbus_map_acts_on_read(device->map, &span))
			return true;
	return false;
}

/* Many devices give the same cells to functions 1 and 2, and to 3 and 4. */
static bool may_act_on_read(const struct port *port, unsigned int unit, struct instrbus_span span)
{
	static const enum instrbus_table twins[] = {
		[INSTRBUS_COILS] = INSTRBUS_DISCRETE_INPUTS,
		[INSTRBUS_DISCRETE_INPUTS] = INSTRBUS_COILS,
		[INSTRBUS_HOLDING_REGISTERS] = INSTRBUS_INPUT_REGISTERS,
		[INSTRBUS_INPUT_REGISTERS] = INSTRBUS_HOLDING_REGISTERS,
	};
	const struct instrbus_span twin = { twins[span.table], span.address, span.count };

	return acts_on_read(port, unit, span) || acts_on_read(port, unit, twin);
}

int check_request(const struct port *port, const struct origin *origin,
		  const struct payload *request, struct permit *permit)
{
	const unsigned int unit = request->bytes[0], function = request->bytes[1];
	const struct instrbus_span first_bit = { INSTRBUS_COILS, 0, 1 };
	const struct device *device = device_at(port, unit);
	const bool is_broadcast = unit == BROADCAST && !device;
	const struct action raw = { .kind = ACTION_RAW, .origin = origin, .device = device };
	const bool writes = !check_permission(&raw);
	struct instrbus_modbus_request decoded;
	const int exception = instrbus_modbus_decode(request->bytes, request->len, &decoded);

	*permit = (struct permit) {
		.device = device,
		.flags = unit == BROADCAST && !is_broadcast ? INSTRBUS_REQ_NOT_BROADCAST : 0,
		.may_probe = !may_act_on_read(port, unit, first_bit),
	};
	if (!function || function & EXCEPTION_BIT || (function > LAST_READ && !writes))
		return ILLEGAL_FUNCTION;
	/* A function that the library does not know is left for the device to judge. */
	if (exception)
		return exception == ILLEGAL_FUNCTION ? 0 : exception;
	if (decoded.write)
		return 0;
	if (is_broadcast)
		return PATH_UNAVAILABLE;
	if (may_act_on_read(port, unit, decoded.span))
		return writes ? 0 : ILLEGAL_ADDRESS;
	permit->flags |= INSTRBUS_REQ_REPEATABLE;
	return 0;
}
