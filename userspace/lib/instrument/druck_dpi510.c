// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Druck DPI 510's procedures. */
#include "instrument.h"

const struct ib_instrument ib_druck_dpi510 = {
	.name		= "druck-dpi510",
	.map		= "druck-dpi510",
	.protocols	= 1 << INSTRBUS_PROTO_DRUCK,
};
