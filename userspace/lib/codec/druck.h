/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Druck DPI 510, inside the library. */
#ifndef IB_LIB_DRUCK_H
#define IB_LIB_DRUCK_H

#include "map.h"

/* A table is one kind of output: N0 with each of its three sources, then N2 to N4. */
enum ib_druck_output {
	IB_DRUCK_PRESSURE, IB_DRUCK_SETPOINT, IB_DRUCK_PANEL, IB_DRUCK_STATUS, IB_DRUCK_LIMIT,
	IB_DRUCK_SETTINGS, IB_DRUCK_NO_OUTPUT,
};

/* druck_map.c */
extern const struct ib_syntax ib_druck_syntax;

/* The field that @point names, which counts from the end of the value where there is one. */
struct ib_druck_field {
	const char *name;
	enum ib_druck_output output;
	unsigned int first, length;	/* 0 and 0 for the value itself */
	const char *format;
	bool zero_when_local;		/* as the code R has it */
};

const struct ib_druck_field *ib_druck_field_of(const struct instrbus_point *point);

#endif
