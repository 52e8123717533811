// SPDX-License-Identifier: GPL-2.0
/* The thread that reads the history for the loop, one query after another. */
#include <math.h>

#include "internal.h"

#define MAX_TRENDS	32
#define BACKLOG_ROWS	"1000"

/* It asks for a trend or for a backlog, and has the function for that one. */
struct history_query {
	struct job job;
	struct history_reader *reader;
	void *data;
	char *problem;

	trend_fn *give_trend;
	struct trend_request request;
	struct trend trend;

	backlog_fn *give_backlog;
	int64_t first, last;
	struct record *records;
};

struct history_reader {
	const char *path;
	struct worker *worker;
	size_t nr_trends;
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
static void answer(struct job *job)
{
	struct history_query *query = (struct history_query *)job;
	sqlite3 *db;
	int status = sqlite3_open_v2(query->reader->path, &db, SQLITE_OPEN_READONLY, NULL) ?:
		     sqlite3_busy_timeout(db, BUSY_MS) ?:
		     sqlite3_exec(db, "BEGIN", NULL, NULL, NULL);

	if (!status && query->give_trend)
		status = read_trend(db, &query->request, &job->cancelled, &query->trend);
	else if (!status)
		status = read_backlog(db, query);
	if (status)
		query->problem = allocated(strdup(sqlite3_errstr(status)));
	sqlite3_close(db);
}

static void give_answer(struct job *job)
{
	struct history_query *query = (struct history_query *)job;

	query->trend.problem = query->problem;
	if (query->give_trend)
		query->give_trend(&query->trend, query->data);
	else
		query->give_backlog(query->records, query->problem, query->data);
	query->records = NULL;
}

static void free_query(struct job *job)
{
	struct history_query *query = (struct history_query *)job;

	query->reader->nr_trends -= !!query->give_trend;
	free_records(query->records);
	free((void *)query->request.device);
	free((void *)query->request.point);
	free((void *)query->trend.buckets);
	free((void *)query->trend.unit);
	free(query->problem);
	free(query);
}

static struct history_query *ask(struct history_reader *reader, struct history_query *query)
{
	query->reader = reader;
	give_job(reader->worker, &query->job);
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
	query->job.cancelled = true;
}

struct history_reader *reader_start(const char *path, struct event_base *base)
{
	static const struct worker_ops ops = { answer, give_answer, free_query };
	struct worker *worker = start_worker("history", base, &ops);
	struct history_reader *reader;

	if (!worker)
		return NULL;
	reader = allocated(malloc(sizeof(*reader)));
	*reader = (struct history_reader) { path, worker };
	return reader;
}

void reader_stop(struct history_reader *reader)
{
	stop_worker(reader->worker, INFINITY);
	free(reader);
}
