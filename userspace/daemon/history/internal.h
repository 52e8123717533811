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
	char *path;
	struct retention keep;
	int lock_fd;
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

/* store.c: the file. One thread uses a store at a time. */
struct store_fault {
	bool is_transient;			/* such as a full disk */
	char text[INSTRBUS_TEXT_SIZE];
};

struct store;

struct store *store_open(const char *path, struct store_fault *fault);
void store_close(struct store *store);
/* Reads the last id that was used and the bookmarks, even from a full disk. */
int store_find_place(const char *path, int64_t *last_id, struct bookmark **bookmarks,
		     struct store_fault *fault);
/* All or nothing. After these fail, the store is only fit to be closed. */
int store_save(struct store *store, const struct record *records, const struct bookmark *bookmarks,
	       struct store_fault *fault);
int store_prune(struct store *store, const struct retention *keep, struct store_fault *fault);

/* prune.c: deletes a little of what is beyond @keep, and returns SQLite's status. */
int prune_history(sqlite3 *db, const struct retention *keep);

/* writer.c: the thread that saves. */
struct history_writer *writer_start(const struct history *history);
/* Saves what waits first. */
void writer_stop(struct history_writer *writer);
void writer_add(struct history_writer *writer, struct record *record);
void writer_set_bookmark(struct history_writer *writer, const char *name, int64_t id);

/* reader.c: the thread that answers queries. */
struct history_reader *reader_start(const char *path, struct event_base *base);
void reader_stop(struct history_reader *reader);

/*
 * trend.c: returns SQLite's status. @trend comes with an empty unit from malloc(), and
 * the caller frees its unit and buckets.
 */
int read_trend(sqlite3 *db, const struct trend_request *request, const _Atomic bool *cancelled,
	       struct trend *trend);

#endif
