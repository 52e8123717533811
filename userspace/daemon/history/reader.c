// SPDX-License-Identifier: GPL-2.0
/* The thread that reads the history for the loop, one query after another. */
#include <math.h>
#include <pthread.h>
#include <sys/queue.h>

#include "internal.h"

#define MAX_TRENDS	32
#define BACKLOG_ROWS	"1000"

/* It asks for a trend or for a backlog, and has the function for that one. */
struct history_query {
	STAILQ_ENTRY(history_query) link;
	_Atomic bool cancelled;
	void *data;
	char *problem;

	trend_fn *give_trend;
	struct trend_request request;
	struct trend trend;

	backlog_fn *give_backlog;
	int64_t first, last;
	struct record *records;
};

STAILQ_HEAD(queries, history_query);

struct history_reader {
	const char *path;
	pthread_t thread;
	struct event *answered;
	size_t nr_trends;

	pthread_mutex_t lock;
	pthread_cond_t wake;
	struct queries asked, done;	/* the one in hand is still the first of @asked */
	bool stopping;
};

static enum instrbus_quality quality_named(const char *name)
{
	static const enum instrbus_quality last = INSTRBUS_UNDER_RANGE;
	enum instrbus_quality quality;

	for (quality = INSTRBUS_GOOD; quality <= last; quality++)
		if (!strcmp(name, instrbus_quality_name(quality)))
			return quality;
	return INSTRBUS_INVALID;
}

static struct record *record_from(sqlite3_stmt *row)
{
	enum { ID, DEVICE, POINT, TIME, QUALITY, NUMBER, TEXT, LABEL, UNIT, FLAGS };
	const int flags = sqlite3_column_int(row, FLAGS);
	const struct sample sample = {
		.time_ms = sqlite3_column_int64(row, TIME),
		.quality = quality_named(column_text(row, QUALITY)),
		.is_text = flags & SAMPLE_IS_TEXT,
		.is_event = flags & SAMPLE_IS_EVENT,
		.number = sqlite3_column_type(row, NUMBER) == SQLITE_NULL ?
			  NAN : sqlite3_column_double(row, NUMBER),
		.text = column_text(row, TEXT),
		.label = column_text(row, LABEL),
		.unit = column_text(row, UNIT),
	};

	return new_record(sqlite3_column_int64(row, ID), column_text(row, DEVICE),
			  column_text(row, POINT), &sample);
}

static int read_backlog(sqlite3 *db, struct history_query *query)
{
	static const char sql[] =
		"SELECT samples.id, device, name, time_ms, quality, number, text, label, unit,"
		" flags FROM samples JOIN points ON points.id = point"
		" WHERE samples.id BETWEEN ? AND ? ORDER BY samples.id LIMIT " BACKLOG_ROWS;
	struct record **end = &query->records;
	sqlite3_stmt *rows;
	int status = sqlite3_prepare_v2(db, sql, -1, &rows, NULL);

	if (status)
		return status;
	sqlite3_bind_int64(rows, 1, query->first);
	sqlite3_bind_int64(rows, 2, query->last);
	for (; sqlite3_step(rows) == SQLITE_ROW; end = &(*end)->next)
		*end = record_from(rows);
	status = sqlite3_finalize(rows);
	/* What came before a damaged page is still good, and the next query meets that page. */
	return query->records ? SQLITE_OK : status;
}

/* Each query has a connection of its own, so that none holds up the log's checkpoints. */
static void answer(const char *path, struct history_query *query)
{
	sqlite3 *db;
	int status = sqlite3_open_v2(path, &db, SQLITE_OPEN_READONLY, NULL) ?:
		     sqlite3_busy_timeout(db, BUSY_MS) ?:
		     sqlite3_exec(db, "BEGIN", NULL, NULL, NULL);

	if (!status && query->give_trend)
		status = read_trend(db, &query->request, &query->cancelled, &query->trend);
	else if (!status)
		status = read_backlog(db, query);
	if (status)
		query->problem = allocated(strdup(sqlite3_errstr(status)));
	sqlite3_close(db);
}

static void *read_history(void *data)
{
	struct history_reader *reader = data;
	struct history_query *query;

	pthread_mutex_lock(&reader->lock);
	while (!reader->stopping) {
		query = STAILQ_FIRST(&reader->asked);
		if (!query) {
			pthread_cond_wait(&reader->wake, &reader->lock);
			continue;
		}
		pthread_mutex_unlock(&reader->lock);
		if (!query->cancelled)
			answer(reader->path, query);
		pthread_mutex_lock(&reader->lock);
		STAILQ_REMOVE_HEAD(&reader->asked, link);
		STAILQ_INSERT_TAIL(&reader->done, query, link);
		event_active(reader->answered, 0, 0);
	}
	pthread_mutex_unlock(&reader->lock);
	return NULL;
}

static void end_query(struct history_reader *reader, struct history_query *query)
{
	reader->nr_trends -= !!query->give_trend;
	query->trend.problem = query->problem;
	if (query->cancelled)
		free_records(query->records);
	else if (query->give_trend)
		query->give_trend(&query->trend, query->data);
	else
		query->give_backlog(query->records, query->problem, query->data);

	free((void *)query->request.device);
	free((void *)query->request.point);
	free((void *)query->trend.buckets);
	free((void *)query->trend.unit);
	free(query->problem);
	free(query);
}

static void give_answers(evutil_socket_t unused, short what, void *data)
{
	struct history_reader *reader = data;
	struct history_query *query, *next;

	pthread_mutex_lock(&reader->lock);
	query = STAILQ_FIRST(&reader->done);
	STAILQ_INIT(&reader->done);
	pthread_mutex_unlock(&reader->lock);
	for (; query; query = next) {
		next = STAILQ_NEXT(query, link);
		end_query(reader, query);
	}
}

static struct history_query *ask(struct history_reader *reader, struct history_query *query)
{
	pthread_mutex_lock(&reader->lock);
	STAILQ_INSERT_TAIL(&reader->asked, query, link);
	pthread_cond_signal(&reader->wake);
	pthread_mutex_unlock(&reader->lock);
	return query;
}

struct history_query *history_trend(struct history *history, const struct trend_request *request,
				    trend_fn *fn, void *data)
{
	struct history_query *query;

	if (history->reader->nr_trends == MAX_TRENDS)
		return NULL;
	history->reader->nr_trends++;
	query = allocated(calloc(1, sizeof(*query)));
	query->give_trend = fn;
	query->data = data;
	query->request = *request;
	query->request.device = allocated(strdup(request->device));
	query->request.point = allocated(strdup(request->point));
	query->trend.unit = allocated(strdup(""));
	return ask(history->reader, query);
}

struct history_query *history_backlog(struct history *history, int64_t first, int64_t last,
				      backlog_fn *fn, void *data)
{
	struct history_query *query = allocated(calloc(1, sizeof(*query)));

	query->give_backlog = fn;
	query->data = data;
	query->first = first;
	query->last = last;
	return ask(history->reader, query);
}

void history_cancel(struct history_query *query)
{
	query->cancelled = true;
}

struct history_reader *reader_start(const char *path, struct event_base *base)
{
	struct history_reader *reader = allocated(malloc(sizeof(*reader)));

	*reader = (struct history_reader) {
		.path = path,
		.answered = allocated(event_new(base, -1, 0, give_answers, reader)),
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.wake = PTHREAD_COND_INITIALIZER,
		.asked = STAILQ_HEAD_INITIALIZER(reader->asked),
		.done = STAILQ_HEAD_INITIALIZER(reader->done),
	};
	errno = pthread_create(&reader->thread, NULL, read_history, reader);
	if (!errno)
		return reader;
	log_message(LOG_ERR, "history: cannot start a thread: %m");
	event_free(reader->answered);
	free(reader);
	return NULL;
}

void reader_stop(struct history_reader *reader)
{
	struct history_query *query;

	pthread_mutex_lock(&reader->lock);
	reader->stopping = true;
	pthread_cond_signal(&reader->wake);
	pthread_mutex_unlock(&reader->lock);
	pthread_join(reader->thread, NULL);

	STAILQ_CONCAT(&reader->done, &reader->asked);
	for (query = STAILQ_FIRST(&reader->done); query; query = STAILQ_NEXT(query, link))
		history_cancel(query);
	give_answers(-1, 0, reader);
	event_free(reader->answered);
	free(reader);
}
