// SPDX-License-Identifier: GPL-2.0
/* Helpers for all simulators. */
#include <errno.h>
#include <stdio.h>

#include "sim/base/simulator.h"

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
