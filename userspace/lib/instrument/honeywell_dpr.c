// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Honeywell DPR180 and DPR250's procedures. */
#include "instrument.h"

const struct ib_instrument ib_honeywell_dpr = {
	.name		= "honeywell-dpr",
	.map		= "honeywell-dpr250",
	.protocols	= 1 << INSTRBUS_PROTO_RTU | 1 << INSTRBUS_PROTO_DPR,
};
