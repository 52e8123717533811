// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Eurotherm 5000's procedures. */
#include "instrument.h"

const struct ib_instrument ib_eurotherm_5000 = {
	.name		= "eurotherm-5000",
	.map		= "eurotherm-5000",
	.protocols	= 1 << INSTRBUS_PROTO_RTU,
};
