// SPDX-License-Identifier: GPL-2.0
/* A register list, row by row. Every row becomes a point, or is reported. */
#include <stdarg.h>
#include <strings.h>

#include "cli/import/internal.h"

#define obstack_chunk_alloc	allocate
#define obstack_chunk_free	free

static void *allocate(size_t size)
{
	return allocated(malloc(size));
}

static __printf(2, 0) char *keep(struct import *import, const char *format, va_list args)
{
	obstack_vprintf(&import->memory, format, args);
	obstack_1grow(&import->memory, '\0');
	return obstack_finish(&import->memory);
}

char *import_printf(struct import *import, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = keep(import, format, args);
	va_end(args);
	return text;
}

void remark(struct import *import, struct row *row, const char *format, ...)
{
	const char *text;
	va_list args;

	va_start(args, format);
	text = keep(import, format, args);
	va_end(args);
	row->remark = row->remark ? import_printf(import, "%s; %s", row->remark, text) : text;
}

bool skip_row(struct import *import, struct row *row, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	row->remark = keep(import, format, args);
	va_end(args);
	row->unusable = true;
	return false;
}

/* How many cells most rows have, which a trailing separator adds to. */
static size_t usual_width(const struct import *import)
{
	size_t counts[MAX_COLUMNS + 1] = {}, width = 0, i;

	for (i = import->first_row; i < import->nr_rows; i++)
		counts[import->rows[i].count]++;
	for (i = 1; i <= MAX_COLUMNS; i++)
		if (counts[i] > counts[width])
			width = i;
	return import->header && import->header->count > width ? import->header->count : width;
}

static const char *join_cells(struct import *import, const char *const *cells, size_t count)
{
	size_t i;

	if (count == 1)
		return *cells;
	for (i = 0; i < count; i++) {
		obstack_grow(&import->memory, cells[i], strlen(cells[i]));
		obstack_1grow(&import->memory, i + 1 < count ? ';' : '\0');
	}
	return obstack_finish(&import->memory);
}

/* In a list with semicolons, 0=Off;1=On without quotes falls into two cells. */
static void join_labels(struct import *import, struct row *row)
{
	size_t kept = 0, first, end;

	for (first = 0; first < row->count; first = end) {
		end = first + 1;
		while (end < row->count && kept + 1 + row->count - end > import->header->count &&
		       begins_label(row->cells[first]) && begins_label(row->cells[end]))
			end++;
		row->cells[kept++] = join_cells(import, row->cells + first, end - first);
	}
	row->count = kept;
}

/* A cell too many moves those after it into the wrong columns. */
static bool check_shape(struct import *import, struct row *row, size_t width)
{
	size_t filled = row->count;

	if (row->swallowed &&
	    row->swallowed + 1 >= (import->header ? import->header->count : width))
		return skip_row(import, row,
				"a quote is not closed, so the row runs on to line %zu",
				row->last_line);
	while (!*row->cells[filled - 1])
		filled--;
	if (row->count > width || (import->header && filled > import->header->count))
		return skip_row(import, row, "it has more cells than there are columns; put quotes "
				"around a cell that holds a '%c'", import->separator);
	return true;
}

static const char *only_cell(const struct row *row)
{
	const char *only = NULL;
	size_t i;

	for (i = 0; i < row->count; i++) {
		if (*row->cells[i] && only)
			return NULL;
		only = *row->cells[i] ? row->cells[i] : only;
	}
	return only;
}

static bool take_heading(struct import *import, struct row *row)
{
	const char *text = only_cell(row);
	int table;

	if (!text || strchr(DIGITS, *text) || text == cell_of(import, row, COL_UNIT) ||
	    strchr(text, ',') || strchr(text, ';') || strchr(text, '|'))
		return false;
	table = table_in_heading(text);
	remark(import, row, "'%.64s' is taken as a heading", text);
	if (table != NO_TABLE) {
		import->section_table = table;
		remark(import, row, "the %s table follows", table_names[table]);
	}
	return true;
}

static void read_row(struct import *import, struct row *row, size_t width)
{
	const char *name = cell_of(import, row, COL_NAME);
	const char *description = cell_of(import, row, COL_DESCRIPTION);
	struct entry entry = { row, .description = *description ? description : name };

	if (!check_shape(import, row, width) || take_heading(import, row))
		return;
	name = *name ? name : description;
	if (find_word("reserved reserve reserviert spare unused notused", name) >= 0) {
		remark(import, row, "'%s' is no point", name);
		return;
	}
	entry.name = make_name(import, name);
	if (!read_place(import, &entry) || !read_meaning(import, &entry))
		return;
	if (!*entry.name) {
		entry.name = import_printf(import, "%s-%u", table_names[entry.table],
					   entry.address);
		remark(import, row, "it has no name in Latin letters, so it is %s", entry.name);
	}
	import->entries[import->nr_entries++] = entry;
}

static bool has_same_cells(const struct row *a, const struct row *b)
{
	size_t i;

	for (i = 0; i < a->count || i < b->count; i++)
		if (strcasecmp(i < a->count ? a->cells[i] : "", i < b->count ? b->cells[i] : ""))
			return false;
	return true;
}

static void read_rows(struct import *import)
{
	struct row *first = import->rows + import->first_row, *end = import->rows + import->nr_rows;
	const struct row *other_header = NULL;
	struct row *row;
	size_t width;

	for (row = first; import->header && row < end; row++)
		join_labels(import, row);
	width = usual_width(import);
	find_size_unit(import);
	import->entries = allocated(calloc(import->nr_rows + 1, sizeof(*import->entries)));
	for (row = first; row < end; row++) {
		if (import->header && is_header(import, row))
			other_header = has_same_cells(row, import->header) ? NULL : row;
		else if (!other_header)
			read_row(import, row, width);
		if (other_header)
			skip_row(import, row, "line %zu has other columns; import that part from a "
				 "file of its own", other_header->line);
	}
}

static int print_remarks(const struct import *import)
{
	size_t unusable = 0, i;
	const struct row *row;

	for (i = 0; i < import->nr_rows; i++) {
		row = &import->rows[i];
		if (row->remark)
			print_message("%s:%zu: %s%s", import->path, row->line,
				      row->unusable ? "left out: " : "", row->remark);
		unusable += row->unusable;
	}
	if (import->first_row == import->nr_rows)
		print_message("%s: there is nothing below the header", import->path);
	print_message("%s: %zu point%s, %zu row%s left out", import->path, import->nr_entries,
		      import->nr_entries == 1 ? "" : "s", unusable, unusable == 1 ? "" : "s");
	return unusable || !import->nr_entries ? EXIT_USAGE : EXIT_SUCCESS;
}

static int convert(struct import *import, const char *text)
{
	if (!find_columns(import, text))
		return EXIT_USAGE;
	read_rows(import);
	if (import->unanswered || !check_entries(import))
		return EXIT_USAGE;
	if (import->nr_entries)
		print_map(import);
	return print_remarks(import);
}

int import_list(const struct cli *cli, const char *path)
{
	struct import import = { cli, path, .section_table = NO_TABLE };
	struct instrbus_error err;
	char *text;
	int status;

	take_answers(&import);
	text = instrbus_read_text(path, &err);
	if (!text) {
		print_message("%s", err.message);
		return EXIT_USAGE;
	}
	obstack_init(&import.memory);
	status = convert(&import, text);
	obstack_free(&import.memory, NULL);
	free(import.entries);
	free(import.rows);
	free(text);
	return status;
}
