// SPDX-License-Identifier: LGPL-2.1-or-later
/* A device's address, as its map allows it. */
#include "map.h"

int ib_parse_address(const struct instrbus_map *map, const char *text, struct instrbus_error *err)
{
	const struct instrbus_limits *limits = instrbus_map_limits(map);
	uint64_t address;

	if (!text)
		return ib_reject(err, "give the instrument's --address");
	if (!instrbus_parse_unsigned(text, limits->last_address, &address) ||
	    (address && address < limits->first_address))
		return ib_reject(err, "address '%s' is not a number from %u to %u", text,
				 limits->first_address, limits->last_address);
	return (int)address;
}

int instrbus_map_address(const struct instrbus_map *map, const char *text,
			 struct instrbus_error *err)
{
	return ib_map_codec(map)->syntax->parse_address(map, text, err);
}

bool ib_device_is_broadcast(const struct ib_device *device)
{
	return !device->address && instrbus_map_limits(device->map)->first_address;
}

int ib_device_check(const struct ib_device *device, struct instrbus_error *err)
{
	const struct ib_syntax *syntax = ib_map_codec(device->map)->syntax;

	if (device->address <= syntax->limits.last_address ||
	    (int)device->address == syntax->parse_address(device->map, NULL, NULL))
		return 0;
	return ib_reject(err, "there is no address %u", device->address);
}
