/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the reports share. */
#ifndef REPORT_H
#define REPORT_H

#include <termios.h>

#include "config/config.h"

#define SECONDS_A_DAY	86400

/* A file or a printer. The reports that name the same one share it. */
struct destination {
	struct destination *next;
	char *path;
	bool is_printer;
	speed_t speed;
	tcflag_t control_modes, input_modes;
	struct spool *spool;		/* while it is started */
};

struct layout {
	struct field *fields;
	size_t nr_fields;
	unsigned int width;
	bool for_printer;		/* ASCII, and CR LF */
};

struct timetable {
	double every;			/* seconds, or 0 */
	unsigned int *times;		/* seconds after midnight */
	size_t nr_times;
	double reached;			/* seconds since 1970, up to which it has been followed */
};

enum verdict { NOT_DUE, DUE, MISSED };

extern const struct output report_output;

/* layout.c */
int read_fields(struct layout *layout, struct instrbus_node node, const struct config *config);
void free_layout(struct layout *layout);
void add_sample_line(struct evbuffer *out, const struct layout *layout, const char *label,
		     const struct sample *sample);
/* @causes holds the lines of the samples that set the report off. */
void add_report(struct evbuffer *out, const struct layout *layout, struct evbuffer *causes);

/* timetable.c */
int read_times(struct timetable *timetable, struct instrbus_node node);
/* Seconds since 1970: the first time on the timetable after @time, or INFINITY. */
double next_report_time(const struct timetable *timetable, double time);
/* Follows it up to @time, which the wall clock shows now. That clock may have stepped. */
enum verdict advance_timetable(struct timetable *timetable, double time);

/* printer.c */
int read_printer(struct destination *printer, struct instrbus_node node,
		 const struct config *config);
/* For any thread. Returns why @fd cannot be used, or NULL. */
const char *set_up_printer(const struct destination *printer, int fd);

/* spool.c */
int start_spool(struct destination *destination);
/* Writes what is waiting for these and all further destinations until @deadline, by now(). */
void stop_spools(struct destination *destinations, double deadline);
void spool_report(struct destination *destination, struct evbuffer *report);

#endif
