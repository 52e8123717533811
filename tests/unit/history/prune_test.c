// SPDX-License-Identifier: GPL-2.0
/*
 * keep_days under wrong clocks. The test notes the minute at which each sample was truly taken,
 * and checks every deletion against that.
 */
#include <setjmp.h>
#include <stdarg.h>

#include "history/internal.h"

#include <cmocka.h>

#define HOUR	60
#define DAY	(24 * HOUR)
#define EPOCH	30000000LL		/* a minute in 2027 */

static sqlite3 *db;
static struct pruner pruner;
static int64_t minute, wrong_by, last_id;
static int64_t *taken_at;		/* by id */
static int interval;

static void start(double days)
{
	pruner = (struct pruner) { .keep.days = days };
}

static void check_deletion(void *data, int change, const char *name, const char *table,
			   sqlite3_int64 id)
{
	if (change == SQLITE_DELETE && !strcmp(table, "samples"))
		assert_true((double)(minute - taken_at[id]) >= pruner.keep.days * DAY);
}

static int set_up(void **state)
{
	minute = EPOCH;
	wrong_by = 0;
	last_id = 0;
	interval = 1;
	taken_at = calloc(100000, sizeof(*taken_at));
	sqlite3_open(":memory:", &db);
	sqlite3_update_hook(db, check_deletion, NULL);
	return sqlite3_exec(db, HISTORY_SCHEMA, NULL, NULL, NULL);
}

static int tear_down(void **state)
{
	free(taken_at);
	return sqlite3_close(db);
}

static void record(void)
{
	char *sql = sqlite3_mprintf("INSERT INTO samples"
				    " VALUES (%lld, 1, %lld, '', 0, '', '', '', 0)",
				    ++last_id, (minute + wrong_by) * MINUTE_MS);

	taken_at[last_id] = minute;
	assert_int_equal(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_free(sql);
}

static void prune(void)
{
	set_pruner_clocks(&pruner, (minute + wrong_by) * MINUTE_MS, (double)minute * 60);
	do
		assert_int_equal(prune_history(db, &pruner), SQLITE_OK);
	while (pruner.next_id < pruner.end_id);
}

/* It prunes now and then, and at both ends. */
static void run(int minutes, int64_t error)
{
	const int64_t first = minute, last = minute + minutes - 1;

	for (wrong_by = error; minute <= last; minute++) {
		if (minute == first || minute == last || minute % 240 == 0)
			prune();
		if (minute % interval == 0)
			record();
	}
}

/* Of the samples whose time is not in the future. */
static int64_t oldest_age(void)
{
	char *sql = sqlite3_mprintf("SELECT min(id) FROM samples WHERE time_ms <= %lld",
				    minute * MINUTE_MS);
	int64_t id = 0;

	assert_int_equal(ask_for_number(db, sql, &id), SQLITE_OK);
	sqlite3_free(sql);
	return minute - taken_at[id];
}

static void samples_go_one_margin_late(void **state)
{
	start(1);
	run(2 * DAY, 0);
	assert_in_range(oldest_age(), DAY + HOUR - 2, DAY + HOUR + 2);
}

static void short_runs_delete_too(void **state)
{
	int i;

	for (i = 0; i < 100; i++) {
		start(1);
		run(30, 0);
	}
	assert_in_range(oldest_age(), DAY, DAY + 2 * HOUR + 2);
}

static void a_disk_that_is_full_gets_room(void **state)
{
	start(1);
	run(DAY, 0);
	minute += 5 * HOUR;
	prune();
	assert_in_range(oldest_age(), DAY, DAY + HOUR + 2);
}

static void a_month_outlasts_a_clock_that_is_wrong_for_most_of_a_day(void **state)
{
	interval = 10;
	start(30);
	run(23 * HOUR, -40 * DAY);
	run(10 * DAY, 0);
	run(23 * HOUR, 365 * DAY);
	run(2 * DAY, 0);
	run(23 * HOUR, -365 * DAY);
	run(22 * DAY, 0);
	assert_in_range(oldest_age(), 30 * DAY, 32 * DAY);
}

static void a_clock_may_stay_in_1970_for_any_time(void **state)
{
	start(1);
	run(20 * HOUR, -EPOCH);
	run(2 * DAY, 0);
	assert_in_range(oldest_age(), DAY, DAY + HOUR + 2);
}

static void a_clock_that_is_never_set_deletes_too(void **state)
{
	start(1);
	run(2 * DAY, -EPOCH);
	assert_in_range(oldest_age(), DAY, DAY + HOUR + 2);
}

static void a_start_at_the_time_of_the_last_shutdown_keeps_its_samples(void **state)
{
	start(1);
	run(DAY, 0);
	minute += 40 * DAY;
	start(1);
	run(30, -40 * DAY);
	run(2 * DAY, 0);
	assert_in_range(oldest_age(), DAY, DAY + HOUR + 2);
}

static void random_steps_and_restarts_delete_nothing_young(void **state)
{
	unsigned int seed = 1;
	int i;

	for (i = 0; i < 40; i++) {
		if (i == 0 || rand_r(&seed) % 3 == 0)
			start(1);
		run(1 + rand_r(&seed) % 3, rand_r(&seed) % (80 * DAY) - 50 * DAY);
		run(rand_r(&seed) % (8 * HOUR), 0);
	}
	run(3 * HOUR, 0);
	assert_in_range(oldest_age(), DAY, 7 * DAY);
	assert_true(oldest_age() < minute - EPOCH - DAY);
}

#define CASE(name)	cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(samples_go_one_margin_late),
		CASE(short_runs_delete_too),
		CASE(a_disk_that_is_full_gets_room),
		CASE(a_month_outlasts_a_clock_that_is_wrong_for_most_of_a_day),
		CASE(a_clock_may_stay_in_1970_for_any_time),
		CASE(a_clock_that_is_never_set_deletes_too),
		CASE(a_start_at_the_time_of_the_last_shutdown_keeps_its_samples),
		CASE(random_steps_and_restarts_delete_nothing_young),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
