// SPDX-License-Identifier: GPL-2.0
/* Rows, printed as an aligned table, as CSV, or as one JSON object a line. */
#include <csv.h>
#include <ctype.h>
#include <jansson.h>
#include <stdarg.h>
#include <sys/param.h>

#include "table.h"

#define GUTTER	2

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

static __printf(4, 0) void fill(struct table *table, size_t column, int kind, const char *format,
				va_list args)
{
	struct cell *cell = row_at(table, table->nr_rows - 1) + column;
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
	obstack_1grow(&table->texts, '\0');
	cell->text = obstack_finish(&table->texts);
	cell->kind = kind;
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
static void format_seconds(struct table *table, time_t seconds)
{
	const bool local = table->style == FOR_PEOPLE;
	struct tm parts;

	(local ? localtime_r : gmtime_r)(&seconds, &parts);
	table->seconds_len = strftime(table->seconds_text, sizeof(table->seconds_text),
				      local ? "%T." : "%FT%T.", &parts);
	table->seconds = seconds;
}

void table_time(struct table *table, size_t column, struct timespec time, int decimals)
{
	char text[sizeof(table->seconds_text) + sizeof("123456789Z")], *fraction;
	unsigned int rest = time.tv_nsec;
	int digit;

	if (!table->seconds_len || time.tv_sec != table->seconds)
		format_seconds(table, time.tv_sec);
	fraction = mempcpy(text, table->seconds_text, table->seconds_len);
	for (digit = 0; digit < decimals; digit++, rest = rest % 100000000 * 10)
		*fraction++ = (char)('0' + rest / 100000000);
	if (table->style != FOR_PEOPLE)
		*fraction++ = 'Z';
	*fraction = '\0';
	table_text(table, column, "%s", text);
}

static void print_json_string(const char *text)
{
	json_t *string = json_string(text);

	/* A file's name, for one, need not be UTF-8. */
	if (!string)
		string = allocated(json_string("(not UTF-8)"));
	json_dumpf(string, stdout, JSON_ENCODE_ANY);
	json_decref(string);
}

/* Numbers go out as they are spelt, since jansson has no unsigned 64-bit type. */
static void print_json(const struct table *table, const struct cell *row)
{
	const char *separator = "";
	size_t i;

	putchar('{');
	for (i = 0; i < table->nr_columns; i++) {
		if (!row[i].text)
			continue;
		printf("%s\"%s\":", separator, table->columns[i].name);
		if (row[i].kind == CELL_TEXT)
			print_json_string(row[i].text);
		else
			fputs(row[i].kind == CELL_NULL ? "null" : row[i].text, stdout);
		separator = ",";
	}
	puts("}");
}

static bool is_like_formula(char first)
{
	return first == '=' || first == '+' || first == '-' || first == '@' || first == '\t' ||
	       first == '\r';
}

static bool needs_quotes(const char *text)
{
	const char *c;

	for (c = text; *c; c++)
		if (*c <= ',' && (*c == ',' || *c == '"' || *c == '\r' || *c == '\n'))
			return true;
	return false;
}

/* For a few characters, fputs() spends most of its time getting ready. */
static void put_short(const char *text)
{
	while (*text)
		putchar_unlocked(*text++);
}

/* A spreadsheet would run text that begins like a formula. */
static void print_csv_cell(const struct cell *cell)
{
	const char *guard = cell->kind == CELL_TEXT && is_like_formula(*cell->text) ? "'" : "";
	char *text;

	if (!needs_quotes(cell->text)) {
		put_short(guard);
		put_short(cell->text);
		return;
	}
	if (asprintf(&text, "%s%s", guard, cell->text) < 0)
		allocated(NULL);
	csv_fwrite(stdout, text, strlen(text));
	free(text);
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
			print_csv_cell(&row[i]);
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
