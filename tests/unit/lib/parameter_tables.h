/* SPDX-License-Identifier: GPL-2.0 */
/* Checks of an X3.28 map against rows that follow its manual's tables. */
#ifndef PARAMETER_TABLES_H
#define PARAMETER_TABLES_H

#include "support.h"

/* @at is the unit, the channel and the mnemonic. */
struct parameter_row {
	const char *name, *at, *access;	/* r, w or rw, and c for a read that clears */
	const char *data, *value;	/* as on the wire, and as shown */
	const char *unit;
	const char *lowest, *highest;	/* that may be written */
};

/* @words are in the order of the bits or the codes, from @first_bit, with - for a gap. */
struct word_row {
	const char *name, *at, *access;	/* a flag's word follows the name */
	unsigned int first_bit;
	const char *words;
};

#define CHECK_ROWS(check, map, rows) \
	do { for (size_t i = 0; i < ARRAY_SIZE(rows); i++) check(map, &(rows)[i]); } while (0)

void check_parameter(const struct instrbus_map *map, const struct parameter_row *row);
void check_flags(const struct instrbus_map *map, const struct word_row *row);
/* The codes are in a hexadecimal word, unless @format is another for printf(). */
void check_codes_in(const struct instrbus_map *map, const struct word_row *row, const char *format);
void check_codes(const struct instrbus_map *map, const struct word_row *row);

#endif
