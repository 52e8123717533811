/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Modbus, inside the library. */
#ifndef IB_LIB_MODBUS_H
#define IB_LIB_MODBUS_H

#include "map/map.h"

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
	IB_NO_PATH = 0x0a,		/* from an instrument that has a login: log in first */
};

static inline bool ib_holds_bits(enum instrbus_table table)
{
	return table == INSTRBUS_COILS || table == INSTRBUS_DISCRETE_INPUTS;
}

static inline bool ib_is_writable(enum instrbus_table table)
{
	return table == INSTRBUS_COILS || table == INSTRBUS_HOLDING_REGISTERS;
}

/* How many of @table's cells take the room of that many registers. */
static inline unsigned int ib_cells_in(enum instrbus_table table, unsigned int registers)
{
	return ib_holds_bits(table) ? 16 * registers : registers;
}

/* map.c */
extern const struct ib_syntax ib_modbus_syntax;

/* probe.c */
void ib_modbus_scan_probe(unsigned int protocol, unsigned int address, struct ib_payload *probe);

/* raw.c */
int ib_parse_location(const char *text, struct instrbus_span *span, struct instrbus_error *err);
int ib_modbus_select_raw(struct instrbus_selection *selection, const char *text,
			 struct instrbus_error *err);

/* describe.c */
extern const char *const ib_table_names[4];
const char *ib_exception_name(unsigned int code);
void ib_modbus_describe(const struct instrbus_message *message, char *text, size_t size);
void ib_modbus_locate(const struct instrbus_point *point, char *text, size_t size);

/* modbus.c */
extern const struct ib_codec ib_modbus_codec;

#endif
