// SPDX-License-Identifier: GPL-2.0
/* The history's bookmarks. What is on the disk is checked through SQLite itself. */
#include <sqlite3.h>

#include "history/history.h"
#include "rig.h"

#define history	(rig.plant->config.history)

static void start(void)
{
	write_plant("ports: {rig: {tty: none}}\nhistory: {path: history.db}\n");
	load();
}

static void restart(void)
{
	deliver_updates();
	stop_outputs(rig.plant);
	free_plant(rig.plant);
	start();
}

static void expect_rows(const char *sql, const char *wanted)
{
	sqlite3_stmt *rows;
	sqlite3 *db;

	assert_int_equal(sqlite3_open(path_of("history.db"), &db), SQLITE_OK);
	assert_int_equal(sqlite3_prepare_v2(db, sql, -1, &rows, NULL), SQLITE_OK);
	assert_int_equal(sqlite3_step(rows), SQLITE_ROW);
	assert_string_equal(sqlite3_column_text(rows, 0), wanted);
	sqlite3_finalize(rows);
	sqlite3_close(db);
}

static void expect_bookmarks(const char *wanted)
{
	expect_rows("SELECT group_concat(name || '=' || sample, ' ') FROM bookmarks", wanted);
}

static void each_reader_keeps_its_own_place_over_a_restart(void **state)
{
	start();
	assert_int_equal(history_bookmark(history, "mqtt"), -1);
	history_set_bookmark(history, "mqtt", 0);
	history_set_bookmark(history, "opc'ua", 1);
	history_set_bookmark(history, "opc'ua", 2);
	restart();
	assert_int_equal(history_bookmark(history, "mqtt"), 0);
	assert_int_equal(history_bookmark(history, "opc'ua"), 2);
	assert_int_equal(history_bookmark(history, "other"), -1);
	history_set_bookmark(history, "mqtt", 1);
	restart();
	expect_bookmarks("mqtt=1 opc'ua=2");
}

static void no_number_is_used_again_that_any_reader_has_passed(void **state)
{
	start();
	history_set_bookmark(history, "mqtt", 5);
	history_set_bookmark(history, "ahead", 40);
	restart();
	post_device_change("oven", true, "it answers");
	post_value(get_point("oven", "heat"), "20");
	restart();
	expect_rows("SELECT group_concat(id || '=' || text) FROM samples", "41=20");
}

/* That file has 15 samples, of which the broker had confirmed 3. */
static void the_first_formats_bookmark_is_mqtts(void **state)
{
	sqlite3 *frozen;
	char *copy = sqlite3_mprintf("VACUUM INTO %Q", path_of("history.db"));

	sqlite3_open_v2("file:tests/formats/history-1.db?immutable=1", &frozen,
			SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL);
	assert_int_equal(sqlite3_exec(frozen, copy, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(frozen);
	sqlite3_free(copy);
	start();
	assert_int_equal(history_bookmark(history, "mqtt"), 3);
	assert_int_equal(history_last_id(history), 15);
	history_set_bookmark(history, "mqtt", 15);
	restart();
	expect_bookmarks("mqtt=15");
}

/* The flag 4 marks a sample before which its point went unrecorded. */
static void a_sample_that_follows_a_loss_is_marked(void **state)
{
	struct update update = {
		UPDATE_SAMPLE, .sample = { get_point("oven", "heat"), 1000, .text = "1", "", "" },
	};
	int i;

	start();
	for (i = 0; i < 4; i++) {
		update.after_loss = i == 2;
		history_take(history, &update);
	}
	restart();
	expect_rows("SELECT group_concat(flags) FROM samples", "4,0,4,0");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(each_reader_keeps_its_own_place_over_a_restart),
		CASE(no_number_is_used_again_that_any_reader_has_passed),
		CASE(the_first_formats_bookmark_is_mqtts),
		CASE(a_sample_that_follows_a_loss_is_marked),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
