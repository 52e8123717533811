/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A simulated Eurotherm 5000. It takes its addresses from the Communications Manual and not
 * from the map, so that each checks the other.
 */
#ifndef SIM_EUROTHERM_INTERNAL_H
#define SIM_EUROTHERM_INTERNAL_H

#include "sim/eurotherm/eurotherm.h"

#define POINTS		255
#define GROUPS		6
#define HOSTS		16
#define TABLE_ENTRIES	512
#define QUEUE_PARTS	32
#define PART_LEN	60

#define CONFIG_COUNTER	0x0017

/* What the recorder keeps for each connection. */
struct host {
	unsigned int connection;
	unsigned long last_request;	/* 0 while the place is free */
	bool logged_in;
	unsigned int failed_logins;
	uint16_t tables[2][1 + TABLE_ENTRIES];	/* read-only and read-write: a count and entries */
};

struct queue {
	char parts[QUEUE_PARTS][PART_LEN];
	unsigned int first, count;
};

struct recorder {
	double seconds;
	unsigned long requests;
	struct host hosts[HOSTS];
	struct queue queues[GROUPS];
};

static inline uint16_t *registers(struct instrument *instrument, unsigned int address)
{
	return &instrument->cells[INSTRBUS_HOLDING_REGISTERS][address];
}

static inline bool is_preset(const struct instrument *instrument, unsigned int address)
{
	return instrument->flags[INSTRBUS_HOLDING_REGISTERS][address] & CELL_PRESET;
}

/* Both kinds of write return whether the register can be written. */

/* points.c */
void eurotherm_start_points(struct instrument *instrument);
void eurotherm_measure(struct instrument *instrument);
bool eurotherm_write_point(struct instrument *instrument, unsigned int address, uint16_t value);

/* groups.c */
void eurotherm_start_groups(struct instrument *instrument);
void eurotherm_put_text(uint16_t *cells, size_t count, const char *text);
void eurotherm_announce(struct instrument *instrument, unsigned int group, const char *text);
bool eurotherm_write_group(struct instrument *instrument, unsigned int address, uint16_t value);

#endif
