// SPDX-License-Identifier: GPL-2.0
/* Each protocol's simulator. */
#include <errno.h>
#include <stdio.h>

#include "sim/sim.h"

const struct simulator *simulator_for(unsigned int protocol)
{
	static const struct simulator *const simulators[] = {
		[INSTRBUS_PROTO_RTU]		= &modbus_simulator,
		[INSTRBUS_PROTO_MODBUS_ASCII]	= &modbus_simulator,
		[INSTRBUS_PROTO_X328]		= &x328_simulator,
		[INSTRBUS_PROTO_X328_ASCII]	= &x328_simulator,
		[INSTRBUS_PROTO_DPR]		= &dpr_ascii_simulator,
		[INSTRBUS_PROTO_DRUCK]		= &druck_simulator,
	};

	return protocol < ARRAY_SIZE(simulators) ? simulators[protocol] : &text_simulator;
}

int reject_preset(const struct instrbus_point *point, struct instrbus_error *err)
{
	*err = (struct instrbus_error) { .code = -EINVAL, .bad_input = true };
	snprintf(err->message, sizeof(err->message), "the simulator cannot be given %s",
		 point->name);
	return -EINVAL;
}

const struct instrbus_point *find_numbered(const struct instrbus_map *map, const char *format,
					   unsigned int n)
{
	char name[64];

	snprintf(name, sizeof(name), format, n);
	return instrbus_map_find(map, name);
}
