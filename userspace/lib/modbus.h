/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Modbus, inside the library. */
#ifndef IB_LIB_MODBUS_H
#define IB_LIB_MODBUS_H

#include "util.h"

#define IB_EXCEPTION_BIT	0x80
#define IB_MAX_READ_REGISTERS	125
#define IB_MAX_WRITE_REGISTERS	123
#define IB_MAX_WRITE_COILS	1968
#define IB_CELLS_IN_TABLE	0x10000

enum {
	IB_ILLEGAL_FUNCTION = 1,
	IB_ILLEGAL_ADDRESS = 2,
	IB_ILLEGAL_VALUE = 3,
	IB_DEVICE_BUSY = 6,
};

static inline bool ib_holds_bits(enum instrbus_table table)
{
	return table == INSTRBUS_COILS || table == INSTRBUS_DISCRETE_INPUTS;
}

static inline bool ib_is_writable(enum instrbus_table table)
{
	return table == INSTRBUS_COILS || table == INSTRBUS_HOLDING_REGISTERS;
}

static inline unsigned int ib_span_end(const struct instrbus_span *span)
{
	return span->address + span->count;
}

/* How many of @table's cells take the room of that many registers. */
static inline unsigned int ib_cells_in(enum instrbus_table table, unsigned int registers)
{
	return ib_holds_bits(table) ? 16 * registers : registers;
}

/* modbus_text.c */
extern const char *const ib_table_names[4];
const char *ib_exception_name(unsigned int code);

#endif
