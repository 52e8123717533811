// SPDX-License-Identifier: GPL-2.0
/* Keeps the history within its age and size. */
#include "internal.h"

/* Deleting comes in small steps, so that new samples need not wait for it. */
#define STEP_ROWS	"1000"
#define MAX_SECONDS	0.1
#define MEGABYTE	1e6

#define OLD_SAMPLES	"SELECT id FROM samples WHERE " MINUTE_OF_SAMPLE " < ?1"
/* By number and not by time, since a clock that was set back makes new samples look old. */
#define FIRST_SAMPLES	"SELECT id FROM samples WHERE ?1 ORDER BY id"

#define DELETE_SAMPLES(which) \
	"DELETE FROM samples WHERE id IN (" which " LIMIT " STEP_ROWS ")" \
	" RETURNING " MINUTE_OF_SAMPLE

static int forget_minute_if_empty(sqlite3 *db, int64_t minute)
{
	char sql[256];

	snprintf(sql, sizeof(sql),
		 "DELETE FROM minutes WHERE minute = %lld AND NOT EXISTS"
		 " (SELECT 1 FROM samples WHERE " MINUTE_OF_SAMPLE " = %lld)",
		 (long long)minute, (long long)minute);
	return sqlite3_exec(db, sql, NULL, NULL, NULL);
}

/* A statement with RETURNING has made all its changes by the time of its first row. */
static int delete_samples(sqlite3 *db, const char *sql, int64_t argument, bool *found)
{
	sqlite3_stmt *deletion = NULL;
	int64_t minute = 0;
	int status = sqlite3_prepare_v2(db, sql, -1, &deletion, NULL);

	*found = false;
	if (status)
		return status;
	sqlite3_bind_int64(deletion, 1, argument);
	while (!status && sqlite3_step(deletion) == SQLITE_ROW) {
		if (*found && sqlite3_column_int64(deletion, 0) == minute)
			continue;
		*found = true;
		minute = sqlite3_column_int64(deletion, 0);
		status = forget_minute_if_empty(db, minute);
	}
	return sqlite3_finalize(deletion) ?: status;
}

static int prune_by_age(sqlite3 *db, double days, bool *more)
{
	const int64_t first_kept = wall_time_ms() / MINUTE_MS - (int64_t)(days * 24 * 60);
	int64_t oldest = first_kept;
	int status = ask_for_number(db, "SELECT min(minute) FROM minutes", &oldest);

	if (status || oldest >= first_kept)
		return status;
	return delete_samples(db, DELETE_SAMPLES(OLD_SAMPLES), first_kept, more);
}

/* Free pages are used again. They go back to the disk only while the file is too large. */
static int prune_by_size(sqlite3 *db, double megabytes, bool *more)
{
	int64_t pages = 0, free_pages = 0, page_size = 0;
	int status = ask_for_number(db, "PRAGMA page_count", &pages) ?:
		     ask_for_number(db, "PRAGMA freelist_count", &free_pages) ?:
		     ask_for_number(db, "PRAGMA page_size", &page_size);

	if (status || (double)(pages * page_size) <= megabytes * MEGABYTE)
		return status;
	if ((double)((pages - free_pages) * page_size) > megabytes * MEGABYTE)
		return delete_samples(db, DELETE_SAMPLES(FIRST_SAMPLES), true, more);
	*more = sqlite3_exec(db, "PRAGMA incremental_vacuum(64)", NULL, NULL, NULL) == SQLITE_OK;
	return sqlite3_errcode(db);
}

int prune_history(sqlite3 *db, const struct retention *keep)
{
	const double deadline = now() + MAX_SECONDS;
	bool more = true;
	int status = 0;

	while (!status && more && now() < deadline) {
		more = false;
		if (keep->days > 0)
			status = prune_by_age(db, keep->days, &more);
		if (!status && !more && keep->megabytes > 0)
			status = prune_by_size(db, keep->megabytes, &more);
	}
	return status;
}
