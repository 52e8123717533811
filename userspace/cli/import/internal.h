/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the importer share. */
#ifndef CLI_IMPORT_INTERNAL_H
#define CLI_IMPORT_INTERNAL_H

#include <obstack.h>

#include "cli/import/import.h"

#define DIGITS		"0123456789"
#define MAX_COLUMNS	1000
#define NO_COLUMN	(-1)
#define NO_TABLE	(-1)
#define NO_BIT		(-1)

/* Its cells are trimmed, and have single spaces in place of line ends and tabs. */
struct row {
	size_t line, last_line;
	const char **cells;
	size_t count;
	size_t swallowed;		/* the most separators in a cell's second or later line */
	const char *remark;		/* for the user, or NULL */
	bool unusable;
};

enum role {
	COL_ADDRESS, COL_HEX_ADDRESS, COL_NAME, COL_DESCRIPTION, COL_TABLE, COL_FUNCTION, COL_TYPE,
	COL_SIZE, COL_REGISTERS, COL_BYTES, COL_BIT, COL_ORDER, COL_FACTOR, COL_DECIMALS,
	COL_OFFSET, COL_UNIT, COL_ACCESS, COL_VALUES, COL_MIN, COL_MAX, COL_IGNORE, ROLES
};

enum question { ASK_NUMBERING, ASK_TABLE, ASK_TYPE, ASK_ORDER, ASK_FACTOR, QUESTIONS };

/* A point, with its texts as the map spells them. What it lacks is NULL. */
struct entry {
	struct row *row;
	const char *name, *description, *type, *order, *unit, *access, *labels, *range;
	int table, bit;
	unsigned int address;		/* as the list counts, without a table's digit */
	unsigned int cells;
	double scale, offset;
};

/* A limit that the list has passed. */
struct excess {
	const char *what;		/* or NULL */
	size_t limit, line;
};

struct import {
	const struct cli *cli;
	const char *path;
	struct obstack memory;
	char separator;
	struct row *rows;
	size_t nr_rows;
	struct excess excess;
	const struct row *header;	/* or NULL */
	size_t first_row;		/* below the header */
	int column[ROLES];
	unsigned int size_unit;		/* the bytes in one of COL_SIZE, or 0 if nobody can tell */
	int section_table;		/* that the last heading named */
	const char *answer[QUESTIONS];
	bool unanswered;
	struct entry *entries;
	size_t nr_entries;
};

/* import.c */
/* Lasts as long as the import. */
__printf(2, 3) char *import_printf(struct import *import, const char *format, ...);
/* Each adds to what the user is told about @row. The second leaves it out, and returns false. */
__printf(3, 4) void remark(struct import *import, struct row *row, const char *format, ...);
__printf(3, 4) bool skip_row(struct import *import, struct row *row, const char *format, ...);

/* ask.c */
void take_answers(struct import *import);
/* @example from @row shows why it matters. Without an answer, it gives a stand-in. */
const char *ask(struct import *import, enum question question, const struct row *row,
		const char *example);
/* The type that the user has given for one of the list's words, or NULL. */
const char *given_type(const struct import *import, const char *word);

/* csv.c: leaves out the rows that are empty, and stops at an excess. */
void split_rows(struct import *import, const char *text, char separator, size_t max_rows);

/* columns.c: splits @text, and finds what each column holds. */
bool find_columns(struct import *import, const char *text);
bool is_header(const struct import *import, const struct row *row);
/* Empty if the list or the row lacks it. */
const char *cell_of(const struct import *import, const struct row *row, enum role role);

/* words.c: @words has spaces between them. Only letters and digits count, in any case. */
int find_word(const char *words, const char *text);
int parse_table(const char *text);
int table_in_heading(const char *text);
/* @cells is 0 where neither the word nor the caller knows. NULL if it is not certain. */
const char *parse_type(const char *text, unsigned int cells);
unsigned int cells_of_type(const char *type);
const char *parse_access(const char *text);
const char *make_name(struct import *import, const char *text);
extern const char *const table_names[4];

/* place.c */
bool is_bare_hex(const char *text);
void find_size_unit(struct import *import);
bool read_place(struct import *import, struct entry *entry);

/* value.c */
bool begins_label(const char *text);
bool read_meaning(struct import *import, struct entry *entry);

/* map.c */
const char *quoted(struct import *import, const char *text);
/*
 * Sorts the entries, makes their names unique, and leaves out those that no map could hold.
 * It fails, and says why, if the rest are too much for one map.
 */
bool check_entries(struct import *import);
void print_map(struct import *import);

#endif
