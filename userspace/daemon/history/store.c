// SPDX-License-Identifier: GPL-2.0
/* Opens the history's file and adds to it. */
#include <math.h>
#include <sys/param.h>
#include <unistd.h>

#include "internal.h"

#define STRINGIFY(token)	#token
#define TEXT_OF(macro)		STRINGIFY(macro)

/* A batch passes over its pages once and in order, so SQLite's usual 2 MB would gain little. */
#define CACHE_PAGES	"128"

enum { ADD_POINT, FIND_POINT, ADD_SAMPLE, ADD_TO_MINUTE, SET_BOOKMARK, STATEMENTS };

/* Numbers in two units cannot be added, so a new unit starts the minute's figures afresh. */
#define SAME_UNIT	"(?4 IS NULL OR unit IS ?5)"

static const char *const statements[STATEMENTS] = {
	[ADD_POINT] = "INSERT OR IGNORE INTO points (device, name) VALUES (?, ?)",
	[FIND_POINT] = "SELECT id FROM points WHERE device = ? AND name = ?",
	[ADD_SAMPLE] = "INSERT INTO samples VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
	[ADD_TO_MINUTE] =
		"INSERT INTO minutes"
		" VALUES (?1, ?2, ?3, ?4 IS NOT NULL, ?4, ?4, ?4, ?5, ?6, ?4 IS NULL)"
		" ON CONFLICT DO UPDATE SET"
		" count = iif(" SAME_UNIT ", count + (?4 IS NOT NULL), 1),"
		" min = iif(" SAME_UNIT ", iif(?4 < min, ?4, min), ?4),"
		" max = iif(" SAME_UNIT ", iif(?4 > max, ?4, max), ?4),"
		" sum = iif(" SAME_UNIT ", sum + coalesce(?4, 0), ?4),"
		" unit = coalesce(?5, unit),"
		" partial = partial OR ?6 OR ?4 IS NULL OR NOT " SAME_UNIT,
	[SET_BOOKMARK] = "INSERT OR REPLACE INTO bookmarks VALUES (?, ?)",
};

struct stored_point {
	int64_t row;			/* 0 until it is looked up */
	uint64_t run;			/* that its last sample belongs to */
};

struct store {
	sqlite3 *db;
	struct sqlite3_stmt *statements[STATEMENTS];
	struct stored_point *points;	/* by the point's id */
	size_t nr_points;
	uint64_t run;			/* counts the stretches from which no sample is missing */
	int64_t last_id;		/* of the last record */
	int64_t shift;
	bool is_view_current;
	struct file_shape shape;

	/* These are ids in the file. */
	int64_t lowest, highest, flushed;
};

static int execute(sqlite3 *db, const char *sql)
{
	return sqlite3_exec(db, sql, NULL, NULL, NULL);
}

static int run(sqlite3_stmt *statement)
{
	sqlite3_step(statement);
	return sqlite3_reset(statement);
}

/* @db has to be closed even if this fails. */
static int connect_to(const char *path, sqlite3 **db)
{
	int status = sqlite3_open_v2(path, db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, NULL);
	int on = 1;

	if (status)
		return status;
	sqlite3_busy_timeout(*db, BUSY_MS);
	/* A reader who may not write in the folder needs the log's files to be there. */
	return sqlite3_file_control(*db, "main", SQLITE_FCNTL_PERSIST_WAL, &on);
}

static int refuse_read_only(const char *path, struct store_fault *fault)
{
	if (access(path, W_OK) && errno != EROFS)
		return set_fault(fault, FAULT_MISTAKE, "this user may not write to it");
	return set_fault(fault, FAULT_PASSING, "%s", strerror(EROFS));
}

static int set_up(struct store *store, const char *path, struct store_fault *fault)
{
	static const char create[] = "BEGIN;" HISTORY_SCHEMA
		"PRAGMA application_id = " TEXT_OF(HISTORY_APPLICATION_ID) ";"
		"PRAGMA user_version = " TEXT_OF(HISTORY_VERSION) "; COMMIT";
	bool is_blank = false;
	const char *problem = check_history(store->db, &is_blank);
	int status;
	size_t i;

	if (problem)
		return set_sqlite_fault(fault, store->db, sqlite3_errcode(store->db), problem);
	if (sqlite3_db_readonly(store->db, "main"))
		return refuse_read_only(path, fault);
	status = (is_blank ? execute(store->db, "PRAGMA auto_vacuum = INCREMENTAL") : SQLITE_OK) ?:
		 execute(store->db, "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
			 "PRAGMA journal_size_limit = 8388608; PRAGMA cache_size = " CACHE_PAGES) ?:
		 (is_blank ? execute(store->db, create) : SQLITE_OK);
	for (i = 0; !status && i < STATEMENTS; i++)
		status = sqlite3_prepare_v2(store->db, statements[i], -1, &store->statements[i],
					    NULL);
	return status ? set_sqlite_fault(fault, store->db, status, sqlite3_errmsg(store->db)) : 0;
}

struct store *store_open(const char *path, struct store_fault *fault)
{
	struct store *store = allocated(calloc(1, sizeof(*store)));
	const int status = connect_to(path, &store->db);

	store->run = 1;
	if (status)
		set_sqlite_fault(fault, store->db, status, NULL);
	else if (!set_up(store, path, fault))
		return store;
	store_close(store);
	return NULL;
}

void store_close(struct store *store)
{
	size_t i;

	if (!store)
		return;
	for (i = 0; i < STATEMENTS; i++)
		sqlite3_finalize(store->statements[i]);
	sqlite3_close(store->db);
	free(store->points);
	free(store);
}

int64_t store_count(struct store *store)
{
	/* Where damage is in the way, the last answer stands. */
	ask_for_number(store->db, "SELECT min(id) FROM samples", &store->lowest);
	return store->highest ? store->highest - MAX(store->lowest, 1) + 1 : 0;
}

int64_t store_flush(struct store *store, bool empty_log)
{
	const int mode = empty_log ? SQLITE_CHECKPOINT_TRUNCATE : SQLITE_CHECKPOINT_PASSIVE;
	int frames = -1, copied = -1;

	sqlite3_wal_checkpoint_v2(store->db, "main", mode, &frames, &copied);
	if (frames >= 0 && copied == frames)
		store->flushed = store->highest;
	return MIN(store->highest - store->flushed, store_count(store));
}

static int read_bookmarks(sqlite3 *db, struct bookmark **bookmarks)
{
	sqlite3_stmt *rows;
	int status = sqlite3_prepare_v2(db, "SELECT name, sample FROM bookmarks", -1, &rows, NULL);

	while (!status && sqlite3_step(rows) == SQLITE_ROW)
		set_bookmark(bookmarks, column_text(rows, 0), sqlite3_column_int64(rows, 1));
	return status ?: sqlite3_finalize(rows);
}

/* The last minute's samples tell the last id even if the table's last page is damaged. */
static int read_last_id(sqlite3 *db, int64_t *id)
{
	const int status = ask_for_number(db, "SELECT max(id) FROM samples", id);

	if (status == SQLITE_CORRUPT)
		ask_for_number(db, "SELECT max(id) FROM samples WHERE " MINUTE_OF_SAMPLE
			       " = (SELECT max(minute) FROM minutes)", id);
	return status;
}

int store_read_place(struct store *store, struct place *place, struct store_fault *fault)
{
	const int of_samples = read_last_id(store->db, &store->highest);
	const int of_bookmarks = read_bookmarks(store->db, &place->bookmarks);
	const int status = of_samples ?: of_bookmarks;

	store_count(store);
	place->last_id = MAX(place->last_id, store->highest);
	place->is_known = !status;
	return status ? set_sqlite_fault(fault, store->db, status, NULL) : 0;
}

void peek_at_place(const char *path, struct place *place)
{
	struct store_fault ignored;
	struct store store = {};
	bool is_blank = false;

	/* In this mode the log's index is in memory, and takes no room on the disk. */
	if (!connect_to(path, &store.db) && !execute(store.db, "PRAGMA locking_mode = EXCLUSIVE") &&
	    !check_history(store.db, &is_blank))
		place->is_known = is_blank || !store_read_place(&store, place, &ignored);
	sqlite3_close(store.db);
}

void store_shift_ids(struct store *store, int64_t shift)
{
	store->shift = shift;
}

static void bind_text(sqlite3_stmt *statement, int n, const char *text)
{
	sqlite3_bind_text(statement, n, text, -1, SQLITE_STATIC);
}

static int look_up(struct store *store, const struct record *record, int64_t *row)
{
	sqlite3_stmt *add = store->statements[ADD_POINT], *find = store->statements[FIND_POINT];

	bind_text(add, 1, record->device);
	bind_text(add, 2, record->point);
	bind_text(find, 1, record->device);
	bind_text(find, 2, record->point);
	return run(add) ?: step_for_number(find, row);
}

static struct stored_point *stored_point(struct store *store, size_t id)
{
	const size_t size = sizeof(*store->points), count = 2 * id + 1;

	if (id >= store->nr_points) {
		store->points = allocated(reallocarray(store->points, count, size));
		memset(store->points + store->nr_points, 0, (count - store->nr_points) * size);
		store->nr_points = count;
	}
	return &store->points[id];
}

/* SQLite takes NaN as NULL. */
static double number_of(const struct sample *sample)
{
	return sample->is_text || !isfinite(sample->number) ? NAN : sample->number;
}

static int add_sample(struct store *store, const struct record *record, int64_t row, bool resumed)
{
	sqlite3_stmt *add = store->statements[ADD_SAMPLE];
	const struct sample *sample = &record->sample;

	sqlite3_bind_int64(add, 1, record->id + store->shift);
	sqlite3_bind_int64(add, 2, row);
	sqlite3_bind_int64(add, 3, sample->time_ms);
	bind_text(add, 4, instrbus_quality_name(sample->quality));
	sqlite3_bind_double(add, 5, number_of(sample));
	bind_text(add, 6, sample->quality == INSTRBUS_GOOD ? sample->text : NULL);
	bind_text(add, 7, *sample->label ? sample->label : NULL);
	bind_text(add, 8, sample->unit);
	sqlite3_bind_int(add, 9, (sample->is_text ? SAMPLE_IS_TEXT : 0) |
				 (sample->is_event ? SAMPLE_IS_EVENT : 0) |
				 (resumed ? SAMPLE_RESUMED : 0));
	return run(add);
}

static int add_to_minute(sqlite3_stmt *add, const struct sample *sample, int64_t row, bool resumed)
{
	const double number = number_of(sample);

	sqlite3_bind_int64(add, 1, sample->time_ms / MINUTE_MS);
	sqlite3_bind_int64(add, 2, row);
	sqlite3_bind_int64(add, 3, sample->time_ms);
	sqlite3_bind_double(add, 4, number);
	bind_text(add, 5, isnan(number) ? NULL : sample->unit);
	sqlite3_bind_int(add, 6, resumed);
	return run(add);
}

static int add_record(struct store *store, const struct record *record)
{
	struct stored_point *point = stored_point(store, record->point_id);
	bool resumed;

	if (record->id != store->last_id + 1)
		store->run++;
	store->last_id = record->id;
	resumed = record->after_loss || point->run != store->run;
	point->run = store->run;
	return (point->row ? SQLITE_OK : look_up(store, record, &point->row)) ?:
	       add_sample(store, record, point->row, resumed) ?:
	       add_to_minute(store->statements[ADD_TO_MINUTE], &record->sample, point->row,
			     resumed);
}

static int save_bookmark(struct store *store, const struct bookmark *bookmark)
{
	sqlite3_stmt *set = store->statements[SET_BOOKMARK];

	bind_text(set, 1, bookmark->name);
	sqlite3_bind_int64(set, 2, bookmark->id + store->shift);
	return run(set);
}

/* An older view rounds 64-bit integers. One that the user has changed is left alone. */
static int renew_view(sqlite3 *db)
{
	int64_t is_old = false;
	const int status = ask_for_number(db, "SELECT sql LIKE '%coalesce(number, text) AS value%'"
					  " FROM sqlite_master WHERE name = 'readings'", &is_old);

	return status || !is_old ? status : execute(db, "DROP VIEW readings;" READINGS_VIEW);
}

static int undo_save(struct store *store, int status, struct store_fault *fault)
{
	set_sqlite_fault(fault, store->db, status, NULL);
	if (!sqlite3_get_autocommit(store->db))
		execute(store->db, "ROLLBACK");
	/* Their rows may be among those that are undone. */
	store->nr_points = 0;
	return -EIO;
}

int store_check(struct store *store, struct store_fault *fault)
{
	return check_not_overwritten(store->db, &store->shape, fault);
}

int store_save(struct store *store, const struct record *records, const struct bookmark *bookmarks,
	       struct store_fault *fault)
{
	const struct record *first = records;
	int status = execute(store->db, "BEGIN IMMEDIATE");

	if (!status && !store->is_view_current)
		status = renew_view(store->db);
	for (; !status && records; records = records->next)
		status = add_record(store, records);
	for (; !status && bookmarks; bookmarks = bookmarks->next)
		status = save_bookmark(store, bookmarks);
	status = status ?: execute(store->db, "COMMIT");
	if (status)
		return undo_save(store, status, fault);
	store->is_view_current = true;
	if (first && !store->highest)
		store->lowest = first->id + store->shift;
	if (first)
		store->highest = store->last_id + store->shift;
	return 0;
}

int store_prune(struct store *store, struct pruner *pruner, struct store_fault *fault)
{
	const int status = prune_history(store->db, pruner);

	return status ? set_sqlite_fault(fault, store->db, status, NULL) : 0;
}
