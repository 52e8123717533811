/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A list of writes to one device, inside the library. */
#ifndef IB_CHANGE_H
#define IB_CHANGE_H

#include "map.h"

struct instrbus_change {
	struct ib_device device;
	struct instrbus_limits limits;
	struct instrbus_selection *selection;	/* owns the raw points, and our memory */
	struct ib_write *writes;
	size_t count;
	struct instrbus_sample sample;
};

#endif
