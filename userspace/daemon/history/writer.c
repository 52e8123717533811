// SPDX-License-Identifier: GPL-2.0
/*
 * The thread that saves samples in batches, and holds them while the disk will not. Only this
 * thread touches the file, and nobody waits for it without a limit, since a disk may hang.
 */
#include <inttypes.h>
#include <pthread.h>
#include <sys/param.h>

#include "internal.h"

#define COMMIT_SECONDS		0.25
#define RETRY_SECONDS		1.0
/* How long the daemon's start waits for the file to open, and how long a reload does. */
#define START_SECONDS		3.0
#define RELOAD_SECONDS		1.0
/* A batch that takes longer has hung, and a stop then waits only a little for it. */
#define HUNG_SECONDS		10.0
#define HUNG_STOP_SECONDS	0.5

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

/* Each of these threads may still hold a file's lock. */
static atomic_uint nr_abandoned;

/* With the lock held. Returns false once it is @deadline. */
static bool await_change(struct history_writer *writer, double deadline)
{
	const struct timespec end = from_ms((int64_t)(1000 * fmin(deadline, now() + 1e6)));

	return !pthread_cond_clockwait(&writer->change, &writer->lock, CLOCK_MONOTONIC, &end);
}

/* With the lock held. */
static void enter(struct history_writer *writer, enum phase phase)
{
	writer->phase = phase;
	pthread_cond_broadcast(&writer->change);
}

static void free_writer(struct history_writer *writer)
{
	free_records(writer->unsaved.batch.first);
	free_records(writer->unsaved.waiting.first);
	free_bookmarks(&writer->bookmarks);
	free_bookmarks(&writer->batch_bookmarks);
	free(writer->path);
	free(writer);
}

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

static void log_failure(const struct history_writer *writer, const struct store_fault *fault)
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
		log_failure(writer, fault);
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

static void *write_history(void *data)
{
	struct history_writer *writer = data;
	struct store_fault fault;
	bool is_abandoned;

	note_outcome(writer, open_file(writer, &fault) ? &fault : NULL);
	while (await_next_batch(writer))
		save_all(writer);
	save_all(writer);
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
		log_failure(writer, &writer->fault);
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
