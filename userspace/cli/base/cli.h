/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands of instrbus share. */
#ifndef CLI_BASE_CLI_H
#define CLI_BASE_CLI_H

#include <argp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <instrbus.h>

#include "common/clock.h"
#include "common/macros.h"
#include "common/memory.h"
#include "common/safe_text.h"

#define EXIT_LINE	1
#define EXIT_USAGE	2

#define ADDRESS_SIZE	8
#define MAX_OPTIONS	64

/* Keys for argp. Those that are letters have a short form. */
enum option_key {
	OPT_ADDRESS = 'a',
	OPT_MAP = 'm',
	OPT_WRITE_FILE = 'w',
	OPT_CSV = 128,
	OPT_COLUMN,
	OPT_COUNT,
	OPT_DELAY,
	OPT_DRY_RUN,
	OPT_DURATION,
	OPT_EVERY,
	OPT_FACTOR,
	OPT_FOREGROUND,
	OPT_JSON,
	OPT_MULTIPLE,
	OPT_NUMBERING,
	OPT_ONCE,
	OPT_ORDER,
	OPT_PASSWORD_FILE,
	OPT_PROTOCOL,
	OPT_REPEATABLE,
	OPT_ROLE,
	OPT_SINCE,
	OPT_SWEEP,
	OPT_TABLE,
	OPT_TEXT,
	OPT_TYPE,
	OPT_UNTIL,
	OPT_USER,
	OPT_WHY,
	OPT_YES,
	OPT_LINE,	/* and one more for each line option */
};

enum style { FOR_PEOPLE, AS_CSV, AS_JSON };

struct cli {
	const struct command *command;
	const char *option[OPT_LINE];	/* NULL if not given; "" for a switch */
	struct { enum option_key key; const char *text; } given[MAX_OPTIONS];	/* in order */
	size_t nr_given;
	size_t nr_groups;		/* of options */
	char **args;
	int nr_args;
	enum style style;
	struct instrbus_line *line;
	struct instrbus_map *map;
	struct instrbus_error err;
};

enum option_group {
	LINE_OPTIONS	= 1 << 0,
	REQUEST_OPTIONS	= 1 << 1,
	DEVICE_OPTIONS	= 1 << 2,
	WRITE_OPTIONS	= 1 << 3,
};

struct command {
	const char *name;
	const char *args;
	const char *doc;		/* a summary, then \v and what follows the options */
	const struct argp_option *options;
	unsigned int groups;
	int min_args, max_args;
	int (*run)(struct cli *cli);	/* returns the exit status */
};

#define ANY_NUMBER	0x7fffffff

/* options.c */
void parse_options(struct cli *cli, int argc, char **argv);
/* For an option that may be given several times. NULL after the last. */
const char *nth_option(const struct cli *cli, enum option_key key, size_t n);
/* These exit if the option is wrong. */
void set_line(struct cli *cli, const char *name, const char *value);
double number_option(const struct cli *cli, enum option_key key, double fallback);
unsigned int address_of(struct cli *cli, const char *text);
struct instrbus_port *open_port(struct cli *cli, const char *role, unsigned int flags);

/* messages.c */
/* One line on standard error, after "instrbus: ". */
__printf(1, 2) void print_message(const char *format, ...);
_Noreturn __printf(1, 2) void usage_error(const char *format, ...);
int failure(const struct cli *cli);

/* signals.c: times are seconds on the monotonic clock. */
void catch_stop_signals(void);
/* Stop signals then only interrupt @port, so that its work ends tidily. NULL ends that. */
void interrupt_on_stop_signals(struct instrbus_port *port);
bool should_stop(double deadline);
/* Returns whether @fd, which may be -1, became readable before a stop or the deadline. */
bool wait_for(int fd, double deadline);

/* notation.c: @text needs room for NOTATION_SIZE. */
#define NOTATION_SIZE	(4 * INSTRBUS_MAX_PAYLOAD + 1)
size_t parse_hex(char *const *words, int count, uint8_t *payload);
size_t parse_escaped(const char *text, uint8_t *payload);
void format_hex(const uint8_t *payload, size_t len, char *text);
void format_escaped(const uint8_t *payload, size_t len, char *text);
/* As text or in hexadecimal, whichever is usual for @protocol. */
void format_payload(unsigned int protocol, const uint8_t *payload, size_t len, char *text);

/* times.c: returns what is wrong with @text, or NULL. */
const char *parse_time(const char *text, int64_t *time_ms);

/* pattern.c: @pattern may have a range and wildcards, as in a selection. */
bool name_matches(const char *pattern, const char *name);

#endif
