/* SPDX-License-Identifier: GPL-2.0 */
/* What the Eurotherm 5000's tests share. */
#ifndef EUROTHERM_RIG_H
#define EUROTHERM_RIG_H

#include "plant.h"

#define SIXTY	"123456789012345678901234567890123456789012345678901234567890"

static inline void start_recorder(void)
{
	plant_start("eurotherm-5000", NULL, "1");
}

static inline void interrupt(struct player *self, const uint8_t *payload, size_t len)
{
	instrbus_port_interrupt(plant_port);
}

/* Straight from the simulator. */
static inline const char *answer_to(const char *hex)
{
	uint8_t request[INSTRBUS_MAX_PAYLOAD], reply[INSTRBUS_MAX_PAYLOAD];
	const size_t len = from_hex(hex, request);

	return to_hex(reply, player->simulator->answer(player->instrument, 0, request, len, reply));
}

#endif
