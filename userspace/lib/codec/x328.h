/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* ANSI X3.28, inside the library. */
#ifndef IB_LIB_X328_H
#define IB_LIB_X328_H

#include "map.h"

/* An address is a group and a unit. */
#define IB_X328_UNITS		16
#define IB_X328_MAX_TEXT	250

/* A point's code is its unit, then its channel if it has one, then its mnemonic. */
static inline unsigned int ib_x328_unit(const struct instrbus_point *point)
{
	return ib_take_digits((const uint8_t *)point->code, 1, 16);
}

static inline const char *ib_x328_parameter(const struct instrbus_point *point)
{
	return point->code + 1;
}

/* x328_map.c */
extern const struct ib_syntax ib_x328_syntax;

#endif
