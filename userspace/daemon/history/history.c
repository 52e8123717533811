// SPDX-License-Identifier: GPL-2.0
/* The history: every sample in an SQLite file, which threads of its own write and read. */
#include "config/config.h"
#include "internal.h"

/* For RETURNING, and for ON CONFLICT without a target. */
#define OLDEST_SQLITE	3035000

/* Two exist during a reload. */
static LIST_HEAD(, history) configured;

void free_history(struct history *history)
{
	if (!history)
		return;
	stop_history(history, now());
	LIST_REMOVE(history, link);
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

	LIST_INSERT_HEAD(&configured, history, link);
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

int start_history(struct history *history, struct event_base *base)
{
	if (history->writer)
		return 0;
	if (sqlite3_libversion_number() < OLDEST_SQLITE) {
		log_message(LOG_ERR, "history: needs SQLite 3.35 or later, but has %s",
			    sqlite3_libversion());
		return -ENOTSUP;
	}
	history->reader = reader_start(history->path, base);
	if (!history->reader)
		return -EIO;
	history->writer = writer_start(history);
	if (!history->writer) {
		reader_stop(history->reader);
		return -EIO;
	}
	history->has_run = true;
	history->has_taken = false;
	return 0;
}

static struct history *find_heir(const struct history *history)
{
	struct history *other;

	LIST_FOREACH(other, &configured, link)
		if (other != history && !other->writer && !strcmp(other->path, history->path))
			return other;
	return NULL;
}

static void hand_over(struct history *history, struct history *heir)
{
	heir->has_run = true;
	heir->has_taken = false;
	heir->last_id = history->last_id;
	set_bookmarks(&heir->bookmarks, history->bookmarks);
	heir->writer = history->writer;
	heir->reader = history->reader;
}

void stop_history(struct history *history, double deadline)
{
	struct history *heir;

	if (!history->writer)
		return;
	heir = find_heir(history);
	if (heir) {
		hand_over(history, heir);
	} else {
		reader_stop(history->reader);
		writer_stop(history->writer, deadline);
	}
	history->writer = NULL;
	history->reader = NULL;
	free_bookmarks(&history->bookmarks);
}

void history_take(struct history *history, const struct update *update)
{
	const struct sample *sample = &update->sample;
	struct record *record;

	if (update->kind != UPDATE_SAMPLE)
		return;
	/* Not at the start: the limits of a reload that is then refused must delete nothing. */
	if (!history->has_taken)
		writer_set_retention(history->writer, &history->keep);
	history->has_taken = true;
	record = new_record(++history->last_id, sample->point->device, sample->point->name, sample);
	record->after_loss = update->after_loss;
	writer_add(history->writer, record);
}

void get_history_health(const struct history *history, struct history_health *health)
{
	writer_get_health(history->writer, health);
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
