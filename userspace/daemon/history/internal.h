/* SPDX-License-Identifier: GPL-2.0 */
/* What the history's own files share. */
#ifndef HISTORY_INTERNAL_H
#define HISTORY_INTERNAL_H

#include "history.h"
#include "common/history_schema.h"

/* How long to wait for another program's lock. */
#define BUSY_MS		500

/* 0 stands for no limit. */
struct retention {
	double days, megabytes;
};

struct bookmark {
	struct bookmark *next;
	int64_t id;
	char name[];
};

struct history {
	LIST_ENTRY(history) link;
	char *path;
	struct retention keep;
	bool has_run, has_taken;

	/* These pass to the history that takes over. */
	int64_t last_id;
	struct bookmark *bookmarks;
	struct history_writer *writer;
	struct history_reader *reader;
};

/* bookmark.c: lists of them. The setters return whether that has changed anything. */
int64_t get_bookmark(const struct bookmark *list, const char *name);
bool set_bookmark(struct bookmark **list, const char *name, int64_t id);
bool set_bookmarks(struct bookmark **list, const struct bookmark *from);
void free_bookmarks(struct bookmark **list);

/* fault.c */
enum fault_kind {
	FAULT_PASSING,			/* such as a full disk */
	FAULT_DAMAGE,
	FAULT_MISTAKE,			/* such as a path that names another program's file */
};

struct store_fault {
	enum fault_kind kind;
	char text[INSTRBUS_TEXT_SIZE];
};

/* These return -EIO. */
__printf(3, 4) int set_fault(struct store_fault *fault, enum fault_kind kind, const char *format,
			     ...);
/* The @code is passed along, since any later call on @db may clear its own. */
int set_sqlite_fault(struct store_fault *fault, sqlite3 *db, int code, const char *problem);

/* What check_not_overwritten() saw last. It begins as zeros. */
struct file_shape {
	bool is_wal;
	int64_t data_version, least_size;
};

/*
 * An open database goes by its cache, and would write on to a file that nobody else can read.
 * Call this before anything that may make the database grow.
 */
int check_not_overwritten(sqlite3 *db, struct file_shape *last, struct store_fault *fault);
/* What it means that @path, or a file beside it, cannot be opened for writing. */
enum fault_kind kind_of_error(int error, const char *path);

/* prune.c: keeps a file within its age and size. It begins as zeros, but for @keep. */
struct pruner {
	struct retention keep;
	bool has_clocks;
	int64_t wall_ms, offset_ms;	/* the offset is from the monotonic clock */
	double time, steady_since, plan_at, log_at;
	/* The samples from @next_id to before @end_id go, if their time is before @end_ms. */
	int64_t next_id, end_id, end_ms;
};

/* Call it before each prune_history(). @time is as now() counts. */
void set_pruner_clocks(struct pruner *pruner, int64_t wall_ms, double time);
/* For other limits, or another file. */
void restart_pruner(struct pruner *pruner, const struct retention *keep);
/* Deletes a little of what is beyond the limits, and returns SQLite's status. */
int prune_history(sqlite3 *db, struct pruner *pruner);

/* store.c: one open database. One thread uses a store at a time. */
struct store;

/* Where a file has got to. Reading it adds to what is here, even if it then fails. */
struct place {
	bool is_known;
	int64_t last_id;		/* of a sample */
	struct bookmark *bookmarks;
};

struct store *store_open(const char *path, struct store_fault *fault);
void store_close(struct store *store);
int store_read_place(struct store *store, struct place *place, struct store_fault *fault);
/* The same for a file that store_open() fails on, as on a full disk. */
void peek_at_place(const char *path, struct place *place);
/* From now on, a record's or bookmark's id plus @shift is its id in the file. */
void store_shift_ids(struct store *store, int64_t shift);
/* As check_not_overwritten(). */
int store_check(struct store *store, struct store_fault *fault);
/* All or nothing. */
int store_save(struct store *store, const struct record *records, const struct bookmark *bookmarks,
	       struct store_fault *fault);
int store_prune(struct store *store, struct pruner *pruner, struct store_fault *fault);
/* At most so many samples are in it. */
int64_t store_count(struct store *store);
/*
 * Copies the write-ahead log into the main file. To @empty_log it waits for readers. Returns at
 * most how many samples the main file still lacks.
 */
int64_t store_flush(struct store *store, bool empty_log);

/* file.c: the database at a path, as it is locked, damaged, moved and begun anew. */
struct history_file;

/* As in struct history_health. They are for any thread. */
extern _Atomic uint64_t history_lost, history_set_aside;
/* The reader puts here the inode of a file in which it has met damage, for the writer to take. */
extern _Atomic uint64_t history_damaged_inode;

struct history_file *new_file(const char *path);
void free_file(struct history_file *file);
/* Closes a file that is no longer at its path. */
bool file_is_open(struct history_file *file);
/* @place comes as zeros, and may be known in spite of a failure. */
int file_open(struct history_file *file, struct place *place, struct store_fault *fault);
/*
 * Prunes, unless @pruner is NULL, and saves. Returns -EAGAIN if the file is set aside, so that a
 * new one can be begun at once. @shift is as for store_shift_ids().
 */
int file_write(struct history_file *file, struct pruner *pruner, const struct record *records,
	       const struct bookmark *bookmarks, int64_t shift, struct store_fault *fault);
unsigned int count_damaged_files(struct history_file *file);

/* unsaved.c: the samples that wait for the disk, oldest first. */
#define MAX_BATCH	4096

struct record_list {
	struct record *first, *last;
	size_t count;
};

struct unsaved {
	struct record_list batch;	/* being saved, or to be tried again */
	struct record_list waiting;
	int64_t last_id;		/* that was added */
};

/* Returns false if the oldest that waits had to be dropped. */
bool add_unsaved(struct unsaved *unsaved, struct record *record);
void fill_batch(struct unsaved *unsaved);
size_t count_unsaved(const struct unsaved *unsaved);
/* All samples before this one are saved or lost. */
int64_t first_unsaved_id(const struct unsaved *unsaved);
struct record *copy_unsaved(const struct unsaved *unsaved, int64_t first, int64_t last,
			    size_t most);

/* writer.c: the thread that saves. */

/* Where a range of samples is to be found. */
struct backlog {
	int64_t first, last;		/* the part that may be in the file */
	int64_t shift;			/* as for store_shift_ids() */
	struct record *unsaved;		/* copies of the first few after that part */
};

/* It fills in @history's last id and bookmarks. Returns NULL after logging why. */
struct history_writer *writer_start(struct history *history);
/* Saves what waits first, as far as @deadline allows. */
void writer_stop(struct history_writer *writer, double deadline);
void writer_add(struct history_writer *writer, struct record *record);
void writer_set_bookmark(struct history_writer *writer, const char *name, int64_t id);
void writer_set_retention(struct history_writer *writer, const struct retention *keep);
void writer_get_health(struct history_writer *writer, struct history_health *health);
struct backlog writer_find_backlog(struct history_writer *writer, int64_t first, int64_t last,
				   size_t most);

/* reader.c: the thread that answers queries. */
struct history_reader *reader_start(const char *path, struct event_base *base);
/* It does not wait for a query that is being read. */
void reader_stop(struct history_reader *reader);

/*
 * trend.c: returns SQLite's status. @trend comes with an empty unit from malloc(), and
 * the caller frees its unit and buckets.
 */
int read_trend(sqlite3 *db, const struct trend_request *request, const _Atomic bool *cancelled,
	       struct trend *trend);

#endif
