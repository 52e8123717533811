// SPDX-License-Identifier: GPL-2.0
/* The history on a disk that hangs or fails. SQLite lets a program replace its system calls. */
#include <fcntl.h>
#include <netinet/in.h>
#include <sqlite3.h>
#include <unistd.h>

#include "history/history.h"
#include "rig.h"

#define history	(rig.plant->config.history)

static atomic_bool hangs, is_read_only;
static atomic_int nr_hung, write_error;
static int sqlite_version = SQLITE_VERSION_NUMBER;

/* It takes the place of the library's. */
int sqlite3_libversion_number(void)
{
	return sqlite_version;
}

static void hang(void)
{
	if (!hangs)
		return;
	nr_hung++;
	while (hangs)
		usleep(1000);
	nr_hung--;
}

static int disk_open(const char *path, int flags, int mode)
{
	hang();
	errno = EROFS;
	return is_read_only && flags & O_RDWR ? -1 : open(path, flags, mode);
}

static ssize_t disk_write(int fd, const void *bytes, size_t count, off64_t offset)
{
	hang();
	errno = write_error;
	return errno ? -1 : pwrite64(fd, bytes, count, offset);
}

static void start(void)
{
	write_plant("ports: {rig: {tty: none}}\nhistory: {path: history.db}\n");
	load();
}

static void stop(void)
{
	stop_history(history, now() + 60);
	stop_outputs(rig.plant);
	free_plant(rig.plant);
	rig.plant = NULL;
}

/* Each sample's text is its number in the test. */
static void take(int first, int last)
{
	struct update update = { UPDATE_SAMPLE, .sample = { get_point("oven", "heat"), 1000 } };
	char text[16];

	update.sample.text = text;
	update.sample.label = "";
	update.sample.unit = "";
	for (; first <= last; first++) {
		snprintf(text, sizeof(text), "%d", first);
		history_take(history, &update);
	}
}

static struct history_health health(void)
{
	struct history_health health;

	get_history_health(history, &health);
	return health;
}

#define await(condition)		\
	do {				\
		usleep(2000);		\
	} while (!(condition))

static void await_saving(void)
{
	await(!health().waiting && health().state == HISTORY_RECORDING);
}

static int64_t ask(const char *sql)
{
	sqlite3_stmt *rows;
	int64_t number;
	sqlite3 *db;

	assert_int_equal(sqlite3_open(path_of("history.db"), &db), SQLITE_OK);
	sqlite3_busy_timeout(db, 30000);
	assert_int_equal(sqlite3_prepare_v2(db, sql, -1, &rows, NULL), SQLITE_OK);
	assert_int_equal(sqlite3_step(rows), SQLITE_ROW);
	number = sqlite3_column_int64(rows, 0);
	sqlite3_finalize(rows);
	sqlite3_close(db);
	return number;
}

static void describe(struct record *records, const char *problem, void *text)
{
	const struct record *record;
	char *end = stpcpy(text, problem ?: ":");

	for_each(record, records)
		end += sprintf(end, " %d=%s", (int)record->id, record->sample.text);
	free_records(records);
}

/* Such as ": 1=10 2=11", where each id has its text. */
static const char *backlog(int64_t first, int64_t last)
{
	static char text[256];

	*text = '\0';
	history_backlog(history, first, last, describe, text);
	while (!*text)
		run_loop_once();
	return text;
}

static void a_reload_keeps_the_samples_that_wait_and_readers_get_them(void **state)
{
	start();
	take(1, 2);
	await_saving();
	write_error = ENOSPC;
	take(3, 4);
	history_set_bookmark(history, "mqtt", 1);
	await(health().state == HISTORY_FAILING);
	reload(&rig);
	assert_string_equal(health().problem, "database or disk is full");
	assert_int_equal(history_bookmark(history, "mqtt"), 1);
	assert_int_equal(history_last_id(history), 4);
	assert_string_equal(backlog(2, 4), ": 2=2");
	assert_string_equal(backlog(3, 4), ": 3=3 4=4");
	write_error = 0;
	await_saving();
	assert_int_equal(ask("SELECT count(*) FROM samples WHERE id = text"), 4);
}

static void a_hung_disk_is_shown_and_its_losses_add_up(void **state)
{
	uint64_t lost;

	start();
	lost = health().lost;
	take(1, 1);
	await_saving();
	hangs = true;
	take(2, 2);
	await(nr_hung);
	skip_seconds(11);
	assert_int_equal(health().state, HISTORY_SLOW);
	take(3, 70000);
	reload(&rig);
	lost = health().lost - lost;
	assert_int_equal(1 + health().waiting + lost, 70000);
	assert_in_range(health().waiting, 60000, HISTORY_MAX_WAITING);
	skip_seconds(-11);
	hangs = false;
	await_saving();
	assert_int_equal(ask("SELECT count(*) FROM samples") + lost, 70000);
}

/* The disk answers only after the stop has returned, and the points are gone by then. */
static void a_stop_leaves_a_hung_disk_behind(void **state)
{
	struct history_query *query;
	char text[256] = "";
	uint64_t lost;

	start();
	lost = health().lost;
	take(1, 1);
	await_saving();
	hangs = true;
	take(2, 4);
	await(nr_hung == 1);
	query = history_backlog(history, 1, 1, describe, text);
	await(nr_hung == 2);
	history_cancel(query);
	stop_history(history, now() + 0.1);
	free_plant(rig.plant);
	free_points();

	start();
	assert_int_equal(health().lost - lost, 3);
	assert_int_equal(health().state, HISTORY_FAILING);
	take(5, 6);
	hangs = false;
	await_saving();
	assert_int_equal(ask("SELECT count(*) FROM samples WHERE text IN ('1', '5', '6')"), 3);
	assert_string_equal(text, "");
}

static void a_file_that_opens_late_keeps_its_own_numbers(void **state)
{
	start();
	take(1, 3);
	stop();
	hangs = true;
	start();
	assert_int_equal(health().state, HISTORY_SLOW);
	take(4, 5);
	history_set_bookmark(history, "mqtt", 1);
	hangs = false;
	await_saving();
	assert_string_equal(backlog(1, 2), ": 1=4 2=5");
	stop();
	assert_int_equal(ask("SELECT count(*) FROM samples WHERE id = text"), 5);
	assert_int_equal(ask("SELECT sample FROM bookmarks"), 4);
}

static void so_does_a_file_that_is_put_in_its_place(void **state)
{
	char other[128];

	start();
	take(1, 9);
	stop();
	snprintf(other, sizeof(other), "%s", path_of("other.db"));
	assert_int_equal(rename(path_of("history.db"), other), 0);
	start();
	take(101, 102);
	await_saving();
	assert_int_equal(rename(other, path_of("history.db")), 0);
	take(10, 10);
	await_saving();
	assert_string_equal(backlog(1, 3), ": 3=10");
	assert_int_equal(ask("SELECT count(*) FROM samples WHERE id = text"), 10);
}

static void it_starts_on_a_disk_that_has_turned_read_only(void **state)
{
	start();
	take(1, 3);
	stop();
	is_read_only = true;
	start();
	assert_int_equal(health().state, HISTORY_FAILING);
	assert_string_equal(health().problem, strerror(EROFS));
	take(4, 5);
	is_read_only = false;
	await_saving();
	assert_int_equal(ask("SELECT count(*) FROM samples WHERE id = text"), 5);
}

static void a_reader_gets_what_follows_a_damaged_page(void **state)
{
	static const char zeros[4096];
	int64_t page, count;
	char wanted[32];
	int fd;

	start();
	take(1, 1000);
	stop();
	page = ask("SELECT pageno FROM dbstat WHERE name = 'samples' AND path = '/000/'");
	count = ask("SELECT ncell FROM dbstat WHERE name = 'samples' AND path = '/000/'");
	fd = open(path_of("history.db"), O_WRONLY);
	assert_int_equal(pwrite(fd, zeros, sizeof(zeros), (page - 1) * 4096), sizeof(zeros));
	close(fd);
	start();
	snprintf(wanted, sizeof(wanted), ": %d=%d", (int)count + 1, (int)count + 1);
	assert_string_equal(backlog(1, count + 1), wanted);
}

/* Returns a socket that has @port of loopback. A @port of 0 is filled in. */
static int occupy(uint16_t *port)
{
	struct sockaddr_in address = { AF_INET, htons(*port), { htonl(INADDR_LOOPBACK) } };
	const int fd = socket(AF_INET, SOCK_STREAM, 0);
	socklen_t size = sizeof(address);

	assert_int_equal(bind(fd, (struct sockaddr *)&address, size), 0);
	assert_int_equal(listen(fd, 1), 0);
	getsockname(fd, (struct sockaddr *)&address, &size);
	*port = ntohs(address.sin_port);
	return fd;
}

static void it_records_while_an_output_cannot_start_again(void **state)
{
	uint16_t port = 0;
	int fd;

	close(occupy(&port));
	write_plant("ports: {rig: {tty: none}}\nhistory: {path: history.db}\n"
		    "http: {listen: '127.0.0.1:%u'}\n", port);
	load();
	stop_outputs(rig.plant);
	fd = occupy(&port);
	assert_false(resume_outputs(rig.plant, rig.base));
	post_value(get_point("oven", "heat"), "20");
	deliver_updates();
	close(fd);
	assert_true(resume_outputs(rig.plant, rig.base));
	await_saving();
	assert_int_equal(ask("SELECT count(*) FROM samples WHERE text = '20'"), 1);
}

static void an_sqlite_without_returning_is_refused(void **state)
{
	start();
	stop_outputs(rig.plant);
	sqlite_version = 3034001;
	assert_int_equal(start_history(history, rig.base), -ENOTSUP);
	sqlite_version = 3035000;
	assert_int_equal(start_outputs(rig.plant, rig.base), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(a_reload_keeps_the_samples_that_wait_and_readers_get_them),
		CASE(a_hung_disk_is_shown_and_its_losses_add_up),
		CASE(a_stop_leaves_a_hung_disk_behind),
		CASE(a_file_that_opens_late_keeps_its_own_numbers),
		CASE(so_does_a_file_that_is_put_in_its_place),
		CASE(it_starts_on_a_disk_that_has_turned_read_only),
		CASE(a_reader_gets_what_follows_a_damaged_page),
		CASE(it_records_while_an_output_cannot_start_again),
		CASE(an_sqlite_without_returning_is_refused),
	};
	sqlite3_vfs *vfs = sqlite3_vfs_find(NULL);

	/* It has one of these two, as it was built. */
	vfs->xSetSystemCall(vfs, "pwrite", (sqlite3_syscall_ptr)disk_write);
	vfs->xSetSystemCall(vfs, "pwrite64", (sqlite3_syscall_ptr)disk_write);
	vfs->xSetSystemCall(vfs, "open", (sqlite3_syscall_ptr)disk_open);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
