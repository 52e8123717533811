// SPDX-License-Identifier: GPL-2.0
/* The screen of 'instrbus watch': a title, a row for each point, and a line of footer. */
#include <langinfo.h>
#include <limits.h>
#include <math.h>
#include <sys/param.h>
#include <wchar.h>

#include "cli/watch/internal.h"

#define GUTTER		2
#define OTHER_ROWS	3
#define LEAST_TREND	10
#define LEAST_TEXT	10

#define BOLD		"\033[1m"
#define REVERSE		"\033[7m"
#define RED		"\033[31m"

enum { POINT, VALUE, UNIT, QUALITY, AGE, LEAST, MOST, TREND, COLUMNS };

static const struct {
	const char *name;
	bool to_the_right;
	int width;			/* at least, so that the columns seldom move */
} columns[COLUMNS] = {
	{ "POINT" }, { "VALUE", true, 9 }, { "UNIT" }, { "QUALITY" }, { "AGE", true },
	{ "MIN", true }, { "MAX", true }, { "TREND" },
};

struct row {
	const char *cells[TREND];
	char age[NUMBER_SIZE];
	bool is_bad;
};

static bool has_utf8(void)
{
	return !strcmp(nl_langinfo(CODESET), "UTF-8");
}

/* Returns the length of the first character. @width is -1 unless that is safe to show. */
static size_t measure(const char *text, int *width)
{
	size_t len = 1;
	mbstate_t state = {};
	wchar_t wide;

	while ((*text & 0x80) && (text[len] & 0xc0) == 0x80)
		len++;
	*width = -1;
	if ((len == 1 || has_utf8()) && mbrtowc(&wide, text, len, &state) == len)
		*width = wcwidth(wide);
	/* What has no width may be a mark that turns the row around. */
	*width = *width ?: -1;
	return len;
}

/* Returns the width of as much as fits into @room, and prints that unless @out is NULL. */
static int put_within(FILE *out, const char *text, int room)
{
	int used = 0, width;
	size_t len;

	for (; *text; text += len) {
		len = measure(text, &width);
		if (abs(width) > room - used)
			break;
		used += abs(width);
		if (out)
			fwrite(width < 0 ? "?" : text, 1, width < 0 ? 1 : len, out);
	}
	return used;
}

static int width_of(const char *text)
{
	return put_within(NULL, text, INT_MAX);
}

/* Fills @room exactly, and marks a text that is cut short. */
static void put_cell(FILE *out, const char *text, int room, bool to_the_right)
{
	const int spare = room - width_of(text);

	if (spare < 0 && room > 0) {
		fprintf(out, "%-*s", room - put_within(out, text, room - 1), ">");
	} else if (spare >= 0) {
		fprintf(out, "%*s", to_the_right ? spare : 0, "");
		put_within(out, text, room);
		fprintf(out, "%*s", to_the_right ? 0 : spare, "");
	}
}

static void format_age(double age, char *text, size_t size)
{
	if (age < 100)
		snprintf(text, size, "%.0fs", floor(age));
	else if (age < 6000)
		snprintf(text, size, "%.0fm", floor(age / 60));
	else
		snprintf(text, size, "%.0fh", floor(age / 3600));
}

static void fill_row(struct row *row, const struct board *board, const struct trace *trace)
{
	const double age = now() - trace->taken_at;
	const bool is_stale = trace->value && age > board->stale_after;

	*row = (struct row) {
		.cells = {
			[POINT] = trace->point->name,
			[VALUE] = trace->value && !is_stale ? trace->value : "-",
			[UNIT] = trace->point->unit,
			[QUALITY] = is_stale ? "stale" : instrbus_quality_name(trace->quality),
			[AGE] = row->age,
			[LEAST] = trace->least.text,
			[MOST] = trace->most.text,
		},
		.is_bad = board->rounds && (is_stale || !trace->value),
	};
	if (board->rounds)
		format_age(age, row->age, sizeof(row->age));
	else
		row->cells[QUALITY] = "waiting";
}

static int total_width(const int *widths)
{
	int total = -GUTTER, i;

	for (i = 0; i < COLUMNS; i++)
		total += widths[i] ? widths[i] + GUTTER : 0;
	return total;
}

static void narrow(int *widths, int column, int least, int room)
{
	const int excess = total_width(widths) - room;

	if (excess > 0 && widths[column] > least)
		widths[column] = MAX(widths[column] - excess, least);
}

/* Columns give way, the least needed first. One with a width of 0 is left out. */
static void fit_columns(int *widths, int room)
{
	static const int dispensable[] = { TREND, AGE, QUALITY };
	size_t i;

	if (total_width(widths) > room) {
		widths[LEAST] = 0;
		widths[MOST] = 0;
	}
	for (i = 0; i < ARRAY_SIZE(dispensable); i++) {
		if (dispensable[i] == QUALITY)
			narrow(widths, VALUE, NUMBER_SIZE, room);
		if (total_width(widths) > room)
			widths[dispensable[i]] = 0;
	}
	narrow(widths, POINT, LEAST_TEXT, room);
	narrow(widths, UNIT, LEAST_TEXT, room);
	narrow(widths, VALUE, 1, room);
	if (widths[TREND])
		widths[TREND] = MIN(widths[TREND] + room - total_width(widths), TREND_LEN);
}

static void lay_out(int *widths, const struct board *board, size_t end, int room)
{
	struct row row;
	size_t n, i;

	memset(widths, 0, COLUMNS * sizeof(*widths));
	for (n = board->top; n < end; n++) {
		fill_row(&row, board, &board->traces[n]);
		for (i = 0; i < TREND; i++)
			widths[i] = MAX(widths[i], width_of(row.cells[i]));
	}
	for (i = 0; i < TREND; i++)
		if (widths[i])
			widths[i] = MAX(MAX(widths[i], columns[i].width),
					width_of(columns[i].name));
	widths[TREND] = widths[LEAST] ? LEAST_TREND : 0;
	fit_columns(widths, room);
}

/* The newest is at the right, and the scale spans what is shown. */
static void put_trend(FILE *out, const struct trace *trace, size_t rounds, size_t room)
{
	static const char *const bars[][8] = {
		{ "_", ".", ",", "-", "=", "+", "*", "#" },
		{ "\u2581", "\u2582", "\u2583", "\u2584", "\u2585", "\u2586", "\u2587", "\u2588" },
	};
	const size_t first = rounds - MIN(rounds, room);
	double low = INFINITY, high = -INFINITY, share;
	size_t n;

	/* Halves, whose difference cannot overflow. */
	for (n = first; n < rounds; n++) {
		low = fmin(low, trace->trend[n % TREND_LEN] / 2);
		high = fmax(high, trace->trend[n % TREND_LEN] / 2);
	}
	for (n = first; n < rounds; n++) {
		share = (trace->trend[n % TREND_LEN] / 2 - low) / (high > low ? high - low : 1);
		fputs(isnan(share) ? "x" : bars[has_utf8()][lround(share * 7)], out);
	}
}

static void start_row(FILE *out, int number, const char *style)
{
	fprintf(out, "\033[%dH\033[m\033[K%s", number, style);
}

/* A number that is cut short would be a wrong one, so a value shows whole or not at all. */
static void put_cells(FILE *out, const char *const *cells, const int *widths, int room,
		      bool may_cut_value)
{
	int i, width;

	for (i = 0; i < TREND && room > 0; i++) {
		if (!widths[i])
			continue;
		width = MIN(widths[i], room);
		if (i == VALUE && !may_cut_value && width_of(cells[i]) > width)
			put_cell(out, "#", width, true);
		else
			put_cell(out, cells[i], width, columns[i].to_the_right);
		room -= width;
		fprintf(out, "%*s", MIN(GUTTER, room), "");
		room -= GUTTER;
	}
}

static void draw_title(FILE *out, const struct board *board, int room)
{
	const time_t seconds = time(NULL);
	char clock[16];
	struct tm parts;

	strftime(clock, sizeof(clock), "  %T", localtime_r(&seconds, &parts));
	if (room < LEAST_TEXT + width_of(clock))
		*clock = '\0';
	start_row(out, 1, BOLD);
	put_cell(out, board->title, room - width_of(clock), false);
	fputs(clock, out);
}

static void draw_heading(FILE *out, const int *widths, int room)
{
	const char *names[TREND];
	size_t i;

	for (i = 0; i < TREND; i++)
		names[i] = columns[i].name;
	start_row(out, 2, REVERSE);
	put_cells(out, names, widths, room, true);
	put_cell(out, columns[TREND].name, widths[TREND], false);
}

static void draw_footer(FILE *out, const struct board *board, size_t end, struct size size)
{
	char footer[2 * INSTRBUS_TEXT_SIZE], place[64] = "";
	const char *keys;

	if (end - board->top < board->nr_traces)
		snprintf(place, sizeof(place), "%ld-%zu of %zu  ", board->top + 1, end,
			 board->nr_traces);
	keys = *place ? "arrows scroll, q quits" : "q quits";
	snprintf(footer, sizeof(footer), "%s%s", place, *board->problem ? board->problem : keys);
	start_row(out, size.rows, *board->problem ? RED : "");
	put_cell(out, footer, size.columns, false);
}

int page_length(struct size size)
{
	return MAX(size.rows - OTHER_ROWS, 0);
}

void draw_board(FILE *out, struct board *board, struct size size)
{
	const long page = MIN(page_length(size), (long)board->nr_traces);
	int widths[COLUMNS], at = OTHER_ROWS;
	const struct trace *trace;
	struct row row;
	size_t end;

	board->top = MAX(MIN(board->top, (long)board->nr_traces - page), 0);
	end = board->top + page;
	lay_out(widths, board, end, size.columns);
	draw_title(out, board, size.columns);
	draw_heading(out, widths, size.columns);
	for (trace = board->traces + board->top; trace < board->traces + end; trace++) {
		fill_row(&row, board, trace);
		start_row(out, at++, row.is_bad ? RED : "");
		put_cells(out, row.cells, widths, size.columns, trace->is_text);
		if (*trace->least.text)
			put_trend(out, trace, board->rounds, widths[TREND]);
	}
	while (at < size.rows)
		start_row(out, at++, "");
	draw_footer(out, board, end, size);
}
