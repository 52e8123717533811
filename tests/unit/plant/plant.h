/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The library and the simulators on a wire, in virtual time. The library reaches the wire
 * through backend.c, and the time through clock.c. Each start ends what went before.
 */
#ifndef PLANT_H
#define PLANT_H

#include "../../../userspace/sim/sim.h"
#include "../lib/support.h"
#include "wire.h"

#define PLANT_TTY	"/dev/plant"

struct player {
	struct instrbus_map *map;
	struct instrbus_line *line;
	unsigned int address;
	const struct simulator *simulator;
	void *instrument;
	struct wire_end *end;
	unsigned int requests;		/* that it has been given */
	unsigned int deaf_from;		/* it ignores requests from this one on, unless 0 */
	double delay;			/* more than its own, in seconds */
	/* Called before each request is carried out, to change something or to raise a signal. */
	void (*before)(struct player *player, const uint8_t *payload, size_t len);
};

/* The first player, and a master's port with the same settings. */
extern struct player *player;
extern struct instrbus_port *plant_port;

/* @settings are like "protocol=dpr baud=19200", or NULL. @address is as a user gives it. */
void plant_start(const char *map, const char *settings, const char *address);
/* The same without a master's port, and beside the players that there are. */
struct player *plant_add(const char *map, const char *settings, const char *address);
/* Also a teardown function for cmocka. */
int plant_end(void **state);
struct instrbus_line *plant_line(const char *settings);

/* In all of these, words have semicolons between them. */
void plant_preset(struct player *which, const char *assignments);
/* Has a player say what it has to say unasked. */
void plant_speak(struct player *which);
void plant_wait(double seconds);
double plant_time(void);

/* Takes names with spaces between them, and returns the values as show_samples() does. */
const char *plant_read(const char *names);
/* Each returns 0 or a negative errno, and fills in @error. */
int plant_write(const char *assignments);
int plant_run(const char *words);
/* What the last procedure reported, as "name=value name=value". */
extern char plant_reported[LOG_SIZE];
void plant_report(const struct instrbus_sample *sample, void *data);

/*
 * The bytes on the wire since the last call: in hexadecimal for Modbus RTU, and otherwise
 * as text with the escapes of instrbus_escape(), such as \x04 and \r.
 */
const char *plant_sent(void);
const char *plant_heard(void);

#define assert_done(call)	do { if (call) fail_msg("%s", error.message); } while (0)

/* backend.c */
void plant_describe_line(const struct instrbus_line *line, struct instrbus_info *info);
/* From then on every port fails, as after its adapter is pulled out. */
void plant_unplug(void);

#endif
