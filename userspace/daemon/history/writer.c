// SPDX-License-Identifier: GPL-2.0
/* The thread that saves samples in batches, and holds them while the disk will not. */
#include <inttypes.h>
#include <pthread.h>

#include "internal.h"

#define COMMIT_SECONDS	0.25
#define RETRY_SECONDS	1.0
#define MAX_BATCH	4096

struct batch {
	struct record *first, *last;
	size_t count;
};

struct history_writer {
	const char *path;
	struct retention keep;
	pthread_t thread;

	pthread_mutex_t lock;
	pthread_cond_t wake;
	struct batch waiting;
	struct bookmark *bookmarks;
	uint64_t dropped;
	bool stopping;

	/* These are the thread's own. */
	struct store *store;
	struct batch batch;		/* being saved, or to be tried again */
	struct bookmark *batch_bookmarks;
	bool bookmarks_moved;		/* since they were last saved */
	bool failing, dropping;
};

static void append(struct batch *batch, struct record *record)
{
	*(batch->count++ ? &batch->last->next : &batch->first) = record;
	batch->last = record;
}

static struct record *take_first(struct batch *batch)
{
	struct record *record = batch->first;

	batch->first = record->next;
	batch->count--;
	record->next = NULL;
	return record;
}

void writer_add(struct history_writer *writer, struct record *record)
{
	pthread_mutex_lock(&writer->lock);
	append(&writer->waiting, record);
	if (writer->waiting.count > HISTORY_MAX_WAITING - MAX_BATCH) {
		free(take_first(&writer->waiting));
		writer->dropped++;
	} else if (writer->waiting.count == MAX_BATCH) {
		pthread_cond_signal(&writer->wake);
	}
	pthread_mutex_unlock(&writer->lock);
}

void writer_set_bookmark(struct history_writer *writer, const char *name, int64_t id)
{
	pthread_mutex_lock(&writer->lock);
	set_bookmark(&writer->bookmarks, name, id);
	pthread_mutex_unlock(&writer->lock);
}

/* Returns whether that left none waiting. */
static bool fill_batch(struct history_writer *writer)
{
	bool is_all;

	pthread_mutex_lock(&writer->lock);
	while (writer->waiting.count && writer->batch.count < MAX_BATCH)
		append(&writer->batch, take_first(&writer->waiting));
	writer->bookmarks_moved |= set_bookmarks(&writer->batch_bookmarks, writer->bookmarks);
	is_all = !writer->waiting.count;
	pthread_mutex_unlock(&writer->lock);
	return is_all;
}

static int save_batch(struct history_writer *writer, struct store_fault *fault)
{
	struct batch *batch = &writer->batch;

	if (!batch->count && !writer->bookmarks_moved)
		return 0;
	if (store_save(writer->store, batch->first, writer->batch_bookmarks, fault))
		return -EIO;
	writer->bookmarks_moved = false;
	free_records(batch->first);
	*batch = (struct batch) {};
	return 0;
}

/* Pruning comes first, since on a full disk it may make the room. */
static int prune_and_save(struct history_writer *writer, struct store_fault *fault)
{
	if (!writer->store)
		writer->store = store_open(writer->path, fault);
	if (!writer->store)
		return -EIO;
	return store_prune(writer->store, &writer->keep, fault) ?: save_batch(writer, fault);
}

/* Their number is given when the loss is over, which it is not while the disk is too slow. */
static void report_drops(struct history_writer *writer, bool caught_up)
{
	uint64_t dropped;

	pthread_mutex_lock(&writer->lock);
	dropped = writer->dropped;
	if (caught_up)
		writer->dropped = 0;
	pthread_mutex_unlock(&writer->lock);

	if (dropped && caught_up)
		log_message(LOG_WARNING,
			    "history: %" PRIu64 " samples were lost waiting for the disk",
			    dropped);
	else if (dropped && !writer->dropping)
		log_message(LOG_ERR,
			    "history: no more samples can wait for the disk; some are being lost");
	writer->dropping = dropped && !caught_up;
}

/* Returns whether another batch can follow at once. */
static bool save_and_report(struct history_writer *writer)
{
	struct store_fault fault;
	const bool is_all = fill_batch(writer);
	const bool failing = prune_and_save(writer, &fault);

	if (failing) {
		store_close(writer->store);
		writer->store = NULL;
	}
	if (failing && !writer->failing)
		log_message(LOG_ERR, "history: cannot write to %s: %s; samples wait in memory",
			    writer->path, fault.text);
	else if (!failing && writer->failing)
		log_message(LOG_NOTICE, "history: writing to %s again", writer->path);
	writer->failing = failing;
	report_drops(writer, is_all && !failing);
	return !is_all && !failing;
}

static void save_all(struct history_writer *writer)
{
	while (save_and_report(writer))
		continue;
}

/* Returns false when it is time to stop. */
static bool await_next_batch(struct history_writer *writer)
{
	const double seconds = writer->failing ? RETRY_SECONDS : COMMIT_SECONDS;
	const struct timeval end = to_timeval(now() + seconds);
	const struct timespec deadline = { end.tv_sec, end.tv_usec * 1000 };
	bool stopping;

	pthread_mutex_lock(&writer->lock);
	while (!writer->stopping && (writer->failing || writer->waiting.count < MAX_BATCH))
		if (pthread_cond_clockwait(&writer->wake, &writer->lock, CLOCK_MONOTONIC,
					   &deadline))
			break;
	stopping = writer->stopping;
	pthread_mutex_unlock(&writer->lock);
	return !stopping;
}

static void *write_history(void *data)
{
	struct history_writer *writer = data;

	do
		save_all(writer);
	while (await_next_batch(writer));
	save_all(writer);
	store_close(writer->store);
	return NULL;
}

struct history_writer *writer_start(const struct history *history)
{
	struct history_writer *writer = allocated(malloc(sizeof(*writer)));

	*writer = (struct history_writer) {
		.path = history->path,
		.keep = history->keep,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.wake = PTHREAD_COND_INITIALIZER,
	};
	set_bookmarks(&writer->batch_bookmarks, history->bookmarks);
	errno = pthread_create(&writer->thread, NULL, write_history, writer);
	if (!errno)
		return writer;
	log_message(LOG_ERR, "history: cannot start a thread: %m");
	free_bookmarks(&writer->batch_bookmarks);
	free(writer);
	return NULL;
}

void writer_stop(struct history_writer *writer)
{
	uint64_t lost;

	pthread_mutex_lock(&writer->lock);
	writer->stopping = true;
	pthread_cond_signal(&writer->wake);
	pthread_mutex_unlock(&writer->lock);
	pthread_join(writer->thread, NULL);

	lost = writer->dropped + writer->batch.count + writer->waiting.count;
	if (lost)
		log_message(LOG_ERR, "history: %" PRIu64 " samples could not be saved", lost);
	free_records(writer->batch.first);
	free_records(writer->waiting.first);
	free_bookmarks(&writer->bookmarks);
	free_bookmarks(&writer->batch_bookmarks);
	free(writer);
}
