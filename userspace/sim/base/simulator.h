/* SPDX-License-Identifier: GPL-2.0 */
/* What every simulator has. Times are seconds since the start. */
#ifndef SIM_BASE_SIMULATOR_H
#define SIM_BASE_SIMULATOR_H

#include <instrbus.h>

#include "common/macros.h"

/**
 * struct simulator - how instruments of one protocol are played
 * @needs_map: why the instrument cannot be played without a map, or NULL if it can
 * @create: returns one instrument, or NULL. It fills in the error unless memory ran out.
 * @destroy: frees it
 * @preset: sets a point, and keeps it from moving
 * @answer: carries out a request, and returns the reply's length or 0 for none
 * @use_connection: for Modbus TCP, else NULL; says which connection, from 1, the next request is on
 * @hangs_up: for Modbus TCP; whether the last answer ends the connection
 * @delay: optional; how many seconds the instrument took over its last answer
 * @speak: optional; returns the length of a message that the instrument sends unasked, or 0
 */
struct simulator {
	const char *needs_map;
	void *(*create)(const struct instrbus_map *map, unsigned int address,
			struct instrbus_error *err);
	void (*destroy)(void *self);
	int (*preset)(void *self, const struct instrbus_point *point, const char *value,
		      struct instrbus_error *err);
	size_t (*answer)(void *self, double seconds, const uint8_t *payload, size_t len,
			 uint8_t *reply);
	void (*use_connection)(void *self, unsigned int connection);
	bool (*hangs_up)(const void *self);
	double (*delay)(const void *self);
	size_t (*speak)(void *self, double seconds, uint8_t *payload);
};

extern const struct simulator text_simulator;

/* For a point that the simulator does not keep. Returns -EINVAL. */
int reject_preset(const struct instrbus_point *point, struct instrbus_error *err);
/* Such as "channel.%u.value". A user's own version of a built-in map may lack it. */
const struct instrbus_point *find_numbered(const struct instrbus_map *map, const char *format,
					   unsigned int n);

#endif
