// SPDX-License-Identifier: GPL-2.0
/* Trends, from samples that go through the real store and reader. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <unistd.h>

#include <event2/thread.h>

#include "history/internal.h"

#include <cmocka.h>

#define SECOND	1000LL
#define MINUTE	(60 * SECOND)
#define DAY	(1440 * MINUTE)
#define BAD	NAN

static const struct point points[] = { { "oven", "a", "", 0 }, { "oven", "b'", "", 1 } };
static const struct point *const watched = &points[1];

static char folder[64], path[80], answer[1024];
static struct history history = { .path = path };
static struct event_base *base;
static struct store *store;
static int64_t last_id, origin;

static void restart(void)
{
	struct store_fault fault;

	store_close(store);
	store = store_open(path, &fault);
	assert_non_null(store);
}

static int set_up(void **state)
{
	snprintf(folder, sizeof(folder), "/tmp/trend-XXXXXX");
	snprintf(path, sizeof(path), "%s/h", mkdtemp(folder));
	origin = (wall_time_ms() / DAY - 10) * DAY;
	restart();
	base = event_base_new();
	history.reader = reader_start(path, base);
	return 0;
}

static int tear_down(void **state)
{
	static const char *const suffixes[] = { "", "-wal", "-shm" };
	char name[sizeof(path) + 4];
	size_t i;

	reader_stop(history.reader);
	event_base_free(base);
	store_close(store);
	store = NULL;
	for (i = 0; i < ARRAY_SIZE(suffixes); i++) {
		snprintf(name, sizeof(name), "%s%s", path, suffixes[i]);
		unlink(name);
	}
	return rmdir(folder);
}

static void record_of(const struct point *point, int64_t time, double number, const char *unit)
{
	const struct sample sample = {
		point, origin + time, isnan(number) ? INSTRBUS_TIMEOUT : INSTRBUS_GOOD,
		.number = number, .text = "", .label = "", .unit = unit,
	};
	struct record *copy = new_record(++last_id, point->device, point->name, &sample);
	struct store_fault fault;

	assert_int_equal(store_save(store, copy, NULL, &fault), 0);
	free(copy);
}

/* Another point is recorded alongside, and must not show. */
static void record(int64_t time, double number)
{
	record_of(&points[0], time, 999, "V");
	record_of(watched, time, number, "bar");
}

/* Such as "[bar] 0:1/2/3 10:gap 20:4/4/4?", in seconds, where ? is for partial. */
static void describe(const struct trend *trend, void *data)
{
	FILE *out = fmemopen(answer, sizeof(answer), "w");
	const struct trend_bucket *bucket;
	size_t i;

	fprintf(out, "[%s]", trend->problem ?: trend->unit);
	for (i = 0; i < trend->count; i++) {
		bucket = &trend->buckets[i];
		fprintf(out, " %lld:", (bucket->time_ms - origin) / SECOND);
		if (isnan(bucket->min) && isnan(bucket->mean) && isnan(bucket->max))
			fputs("gap", out);
		else
			fprintf(out, "%g/%g/%g%s", bucket->min, bucket->mean, bucket->max,
				bucket->partial ? "?" : "");
	}
	fclose(out);
	event_base_loopbreak(base);
}

static const char *answer_to(const struct trend_request *request)
{
	assert_non_null(history_trend(&history, request, describe, NULL));
	event_base_loop(base, EVLOOP_NO_EXIT_ON_EMPTY);
	return answer;
}

static const char *trend(int64_t length, size_t buckets)
{
	return answer_to(&(struct trend_request) {
		watched->device, watched->name, origin, origin + length - 1, buckets
	});
}

static void buckets_have_the_extremes_and_the_mean(void **state)
{
	record(-SECOND, 50);
	record(0, 1);
	record(4 * SECOND, -5);
	record(9 * SECOND, 10);
	record(70 * SECOND, 6);
	record(100 * SECOND, 3);
	assert_string_equal(trend(100 * SECOND, 10), "[bar] 0:-5/2/10 70:6/6/6");
	assert_string_equal(trend(100 * SECOND, 0), "[bar] 0:-5/3/10");
	assert_string_equal(trend(DAY, 1440), "[bar] 0:-5/2/10 70:3/4.5/6");
	assert_string_equal(trend(DAY, 720), "[bar] 0:-5/3/10");
}

static void bad_values_are_gaps(void **state)
{
	record(0, BAD);
	record(SECOND, 4);
	record(2 * SECOND, 6);
	record(MINUTE, BAD);
	record(2 * MINUTE, BAD);
	record(3 * MINUTE, 7);
	record(3 * MINUTE + SECOND, BAD);
	assert_string_equal(trend(200 * SECOND, 200),
			    "[bar] 0:gap 1:4/4/4 2:6/6/6 60:gap 180:7/7/7 181:gap");
	assert_string_equal(trend(4 * MINUTE, 4), "[bar] 0:4/5/6? 60:gap 180:7/7/7?");
	assert_string_equal(trend(DAY, 1440), "[bar] 0:4/5/6? 60:gap 180:7/7/7?");
}

static void a_pause_in_recording_is_a_gap_but_slow_polling_is_not(void **state)
{
	record(0, 1);
	record(10 * MINUTE, 2);
	restart();
	record(20 * MINUTE, 3);
	last_id++;
	record(20 * MINUTE + SECOND, 5);
	assert_string_equal(trend(30 * MINUTE, 30), "[bar] 0:1/1/1 600:2/2/2 660:gap 1200:3/4/5?");
	assert_string_equal(trend(DAY, 1440), "[bar] 0:1/1/1 600:2/2/2 660:gap 1200:3/4/5?");
}

static void units_are_never_mixed(void **state)
{
	record(0, 1);
	record(MINUTE, 1);
	record_of(watched, MINUTE + SECOND, 14, "psi");
	record_of(watched, MINUTE + 2 * SECOND, BAD, "");
	record_of(watched, MINUTE + 3 * SECOND, 16, "psi");
	assert_string_equal(trend(2 * MINUTE, 2), "[psi] 0:gap 60:14/15/16?");
	assert_string_equal(trend(DAY, 1440), "[psi] 0:gap 60:14/15/16?");
}

static void any_request_is_answered(void **state)
{
	struct trend_request request = { "oven", watched->name, INT64_MIN, INT64_MAX, SIZE_MAX };

	record(0, 1);
	assert_string_equal(answer_to(&request), "[bar] 0:1/1/1");
	request.point = "' OR 1 --";
	assert_string_equal(answer_to(&request), "[]");
	request = (struct trend_request) { "oven", watched->name, INT64_MAX, INT64_MIN, 1 };
	assert_string_equal(answer_to(&request), "[]");
	unlink(path);
	assert_string_equal(trend(DAY, 1), "[unable to open database file]");
}

static void never_called(const struct trend *trend, void *data)
{
	fail();
}

static void waiting_trends_are_limited_and_can_be_cancelled(void **state)
{
	const struct trend_request request = { "oven", "a", 0, INT64_MAX, 10 };
	int i;

	for (i = 0; i < 31; i++)
		history_cancel(history_trend(&history, &request, never_called, NULL));
	assert_non_null(history_trend(&history, &request, describe, NULL));
	assert_null(history_trend(&history, &request, never_called, NULL));
	event_base_loop(base, EVLOOP_NO_EXIT_ON_EMPTY);
	history_cancel(history_trend(&history, &request, never_called, NULL));
	assert_string_equal(answer_to(&request), "[]");
}

static void old_samples_leave_the_trends(void **state)
{
	struct pruner pruner = { .keep.days = 1 };
	struct store_fault fault;
	int i;

	for (i = 0; i <= 60; i++)
		record(i * MINUTE, 1);
	record(5 * DAY, 2);
	set_pruner_clocks(&pruner, origin + 4 * DAY, 1);
	set_pruner_clocks(&pruner, origin + 5 * DAY, 1 + 86400);
	assert_int_equal(store_prune(store, &pruner, &fault), 0);
	assert_string_equal(trend(MINUTE, 1), "[]");
	assert_string_equal(trend(10 * DAY, 10), "[bar] 60:1/1/1 432000:2/2/2");
}

/* The kiln read 230.5 at 05:05:03 and 05:05:04, and had no value at 05:05:05. */
static void the_first_format_still_gives_trends(void **state)
{
	struct trend_request request = { "kiln", "heat", .max_buckets = 60 };
	sqlite3 *frozen, *db;
	sqlite3_backup *copy;

	sqlite3_open_v2("file:tests/formats/history-1.db?immutable=1", &frozen,
			SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL);
	sqlite3_open(path, &db);
	copy = sqlite3_backup_init(db, "main", frozen, "main");
	assert_int_equal(sqlite3_backup_step(copy, -1), SQLITE_DONE);
	sqlite3_backup_finish(copy);
	sqlite3_close(db);
	sqlite3_close(frozen);
	restart();

	origin = SECOND * timegm(&(struct tm) { 0, 5, 5, 24, 11, 2026 - 1900 });
	request.since_ms = origin;
	request.until_ms = origin + MINUTE - 1;
	assert_string_equal(answer_to(&request),
			    "[°C] 3:230.5/230.5/230.5 4:230.5/230.5/230.5 5:gap");
	request.until_ms = origin + DAY;
	assert_string_equal(answer_to(&request), "[°C] 3:230.5/230.5/230.5?");
}

#define CASE(name)	cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(buckets_have_the_extremes_and_the_mean),
		CASE(bad_values_are_gaps),
		CASE(a_pause_in_recording_is_a_gap_but_slow_polling_is_not),
		CASE(units_are_never_mixed),
		CASE(any_request_is_answered),
		CASE(waiting_trends_are_limited_and_can_be_cancelled),
		CASE(old_samples_leave_the_trends),
		CASE(the_first_format_still_gives_trends),
	};

	evthread_use_pthreads();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
