/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the procedures of the Chessell 4001 and 390 share. */
#ifndef IB_CHESSELL_H
#define IB_CHESSELL_H

#include "device/procedure/procedure.h"

#define IB_CHESSELL_PROTOCOLS	(1 << INSTRBUS_PROTO_X328 | 1 << INSTRBUS_PROTO_X328_ASCII)
#define IB_4001_CHANNELS	30

/* A parameter's characters, exactly as on the wire. */
struct ib_chessell_data {
	uint8_t bytes[INSTRBUS_MAX_DATA];
	size_t len;
};

/* chessell.c: NULL, with an error, if a user's own map lacks it. */
__printf(3, 4) const struct instrbus_point *ib_chessell_point(const struct instrbus_map *map,
							      struct instrbus_error *err,
							      const char *format, ...);
/* Returns the number that @text gives a @what. */
int ib_chessell_argument(const char *what, const char *text, unsigned int first, unsigned int last,
			 struct instrbus_error *err);
/* If @ret is from a refusal, puts its cause into the error and returns its code; else 0. */
int ib_chessell_cause(struct ib_session *session, int ret);
/* The same, but it returns @ret. */
int ib_chessell_explain(struct ib_session *session, int ret);
/* Reads @count points, with spaces between their names, in as few polls as will do. */
int ib_chessell_numbers(struct ib_session *session, const char *names, double *numbers,
			size_t count);
/* These two leave the data as it is, whatever the point's format. @point may be NULL. */
int ib_chessell_poll(struct ib_session *session, const struct instrbus_point *point,
		     struct ib_chessell_data *data);
int ib_chessell_select(struct ib_session *session, const struct instrbus_point *point,
		       struct ib_chessell_data *data);
/* Returns the identifier, or 0 if the device gives none. */
int ib_chessell_identifier(struct ib_session *session);
/* Reports the model that @identify finds, or fails. */
int ib_chessell_tell_model(struct ib_session *session, const struct ib_instrument *instrument);

typedef int ib_chessell_procedure_fn(struct ib_session *session, const char *const *args);

/* chessell_4001_clock.c, chessell_4001_chart.c */
ib_chessell_procedure_fn ib_4001_clock, ib_4001_set_clock, ib_4001_print, ib_4001_print_log,
	ib_4001_print_configuration, ib_4001_wind, ib_4001_rewind;

/* chessell_4001_texts.c */
ib_chessell_procedure_fn ib_4001_descriptors, ib_4001_set_descriptor, ib_4001_labels;
extern const struct ib_records ib_4001_text_records;

/* chessell_4001_alarms.c */
ib_chessell_procedure_fn ib_4001_alarms, ib_4001_add_alarm, ib_4001_change_alarm,
	ib_4001_remove_alarm, ib_4001_acknowledge;
extern const struct ib_records ib_4001_alarm_records;

/* chessell_4001_packets.c: an alarm's four words, and its settings as KEY=VALUE. */
enum { IB_A1, IB_A2, IB_A3, IB_A4, IB_PACKETS };

struct ib_4001_alarm {
	uint16_t packets[IB_PACKETS];
	uint16_t given[IB_PACKETS];	/* the bits that are set or known */
	unsigned int types;		/* 1 << each type that has all the given settings */
	double scaled[IB_PACKETS];	/* given in the scale's unit, or NaN */
};

void ib_4001_alarm_init(struct ib_4001_alarm *alarm);
int ib_4001_alarm_set(const struct instrbus_map *map, struct ib_4001_alarm *alarm,
		      const char *setting, struct instrbus_error *err);
/* Turns the settings that were given in the scale's unit into counts. */
int ib_4001_alarm_scale(struct ib_4001_alarm *alarm, const double ends[2],
			struct instrbus_error *err);
bool ib_4001_alarm_has_type(const struct ib_4001_alarm *alarm);
/* Whether the settings are those of its type. What may be left out gets its default. */
int ib_4001_alarm_check(struct ib_4001_alarm *alarm, bool is_new, struct instrbus_error *err);
/* Appends the settings that ib_4001_alarm_set() would make it from. */
void ib_4001_alarm_print(const struct instrbus_map *map, const struct ib_4001_alarm *alarm,
			 char *text, size_t size);
void ib_4001_alarm_report(struct ib_session *session, const char *prefix,
			  const struct ib_4001_alarm *alarm, const double ends[2]);

/* chessell_390_control.c */
ib_chessell_procedure_fn ib_390_status, ib_390_acknowledge, ib_390_set_loop, ib_390_set_relays,
	ib_390_start_program, ib_390_hold_program, ib_390_resume_program, ib_390_reset_program,
	ib_390_jump;

/* chessell_390_factors.c */
ib_chessell_procedure_fn ib_390_factors, ib_390_set_factor;
extern const struct ib_records ib_390_factor_records;

/* chessell_390_programs.c */
ib_chessell_procedure_fn ib_390_show_program, ib_390_save_program, ib_390_load_program,
	ib_390_copy_program;
extern const struct ib_records ib_390_program_records;

/* chessell_390_segments.c: a program as the recorder has it, and as people write it. */
#define IB_390_PROGRAMS		4
#define IB_390_SEGMENTS		127
#define IB_390_LINE_SIZE	136

struct ib_390_program {
	char segments[IB_390_SEGMENTS][32];	/* each without its number */
	unsigned int count;
};

/* Takes lines, or the same with semicolons between them. */
int ib_390_parse_program(const struct instrbus_map *map, const char *text,
			 struct ib_390_program *program, struct instrbus_error *err);
void ib_390_print_segment(const struct instrbus_map *map, const char *segment,
			  char line[IB_390_LINE_SIZE]);

extern const struct ib_instrument ib_chessell_4001, ib_chessell_390;

#endif
