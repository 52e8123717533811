// SPDX-License-Identifier: GPL-2.0
/* instrbus history: what instrbusd has recorded. */
#include <errno.h>
#include <sys/param.h>
#include <unistd.h>

#include "cli/base/table.h"
#include "cli/command/commands.h"
#include "common/history_damage.h"

#define FLUSH_ROWS	1000
#define WAIT_MS		5000

#define COLUMNS		"time_ms, device, name, text, unit, quality, label, flags, samples.id"
#define JOIN_POINTS	" JOIN points ON points.id = point"

enum { TIME, DEVICE, POINT, VALUE, UNIT, QUALITY, LABEL, FLAGS, ID, IS_WANTED };

struct export {
	const char *path;
	sqlite3 *db;
	int64_t since_ms, until_ms;
	struct table table;
};

static _Noreturn void give_up(const struct export *export, const char *problem)
{
	usage_error("cannot read %s: %s", export->path, problem ?: sqlite3_errmsg(export->db));
}

static sqlite3_stmt *prepare(const struct export *export, const char *sql)
{
	sqlite3_stmt *statement;

	if (sqlite3_prepare_v2(export->db, sql, -1, &statement, NULL))
		give_up(export, NULL);
	return statement;
}

static bool next_row(const struct export *export, sqlite3_stmt *rows)
{
	if (sqlite3_step(rows) == SQLITE_ROW)
		return true;
	if (sqlite3_reset(rows))
		give_up(export, NULL);
	return false;
}

static void open_history(struct export *export)
{
	const char *problem;
	bool is_blank = false;

	if (access(export->path, R_OK))
		give_up(export, strerror(errno));
	if (sqlite3_open_v2(export->path, &export->db, SQLITE_OPEN_READONLY, NULL))
		give_up(export, NULL);
	sqlite3_busy_timeout(export->db, WAIT_MS);
	/* Without this, SQLite reads nothing of a file that is cut short. */
	sqlite3_db_config(export->db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, NULL);
	problem = check_history(export->db, &is_blank);
	if (sqlite3_errcode(export->db) == SQLITE_READONLY ||
	    sqlite3_errcode(export->db) == SQLITE_CANTOPEN)
		problem = "its -wal and -shm files must be readable, or its folder writable";
	if (problem || is_blank)
		give_up(export, problem ?: "it is empty");
}

/* Notes the points of @device that match @pattern, and returns how many. NULL is any. */
static size_t choose(struct export *export, const char *device, const char *pattern)
{
	sqlite3_stmt *points = prepare(export, "SELECT id, name FROM points"
					       " WHERE ?1 IS NULL OR device = ?1");
	sqlite3_stmt *note = prepare(export, "INSERT OR IGNORE INTO chosen VALUES (?)");
	size_t count = 0;

	sqlite3_bind_text(points, 1, device, -1, SQLITE_STATIC);
	while (next_row(export, points)) {
		if (pattern && !name_matches(pattern, column_text(points, 1)))
			continue;
		sqlite3_bind_int64(note, 1, sqlite3_column_int64(points, 0));
		next_row(export, note);
		count++;
	}
	sqlite3_finalize(note);
	sqlite3_finalize(points);
	return count;
}

/* Says what there is: the points of @device if it has any, and else the devices. */
static _Noreturn void reject_choice(struct export *export, const char *device, const char *pattern)
{
	sqlite3_stmt *names = prepare(export,
		"SELECT (SELECT group_concat(name, ', ') FROM points WHERE device = ?),"
		" (SELECT group_concat(device, ', ') FROM (SELECT DISTINCT device FROM points))");

	sqlite3_bind_text(names, 1, device, -1, SQLITE_STATIC);
	next_row(export, names);
	if (*column_text(names, 0))
		usage_error("no point '%s' of %s is recorded; there are %s", pattern, device,
			    column_text(names, 0));
	usage_error("no device '%s' is recorded; there are %s", device,
		    *column_text(names, 1) ? column_text(names, 1) : "none");
}

static void choose_points(struct export *export, char *const *words, int count)
{
	const char *device = count ? words[0] : NULL;
	int i;

	if (sqlite3_exec(export->db, "PRAGMA temp_store = MEMORY;"
			 "CREATE TEMP TABLE chosen (id INTEGER PRIMARY KEY)", NULL, NULL, NULL))
		give_up(export, NULL);
	if (count <= 1 && !choose(export, device, NULL) && device)
		reject_choice(export, device, "*");
	for (i = 1; i < count; i++)
		if (!choose(export, device, words[i]))
			reject_choice(export, device, words[i]);
}

/* A history spans days, so people get the date too. */
static void format_row_time(enum style style, int64_t time_ms, char text[TIME_TEXT_SIZE])
{
	const time_t seconds = from_ms(time_ms).tv_sec;
	struct tm parts;
	size_t len;

	if (style != FOR_PEOPLE || !localtime_r(&seconds, &parts)) {
		format_time(time_ms, text);
		return;
	}
	len = strftime(text, TIME_TEXT_SIZE, "%F %T", &parts);
	snprintf(text + len, TIME_TEXT_SIZE - len, ".%03d", (int)(time_ms % 1000));
}

static void add_row(struct table *table, sqlite3_stmt *row)
{
	const char *value = column_text(row, VALUE), *label = column_text(row, LABEL);
	char time[TIME_TEXT_SIZE];
	struct sample_fields sample = {
		.time = time,
		.device = column_text(row, DEVICE),
		.point = column_text(row, POINT),
		.unit = column_text(row, UNIT),
		.quality = column_text(row, QUALITY),
		.label = *label ? label : NULL,
	};
	double number;

	format_row_time(table->style, sqlite3_column_int64(row, TIME), time);
	if (!strcmp(sample.quality, instrbus_quality_name(INSTRBUS_GOOD))) {
		sample.value = value;
		sample.is_text = sqlite3_column_int(row, FLAGS) & SAMPLE_IS_TEXT ||
				 !instrbus_parse_real(value, &number);
	}
	sample_table_add_fields(table, &sample);
}

/* Returns whether @status tells of damage. Any other failure ends the program. */
static bool is_damage(const struct export *export, int status)
{
	if (status && status != SQLITE_CORRUPT)
		give_up(export, sqlite3_errstr(status));
	return status;
}

/* Moves @minute on to one that has samples, or to INT64_MAX. Returns false at damage. */
static bool find_minute(struct export *export, sqlite3_stmt *next, int64_t *minute)
{
	int64_t found = INT64_MAX;

	sqlite3_bind_int64(next, 1, *minute);
	if (is_damage(export, step_for_number(next, &found)) || found < *minute)
		return false;
	*minute = found;
	return true;
}

/* The rows are sorted, so SQLite meets any damage before it gives the first. */
static bool print_minute(struct export *export, sqlite3_stmt *rows, int64_t minute)
{
	sqlite3_bind_int64(rows, 1, minute);
	while (sqlite3_step(rows) == SQLITE_ROW)
		add_row(&export->table, rows);
	if (is_damage(export, sqlite3_reset(rows)))
		return false;
	if (export->table.nr_rows >= FLUSH_ROWS)
		table_flush(&export->table);
	return true;
}

/*
 * Nothing is printed in the middle of a query. A pager that waits for its user would hold
 * the transaction open, and the daemon's log would grow all the while.
 *
 * Returns false at damage, with the range cut down to what is still to be printed.
 */
static bool print_samples(struct export *export)
{
	sqlite3_stmt *next = prepare(export, "SELECT min(minute) FROM minutes WHERE minute >= ?");
	sqlite3_stmt *rows = prepare(export, "SELECT " COLUMNS " FROM samples" JOIN_POINTS
		" WHERE " MINUTE_OF_SAMPLE " = ? AND point IN chosen"
		" AND time_ms >= ? AND time_ms < ? ORDER BY time_ms, samples.id");
	int64_t minute = export->since_ms / MINUTE_MS;
	bool is_whole = true;

	sqlite3_bind_int64(rows, 2, export->since_ms);
	sqlite3_bind_int64(rows, 3, export->until_ms);
	for (; is_whole && !ferror(stdout); minute++) {
		export->since_ms = MAX(export->since_ms, minute * MINUTE_MS);
		is_whole = find_minute(export, next, &minute);
		if (!is_whole || minute > export->until_ms / MINUTE_MS)
			break;
		is_whole = print_minute(export, rows, minute);
	}
	sqlite3_finalize(rows);
	sqlite3_finalize(next);
	return is_whole;
}

/* Prints a few rows from @id on, and moves that past them. Returns false at the end. */
static bool salvage_some(struct export *export, sqlite3_stmt *rows, int64_t *id)
{
	int count = 0, status;

	sqlite3_bind_int64(rows, 1, *id);
	while ((status = sqlite3_step(rows)) == SQLITE_ROW && count++ < FLUSH_ROWS) {
		if (sqlite3_column_int64(rows, ID) < *id ||
		    sqlite3_column_int64(rows, ID) == INT64_MAX) {
			status = SQLITE_CORRUPT;
			break;
		}
		*id = sqlite3_column_int64(rows, ID) + 1;
		if (sqlite3_column_int(rows, IS_WANTED))
			add_row(&export->table, rows);
	}
	sqlite3_reset(rows);
	if (export->table.nr_rows >= FLUSH_ROWS)
		table_flush(&export->table);
	if (status == SQLITE_ROW || status == SQLITE_DONE)
		return status == SQLITE_ROW;
	return is_damage(export, status) && skip_damage(export->db, id);
}

/* It goes through all samples in their order of arrival, and so needs no index. */
static void salvage_samples(struct export *export)
{
	sqlite3_stmt *rows = prepare(export,
		"SELECT " COLUMNS ", time_ms >= ?2 AND time_ms < ?3 AND point IN chosen"
		" FROM samples NOT INDEXED CROSS" JOIN_POINTS
		" WHERE samples.id >= ?1 ORDER BY samples.id");
	int64_t id = 0;

	sqlite3_bind_int64(rows, 2, export->since_ms);
	sqlite3_bind_int64(rows, 3, export->until_ms);
	while (!ferror(stdout) && salvage_some(export, rows, &id))
		continue;
	sqlite3_finalize(rows);
}

static int64_t time_option(const char *name, const char *text, int64_t fallback)
{
	int64_t time_ms = fallback;
	const char *problem = text ? parse_time(text, &time_ms) : NULL;

	if (problem)
		usage_error("--%s '%s': %s", name, text, problem);
	return time_ms;
}

static int show_history(struct cli *cli)
{
	struct export export = {
		.path = cli->args[0],
		.since_ms = time_option("since", cli->option[OPT_SINCE], 0),
		.until_ms = time_option("until", cli->option[OPT_UNTIL], INT64_MAX),
	};
	bool is_whole;

	if (export.until_ms <= export.since_ms)
		usage_error("--until must be later than --since");
	open_history(&export);
	choose_points(&export, cli->args + 1, cli->nr_args - 1);
	sample_table_init(&export.table, cli->style, RECORDED);
	is_whole = print_samples(&export);
	if (!is_whole)
		salvage_samples(&export);
	table_flush(&export.table);
	if (!is_whole)
		give_up(&export, "it is malformed in places, so some samples may be missing");
	sqlite3_close(export.db);
	return EXIT_SUCCESS;
}

static const struct argp_option options[] = {
	{ "since", OPT_SINCE, "TIME", 0, "From this time on" },
	{ "until", OPT_UNTIL, "TIME", 0, "Up to this time, but not including it" },
	{}
};

const struct command history_command = {
	.name = "history",
	.args = "DATABASE [DEVICE [POINT...]]",
	.doc = "Export what instrbusd has recorded.\v"
	       "POINT may have a range or wildcards, as in channel.1..8.value or 'channel.*'.\n"
	       "TIME is 2026-01-05, '2026-01-05 09:30', 09:30, today, yesterday, now, or an age "
	       "such as 90s, 15m, 8h or 7d. It is local unless it ends in Z or an offset.",
	.options = options,
	.min_args = 1,
	.max_args = ANY_NUMBER,
	.run = show_history,
};
