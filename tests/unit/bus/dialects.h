/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded random traffic in each protocol and mode, for the tests that hold for all. */
#ifndef TEST_DIALECTS_H
#define TEST_DIALECTS_H

#include "bus/bus.h"
#include "dice.h"

struct dialogue {
	struct exchange said;	/* as payloads */
	struct exchange wire;
};

struct dialect {
	struct instrbus_config config;
	struct dialogue (*invent)(u8 address);
	const char *oddity;	/* a payload of another kind than @invent makes */
	bool direct;		/* there is one device, and no echo */
	bool checked;		/* no corrupted reply can pass for another */
};

/* Ends with an empty row. */
extern const struct dialect dialects[];

#endif
