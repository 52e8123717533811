/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated Druck DPI 510's state. Section numbers are those of the RS232 Option Handbook. */
#ifndef SIM_DRUCK_INTERNAL_H
#define SIM_DRUCK_INTERNAL_H

#include "sim/druck/druck.h"

enum { NOT_ACCEPTED = 001, NOT_FITTED = 002, NOT_VALID = 004, OVER_RANGE = 020 };
enum { ON_ERROR = 1, ON_LIMIT = 2, ON_CONVERSION = 4 };
enum { VARIABLE, AUTO, MAXIMUM };

/* One for each control code. Range 0 is local mode. Those from SETPOINT on take fractions. */
enum druck_setting {
	RANGE, SCALE, UNITS, SOURCE, FUNCTION, NOTATION, INTERRUPT, CONTROLLER, RATIO, PRESET, WAIT,
	REPORTING, RATE_MODE, ZERO, SETPOINT, VARIABLE_RATE, SETTINGS
};

struct druck {
	unsigned int address;
	double settings[SETTINGS];
	int transducer, relays, terminator;
	double pressure, moved_at, settled_at;
	bool held, in_limit;
	bool option_listens;		/* the last #L had a secondary address */
	bool dialogue, set_up_for_dialogue, printer;
	unsigned int errors, causes, readings;
};

static inline int druck_get(const struct druck *druck, enum druck_setting setting)
{
	return (int)druck->settings[setting];
}

/* output.c: each returns the length. @secondary is 15, 16, or 0 for the notation's. */
size_t druck_output(const struct druck *druck, int secondary, char *text);
size_t druck_printout(const struct druck *druck, char *text);

#endif
