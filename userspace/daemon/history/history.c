// SPDX-License-Identifier: GPL-2.0
/* The history: every sample in an SQLite file, which threads of its own write and read. */
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "internal.h"

static void free_history(void *self)
{
	struct history *history = self;

	free(history->path);
	free(history);
}

static void *configure(struct instrbus_node node, struct config *config)
{
	enum { PATH, KEEP_DAYS, KEEP_MEGABYTES, KEYS };
	static const char *const keys[KEYS] = { "path", "keep_days", "keep_megabytes" };
	struct history *history = allocated(calloc(1, sizeof(*history)));
	struct instrbus_node values[KEYS];

	if (instrbus_node_fields(node, keys, KEYS, values) ||
	    require(node, values[PATH], keys[PATH]) ||
	    read_path(values[PATH], config, &history->path) ||
	    read_number(values[KEEP_DAYS], 0.01, 36500, &history->keep.days) ||
	    read_number(values[KEEP_MEGABYTES], 1, 1e7, &history->keep.megabytes)) {
		free_history(history);
		return NULL;
	}
	return history;
}

/*
 * Two daemons would give their samples the same numbers. The lock has a file of its own,
 * because closing any descriptor of the database would drop SQLite's locks on it.
 */
static int lock_file(const char *path)
{
	char *name = allocated(sqlite3_mprintf("%s-lock", path));
	int fd = open(name, O_RDONLY | O_CREAT | O_CLOEXEC, 0644);

	if (fd < 0) {
		log_message(LOG_ERR, "history: cannot create %s: %m; its folder must exist and be writable",
		    name);
	} else if (flock(fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK) {
		log_message(LOG_ERR, "history: another instrbusd writes to %s; give each its own path",
		    path);
		close(fd);
		fd = -1;
	}
	sqlite3_free(name);
	return fd;
}

static int start(void *self, struct event_base *base)
{
	struct history *history = self;
	struct store_fault fault;

	history->lock_fd = lock_file(history->path);
	if (history->lock_fd < 0)
		return -EIO;
	if (store_find_place(history->path, &history->last_id, &history->bookmark, &fault)) {
		log_message(LOG_ERR, "history: cannot use %s: %s", history->path, fault.text);
		goto unlock;
	}
	history->samples_lost = samples_lost();
	history->writer = writer_start(history);
	if (!history->writer)
		goto unlock;
	history->reader = reader_start(history->path, base);
	if (history->reader)
		return 0;

	writer_stop(history->writer);
unlock:
	close(history->lock_fd);
	return -EIO;
}

static void stop(void *self)
{
	struct history *history = self;

	reader_stop(history->reader);
	writer_stop(history->writer);
	close(history->lock_fd);
}

static void take(void *self, const struct sample *sample)
{
	struct history *history = self;
	struct record *record = new_record(++history->last_id, sample->point->device,
					   sample->point->name, sample);
	const uint64_t lost = samples_lost();

	record->after_loss = lost != history->samples_lost;
	history->samples_lost = lost;
	writer_add(history->writer, record);
}

int64_t history_last_id(const struct history *history)
{
	return history->last_id;
}

int64_t history_bookmark(const struct history *history)
{
	return history->bookmark;
}

void history_set_bookmark(struct history *history, int64_t id)
{
	history->bookmark = id;
	writer_set_bookmark(history->writer, id);
}

const struct output history_output = {
	.key = "history",
	.configure = configure,
	.free = free_history,
	.start = start,
	.stop = stop,
	.take = take,
};
