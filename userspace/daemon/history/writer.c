// SPDX-License-Identifier: GPL-2.0
/*
 * The writer as the loop sees it. Only its thread touches the file, and the loop never waits for
 * that thread without a limit, since a disk may hang.
 */
#include <inttypes.h>
#include <sys/param.h>

#include "writer.h"

/* How long the daemon's start waits for the file to open, and how long a reload does. */
#define START_SECONDS		3.0
#define RELOAD_SECONDS		1.0
/* A batch that takes longer has hung, and a stop then waits only a little for it. */
#define HUNG_SECONDS		10.0
#define HUNG_STOP_SECONDS	0.5

/* Each of these threads may still hold a file's lock. */
static atomic_uint nr_abandoned;

static void free_writer(struct history_writer *writer)
{
	free_records(writer->unsaved.batch.first);
	free_records(writer->unsaved.waiting.first);
	free_bookmarks(&writer->bookmarks);
	free_bookmarks(&writer->batch_bookmarks);
	free(writer->path);
	free(writer);
}

static void *write_history(void *data)
{
	struct history_writer *writer = data;
	bool is_abandoned;

	save_until_stopped(writer);
	free_file(writer->file);

	pthread_mutex_lock(&writer->lock);
	is_abandoned = writer->phase == ABANDONED;
	enter(writer, STOPPED);
	pthread_mutex_unlock(&writer->lock);
	if (is_abandoned) {
		free_writer(writer);
		nr_abandoned--;
	}
	return NULL;
}

static void log_hang(const struct history_writer *writer)
{
	log_message(LOG_ERR, "history: the disk of %s does not answer; samples wait in memory",
		    writer->path);
}

/* Returns whether the first try at the file allows a start. */
static bool await_first_try(struct history_writer *writer, struct history *history, double seconds)
{
	const bool may_refuse = !history->has_run && !nr_abandoned;
	const double deadline = now() + seconds;
	bool is_refused;

	pthread_mutex_lock(&writer->lock);
	while (writer->phase == STARTING && await_change(writer, deadline))
		continue;
	writer->is_hung = writer->phase == STARTING;
	is_refused = may_refuse && writer->is_failing && writer->fault.kind == FAULT_MISTAKE;
	if (is_refused)
		log_message(LOG_ERR, "history: cannot use %s: %s", writer->path,
			    writer->fault.text);
	else if (writer->is_failing)
		log_write_failure(writer, &writer->fault);
	else if (writer->is_hung)
		log_hang(writer);
	history->last_id = writer->unsaved.last_id;
	set_bookmarks(&history->bookmarks, writer->bookmarks);
	enter(writer, is_refused ? STOPPING : RUNNING);
	pthread_mutex_unlock(&writer->lock);
	return !is_refused;
}

struct history_writer *writer_start(struct history *history)
{
	static double patience = START_SECONDS;
	struct history_writer *writer = allocated(malloc(sizeof(*writer)));
	const double seconds = patience;

	patience = RELOAD_SECONDS;
	*writer = (struct history_writer) {
		.path = allocated(strdup(history->path)),
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.change = PTHREAD_COND_INITIALIZER,
		.file = new_file(history->path),
	};
	errno = pthread_create(&writer->thread, NULL, write_history, writer);
	if (errno) {
		log_message(LOG_ERR, "history: cannot start a thread: %m");
		free_file(writer->file);
		free_writer(writer);
		return NULL;
	}
	if (await_first_try(writer, history, seconds))
		return writer;
	writer_stop(writer, now() + seconds);
	return NULL;
}

/* With the lock held. The batch that is being written counts as lost, though it may yet land. */
static void log_unsaved(struct history_writer *writer)
{
	const uint64_t unsaved = count_unsaved(&writer->unsaved);

	history_lost += unsaved;
	if (writer->phase != STOPPED)
		log_message(LOG_WARNING, "history: not waiting any longer for the disk of %s",
			    writer->path);
	if (unsaved + writer->dropped)
		log_message(LOG_ERR, "history: %" PRIu64 " samples could not be saved",
			    unsaved + writer->dropped);
	writer->dropped = 0;
}

void writer_stop(struct history_writer *writer, double deadline)
{
	const pthread_t thread = writer->thread;
	bool has_stopped;

	pthread_mutex_lock(&writer->lock);
	if (writer->is_hung)
		deadline = fmin(deadline, now() + HUNG_STOP_SECONDS);
	if (writer->phase == RUNNING)
		enter(writer, STOPPING);
	while (writer->phase != STOPPED && await_change(writer, deadline))
		continue;
	log_unsaved(writer);
	has_stopped = writer->phase == STOPPED;
	nr_abandoned += !has_stopped;
	enter(writer, ABANDONED);
	pthread_mutex_unlock(&writer->lock);
	if (has_stopped) {
		pthread_join(thread, NULL);
		free_writer(writer);
	} else {
		pthread_detach(thread);
	}
}

/* With the lock held. */
static bool is_overdue(const struct history_writer *writer)
{
	return writer->busy_since > 0 && now() - writer->busy_since > HUNG_SECONDS;
}

/* The beginning of a hang or a loss is logged here, since the thread may not get to it. */
void writer_add(struct history_writer *writer, struct record *record)
{
	bool is_first_loss = false, has_hung;

	pthread_mutex_lock(&writer->lock);
	if (!add_unsaved(&writer->unsaved, record)) {
		history_lost++;
		is_first_loss = !writer->dropped++;
	} else if (writer->unsaved.waiting.count == MAX_BATCH) {
		pthread_cond_broadcast(&writer->change);
	}
	has_hung = !writer->is_hung && is_overdue(writer);
	writer->is_hung |= has_hung;
	pthread_mutex_unlock(&writer->lock);
	if (has_hung)
		log_hang(writer);
	if (is_first_loss)
		log_message(LOG_ERR,
			    "history: no more samples can wait for the disk; some are being lost");
}

void writer_set_bookmark(struct history_writer *writer, const char *name, int64_t id)
{
	pthread_mutex_lock(&writer->lock);
	set_bookmark(&writer->bookmarks, name, id);
	pthread_mutex_unlock(&writer->lock);
}

void writer_set_retention(struct history_writer *writer, const struct retention *keep)
{
	pthread_mutex_lock(&writer->lock);
	writer->keep = *keep;
	writer->has_new_limits = true;
	pthread_mutex_unlock(&writer->lock);
}

static void set_state(struct history_health *health, enum history_state state, const char *problem)
{
	health->state = state;
	snprintf(health->problem, sizeof(health->problem), "%s", problem);
}

void writer_get_health(struct history_writer *writer, struct history_health *health)
{
	pthread_mutex_lock(&writer->lock);
	*health = (struct history_health) {
		.waiting = count_unsaved(&writer->unsaved),
		.lost = history_lost,
		.set_aside = history_set_aside,
		.damaged_files = writer->nr_damaged,
	};
	if (writer->is_hung || is_overdue(writer))
		set_state(health, HISTORY_SLOW, "the disk does not answer");
	else if (writer->is_failing)
		set_state(health, HISTORY_FAILING, writer->fault.text);
	else if (writer->dropped)
		set_state(health, HISTORY_SLOW, "the disk does not keep up");
	pthread_mutex_unlock(&writer->lock);
}

struct backlog writer_find_backlog(struct history_writer *writer, int64_t first, int64_t last,
				   size_t most)
{
	struct backlog backlog;

	pthread_mutex_lock(&writer->lock);
	backlog = (struct backlog) {
		.first = MAX(first, writer->first_id),
		.last = MIN(last, first_unsaved_id(&writer->unsaved) - 1),
		.shift = writer->shift,
		.unsaved = copy_unsaved(&writer->unsaved, first, last, most),
	};
	if (!writer->is_placed)
		backlog.last = backlog.first - 1;
	pthread_mutex_unlock(&writer->lock);
	return backlog;
}
