// SPDX-License-Identifier: GPL-2.0
/* Opens the history's file and adds to it. */
#include <math.h>
#include <sys/param.h>

#include "internal.h"

#define STRINGIFY(token)	#token
#define TEXT_OF(macro)		STRINGIFY(macro)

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
	int64_t last_id;
};

/* The @code is passed along, since any later call on @db may clear its own. */
static int describe(struct store_fault *fault, sqlite3 *db, int code, const char *problem)
{
	const int error = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ?
			  sqlite3_system_errno(db) : 0;
	const char *cure = "";

	if (code == SQLITE_CORRUPT)
		cure = "; move it away, and try sqlite3's .recover on it";
	fault->is_transient = code == SQLITE_FULL || code == SQLITE_IOERR || code == SQLITE_BUSY;
	snprintf(fault->text, sizeof(fault->text), "%s%s%s%s", problem ?: sqlite3_errstr(code),
		 error ? ": " : "", error ? strerror(error) : "", cure);
	return -EIO;
}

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

/* Returns the problem, or NULL. */
static const char *set_up(struct store *store)
{
	static const char create[] = "BEGIN;" HISTORY_SCHEMA
		"PRAGMA application_id = " TEXT_OF(HISTORY_APPLICATION_ID) ";"
		"PRAGMA user_version = " TEXT_OF(HISTORY_VERSION) "; COMMIT";
	bool is_blank = false;
	const char *problem = check_history(store->db, &is_blank);
	size_t i;

	if (problem)
		return problem;
	if (sqlite3_db_readonly(store->db, "main"))
		return "this user may not write to it";
	if ((is_blank && execute(store->db, "PRAGMA auto_vacuum = INCREMENTAL")) ||
	    execute(store->db, "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
		    "PRAGMA journal_size_limit = 8388608") ||
	    (is_blank && execute(store->db, create)))
		return sqlite3_errmsg(store->db);
	for (i = 0; i < STATEMENTS; i++)
		if (sqlite3_prepare_v2(store->db, statements[i], -1, &store->statements[i], NULL))
			return sqlite3_errmsg(store->db);
	return NULL;
}

struct store *store_open(const char *path, struct store_fault *fault)
{
	struct store *store = allocated(calloc(1, sizeof(*store)));
	const char *problem = connect_to(path, &store->db) ? sqlite3_errmsg(store->db) :
							     set_up(store);

	store->run = 1;
	if (!problem)
		return store;
	describe(fault, store->db, sqlite3_errcode(store->db), problem);
	store_close(store);
	return NULL;
}

static bool has_moved(sqlite3 *db)
{
	int moved = 0;

	sqlite3_file_control(db, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
	return moved;
}

void store_close(struct store *store)
{
	size_t i;

	if (!store)
		return;
	for (i = 0; i < STATEMENTS; i++)
		sqlite3_finalize(store->statements[i]);
	/* Closing would leave the newest samples in the log, which has kept its old name. */
	if (has_moved(store->db))
		sqlite3_wal_checkpoint(store->db, NULL);
	sqlite3_close(store->db);
	free(store->points);
	free(store);
}

/* A reader may be done with samples that never reached the disk, or that are deleted. */
static int read_bookmarks(sqlite3 *db, int64_t *last_id, struct bookmark **bookmarks)
{
	sqlite3_stmt *rows;
	int status = sqlite3_prepare_v2(db, "SELECT name, sample FROM bookmarks", -1, &rows, NULL);

	while (!status && sqlite3_step(rows) == SQLITE_ROW) {
		set_bookmark(bookmarks, column_text(rows, 0), sqlite3_column_int64(rows, 1));
		*last_id = MAX(*last_id, sqlite3_column_int64(rows, 1));
	}
	return status ?: sqlite3_finalize(rows);
}

static int read_place(sqlite3 *db, int64_t *last_id, struct bookmark **bookmarks,
		      struct store_fault *fault)
{
	bool is_blank = false;
	const char *problem = check_history(db, &is_blank);
	int status;

	*last_id = 0;
	free_bookmarks(bookmarks);
	if (problem)
		return describe(fault, db, sqlite3_errcode(db), problem);
	if (is_blank)
		return 0;
	status = ask_for_number(db, "SELECT max(id) FROM samples", last_id) ?:
		 read_bookmarks(db, last_id, bookmarks);
	return status ? describe(fault, db, status, NULL) : 0;
}

int store_find_place(const char *path, int64_t *last_id, struct bookmark **bookmarks,
		     struct store_fault *fault)
{
	struct store *store = store_open(path, fault);
	sqlite3 *db;
	int status, ret;

	if (store) {
		ret = read_place(store->db, last_id, bookmarks, fault);
		store_close(store);
		return ret;
	}
	if (!fault->is_transient)
		return -EIO;
	/* In this mode the log's index is in memory, and takes no room on the disk. */
	status = connect_to(path, &db) ?: execute(db, "PRAGMA locking_mode = EXCLUSIVE");
	ret = status ? describe(fault, db, status, NULL) :
		       read_place(db, last_id, bookmarks, fault);
	sqlite3_close(db);
	return ret;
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

static int add_sample(sqlite3_stmt *add, const struct record *record, int64_t row, bool resumed)
{
	const struct sample *sample = &record->sample;

	sqlite3_bind_int64(add, 1, record->id);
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
	struct stored_point *point = stored_point(store, record->sample.point->id);
	bool resumed;

	if (record->id != store->last_id + 1)
		store->run++;
	store->last_id = record->id;
	resumed = record->after_loss || point->run != store->run;
	point->run = store->run;
	return (point->row ? SQLITE_OK : look_up(store, record, &point->row)) ?:
	       add_sample(store->statements[ADD_SAMPLE], record, point->row, resumed) ?:
	       add_to_minute(store->statements[ADD_TO_MINUTE], &record->sample, point->row,
			     resumed);
}

static int save_bookmark(sqlite3_stmt *set, const struct bookmark *bookmark)
{
	bind_text(set, 1, bookmark->name);
	sqlite3_bind_int64(set, 2, bookmark->id);
	return run(set);
}

int store_save(struct store *store, const struct record *records, const struct bookmark *bookmarks,
	       struct store_fault *fault)
{
	int status;

	/* In WAL mode, SQLite would go on writing to a file that nobody can open. */
	if (has_moved(store->db))
		return describe(fault, store->db, SQLITE_OK, "it was moved or deleted");

	status = execute(store->db, "BEGIN IMMEDIATE");
	for (; !status && records; records = records->next)
		status = add_record(store, records);
	for (; !status && bookmarks; bookmarks = bookmarks->next)
		status = save_bookmark(store->statements[SET_BOOKMARK], bookmarks);
	status = status ?: execute(store->db, "COMMIT");
	return status ? describe(fault, store->db, status, NULL) : 0;
}

int store_prune(struct store *store, const struct retention *keep, struct store_fault *fault)
{
	const int status = prune_history(store->db, keep);

	return status ? describe(fault, store->db, status, NULL) : 0;
}
