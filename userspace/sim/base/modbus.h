/* SPDX-License-Identifier: GPL-2.0 */
/* Simulated Modbus instruments: a map gives the memory, and a model the behaviour. */
#ifndef SIM_BASE_MODBUS_H
#define SIM_BASE_MODBUS_H

#include "sim/base/simulator.h"

#define CELLS	0x10000
#define TABLES	4

enum { ILLEGAL_FUNCTION = 1, ILLEGAL_ADDRESS, ILLEGAL_VALUE, BUSY = 6 };

enum cell_flag {
	CELL_READABLE	= 1 << 0,
	CELL_WRITABLE	= 1 << 1,
	CELL_PRESET	= 1 << 2,	/* the model leaves it alone */
	CELL_CLEARS	= 1 << 3,
};

struct instrument {
	const struct instrbus_map *map;
	const struct model *model;
	unsigned int address;
	unsigned int connection;	/* of the request in hand; 0 on a serial line */
	bool hangs_up;			/* it ends that connection after its answer */
	bool locked;
	void *state;			/* the model's own; zeros at first */
	double delay;			/* of the next answer, in seconds; the model sets it */
	uint16_t cells[TABLES][CELLS];
	uint8_t flags[TABLES][CELLS];
};

/**
 * struct model - what a real instrument does beyond keeping values
 * @name: the 'instrument' of the maps that it belongs to
 * @start: sets it up
 * @vet: returns the exception for a request that it refuses, or 0. It may move the span.
 * @update: brings the cells of @span up to date, @seconds after the start
 * @written: optional; acts on a write that has been stored
 * @answer: optional; returns the length of its own reply, or 0 to leave that to the rest.
 *	A model that answers everything needs no @vet or @update.
 * @state_size: the bytes that it keeps in the instrument's @state
 */
struct model {
	const char *name;
	void (*start)(struct instrument *instrument);
	int (*vet)(struct instrument *instrument, const struct instrbus_modbus_request *request,
		   struct instrbus_span *span);
	void (*update)(struct instrument *instrument, const struct instrbus_span *span,
		       double seconds);
	void (*written)(struct instrument *instrument, const struct instrbus_span *span,
			double seconds);
	size_t (*answer)(struct instrument *instrument, double seconds, const uint8_t *payload,
			 size_t len, uint8_t *reply);
	size_t state_size;
};

/* Takes the map's model, if it is among @models, which end in NULL. NULL if memory ran out. */
struct instrument *instrument_create(const struct instrbus_map *map, unsigned int address,
				     const struct model *const *models);
/* As in &struct simulator. */
void instrument_destroy(void *self);
int instrument_preset(void *self, const struct instrbus_point *point, const char *value,
		      struct instrbus_error *err);
size_t instrument_answer(void *self, double seconds, const uint8_t *payload, size_t len,
			 uint8_t *reply);
void instrument_use_connection(void *self, unsigned int connection);
bool instrument_hangs_up(const void *self);
double instrument_delay(const void *self);

void instrument_store(struct instrument *instrument, const struct instrbus_span *span,
		      const uint16_t *cells);

/* For models. A point is named by a format with one %u, or with none. */
void instrument_mark(struct instrument *instrument, struct instrbus_span span, unsigned int flags);
double instrument_get(const struct instrument *instrument, const char *format, unsigned int n);
void instrument_set(struct instrument *instrument, const char *format, unsigned int n,
		    double number);

#endif
