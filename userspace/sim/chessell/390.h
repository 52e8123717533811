/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated Chessell 390. Sections are those of its Communications Handbook. */
#ifndef SIM_CHESSELL_390_H
#define SIM_CHESSELL_390_H

#include "sim/chessell/chessell.h"

#define PROGRAMS	4
#define SEGMENTS	127

/* CE, in figure 9 */
enum error_390 {
	INVALID_CHANNEL = 13, HOST_DISABLED = 37, NO_SUCH_COEFFICIENT, NOT_INSTALLED,
	SETPOINT_IS_TRACKING = 44, LOOP_IN_AUTO, OUTPUT_IS_TRACKING, OUT_OF_LIMITS,
	PROGRAM_IS_ACTIVE = 50, CYCLE_GOES_FORWARD, CYCLE_GOES_TO_CYCLE, NO_PROGRAM_ACTIVE,
	NOT_IN_HOLD, JUMP_TOO_FAR, JUMP_TO_EMPTY, SEGMENT_IS_EMPTY, NO_PROGRAM_OPEN = 60,
};

struct program {
	char segments[SEGMENTS][20];	/* each without its number */
	unsigned int count;
};

struct generator {
	struct program programs[PROGRAMS], buffer;
	bool is_open, fast;
	unsigned int segment;		/* counted from 0 */
	unsigned int cycles[SEGMENTS];	/* how often each has gone back */
	double start[2];		/* the traces when the segment began */
	double minutes, elapsed;	/* in the segment, and in all */
	double updated_at;
};

struct circular_recorder {
	struct generator generator;
	struct datum mantissa;		/* the last that was written */
	unsigned int acknowledged;	/* alarms, as in AA */
	double totals[4], updated_at;
};

/* 390_process.c */
void start_process(struct station *station);
void run_process(struct station *station);
unsigned int active_alarms(const struct station *station);
int select_loop(struct station *station, struct parameter *parameter, const struct datum *data);

/* 390_programs.c */
void start_generator(struct station *station);
void run_generator(struct station *station);
int view_segment(struct station *station, struct parameter *parameter);
int select_generator(struct station *station, struct parameter *parameter,
		     const struct datum *data);

#endif
