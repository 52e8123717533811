// SPDX-License-Identifier: GPL-2.0
/* Rows and cells, through libcsv, with the line on which each row begins. */
#include <csv.h>

#include "cli/import/internal.h"

struct splitter {
	struct import *import;
	struct row row;
	size_t cell_room, row_room;
	size_t line;
	bool filled;
};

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
	return !strncmp(text, "\u2212", 3) || !strncmp(text, "\u2013", 3) ||
	       !strncmp(text, "\u2014", 3);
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

static void take_cell(void *bytes, size_t len, void *data)
{
	struct splitter *splitter = data;
	struct import *import = splitter->import;
	char *text = obstack_copy0(&import->memory, len ? bytes : "", len);
	struct row *row = &splitter->row;

	count_swallowed(row, text, import->separator);
	tidy(text);
	/* Lists write these for "does not apply". */
	if (!text[strspn(text, "-")] || !strcasecmp(text, "n/a"))
		*text = '\0';
	row->cells = with_room(row->cells, row->count, &splitter->cell_room, sizeof(*row->cells));
	row->cells[row->count++] = text;
	splitter->filled |= *text;
}

static void take_row(int terminator, void *data)
{
	struct splitter *splitter = data;
	struct import *import = splitter->import;
	struct row row = splitter->row;

	if (splitter->filled) {
		row.cells = obstack_copy(&import->memory, row.cells,
					 row.count * sizeof(*row.cells));
		row.last_line = splitter->line;
		import->rows = with_room(import->rows, import->nr_rows, &splitter->row_room,
					 sizeof(row));
		import->rows[import->nr_rows++] = row;
	}
	splitter->row = (struct row) { .cells = splitter->row.cells };
	splitter->filled = false;
}

static int is_space(unsigned char character)
{
	return character == ' ';
}

void split_rows(struct import *import, const char *text, char separator, size_t max_rows)
{
	struct splitter splitter = { import };
	struct csv_parser parser;
	size_t len;

	import->separator = separator;
	import->nr_rows = 0;
	csv_init(&parser, CSV_REPALL_NL);
	csv_set_delim(&parser, separator);
	csv_set_space_func(&parser, is_space);
	/* It grows a cell by this much at a time, and an open quote makes one of the whole file. */
	csv_set_blk_size(&parser, 1 << 20);
	for (; *text && import->nr_rows < max_rows; text += len) {
		len = strcspn(text, "\r\n");
		if (!strncmp(text + len, "\r\n", 2))
			len += 2;
		else if (text[len])
			len++;
		splitter.line++;
		splitter.row.line = splitter.row.line ?: splitter.line;
		if (csv_parse(&parser, text, len, take_cell, take_row, &splitter) != len)
			out_of_memory();
	}
	csv_fini(&parser, take_cell, take_row, &splitter);
	csv_free(&parser);
	free(splitter.row.cells);
}
