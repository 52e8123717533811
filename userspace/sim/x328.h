/* SPDX-License-Identifier: GPL-2.0 */
/* Simulated X3.28 instruments: a map gives the parameters, and a model the behaviour. */
#ifndef X328_H
#define X328_H

#include "sim.h"

struct parameter {
	const struct instrbus_point *point;	/* the first that names it */
	unsigned int access;			/* of all that do */
	bool held;				/* preset or written, so the model leaves it */
	uint8_t data[INSTRBUS_MAX_DATA];
	size_t len;
	uint8_t pending[INSTRBUS_MAX_DATA];	/* for a model: written, but not yet in force */
	size_t pending_len;
};

struct station {
	const struct instrbus_map *map;
	const struct station_model *model;
	unsigned int address;
	struct parameter *parameters;
	size_t count;
	struct parameter *last;			/* the one that ACK and NAK go on from */
};

/* The codes that both Chessell manuals give these mistakes. */
enum refusal { UNKNOWN_MNEMONIC = 1, READ_OF_WRITE_ONLY = 3, WRITE_OF_READ_ONLY, BAD_DATA = 31 };

/**
 * struct station_model - what a real instrument does beyond keeping values
 * @name: the 'instrument' of the maps that it belongs to
 * @start: sets it up
 * @update: brings a parameter up to date before it is read
 * @write: optional; takes over a selection with good data, or returns false
 */
struct station_model {
	const char *name;
	void (*start)(struct station *station);
	void (*update)(struct station *station, const struct parameter *parameter, double seconds);
	bool (*write)(struct station *station, struct parameter *parameter, const uint8_t *data,
		      size_t len);
};

extern const struct station_model chessell_4001_model, chessell_390_model;

/* For models. A point is named by a format with one %u, or with none. */
double station_get(const struct station *station, const char *format, unsigned int n);
void station_set(struct station *station, const char *format, unsigned int n, double number);

#endif
