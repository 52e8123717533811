/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the reports share. */
#ifndef REPORT_H
#define REPORT_H

#include <termios.h>

#include "model/model.h"

/* Makes room for one more at the end of an array, and gives that, zeroed. */
#define APPEND(array, count) ({								\
	(array) = allocated(reallocarray(array, (count) + 1, sizeof(*(array))));	\
	(typeof(array))memset(&(array)[(count)++], 0, sizeof(*(array)));		\
})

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

struct triggers {
	double every;			/* seconds, or 0 */
	unsigned int *times;		/* seconds after midnight */
	size_t nr_times;
	struct condition *conditions;	/* one for each point */
	size_t nr_conditions;
};

extern const struct output report_output;

/* report_layout.c */
int read_fields(struct layout *layout, struct instrbus_node node, const struct config *config);
void free_layout(struct layout *layout);
void add_sample_line(struct evbuffer *out, const struct layout *layout, const char *label,
		     const struct sample *sample);
/* @causes holds the lines of the samples that set the report off. */
void add_report(struct evbuffer *out, const struct layout *layout, struct evbuffer *causes);

/* report_triggers.c */
int read_times(struct triggers *triggers, struct instrbus_node node);
int read_conditions(struct triggers *triggers, struct instrbus_node node,
		    const struct config *config);
void free_triggers(struct triggers *triggers);
/* Seconds since 1970: the first time on the timetable after @time, or INFINITY. */
double next_report_time(const struct triggers *triggers, double time);
/* Takes the points' last samples as known, so that a reload prints nothing again. */
void prime_conditions(struct triggers *triggers);
bool check_conditions(struct triggers *triggers, const struct sample *sample);

/* report_printer.c */
int read_printer(struct destination *printer, struct instrbus_node node,
		 const struct config *config);
/* For any thread. Returns why @fd cannot be used, or NULL. */
const char *set_up_printer(const struct destination *printer, int fd);

/* report_spool.c */
int start_spool(struct destination *destination);
/* Writes what is waiting until @deadline, as now() counts. */
void stop_spool(struct destination *destination, double deadline);
void spool_report(struct destination *destination, struct evbuffer *report);

#endif
