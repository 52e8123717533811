/* SPDX-License-Identifier: GPL-2.0 */
/* What the loop's side of the writer, in writer.c, shares with its thread, in save.c. */
#ifndef HISTORY_WRITER_H
#define HISTORY_WRITER_H

#include <pthread.h>

#include "internal.h"

enum phase {
	STARTING,			/* writer_start() waits for the first try at the file */
	TRIED,				/* and now the thread waits for its verdict */
	RUNNING,
	STOPPING,
	STOPPED,
	ABANDONED,			/* the thread frees the writer, if it ever returns */
};

struct history_writer {
	char *path;
	pthread_t thread;

	pthread_mutex_t lock;
	pthread_cond_t change;
	enum phase phase;
	struct unsaved unsaved;		/* the thread reads its batch without the lock */
	struct bookmark *bookmarks;
	struct retention keep;
	bool has_new_limits;
	uint64_t dropped;		/* and not yet logged */
	double busy_since;		/* 0 between batches */
	bool is_hung, is_failing;
	struct store_fault fault;	/* while it is failing */
	unsigned int nr_damaged;

	/*
	 * Samples are numbered as they come, so a file that turns up later may have those numbers
	 * already. Ours are then shifted in the file, and those before @first_id are not in it.
	 */
	bool is_placed;
	int64_t shift, first_id;

	/* These are the thread's own. */
	struct history_file *file;
	struct pruner pruner;
	struct bookmark *batch_bookmarks;
	bool bookmarks_moved;		/* since they were last saved */
};

/* With the lock held. Returns false once it is @deadline. */
static inline bool await_change(struct history_writer *writer, double deadline)
{
	const struct timespec end = from_ms((int64_t)(1000 * fmin(deadline, now() + 1e6)));

	return !pthread_cond_clockwait(&writer->change, &writer->lock, CLOCK_MONOTONIC, &end);
}

/* With the lock held. */
static inline void enter(struct history_writer *writer, enum phase phase)
{
	writer->phase = phase;
	pthread_cond_broadcast(&writer->change);
}

/* save.c: tries the file once, and then saves until it is told to stop. */
void save_until_stopped(struct history_writer *writer);
void log_write_failure(const struct history_writer *writer, const struct store_fault *fault);

#endif
