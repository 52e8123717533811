// SPDX-License-Identifier: GPL-2.0
/* A device that sends text: the message that it was given, or a scale's changing weight. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/simulator.h"

struct sender {
	uint8_t message[INSTRBUS_MAX_DATA];
	size_t len;
};

static void *create(const struct instrbus_map *map, unsigned int address,
		    struct instrbus_error *err)
{
	return calloc(1, sizeof(struct sender));
}

static int preset(void *self, const struct instrbus_point *point, const char *value,
		  struct instrbus_error *err)
{
	struct sender *sender = self;
	int len = instrbus_point_to_data(point, value, sender->message, err);

	if (len < 0)
		return len;
	sender->len = len;
	return 0;
}

static size_t speak(void *self, double seconds, uint8_t *payload)
{
	const struct sender *sender = self;

	if (!sender->len)
		return sprintf((char *)payload, "%8.2f", 50 + 10 * sin(seconds / 3));
	memcpy(payload, sender->message, sender->len);
	return sender->len;
}

const struct simulator text_simulator = {
	.create		= create,
	.destroy	= free,
	.preset		= preset,
	.speak		= speak,
};
