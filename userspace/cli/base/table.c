// SPDX-License-Identifier: GPL-2.0
/* Rows, printed as an aligned table, as CSV, or as one JSON object a line. */
#include <ctype.h>
#include <stdarg.h>
#include <sys/param.h>

#include "cli/base/csv_cell.h"
#include "cli/base/table.h"

#define GUTTER		2
/* A file's name, for one, need not be UTF-8. */
#define NOT_UTF8	"\"(not UTF-8)\""

#define obstack_chunk_alloc	malloc
#define obstack_chunk_free	free

void table_init(struct table *table, enum style style, const struct column *columns, size_t count)
{
	*table = (struct table) { .style = style, .nr_columns = count };
	memcpy(table->columns, columns, count * sizeof(*columns));
}

static struct cell *row_at(const struct table *table, size_t row)
{
	return table->cells + row * table->nr_columns;
}

void table_add_row(struct table *table)
{
	size_t size = table->nr_columns * sizeof(struct cell);

	if (!table->nr_rows)
		obstack_init(&table->texts);
	if (table->nr_rows == table->room) {
		table->room = 2 * table->room + 16;
		table->cells = allocated(reallocarray(table->cells, table->room, size));
	}
	memset(row_at(table, table->nr_rows++), 0, size);
}

static bool is_shown(const struct table *table, size_t column)
{
	return !(table->columns[column].flags &
		 (table->style == FOR_PEOPLE ? NOT_FOR_PEOPLE : ONLY_PEOPLE));
}

/* What has grown on the obstack becomes a cell of the newest row. */
static inline void finish_cell(struct table *table, size_t column, int kind)
{
	struct cell *cell = row_at(table, table->nr_rows - 1) + column;

	obstack_1grow(&table->texts, '\0');
	cell->text = obstack_finish(&table->texts);
	cell->kind = kind;
}

static __printf(4, 0) void fill(struct table *table, size_t column, int kind, const char *format,
				va_list args)
{
	const char *text;

	if (!is_shown(table, column))
		return;
	/* Most cells are plain copies, for which printf() takes ten times as long. */
	if (format[0] == '%' && format[1] == 's' && !format[2]) {
		text = va_arg(args, const char *);
		obstack_grow(&table->texts, text, strlen(text));
	} else {
		obstack_vprintf(&table->texts, format, args);
	}
	finish_cell(table, column, kind);
}

void table_text(struct table *table, size_t column, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fill(table, column, CELL_TEXT, format, args);
	va_end(args);
}

void table_literal(struct table *table, size_t column, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fill(table, column, CELL_LITERAL, format, args);
	va_end(args);
}

void table_null(struct table *table, size_t column)
{
	table_literal(table, column, "%s", table->style == FOR_PEOPLE ? "-" : "");
	row_at(table, table->nr_rows - 1)[column].kind = CELL_NULL;
}

/* People get the local time of day, and programs the date too, in UTC. */
void table_format_time(const struct table *table, struct timespec time, int decimals,
		       char text[TIME_TEXT_SIZE])
{
	if (table->style == FOR_PEOPLE)
		format_time_of_day(time, decimals, text);
	else
		format_utc(time, decimals, text);
}

void table_time(struct table *table, size_t column, struct timespec time, int decimals)
{
	char text[TIME_TEXT_SIZE];

	table_format_time(table, time, decimals, text);
	table_text(table, column, "%s", text);
}

static int append_to_cell(const char *piece, size_t len, void *data)
{
	struct table *table = data;

	obstack_grow(&table->texts, piece, len);
	return 0;
}

void table_json_sample(struct table *table, const struct sample_fields *sample)
{
	const struct json_sink sink = { append_to_cell, table, NOT_UTF8 };

	write_json_sample(&sink, sample);
	finish_cell(table, 0, CELL_MEMBERS);
}

static int append_to_stream(const char *piece, size_t len, void *stream)
{
	fwrite(piece, 1, len, stream);
	return 0;
}

static void print_json_cell(const char *name, const struct cell *cell)
{
	const struct json_sink sink = { append_to_stream, stdout, NOT_UTF8 };

	if (cell->kind != CELL_MEMBERS)
		printf("\"%s\":", name);
	if (cell->kind == CELL_TEXT)
		write_json_text(&sink, cell->text);
	else
		fputs(cell->kind == CELL_NULL ? "null" : cell->text, stdout);
}

static void print_json(const struct table *table, const struct cell *row)
{
	const char *separator = "";
	size_t i;

	putchar('{');
	for (i = 0; i < table->nr_columns; i++) {
		if (!row[i].text)
			continue;
		fputs(separator, stdout);
		print_json_cell(table->columns[i].name, &row[i]);
		separator = ",";
	}
	puts("}");
}

static void print_csv(const struct table *table, const struct cell *row)
{
	size_t i, shown = 0;

	for (i = 0; i < table->nr_columns; i++) {
		if (!is_shown(table, i))
			continue;
		if (shown++)
			putchar_unlocked(',');
		if (row[i].text && *row[i].text)
			print_csv_cell(row[i].text, row[i].kind == CELL_TEXT);
	}
	putchar_unlocked('\n');
}

static size_t width_of(const char *text)
{
	size_t width = 0;

	for (; text && *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

static void print_aligned(const struct table *table, const struct cell *row)
{
	size_t i, owed = 0, padding;

	for (i = 0; i < table->nr_columns; i++) {
		const struct column *column = &table->columns[i];

		if (!is_shown(table, i))
			continue;
		padding = column->width - width_of(row[i].text);
		if (column->flags & NUMERIC) {
			owed += padding;
			padding = 0;
		}
		if (width_of(row[i].text)) {
			printf("%*s", (int)owed, "");
			print_safely(stdout, row[i].text);
			owed = 0;
		}
		owed += padding + GUTTER;
	}
	putchar('\n');
}

static void print_row(const struct table *table, const struct cell *row)
{
	if (table->style == AS_JSON)
		print_json(table, row);
	else if (table->style == AS_CSV)
		print_csv(table, row);
	else
		print_aligned(table, row);
}

static void print_header(struct table *table)
{
	struct cell header[MAX_COLUMNS] = {};
	char names[MAX_COLUMNS][32], *letter;
	size_t i;

	for (i = 0; i < table->nr_columns; i++) {
		snprintf(names[i], sizeof(names[i]), "%s", table->columns[i].name);
		for (letter = names[i]; table->style == FOR_PEOPLE && *letter; letter++)
			*letter = (char)toupper(*letter);
		header[i].text = names[i];
	}
	if (table->style != AS_JSON)
		print_row(table, header);
	table->header_printed = true;
}

static void widen_columns(struct table *table)
{
	struct column *column;
	size_t row, i;

	for (i = 0; i < table->nr_columns; i++) {
		column = &table->columns[i];
		column->width = MAX(column->width, strlen(column->name));
		for (row = 0; row < table->nr_rows; row++)
			column->width = MAX(column->width, width_of(row_at(table, row)[i].text));
	}
}

void table_flush(struct table *table)
{
	size_t i;

	if (table->style == FOR_PEOPLE)
		widen_columns(table);
	if (!table->header_printed)
		print_header(table);
	for (i = 0; i < table->nr_rows; i++)
		print_row(table, row_at(table, i));
	fflush(stdout);

	if (table->nr_rows)
		obstack_free(&table->texts, NULL);
	free(table->cells);
	table->cells = NULL;
	table->nr_rows = 0;
	table->room = 0;
}
