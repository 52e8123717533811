// SPDX-License-Identifier: GPL-2.0
/* The history: every sample in an SQLite file, which threads of its own write and read. */
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "config/config.h"
#include "internal.h"

void free_history(struct history *history)
{
	if (!history)
		return;
	free_bookmarks(&history->bookmarks);
	free(history->path);
	free(history);
}

struct history *configure_history(struct instrbus_node node, const struct config *config)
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
		log_message(LOG_ERR,
			    "history: cannot create %s: %m; its folder must exist and be writable",
			    name);
	} else if (flock(fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK) {
		log_message(LOG_ERR,
			    "history: another instrbusd writes to %s; give each its own path",
			    path);
		close(fd);
		fd = -1;
	}
	sqlite3_free(name);
	return fd;
}

int start_history(struct history *history, struct event_base *base)
{
	struct store_fault fault;

	history->lock_fd = lock_file(history->path);
	if (history->lock_fd < 0)
		return -EIO;
	if (store_find_place(history->path, &history->last_id, &history->bookmarks, &fault)) {
		log_message(LOG_ERR, "history: cannot use %s: %s", history->path, fault.text);
		goto unlock;
	}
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

void stop_history(struct history *history, double deadline)
{
	reader_stop(history->reader);
	writer_stop(history->writer);
	close(history->lock_fd);
}

void history_take(struct history *history, const struct update *update)
{
	const struct sample *sample = &update->sample;
	struct record *record;

	if (update->kind != UPDATE_SAMPLE)
		return;
	record = new_record(++history->last_id, sample->point->device, sample->point->name, sample);
	record->after_loss = update->after_loss;
	writer_add(history->writer, record);
}

int64_t history_last_id(const struct history *history)
{
	return history->last_id;
}

int64_t history_bookmark(const struct history *history, const char *name)
{
	return get_bookmark(history->bookmarks, name);
}

void history_set_bookmark(struct history *history, const char *name, int64_t id)
{
	if (set_bookmark(&history->bookmarks, name, id))
		writer_set_bookmark(history->writer, name, id);
}
