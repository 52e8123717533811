/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated Chessell 4001. Sections are those of its Serial Communications manual. */
#ifndef SIM_CHESSELL_4001_H
#define SIM_CHESSELL_4001_H

#include "sim/chessell/chessell.h"

#define CHANNELS	30
#define ALARMS		60
#define FULL_SCALE	0x3fff

/* ER, in table 5.1.3 and the addendum */
enum error {
	INVALID_ADDRESS = 0x05, NO_FREE_ALARMS, NO_SUCH_ALARM, INVALID_ALARM_NUMBER,
	BUFFER_NOT_EMPTY,
	INVALID_TIME, INVALID_TAG_LENGTH, INVALID_BATCH_LENGTH, INVALID_CHANNEL_PARAMETER,
	INVALID_DESCRIPTOR_LENGTH, INVALID_UNITS_LENGTH, LINE_TOO_LONG = 0x11, INVALID_COLOUR,
	TABLE_TOO_LONG, TABLE_TOO_SHORT, INVALID_SLOTS_LENGTH, INVALID_PRINT_MODE = 0x17,
	INVALID_DIVISIONS, INVALID_CHART_SPEED, INVALID_MODE_3_INTERVAL, INVALID_MODE_2_INTERVAL,
	CHANNEL_OUT_OF_RANGE = 0x20, ALARM_OUT_OF_RANGE, NOT_EXTERNAL, PRINTER_OFF_LINE = 0x25,
	PRINTER_ON_LINE, PRINTER_BUSY, NO_LOG_IN_MODE_1,
};

struct alarm {
	unsigned int channel;
	uint16_t packets[4];
	bool active, acknowledged;
};

struct recorder {
	struct alarm alarms[ALARMS];	/* those that are assigned, in the order of their numbers */
	size_t nr_alarms;
	size_t buffered;		/* which is in the buffer; nr_alarms for a new one */
	unsigned int buffered_channel;	/* or 0 if none is */
	double clock_offset;		/* the clock, less the station's time */
	double busy_until, line_printed_at;
};

/* 4001_channels.c */
bool has_addendum(const struct station *station);
void start_channels(struct station *station);
void measure(struct station *station, unsigned int channel);
int poll_channel(struct station *station, struct parameter *parameter);
int select_channel(struct station *station, struct parameter *parameter, const struct datum *data);
int enter_channels(struct station *station);

/* 4001_alarms.c */
unsigned int count_alarms(const struct station *station, unsigned int channel);
/* Returns whether any is active. */
bool watch_alarms(struct station *station);
int select_alarm(struct station *station, struct parameter *parameter, const struct datum *data);

#endif
