// SPDX-License-Identifier: GPL-2.0
/* The thread that reads the history for the loop, one query after another. */
#include <math.h>
#include <sys/stat.h>

#include "common/history_damage.h"
#include "internal.h"

#define MAX_TRENDS	32
#define BACKLOG_ROWS	1000
/* Whoever asks must not wait for ever for a disk that hangs. */
#define ANSWER_SECONDS	60

/* It asks for a trend or for a backlog, and has the function for that one. */
struct history_query {
	struct job job;
	char *path;
	struct event *timeout;		/* NULL once it is answered or cancelled */
	void *data;
	char *problem;
	bool has_skipped_damage;

	trend_fn *give_trend;
	struct trend_request request;
	struct trend trend;

	backlog_fn *give_backlog;
	struct backlog backlog;
	struct record *records;
};

struct history_reader {
	char *path;
	struct event_base *base;
	struct worker *worker;
};

/* It is not the reader's, since a query may outlive that. */
static atomic_size_t nr_trends;

static enum instrbus_quality quality_named(const char *name)
{
	static const enum instrbus_quality last = INSTRBUS_UNDER_RANGE;
	enum instrbus_quality quality;

	for (quality = INSTRBUS_GOOD; quality <= last; quality++)
		if (!strcmp(name, instrbus_quality_name(quality)))
			return quality;
	return INSTRBUS_INVALID;
}

static struct record *record_from(sqlite3_stmt *row, int64_t shift)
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

	return new_record(sqlite3_column_int64(row, ID) - shift, column_text(row, DEVICE),
			  column_text(row, POINT), &sample);
}

/* @first is an id in the file. */
static int read_records(sqlite3 *db, struct history_query *query, int64_t first)
{
	static const char sql[] =
		"SELECT samples.id, device, name, time_ms, quality, number, text, label, unit,"
		" flags FROM samples JOIN points ON points.id = point"
		" WHERE samples.id BETWEEN ? AND ? ORDER BY samples.id LIMIT ?";
	const int64_t shift = query->backlog.shift;
	struct record **end = &query->records;
	sqlite3_stmt *rows;
	int status = sqlite3_prepare_v2(db, sql, -1, &rows, NULL);

	if (status)
		return status;
	sqlite3_bind_int64(rows, 1, first);
	sqlite3_bind_int64(rows, 2, query->backlog.last + shift);
	sqlite3_bind_int(rows, 3, BACKLOG_ROWS);
	for (; sqlite3_step(rows) == SQLITE_ROW; end = &(*end)->next)
		*end = record_from(rows, shift);
	status = sqlite3_finalize(rows);
	/* What came before a damaged page is still good, and the next query meets that page. */
	return query->records ? SQLITE_OK : status;
}

static int read_backlog(sqlite3 *db, struct history_query *query)
{
	int64_t first = query->backlog.first + query->backlog.shift;
	int status = read_records(db, query, first);

	query->has_skipped_damage = status == SQLITE_CORRUPT && skip_damage(db, &first);
	if (query->has_skipped_damage)
		status = read_records(db, query, first);
	return status;
}

/* Each query has a connection of its own, so that none holds up the log's checkpoints. */
static int read_file(struct history_query *query)
{
	sqlite3 *db;
	int status = sqlite3_open_v2(query->path, &db, SQLITE_OPEN_READONLY, NULL) ?:
		     sqlite3_busy_timeout(db, BUSY_MS) ?:
		     sqlite3_exec(db, "BEGIN", NULL, NULL, NULL);

	if (!status && query->give_trend)
		status = read_trend(db, &query->request, &query->job.cancelled, &query->trend);
	else if (!status)
		status = read_backlog(db, query);
	sqlite3_close(db);
	return status;
}

/* The inode is taken first, so that a file that is begun meanwhile does not get the blame. */
static int read_and_report(struct history_query *query)
{
	struct stat file;
	const bool exists = !stat(query->path, &file);
	const int status = read_file(query);

	if (exists &&
	    (status == SQLITE_CORRUPT || status == SQLITE_NOTADB || query->has_skipped_damage))
		history_damaged_inode = file.st_ino;
	return status;
}

static void answer(struct job *job)
{
	struct history_query *query = (struct history_query *)job;
	struct backlog *backlog = &query->backlog;
	const bool needs_file = query->give_trend || backlog->first <= backlog->last;
	const int status = needs_file ? read_and_report(query) : SQLITE_OK;

	if (status) {
		query->problem = allocated(strdup(sqlite3_errstr(status)));
	} else if (!query->records) {
		query->records = backlog->unsaved;
		backlog->unsaved = NULL;
	}
}

static void end_timeout(struct history_query *query)
{
	event_free(query->timeout);
	query->timeout = NULL;
}

void history_cancel(struct history_query *query)
{
	if (query->timeout)
		end_timeout(query);
	query->job.cancelled = true;
}

static void give_answer(struct job *job)
{
	struct history_query *query = (struct history_query *)job;

	end_timeout(query);
	query->trend.problem = query->problem;
	if (query->give_trend)
		query->give_trend(&query->trend, query->data);
	else
		query->give_backlog(query->records, query->problem, query->data);
	query->records = NULL;
}

static void on_timeout(evutil_socket_t unused, short what, void *data)
{
	static const struct trend none = { "the disk does not answer in time", "" };
	struct history_query *query = data;

	history_cancel(query);
	if (query->give_trend)
		query->give_trend(&none, query->data);
	else
		query->give_backlog(NULL, none.problem, query->data);
}

static void free_query(struct job *job)
{
	struct history_query *query = (struct history_query *)job;

	nr_trends -= !!query->give_trend;
	free_records(query->records);
	free_records(query->backlog.unsaved);
	free((void *)query->request.device);
	free((void *)query->request.point);
	free((void *)query->trend.buckets);
	free((void *)query->trend.unit);
	free(query->problem);
	free(query->path);
	free(query);
}

static struct history_query *ask(struct history_reader *reader, struct history_query *query)
{
	query->path = allocated(strdup(reader->path));
	query->timeout = allocated(evtimer_new(reader->base, on_timeout, query));
	evtimer_add(query->timeout, &(struct timeval) { ANSWER_SECONDS });
	give_job(reader->worker, &query->job);
	return query;
}

struct history_query *history_trend(struct history *history, const struct trend_request *request,
				    trend_fn *fn, void *data)
{
	struct history_query *query;

	if (nr_trends == MAX_TRENDS)
		return NULL;
	nr_trends++;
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
	query->backlog = writer_find_backlog(history->writer, first, last, BACKLOG_ROWS);
	return ask(history->reader, query);
}

struct history_reader *reader_start(const char *path, struct event_base *base)
{
	static const struct worker_ops ops = { answer, give_answer, free_query };
	struct worker *worker = start_worker("history", base, &ops);
	struct history_reader *reader;

	if (!worker)
		return NULL;
	reader = allocated(malloc(sizeof(*reader)));
	*reader = (struct history_reader) { allocated(strdup(path)), base, worker };
	return reader;
}

void reader_stop(struct history_reader *reader)
{
	stop_worker(reader->worker, 0);
	free(reader->path);
	free(reader);
}
