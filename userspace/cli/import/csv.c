// SPDX-License-Identifier: GPL-2.0
/* Rows and cells, through libcsv, with the line on which each row begins. */
#include <csv.h>
#include <sys/param.h>

#include "cli/import/internal.h"

#define MAX_LINES	2000000
#define MAX_ROWS	100000
#define MAX_CELLS	4000000
#define MAX_ROW_BYTES	1000000
/* A spreadsheet may save every column that it has, though they are empty. */
#define MAX_WITH_EMPTY	16384

struct splitter {
	struct import *import;
	struct row row;
	size_t cell_room, row_room;
	size_t line;
	size_t columns;			/* of the row so far, with those that are not kept */
	size_t bytes;			/* of the row so far */
	size_t cells;			/* of the rows that are kept */
	bool filled;
};

/* Notes the first limit that is passed. */
static bool is_within(struct splitter *splitter, size_t count, size_t limit, const char *what)
{
	struct excess *excess = &splitter->import->excess;

	if (count > limit && !excess->what)
		*excess = (struct excess) { what, limit, splitter->row.line };
	return !excess->what;
}

static void *with_room(void *array, size_t count, size_t *room, size_t size)
{
	if (count < *room)
		return array;
	*room = 2 * *room + 16;
	return allocated(reallocarray(array, *room, size));
}

/* Control characters and the spaces of typography, which text from a manual is full of. */
static size_t blank_length(const char *text)
{
	static const char *const blanks[] = {
		"\u00a0", "\u2009", "\u200b", "\u2028", "\u2029", "\u202f", "\u3000", "\ufeff",
	};
	const unsigned char *bytes = (const unsigned char *)text;
	size_t i;

	if (*bytes < 0x80)
		return *bytes <= ' ' || *bytes == 0x7f;
	if (bytes[0] == 0xc2 && bytes[1] < 0xa0)
		return 2;
	for (i = 0; i < ARRAY_SIZE(blanks); i++)
		if (!strncmp(text, blanks[i], strlen(blanks[i])))
			return strlen(blanks[i]);
	return 0;
}

static bool is_dash(const char *text)
{
	return *text & 0x80 && (!strncmp(text, "\u2212", 3) || !strncmp(text, "\u2013", 3) ||
				!strncmp(text, "\u2014", 3));
}

static void tidy(char *text)
{
	const char *from = text;
	char *to = text;
	size_t blank;

	while (*from) {
		blank = blank_length(from);
		if (blank && to > text && to[-1] != ' ')
			*to++ = ' ';
		from += blank;
		if (!blank && is_dash(from)) {
			*to++ = '-';
			from += 3;
		} else if (!blank) {
			*to++ = *from++;
		}
	}
	if (to > text && to[-1] == ' ')
		to--;
	*to = '\0';
}

static void count_swallowed(struct row *row, const char *text, char separator)
{
	size_t count = 0;

	for (text += strcspn(text, "\r\n"); *text; text++) {
		count = strchr("\r\n", *text) ? 0 : count + (*text == separator);
		if (count > row->swallowed)
			row->swallowed = count;
	}
}

static const char *keep_cell(struct splitter *splitter, const void *bytes, size_t len)
{
	struct import *import = splitter->import;
	char *text = obstack_copy0(&import->memory, bytes, len);

	count_swallowed(&splitter->row, text, import->separator);
	tidy(text);
	/* Lists write these for "does not apply". */
	if (text[strspn(text, "-")] && strcasecmp(text, "n/a") != 0)
		return text;
	obstack_free(&import->memory, text);
	return "";
}

static void take_cell(void *bytes, size_t len, void *data)
{
	struct splitter *splitter = data;
	struct row *row = &splitter->row;
	const char *text = len ? keep_cell(splitter, bytes, len) : "";

	if (++splitter->columns > MAX_COLUMNS) {
		if (*text || splitter->columns > MAX_WITH_EMPTY)
			is_within(splitter, splitter->columns, MAX_COLUMNS, "cells in a row");
		return;
	}
	row->cells = with_room(row->cells, row->count, &splitter->cell_room, sizeof(*row->cells));
	row->cells[row->count++] = text;
	splitter->filled |= *text;
}

static void take_row(int terminator, void *data)
{
	struct splitter *splitter = data;
	struct import *import = splitter->import;
	struct row row = splitter->row;

	if (splitter->filled && is_within(splitter, import->nr_rows + 1, MAX_ROWS, "rows") &&
	    is_within(splitter, splitter->cells + row.count, MAX_CELLS, "cells")) {
		row.cells = obstack_copy(&import->memory, row.cells,
					 row.count * sizeof(*row.cells));
		row.last_line = splitter->line;
		import->rows = with_room(import->rows, import->nr_rows, &splitter->row_room,
					 sizeof(row));
		import->rows[import->nr_rows++] = row;
		splitter->cells += row.count;
	}
	splitter->row = (struct row) { .cells = splitter->row.cells };
	splitter->columns = 0;
	splitter->bytes = 0;
	splitter->filled = false;
}

static int is_space(unsigned char character)
{
	return character == ' ';
}

/* Returns its length. It goes in pieces, so that a limit ends a long line early. */
static size_t parse_line(struct splitter *splitter, struct csv_parser *parser, const char *text)
{
	size_t len = strcspn(text, "\r\n"), done, piece;

	if (!strncmp(text + len, "\r\n", 2))
		len += 2;
	else if (text[len])
		len++;
	splitter->line++;
	splitter->row.line = splitter->row.line ?: splitter->line;
	for (done = 0; done < len && is_within(splitter, splitter->line, MAX_LINES, "lines");
	     done += piece) {
		piece = MIN(len - done, BUFSIZ);
		splitter->bytes += piece;
		if (is_within(splitter, splitter->bytes, MAX_ROW_BYTES,
			      "bytes in a row; is a quote not closed?") &&
		    csv_parse(parser, text + done, piece, take_cell, take_row, splitter) != piece)
			out_of_memory();
	}
	return len;
}

void split_rows(struct import *import, const char *text, char separator, size_t max_rows)
{
	struct splitter splitter = { import };
	struct csv_parser parser;

	import->separator = separator;
	import->nr_rows = 0;
	import->excess.what = NULL;
	csv_init(&parser, CSV_REPALL_NL);
	csv_set_delim(&parser, separator);
	csv_set_space_func(&parser, is_space);
	/* It grows a cell by this much at a time, and an open quote makes one of the whole file. */
	csv_set_blk_size(&parser, 1 << 16);
	while (*text && import->nr_rows < max_rows && !import->excess.what)
		text += parse_line(&splitter, &parser, text);
	csv_fini(&parser, take_cell, take_row, &splitter);
	csv_free(&parser);
	free(splitter.row.cells);
}
