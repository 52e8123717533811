/* SPDX-License-Identifier: GPL-2.0 */
/* The history's file, which instrbusd writes and 'instrbus history' reads. */
#ifndef COMMON_HISTORY_SCHEMA_H
#define COMMON_HISTORY_SCHEMA_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HISTORY_APPLICATION_ID	0x49425553	/* "IBUS" */
#define HISTORY_VERSION		1

#define MINUTE_MS		60000
/* SQLite uses the index only for a query that spells it just so. */
#define MINUTE_OF_SAMPLE	"(time_ms / 60000)"

/* A REAL shows 15 digits, so a longer integer is an INTEGER, or its text if it is too large. */
#define READINGS_VIEW \
	"CREATE VIEW readings AS SELECT" \
	" strftime('%Y-%m-%dT%H:%M:%fZ', time_ms / 1000.0, 'unixepoch') AS time, device," \
	" name AS point, CASE WHEN number IS NULL THEN text" \
	" WHEN abs(number) < 1e15 OR abs(number) > 2e19 OR text GLOB '*[^0-9-]*' THEN number" \
	" WHEN CAST(CAST(text AS INTEGER) AS TEXT) = text THEN CAST(text AS INTEGER)" \
	" ELSE text END AS value, unit, quality, label" \
	" FROM samples JOIN points ON points.id = point;"

/*
 * Both keys begin with the minute, so that a commit touches only the end of each tree. With
 * the point first, every commit would rewrite a page for each point, and wear out flash.
 */
#define HISTORY_SCHEMA \
	"CREATE TABLE points (id INTEGER PRIMARY KEY, device TEXT NOT NULL, name TEXT NOT NULL," \
	" UNIQUE (device, name));" \
	"CREATE TABLE samples (id INTEGER PRIMARY KEY, point INTEGER NOT NULL," \
	" time_ms INTEGER NOT NULL, quality TEXT NOT NULL, number REAL, text TEXT, label TEXT," \
	" unit TEXT NOT NULL, flags INTEGER NOT NULL);" \
	"CREATE INDEX samples_by_minute ON samples (" MINUTE_OF_SAMPLE ", point);" \
	"CREATE TABLE minutes (minute INTEGER, point INTEGER, time_ms INTEGER NOT NULL," \
	" count INTEGER NOT NULL, min REAL, max REAL, sum REAL, unit TEXT," \
	" resumed INTEGER NOT NULL, partial INTEGER NOT NULL," \
	" PRIMARY KEY (minute, point)) WITHOUT ROWID;" \
	"CREATE TABLE bookmarks (name TEXT PRIMARY KEY, sample INTEGER NOT NULL) WITHOUT ROWID;" \
	READINGS_VIEW

enum sample_flag {
	SAMPLE_IS_TEXT	= 1 << 0,
	SAMPLE_IS_EVENT	= 1 << 1,
	SAMPLE_RESUMED	= 1 << 2,	/* the point went unrecorded for a while before it */
};

/* What a query that is ready gives first. Without a row, or with NULL, @number stays. */
static inline int step_for_number(sqlite3_stmt *query, int64_t *number)
{
	int status = sqlite3_step(query);

	if (status == SQLITE_ROW && sqlite3_column_type(query, 0) != SQLITE_NULL)
		*number = sqlite3_column_int64(query, 0);
	return sqlite3_reset(query);
}

static inline int ask_for_number(sqlite3 *db, const char *sql, int64_t *number)
{
	sqlite3_stmt *query;
	int status = sqlite3_prepare_v2(db, sql, -1, &query, NULL);

	if (!status)
		status = step_for_number(query, number);
	sqlite3_finalize(query);
	return status;
}

static inline const char *column_text(sqlite3_stmt *row, int column)
{
	return (const char *)sqlite3_column_text(row, column) ?: "";
}

/* Returns why this is not a history that we know, or NULL. A new file @is_blank. */
static inline const char *check_history(sqlite3 *db, bool *is_blank)
{
	int64_t application = 0, version = 0, tables = 0;

	if (ask_for_number(db, "PRAGMA application_id", &application) ||
	    ask_for_number(db, "PRAGMA user_version", &version) ||
	    ask_for_number(db, "SELECT count(*) FROM sqlite_master", &tables))
		return sqlite3_errmsg(db);
	*is_blank = !application && !tables;
	if (*is_blank)
		return NULL;
	if (application != HISTORY_APPLICATION_ID)
		return "it is another program's database";
	if (version != HISTORY_VERSION)
		return "its format is of a newer instrbus; upgrade, or use another file";
	return NULL;
}

#endif
