/* SPDX-License-Identifier: GPL-2.0 */
/* Simulated instruments, in each protocol. Times are seconds since the start. */
#ifndef SIM_H
#define SIM_H

#include <instrbus.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))
#endif

/**
 * struct simulator - how instruments of one protocol are played
 * @create: returns one instrument, or NULL. It fills in the error unless memory ran out.
 * @destroy: frees it
 * @preset: sets a point, and keeps it from moving
 * @answer: carries out a request, and returns the reply's length or 0 for none
 * @use_connection: for Modbus TCP; says which connection, from 1, the next request is on
 * @hangs_up: with that; whether it ends the connection after its last answer
 * @delay: optional; how many seconds the instrument took over its last answer
 * @speak: optional; returns the length of what it has to say unasked, or 0
 */
struct simulator {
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

extern const struct simulator modbus_simulator, x328_simulator, dpr_ascii_simulator,
	druck_simulator, text_simulator;

const struct simulator *simulator_for(unsigned int protocol);
/* For a point that the simulator does not keep. Returns -EINVAL. */
int reject_preset(const struct instrbus_point *point, struct instrbus_error *err);
/* Such as "channel.%u.value". A user's own version of a built-in map may lack it. */
const struct instrbus_point *find_numbered(const struct instrbus_map *map, const char *format,
					   unsigned int n);

#endif
