/* SPDX-License-Identifier: GPL-2.0 */
/* Rows, printed as an aligned table, as CSV, or as one JSON object a line. */
#ifndef CLI_BASE_TABLE_H
#define CLI_BASE_TABLE_H

#include <obstack.h>

#include "cli/base/cli.h"
#include "common/json.h"

#define MAX_COLUMNS	64

enum column_flag {
	NUMERIC		= 1 << 0,
	NOT_FOR_PEOPLE	= 1 << 1,
	ONLY_PEOPLE	= 1 << 2,
};

struct column {
	const char *name;
	unsigned int flags;
	size_t width;			/* the least, for rows that come bit by bit */
};

struct cell {
	const char *text;		/* NULL leaves it out, also of a JSON object */
	enum { CELL_TEXT, CELL_LITERAL, CELL_NULL, CELL_MEMBERS } kind;
};

struct table {
	enum style style;
	struct column columns[MAX_COLUMNS];
	size_t nr_columns;
	struct cell *cells;
	size_t nr_rows, room;
	struct obstack texts;		/* of the cells, while there are rows */
	bool header_printed;
};

void table_init(struct table *table, enum style style, const struct column *columns, size_t count);
void table_add_row(struct table *table);
/* These fill a cell of the newest row. */
__printf(3, 4) void table_text(struct table *table, size_t column, const char *format, ...);
/* A number, true or false, spelt as in JSON. */
__printf(3, 4) void table_literal(struct table *table, size_t column, const char *format, ...);
void table_null(struct table *table, size_t column);
void table_time(struct table *table, size_t column, struct timespec time, int decimals);
void table_format_time(const struct table *table, struct timespec time, int decimals,
		       char text[TIME_TEXT_SIZE]);
/* For JSON: the first cell takes all of a sample's members. */
void table_json_sample(struct table *table, const struct sample_fields *sample);
/* Prints the rows added since the last time, and forgets them. */
void table_flush(struct table *table);

/* samples.c */
enum sample_view { READ_ONCE, POLLED, WRITTEN, FROM_PROCEDURE, RECORDED };

void sample_table_init(struct table *table, enum style style, enum sample_view view);
void sample_table_add_fields(struct table *table, const struct sample_fields *sample);
void sample_table_add(struct table *table, const char *device,
		      const struct instrbus_sample *sample);

#endif
