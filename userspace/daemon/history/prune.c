// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps the history within its age and size.
 *
 * A wrong wall clock misleads in two ways: it makes all samples look old while it is ahead, and the
 * samples that it stamps while it is behind look old later. So a time counts only once the clock
 * has kept to it for a margin, and the order of arrival, which no clock upsets, decides the rest.
 */
#include <sys/param.h>

#include "internal.h"

/* Deleting comes in small steps, so that new samples need not wait for it. */
#define STEP_ROWS	1000
#define MAX_SECONDS	0.1
#define MEGABYTE	1e6

#define DAY_MINUTES	1440
#define PLAN_SECONDS	60
#define LOG_SECONDS	86400
/* A margin is so many recorded minutes, each at least spacing() from the next. */
#define WITNESSES	60
/* 2025. A clock that shows an earlier time has never been set. */
#define FIRST_TRUE_MINUTE	28928160

#define DELETE_SAMPLES(which) \
	"DELETE FROM samples WHERE " which " RETURNING " MINUTE_OF_SAMPLE
#define OLD_SAMPLES		"id >= ?1 AND id < ?2 AND time_ms < ?3"
/* By number and not by time, since a clock that was set back makes new samples look old. */
#define FIRST_SAMPLES		"id IN (SELECT id FROM samples ORDER BY id LIMIT ?1)"

/* In minutes. It makes the margin a thirtieth of the days to keep, from an hour to a day. */
static int64_t spacing(const struct retention *keep)
{
	return (int64_t)fmax(fmin(keep->days / 30, 1) * DAY_MINUTES / WITNESSES, 1);
}

static double margin_seconds(const struct retention *keep)
{
	return (double)spacing(keep) * WITNESSES * 60;
}

void set_pruner_clocks(struct pruner *pruner, int64_t wall_ms, double time)
{
	const int64_t offset_ms = wall_ms - llround(time * 1000);
	const int64_t step_ms = offset_ms - pruner->offset_ms;

	pruner->wall_ms = wall_ms;
	pruner->time = time;
	if (pruner->has_clocks && llabs(step_ms) < MINUTE_MS)
		return;
	if (pruner->has_clocks && pruner->keep.days > 0)
		log_message(LOG_WARNING, "history: the clock has stepped by %+.0f s; "
			    "keep_days goes by the new time only once that has lasted %.0f h",
			    (double)step_ms / 1000, margin_seconds(&pruner->keep) / 3600);
	pruner->has_clocks = true;
	pruner->offset_ms = offset_ms;
	pruner->steady_since = time;
}

void restart_pruner(struct pruner *pruner, const struct retention *keep)
{
	pruner->keep = *keep;
	pruner->plan_at = 0;
	pruner->next_id = 0;
	pruner->end_id = 0;
}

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
static int delete_samples(sqlite3 *db, const char *sql, const int64_t *arguments, int count,
			  bool *found)
{
	sqlite3_stmt *deletion = NULL;
	int64_t minute = 0;
	int i, status = sqlite3_prepare_v2(db, sql, -1, &deletion, NULL);

	*found = false;
	if (status)
		return status;
	for (i = 0; i < count; i++)
		sqlite3_bind_int64(deletion, i + 1, arguments[i]);
	while (!status && sqlite3_step(deletion) == SQLITE_ROW) {
		if (*found && sqlite3_column_int64(deletion, 0) == minute)
			continue;
		*found = true;
		minute = sqlite3_column_int64(deletion, 0);
		status = forget_minute_if_empty(db, minute);
	}
	return sqlite3_finalize(deletion) ?: status;
}

/* Samples from before a time, which span a margin. So not all of them can have a wrong time. */
struct witnesses {
	int count;
	int64_t minute;			/* of the earliest */
	int64_t id;			/* of the one that was recorded first */
};

static int find_witnesses(sqlite3 *db, const struct pruner *pruner, int64_t before,
			  struct witnesses *found)
{
	static const char sql[] =
		"SELECT " MINUTE_OF_SAMPLE ", id FROM samples WHERE " MINUTE_OF_SAMPLE
		" BETWEEN ? AND ? ORDER BY " MINUTE_OF_SAMPLE " DESC LIMIT 1";
	sqlite3_stmt *last;
	const int status = sqlite3_prepare_v2(db, sql, -1, &last, NULL);

	*found = (struct witnesses) { .id = INT64_MAX };
	if (status)
		return status;
	/* A computer whose clock is never set has no better times. */
	sqlite3_bind_int64(last, 1, before > FIRST_TRUE_MINUTE ? FIRST_TRUE_MINUTE : 0);
	sqlite3_bind_int64(last, 2, before - 1);
	while (found->count < WITNESSES && sqlite3_step(last) == SQLITE_ROW) {
		found->count++;
		found->minute = sqlite3_column_int64(last, 0);
		found->id = MIN(found->id, sqlite3_column_int64(last, 1));
		sqlite3_reset(last);
		sqlite3_bind_int64(last, 2, found->minute - spacing(&pruner->keep));
	}
	return sqlite3_finalize(last);
}

/* The latest minute that has surely come, or 0. After a start or a step, the file has to tell. */
static int find_present(sqlite3 *db, const struct pruner *pruner, int64_t *minute)
{
	struct witnesses found;
	int status;

	*minute = pruner->wall_ms / MINUTE_MS;
	if (pruner->time - pruner->steady_since >= margin_seconds(&pruner->keep))
		return SQLITE_OK;
	status = find_witnesses(db, pruner, *minute, &found);
	*minute = found.count == WITNESSES ? found.minute : 0;
	return status;
}

/* What was recorded before a sample that is truly old, is truly old. */
static int plan(sqlite3 *db, struct pruner *pruner)
{
	const int64_t kept = llround(pruner->keep.days * DAY_MINUTES);
	struct witnesses old = {};
	int64_t present;
	const int status = find_present(db, pruner, &present) ?:
			   find_witnesses(db, pruner, present - kept, &old);

	pruner->plan_at = pruner->time + PLAN_SECONDS;
	pruner->next_id = 0;
	pruner->end_id = !status && old.count == WITNESSES ? old.id : 0;
	pruner->end_ms = old.minute * MINUTE_MS;
	return status;
}

static void log_deletion(struct pruner *pruner)
{
	char time[TIME_TEXT_SIZE];

	if (pruner->time < pruner->log_at)
		return;
	pruner->log_at = pruner->time + LOG_SECONDS;
	format_time(pruner->end_ms, time);
	log_message(LOG_INFO, "history: deleting the samples from before %s, for keep_days", time);
}

static int delete_old_samples(sqlite3 *db, struct pruner *pruner)
{
	int64_t first = pruner->end_id, end;
	bool found = false;
	char sql[80];
	int status;

	snprintf(sql, sizeof(sql), "SELECT min(id) FROM samples WHERE id >= %lld",
		 (long long)pruner->next_id);
	status = ask_for_number(db, sql, &first);
	end = first < pruner->end_id - STEP_ROWS ? first + STEP_ROWS : pruner->end_id;
	status = status ?: delete_samples(db, DELETE_SAMPLES(OLD_SAMPLES),
					  (int64_t[]) { first, end, pruner->end_ms }, 3, &found);
	if (!status)
		pruner->next_id = end;
	if (!status && found)
		log_deletion(pruner);
	return status;
}

static int prune_by_age(sqlite3 *db, struct pruner *pruner, bool *more)
{
	int status = SQLITE_OK;

	if (pruner->next_id < pruner->end_id)
		status = delete_old_samples(db, pruner);
	else if (pruner->time >= pruner->plan_at)
		status = plan(db, pruner);
	*more = pruner->next_id < pruner->end_id;
	return status;
}

/* Free pages are used again. They go back to the disk only while the file is too large. */
static int prune_by_size(sqlite3 *db, double megabytes, bool *more)
{
	const int64_t rows = STEP_ROWS;
	int64_t pages = 0, free_pages = 0, page_size = 0;
	int status = ask_for_number(db, "PRAGMA page_count", &pages) ?:
		     ask_for_number(db, "PRAGMA freelist_count", &free_pages) ?:
		     ask_for_number(db, "PRAGMA page_size", &page_size);

	if (status || (double)(pages * page_size) <= megabytes * MEGABYTE)
		return status;
	if ((double)((pages - free_pages) * page_size) > megabytes * MEGABYTE)
		return delete_samples(db, DELETE_SAMPLES(FIRST_SAMPLES), &rows, 1, more);
	*more = sqlite3_exec(db, "PRAGMA incremental_vacuum(64)", NULL, NULL, NULL) == SQLITE_OK;
	return sqlite3_errcode(db);
}

int prune_history(sqlite3 *db, struct pruner *pruner)
{
	const struct retention *keep = &pruner->keep;
	const double deadline = now() + MAX_SECONDS;
	bool more = true;
	int status = 0;

	while (!status && more && now() < deadline) {
		more = false;
		if (keep->days > 0)
			status = prune_by_age(db, pruner, &more);
		if (!status && !more && keep->megabytes > 0)
			status = prune_by_size(db, keep->megabytes, &more);
	}
	return status;
}
