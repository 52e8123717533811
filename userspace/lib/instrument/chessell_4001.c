// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Chessell 4001's procedures. */
#include "instrument.h"

const struct ib_instrument ib_chessell_4001 = {
	.name		= "chessell-4001",
	.map		= "chessell-4001",
	.protocols	= 1 << INSTRBUS_PROTO_X328 | 1 << INSTRBUS_PROTO_X328_ASCII,
};
