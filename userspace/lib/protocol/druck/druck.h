/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Druck DPI 510, inside the library. */
#ifndef IB_LIB_DRUCK_H
#define IB_LIB_DRUCK_H

#include "map/map.h"

/*
 * A table is one kind of output: N0 with each of its three sources, N2 to N4, N3 again for
 * the error bits, which clear, and what secondary address 15 gives.
 */
enum ib_druck_output {
	IB_DRUCK_PRESSURE, IB_DRUCK_SETPOINT, IB_DRUCK_PANEL, IB_DRUCK_STATUS, IB_DRUCK_LIMIT,
	IB_DRUCK_SETTINGS, IB_DRUCK_ERRORS, IB_DRUCK_CONDITION, IB_DRUCK_NO_OUTPUT,
};

#define IB_DRUCK_VALUE_LEN	7

/* druck.c: adds a packet of control codes, for this device alone. */
void ib_druck_add_codes(struct ib_payload *request, const struct ib_device *device,
			const char *codes);
/* Asks for an output, from a @secondary address unless that is negative. */
void ib_druck_add_talk(struct ib_payload *request, const struct ib_device *device, int secondary);
/* Whether it is any output in the computer format. */
bool ib_druck_is_output(const uint8_t *reply, size_t len);

/* map.c */
extern const struct ib_syntax ib_druck_syntax;

/* The field that @point names, which counts from the end of the value where there is one. */
struct ib_druck_field {
	const char *name;
	enum ib_druck_output output;
	unsigned int first, length;	/* 0 and 0 for the value itself */
	const char *format;
	enum {
		IB_DRUCK_AS_SHOWN,
		IB_DRUCK_ZERO_WHEN_LOCAL,	/* as the code R has it */
		IB_DRUCK_BIT_0,
		IB_DRUCK_BIT_1,
		IB_DRUCK_ERROR_BITS,
	} rule;
};

const struct ib_druck_field *ib_druck_field_of(const struct instrbus_point *point);

/* druck.c */
extern const struct ib_codec ib_druck_codec;

#endif
