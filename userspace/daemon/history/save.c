// SPDX-License-Identifier: GPL-2.0
/* The writer's thread. It saves samples in batches, and holds them while the disk will not. */
#include <inttypes.h>
#include <sys/param.h>

#include "writer.h"

#define COMMIT_SECONDS	0.25
#define RETRY_SECONDS	1.0

/* A reader may be done with samples that never reached the disk, or that are deleted. */
static int64_t last_used_id(const struct place *place)
{
	const struct bookmark *bookmark;
	int64_t id = place->last_id;

	for_each(bookmark, place->bookmarks)
		id = MAX(id, bookmark->id);
	return id;
}

static void log_passed_bookmarks(const struct history_writer *writer, const struct place *place)
{
	const struct bookmark *bookmark;

	for_each(bookmark, place->bookmarks)
		if (bookmark->id < place->last_id)
			log_message(LOG_WARNING, "history: %s was opened too late for %s to "
				    "get the %" PRId64 " samples that waited there", writer->path,
				    bookmark->name, place->last_id - bookmark->id);
}

static void take_place(struct history_writer *writer, const struct place *place)
{
	bool is_late = false;
	int64_t next_id;

	pthread_mutex_lock(&writer->lock);
	next_id = first_unsaved_id(&writer->unsaved);
	if (!writer->is_placed && writer->phase == STARTING) {
		writer->unsaved.last_id = last_used_id(place);
		set_bookmarks(&writer->bookmarks, place->bookmarks);
	} else if (!writer->is_placed) {
		writer->shift = last_used_id(place);
		is_late = true;
	} else if (next_id + writer->shift <= place->last_id) {
		writer->shift = place->last_id + 1 - next_id;
		writer->first_id = next_id;
	}
	writer->is_placed = true;
	pthread_mutex_unlock(&writer->lock);
	if (is_late)
		log_passed_bookmarks(writer, place);
}

static int open_file(struct history_writer *writer, struct store_fault *fault)
{
	struct place place = {};
	int ret;

	if (file_is_open(writer->file))
		return 0;
	ret = file_open(writer->file, &place, fault);
	if (place.is_known)
		take_place(writer, &place);
	free_bookmarks(&place.bookmarks);
	restart_pruner(&writer->pruner, &writer->pruner.keep);
	writer->bookmarks_moved = true;
	return ret;
}

static int save_batch(struct history_writer *writer, bool may_prune, struct store_fault *fault)
{
	return open_file(writer, fault) ?:
	       file_write(writer->file, may_prune ? &writer->pruner : NULL,
			  writer->unsaved.batch.first,
			  writer->bookmarks_moved ? writer->batch_bookmarks : NULL, writer->shift,
			  fault);
}

/* Returns the phase. */
static enum phase begin_batch(struct history_writer *writer)
{
	enum phase phase;

	pthread_mutex_lock(&writer->lock);
	fill_batch(&writer->unsaved);
	writer->bookmarks_moved |= set_bookmarks(&writer->batch_bookmarks, writer->bookmarks);
	if (writer->has_new_limits)
		restart_pruner(&writer->pruner, &writer->keep);
	writer->has_new_limits = false;
	writer->busy_since = now();
	phase = writer->phase;
	pthread_mutex_unlock(&writer->lock);
	return phase;
}

void log_write_failure(const struct history_writer *writer, const struct store_fault *fault)
{
	log_message(LOG_ERR, "history: cannot write to %s: %s; samples wait in memory",
		    writer->path, fault->text);
}

/* @fault is NULL if the batch is saved. */
static void note_outcome(struct history_writer *writer, const struct store_fault *fault)
{
	const unsigned int nr_damaged = count_damaged_files(writer->file);
	bool began, ended;

	pthread_mutex_lock(&writer->lock);
	began = fault && !writer->is_failing && writer->phase != STARTING;
	ended = !fault && (writer->is_failing || writer->is_hung);
	if (writer->phase == STARTING)
		enter(writer, TRIED);
	writer->is_failing = fault;
	if (fault)
		writer->fault = *fault;
	writer->is_hung = false;
	writer->busy_since = 0;
	writer->nr_damaged = nr_damaged;
	pthread_mutex_unlock(&writer->lock);
	if (began)
		log_write_failure(writer, fault);
	else if (ended)
		log_message(LOG_NOTICE, "history: writing to %s again", writer->path);
}

/*
 * Returns whether another batch should follow at once. Dropped samples are logged when the loss
 * is over, which it is not while the disk is too slow.
 */
static bool end_batch(struct history_writer *writer)
{
	struct record *saved = writer->unsaved.batch.first;
	uint64_t dropped = 0;
	bool is_behind;

	writer->bookmarks_moved = false;
	pthread_mutex_lock(&writer->lock);
	is_behind = writer->unsaved.batch.count == MAX_BATCH && writer->unsaved.waiting.count;
	writer->unsaved.batch = (struct record_list) {};
	if (!is_behind) {
		dropped = writer->dropped;
		writer->dropped = 0;
	}
	pthread_mutex_unlock(&writer->lock);
	free_records(saved);
	if (dropped)
		log_message(LOG_WARNING,
			    "history: %" PRIu64 " samples were lost waiting for the disk", dropped);
	return is_behind;
}

static void save_all(struct history_writer *writer)
{
	struct store_fault fault;
	enum phase phase;
	int ret;

	while ((phase = begin_batch(writer)) != ABANDONED) {
		ret = save_batch(writer, phase == RUNNING, &fault);
		if (ret == -EAGAIN)
			ret = save_batch(writer, false, &fault);
		note_outcome(writer, ret ? &fault : NULL);
		if (ret || !end_batch(writer))
			return;
	}
}

/* Returns false when it is time to stop. */
static bool await_next_batch(struct history_writer *writer)
{
	const double deadline = now() + (writer->is_failing ? RETRY_SECONDS : COMMIT_SECONDS);
	bool is_running;

	pthread_mutex_lock(&writer->lock);
	while (writer->phase == TRIED)
		pthread_cond_wait(&writer->change, &writer->lock);
	while (writer->phase == RUNNING &&
	       (writer->is_failing || writer->unsaved.waiting.count < MAX_BATCH))
		if (!await_change(writer, deadline))
			break;
	is_running = writer->phase == RUNNING;
	pthread_mutex_unlock(&writer->lock);
	return is_running;
}

void save_until_stopped(struct history_writer *writer)
{
	struct store_fault fault;

	note_outcome(writer, open_file(writer, &fault) ? &fault : NULL);
	while (await_next_batch(writer))
		save_all(writer);
	save_all(writer);
}
