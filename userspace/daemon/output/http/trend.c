// SPDX-License-Identifier: GPL-2.0
/* /api/trend: a point's past, which the history works out on its own thread. */
#include <inttypes.h>
#include <math.h>
#include <sys/queue.h>

#include <event2/keyvalq_struct.h>

#include "history/history.h"
#include "http.h"

#define USUAL_SPAN_MS	3600000
#define USUAL_BUCKETS	500
#define LAST_TIME_MS	253402300799999	/* the end of the year 9999 */

struct waiter {
	LIST_ENTRY(waiter) link;
	struct evhttp_request *request;	/* libevent keeps it for us if the client leaves */
	struct history_query *query;
};

struct trends {
	struct history *history;

	LIST_HEAD(, waiter) waiters;
};

static void add_bucket(struct evbuffer *out, const struct trend_bucket *bucket)
{
	evbuffer_add_printf(out, "\n{\"time_ms\":%" PRId64, bucket->time_ms);
	if (isfinite(bucket->min) && isfinite(bucket->mean) && isfinite(bucket->max))
		evbuffer_add_printf(out, ",\"min\":%.15g,\"mean\":%.15g,\"max\":%.15g",
				    bucket->min, bucket->mean, bucket->max);
	else
		evbuffer_add_printf(out, ",\"min\":null,\"mean\":null,\"max\":null");
	evbuffer_add_printf(out, ",\"partial\":%s}", bucket->partial ? "true" : "false");
}

static void send_trend(struct evhttp_request *request, const struct trend *trend)
{
	struct evbuffer *out = evhttp_request_get_output_buffer(request);
	size_t i;

	evbuffer_add_printf(out, "{\"version\":%d,\"unit\":", HTTP_API_VERSION);
	add_json_text(out, trend->unit ?: "");
	evbuffer_add_printf(out, ",\"bucket_ms\":%" PRId64 ",\"buckets\":[", trend->bucket_ms);
	for (i = 0; i < trend->count; i++) {
		if (i)
			evbuffer_add(out, ",", 1);
		add_bucket(out, &trend->buckets[i]);
	}
	evbuffer_add_printf(out, "\n]}\n");
	http_reply(request, HTTP_JSON);
}

static void answer(const struct trend *trend, void *data)
{
	struct waiter *waiter = data;

	if (trend->problem)
		http_refuse(waiter->request, HTTP_SERVUNAVAIL, "The history cannot be read: %s",
			    trend->problem);
	else
		send_trend(waiter->request, trend);
	LIST_REMOVE(waiter, link);
	free(waiter);
}

static bool read_whole(const struct evkeyvalq *fields, const char *name, uint64_t max,
		       uint64_t *number)
{
	const char *text = evhttp_find_header(fields, name);

	return !text || instrbus_parse_unsigned(text, max, number);
}

static bool has_unknown_field(const struct evkeyvalq *fields)
{
	static const char *const names[] = { "device", "point", "since_ms", "until_ms", "buckets" };
	const struct evkeyval *field;
	size_t i, unknown = 0;

	TAILQ_FOREACH(field, fields, next)
		unknown++;
	for (i = 0; i < ARRAY_SIZE(names); i++)
		unknown -= !!evhttp_find_header(fields, names[i]);
	return unknown;
}

/* Returns what is wrong, or NULL. */
static const char *read_request(const struct evkeyvalq *fields, struct trend_request *wanted)
{
	uint64_t since, until = wall_time_ms(), buckets = USUAL_BUCKETS;

	wanted->device = evhttp_find_header(fields, "device");
	wanted->point = evhttp_find_header(fields, "point");
	if (!wanted->device || !wanted->point || has_unknown_field(fields))
		return "Give device and point, and at most since_ms, until_ms and buckets besides.";
	if (!read_whole(fields, "until_ms", LAST_TIME_MS, &until))
		return "until_ms takes milliseconds since 1970.";
	since = until > USUAL_SPAN_MS ? until - USUAL_SPAN_MS : 0;
	if (!read_whole(fields, "since_ms", LAST_TIME_MS, &since) || since >= until)
		return "since_ms takes milliseconds since 1970, before until_ms.";
	if (!read_whole(fields, "buckets", TREND_MAX_BUCKETS, &buckets) || !buckets)
		return "buckets takes a number from 1 to 10000.";
	wanted->since_ms = (int64_t)since;
	wanted->until_ms = (int64_t)until;
	wanted->max_buckets = buckets;
	return NULL;
}

static void ask(struct trends *trends, struct evhttp_request *request,
		const struct trend_request *wanted)
{
	struct waiter *waiter = allocated(calloc(1, sizeof(*waiter)));

	waiter->request = request;
	waiter->query = history_trend(trends->history, wanted, answer, waiter);
	LIST_INSERT_HEAD(&trends->waiters, waiter, link);
	if (!waiter->query)
		answer(&(struct trend) { .problem = "too many trends are waiting" }, waiter);
}

void http_serve_trend(struct http *http, struct evhttp_request *request)
{
	const char *query = evhttp_uri_get_query(evhttp_request_get_evhttp_uri(request));
	struct evkeyvalq fields = TAILQ_HEAD_INITIALIZER(fields);
	struct trend_request wanted;
	const char *mistake;

	/* A query that does not parse leaves no fields. */
	evhttp_parse_query_str(query ?: "", &fields);
	mistake = read_request(&fields, &wanted);
	if (!http->trends)
		http_refuse(request, HTTP_NOTFOUND, "Trends need 'history' in the daemon's file.");
	else if (mistake)
		http_refuse(request, HTTP_BADREQUEST, "%s", mistake);
	else
		ask(http->trends, request, &wanted);
	evhttp_clear_headers(&fields);
}

void http_start_trends(struct http *http)
{
	struct history *history = http->config->history;

	if (!history)
		return;
	http->trends = allocated(calloc(1, sizeof(*http->trends)));
	http->trends->history = history;
}

void http_stop_trends(struct http *http)
{
	struct waiter *waiter, *next;

	if (!http->trends)
		return;
	for (waiter = LIST_FIRST(&http->trends->waiters); waiter; waiter = next) {
		next = LIST_NEXT(waiter, link);
		history_cancel(waiter->query);
		answer(&(struct trend) { .problem = "it is being closed" }, waiter);
	}
	free(http->trends);
	http->trends = NULL;
}
