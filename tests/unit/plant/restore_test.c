// SPDX-License-Identifier: GPL-2.0
/* What a backup holds, and what a restore says when things go wrong. */
#include <sys/stat.h>

#include "backup/backup.h"
#include "backup_support.h"

#define HEADING	"version: 1\nmap: oven\n"
#define END	"end: true\n"

static void start(void)
{
	unlink(backup_path());
	plant_start("tests/unit/plant/oven.yaml", NULL, "1");
	plant_preset(player, "low=-10;high=200.5;mode=auto;tag=007;gain=0.1;serial=4711;error=7");
}

static void start_changed(void)
{
	start();
	take_backup();
	plant_preset(player, "low=1;high=2;mode=manual");
	assert_int_equal(compare_backup(), 3);
	plant_sent();
	player->requests = 0;
}

/* Of those that differ, or did. */
static const char *statuses(void)
{
	const struct instrbus_setting *setting;
	static char text[LOG_SIZE];

	*text = '\0';
	for (size_t n = 0; (setting = instrbus_backup_setting(backup, n)); n++)
		if (setting->status != INSTRBUS_SETTING_SAME)
			ib_append(text, sizeof(text), "%s%s=%s", *text ? " " : "", setting->name,
				  instrbus_setting_status_name(setting->status));
	return text;
}

static void write_backup(const char *text, size_t len)
{
	FILE *file = fopen(backup_path(), "w");

	assert_non_null(file);
	assert_int_equal(fwrite(text, 1, len, file), len);
	fclose(file);
}

static void the_file_is_as_documented(void **state)
{
	start();
	plant_preset(player, "holding:0=0x8000;holding:2=4000;holding:4=3");
	take_backup();
	assert_contains(backup_text(), "version: 1\nmap: oven\nprotocol: rtu\naddress: 1\ntime: ");
	assert_string_equal(strstr(backup_text(), "scope:"),
			    "scope: The points that the map marks as configuration, "
			    "and nothing else.\n"
			    "points:\n  mode: 3\n  fan: 0\n  tag: \"007\"\n  gain: 0.1\n"
			    "unwritable:\n  serial: 4711\n  high: 400\n"
			    "missing:\n  low: invalid\n" END);
}

static void a_point_that_clears_is_never_read(void **state)
{
	start_changed();
	assert_done(restore_backup());
	assert_null(strstr(backup_text(), "error"));
	assert_string_equal(plant_read("error"), "door open");
}

static void a_point_that_shares_what_clears_cannot_be_in_a_backup(void **state)
{
	assert_null(try_map(MAP "- {name: events, at: 'holding:1', access: read-clears}\n"
				"- {name: wide, at: 'holding:0', type: u32, backup: true}\n"));
	assert_rejected(":5: wide cannot be in a backup");
}

static void only_differences_are_written_and_in_the_maps_order(void **state)
{
	static const char text[] = HEADING "points: {MODE: 2, gain: 1.0e-1, tag: '007 ',\n"
				   "  fan: off, high: 200.50, low: -10}\n" END;

	start();
	plant_preset(player, "mode=stopped;low=0");
	write_backup(text, strlen(text));
	assert_int_equal(compare_backup(), 2);
	assert_string_equal(statuses(), "low=not-sent mode=not-sent");
	plant_sent();
	assert_done(restore_backup());
	assert_contains(plant_sent(), "01 06 00 00 FF F6 48 7C 01 06 00 04 00 02 49 CA 01 03");
	assert_string_equal(statuses(), "low=verified mode=verified");
}

static void silence_leaves_one_setting_unknown(void **state)
{
	start_changed();
	player->deaf_from = 2;
	assert_int_equal(restore_backup(), -EIO);
	assert_contains(error.message, "high may or may not have been written");
	assert_string_equal(statuses(), "low=applied high=unknown mode=not-sent");
}

static void silence_in_the_read_back_verifies_nothing(void **state)
{
	start_changed();
	player->deaf_from = 5;
	assert_int_equal(restore_backup(), -EIO);
	assert_contains(error.message, "could not be read back");
	assert_string_equal(statuses(), "low=applied high=applied mode=applied");
}

static void interrupt(struct player *self, const uint8_t *payload, size_t len)
{
	if (self->requests == 1)
		instrbus_port_interrupt(plant_port);
}

static void an_interrupt_leaves_nothing_unknown(void **state)
{
	start_changed();
	player->before = interrupt;
	assert_int_equal(restore_backup(), -EINTR);
	assert_string_equal(statuses(), "low=applied high=applied mode=not-sent");
	assert_string_equal(plant_read("low high mode"), "-10 200.5 manual");
}

static void unplug(struct player *self, const uint8_t *payload, size_t len)
{
	if (self->requests == 1)
		plant_unplug();
}

static void unplugging_is_accounted_for(void **state)
{
	start_changed();
	player->before = unplug;
	assert_true(restore_backup() < 0);
	assert_string_equal(statuses(), "low=applied high=applied mode=not-sent");
}

static void disturb(struct player *self, const uint8_t *payload, size_t len)
{
	if (payload[1] == 6 && payload[3] == 4)
		plant_preset(self, "gain=5");
}

static void what_a_write_disturbs_is_written_too(void **state)
{
	start_changed();
	player->before = disturb;
	assert_done(restore_backup());
	assert_string_equal(statuses(), "low=verified high=verified mode=verified gain=verified");
}

static void forget(struct player *self, const uint8_t *payload, size_t len)
{
	plant_preset(self, "high=7");
}

static void a_write_that_does_not_last_is_a_mismatch(void **state)
{
	start_changed();
	player->before = forget;
	assert_int_equal(restore_backup(), -EIO);
	assert_string_equal(error.message, "high still differs from the backup");
	assert_string_equal(statuses(), "low=verified high=mismatch mode=verified");
	assert_string_equal(instrbus_backup_setting(backup, 2)->before, "2");
	assert_string_equal(instrbus_backup_setting(backup, 2)->found, "7");
}

static void a_timeout_ends_a_backup_at_once(void **state)
{
	start();
	player->deaf_from = 2;
	assert_null(instrbus_backup_take(player->map, 1, plant_port, &error));
	assert_contains(error.message, "no reply");
	assert_int_equal(player->requests, 3);
}

static size_t answer_as_gateway(void *instrument, double time, const uint8_t *payload, size_t len,
				uint8_t *reply)
{
	if (payload[1] == 3)
		return simulator_for(INSTRBUS_PROTO_RTU)->answer(instrument, time, payload, len,
								 reply);
	return from_hex("01 84 0B", reply);
}

static void so_does_a_gateways_timeout(void **state)
{
	static struct simulator gateway;

	start();
	gateway = *player->simulator;
	gateway.answer = answer_as_gateway;
	player->simulator = &gateway;
	assert_null(instrbus_backup_take(player->map, 1, plant_port, &error));
	assert_contains(error.message, "exception 0B");
}

/* The instrument lacks "extra". */
static void refusals_are_listed_and_reported(void **state)
{
	const struct instrbus_map *map = load_map("name: oven\n" MAP
		"- {name: low, at: 'holding:0', type: i16, access: read-write, backup: true}\n"
		"- {name: extra, at: 'holding:90', access: read-write, backup: true}\n"
		"- {name: gain, at: 'holding:20', type: f32, access: read-write, backup: true}\n");
	static const char text[] = HEADING "points: {low: 1, extra: 2, gain: 3}\n" END;

	start();
	player->map->limits.max_gap = 0;
	instrbus_backup_free(backup);
	backup = instrbus_backup_take(map, 1, plant_port, &error);
	assert_done(!backup);
	assert_string_equal(statuses(), "low=saved extra=missing gain=saved");
	write_backup(text, strlen(text));
	instrbus_backup_free(backup);
	backup = instrbus_backup_load(map, backup_path(), &error);
	assert_int_equal(restore_backup(), -EIO);
	assert_string_equal(statuses(), "low=applied extra=refused gain=not-sent");
}

static void a_file_is_checked_whole(void **state)
{
	static const char *const cases[][2] = {
		{ "version: 2\n", "needs a newer instrbus" },
		{ "version: 1\n" END, "not a backup" },
		{ "version: 1\nmap: kiln\n" END, ":2: this is a backup of map kiln, not of oven" },
		{ HEADING "protocol: x328\n" END, ":3: this backup was taken over x328" },
		{ HEADING END, "no points and no records" },
		{ HEADING "points:\n  low: 1\n  high: 301\n" END, ":5: high takes 0 to 300" },
		{ HEADING "points:\n  high: 1,5\n" END, "a decimal point and no comma" },
		{ HEADING "points:\n  hihg: 1\n" END, "did you mean high" },
		{ HEADING "points:\n  start: 1\n" END, "start is not configuration" },
		{ HEADING "unwritable:\n  error: 0\n" END, "error is not configuration" },
		{ HEADING "points:\n  serial: 1\n" END, "can be read but not written" },
		{ HEADING "points:\n  low: 1\n  LOW: 2\n" END, ":5: 'low' is given twice" },
		{ HEADING "points:\n  tag:\n" END, "tag has no value" },
		{ HEADING "records:\n  a: b\n" END, "has no records" },
	};

	start();
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		write_backup(cases[i][0], strlen(cases[i][0]));
		assert_null(instrbus_backup_load(player->map, backup_path(), &error));
		assert_rejected(cases[i][1]);
	}
}

static void a_file_that_is_cut_anywhere_is_refused(void **state)
{
	char *whole;

	start();
	take_backup();
	whole = strdupa(backup_text());
	for (size_t len = 0; len < strlen(whole) - 1; len++) {
		write_backup(whole, len);
		assert_null(instrbus_backup_load(player->map, backup_path(), &error));
	}
}

static void only_a_backup_is_replaced(void **state)
{
	struct stat status;

	start();
	write_backup("notes\n", 6);
	assert_int_equal(instrbus_backup_check_path(backup_path(), &error), -EINVAL);
	assert_rejected("exists and is not a backup");
	unlink(backup_path());
	take_backup();
	assert_int_equal(chmod(backup_path(), 0600), 0);
	take_backup();
	assert_int_equal(stat(backup_path(), &status), 0);
	assert_int_equal(status.st_mode & 0777, 0600);
	assert_int_equal(instrbus_backup_save(backup, "/dev/full", &error), -EINVAL);
	assert_rejected("No space left");
}

/* Records of a made-up instrument, each of which takes one request to load. */
static char programs[2][64];

static int save_programs(struct ib_session *session, ib_record_fn *fn, void *data)
{
	return fn("program.0", programs[0], data) ?: fn("program.1", programs[1], data);
}

static int check_program(const struct instrbus_map *map, const char *name, const char *text,
			 struct instrbus_error *err)
{
	return strlen(text) < sizeof(*programs) ? 0 : ib_reject(err, "too long");
}

static int load_program(struct ib_session *session, const char *name, const char *text)
{
	snprintf(programs[strcmp(name, "program.0") != 0], sizeof(*programs), "%s", text);
	return ib_session_write(session, "start=1");
}

static void records_follow_the_points(void **state)
{
	static const struct ib_records records = { save_programs, check_program, load_program };
	static const struct ib_instrument instrument = { "made-up", .records = &records };

	start();
	player->map->instrument = &instrument;
	snprintf(programs[0], sizeof(*programs), "ramp 10\ndwell 5\n");
	take_backup();
	assert_contains(backup_text(),
			"records:\n  program.0: |\n    ramp 10\n    dwell 5\n  program.1: \"\"\n");
	snprintf(programs[0], sizeof(*programs), "a");
	snprintf(programs[1], sizeof(*programs), "b");
	plant_preset(player, "low=0");
	assert_int_equal(compare_backup(), 3);
	player->deaf_from = player->requests + 2;
	assert_int_equal(restore_backup(), -EIO);
	assert_string_equal(statuses(), "low=applied program.0=unknown program.1=not-sent");
	player->deaf_from = 0;
	plant_wait(60);
	assert_done(restore_backup());
	assert_string_equal(statuses(), "program.1=verified");
	assert_string_equal(programs[1], "");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_file_is_as_documented),
		cmocka_unit_test(a_point_that_clears_is_never_read),
		cmocka_unit_test(a_point_that_shares_what_clears_cannot_be_in_a_backup),
		cmocka_unit_test(only_differences_are_written_and_in_the_maps_order),
		cmocka_unit_test(silence_leaves_one_setting_unknown),
		cmocka_unit_test(silence_in_the_read_back_verifies_nothing),
		cmocka_unit_test(an_interrupt_leaves_nothing_unknown),
		cmocka_unit_test(unplugging_is_accounted_for),
		cmocka_unit_test(what_a_write_disturbs_is_written_too),
		cmocka_unit_test(a_write_that_does_not_last_is_a_mismatch),
		cmocka_unit_test(a_timeout_ends_a_backup_at_once),
		cmocka_unit_test(so_does_a_gateways_timeout),
		cmocka_unit_test(refusals_are_listed_and_reported),
		cmocka_unit_test(a_file_is_checked_whole),
		cmocka_unit_test(a_file_that_is_cut_anywhere_is_refused),
		cmocka_unit_test(only_a_backup_is_replaced),
		cmocka_unit_test(records_follow_the_points),
	};

	return cmocka_run_group_tests(tests, NULL, end_backups);
}
