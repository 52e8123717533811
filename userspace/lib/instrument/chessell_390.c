// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Chessell 390's procedures. */
#include "instrument.h"

const struct ib_instrument ib_chessell_390 = {
	.name		= "chessell-390",
	.map		= "chessell-390",
	.protocols	= 1 << INSTRBUS_PROTO_X328 | 1 << INSTRBUS_PROTO_X328_ASCII,
};
