/* SPDX-License-Identifier: GPL-2.0 */
/* Simulated X3.28 instruments: a map gives the parameters, and a model the behaviour. */
#ifndef SIM_BASE_X328_H
#define SIM_BASE_X328_H

#include "sim/base/simulator.h"

struct datum {
	uint8_t bytes[INSTRBUS_MAX_DATA];
	size_t len;
};

struct parameter {
	const struct instrbus_point *point;	/* the first that names it */
	unsigned int access;			/* of all that do */
	bool held;				/* preset or written, so the model leaves it */
	struct datum data;
	struct datum pending;			/* for a model: written, but not yet in force */
};

struct station {
	const struct instrbus_map *map;
	const struct station_model *model;
	void *state;				/* the model's own */
	unsigned int address;
	struct parameter *parameters;
	size_t count;
	struct parameter *last;			/* the one that ACK and NAK go on from */
	char channel;				/* as it was asked for, if the model ignores it */
	unsigned int steps;			/* ACKs since the poll */
	double now;
	double delay;				/* that the model takes over this request */
};

/* The codes that both Chessell manuals give these mistakes. */
enum refusal { UNKNOWN_MNEMONIC = 1, READ_OF_WRITE_ONLY = 3, WRITE_OF_READ_ONLY, BAD_DATA = 31 };

/**
 * struct station_model - what a real instrument does beyond keeping values
 * @name: the 'instrument' of the maps that it belongs to
 * @state_size: of the zeroed memory that it needs
 * @start: sets it up
 * @locate: may change the channel in a parameter's code to the one that the map has
 * @poll: brings a parameter up to date before it is read
 * @after_poll: optional; clears what a read clears. Otherwise that is all of it.
 * @select: carries out a write
 * @stays: optional; whether ACK brings the same mnemonic again, for @poll to move on
 *
 * Those that return an int give the code of a refusal, or 0.
 */
struct station_model {
	const char *name;
	size_t state_size;
	void (*start)(struct station *station);
	int (*locate)(struct station *station, char *code);
	int (*poll)(struct station *station, struct parameter *parameter);
	void (*after_poll)(struct station *station, struct parameter *parameter);
	int (*select)(struct station *station, struct parameter *parameter,
		      const struct datum *data);
	bool (*stays)(const struct parameter *parameter);
};

/* Takes the map's model, if it is among @models, which end in NULL. NULL if memory ran out. */
struct station *station_create(const struct instrbus_map *map, unsigned int address,
			       const struct station_model *const *models);
/* As in &struct simulator. */
void station_destroy(void *self);
int station_preset(void *self, const struct instrbus_point *point, const char *value,
		   struct instrbus_error *err);
size_t station_answer(void *self, double seconds, const uint8_t *payload, size_t len,
		      uint8_t *reply);
double station_delay(const void *self);

/* x328_store.c. A point is named by a format with one %u, or with none. */
struct parameter *station_find(const struct station *station, const char *code);
struct parameter *station_parameter(const struct station *station, const char *format,
				    unsigned int n);
void station_add(struct station *station, const struct instrbus_point *point);
int station_store(struct parameter *parameter, const struct instrbus_point *point, const char *text,
		  struct instrbus_error *err);
/* NaN for a text or a sentinel. */
double station_get(const struct station *station, const char *format, unsigned int n);
/* These two change a point even if it is held. A number is cut to four digits if need be. */
void station_set(struct station *station, const char *format, unsigned int n, double number);
void station_set_text(struct station *station, const char *format, unsigned int n,
		      const char *text);
/* Like station_set(), unless it is held. */
void station_move(struct station *station, const char *format, unsigned int n, double number);
/* Whether it is one of @mnemonics, which have spaces between them. */
bool parameter_is(const struct parameter *parameter, const char *mnemonics);
/* The first number in its point's name, or 0. */
unsigned int parameter_number(const struct parameter *parameter);
void datum_set(struct datum *datum, const char *text);
/* What @data would give the parameter's first point. */
double datum_number(const struct parameter *parameter, const struct datum *data);
/* Returns 0, WRITE_OF_READ_ONLY, BAD_DATA, or @out_of_range if a point would not take it. */
int station_check(const struct station *station, const struct parameter *parameter,
		  const struct datum *data, int out_of_range);
/* A made-up signal: a slow wave between 7 and 90. */
double station_wave(const struct station *station, unsigned int channel);

#endif
