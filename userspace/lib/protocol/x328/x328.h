/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* ANSI X3.28, inside the library. */
#ifndef IB_LIB_X328_H
#define IB_LIB_X328_H

#include "map/map.h"

/* An address is a group and a unit. */
#define IB_X328_UNITS		16
#define IB_X328_MAX_TEXT	400
/* How the account of a refusal ends. */
#define IB_X328_SEE_ERROR	"; its last error (the point 'error' of a Chessell) says why"

/* A point's code is its unit, then its channel if it has one, then its mnemonic. */
static inline unsigned int ib_x328_unit(const struct instrbus_point *point)
{
	return ib_take_digits((const uint8_t *)point->code, 1, 16);
}

static inline const char *ib_x328_parameter(const struct instrbus_point *point)
{
	return point->code + 1;
}

/* map.c */
extern const struct ib_syntax ib_x328_syntax;

/* text.c: adds to @alphabet, which it makes if that is NULL. @node may be NULL. */
int ib_x328_read_alphabet(struct ib_map_reader *reader, const struct yaml_node_s *node,
			  struct ib_alphabet **alphabet);
void ib_x328_decode(const struct instrbus_point *point, const uint8_t *data, size_t len,
		    struct instrbus_value *value);
int ib_x328_encode(const struct instrbus_point *point, const char *text, uint8_t *data,
		   struct instrbus_error *err);

/* x328.c */
extern const struct ib_codec ib_x328_codec;

#endif
