// SPDX-License-Identifier: GPL-2.0
/* Backup, change and restore, on each simulator that has a configuration. */
#include "backup_support.h"

/* Assignments and a procedure's words have semicolons between them. Any may be NULL. */
static const struct row {
	const char *name, *map, *settings, *address;
	const char *preset;		/* put into the simulator before the backup */
	const char *change;		/* written over the line after it */
	const char *procedure;		/* run after that, to change a record */
	const char *prepare;		/* run before the backup, to make a record */
} rows[] = {
	{ "chessell-4001", "chessell-4001", NULL, "3", "channel.30.scale_low=-10;unit.5=m³/h",
	  "instrument.tag=x;unit.5=;channel.2.linearisation=type-k;"
	  "channel.2.linearisation_unit=celsius;channel.30.scale_low=200;chart.speed.2=off",
	  "change-alarm;7;1;type=rate;amount=1",
	  "add-alarm;7;type=deviation;setpoint=50;amount=5;hysteresis=1.5" },
	{ "chessell-390", "chessell-390", NULL, "2.4", "channel.4.unit=%RH",
	  "chart.speed=168;channel.4.unit=K;channel.1.alarm.2.type=low;"
	  "loop.2.primary.rate_time=1.25",
	  "copy-program;2;1", "set-factor;totaliser.2.factor;3600" },
	{ "eurotherm-5000", "eurotherm-5000", NULL, "1", "group.6.batch.field.6=Lot 7",
	  "counter.30.alarm.4.setpoint=-1.25;group.6.batch.field.6=;group.1.batch.field.1=x" },
	{ "a Modbus map", "tests/unit/plant/oven.yaml", NULL, "1",
	  "low=10;high=200.5;mode=auto;tag=Kiln 7", "high=99;tag=x;mode=manual;fan=on" },
	{ "a DPR250 over RTU", "honeywell-dpr250", NULL, "1",
	  "alarm.2.setpoint=55.32", "alarm.1..3.setpoint=-1;alarm.64.setpoint=8.6" },
	{ "a DPR180 over ASCII", "honeywell-dpr180", "protocol=dpr", "1",
	  "message.48.text=  Door: open, #2;math.1.unit=µA;channel.2.range=K/0..1200C",
	  "message.48.text=;math.1.unit=bar;channel.2.range=0..10V;alarm.48.source=com.3;"
	  "panel.brightness=40;instrument.language=german;report.selection.20=math.24",
	  "set-clock;2026-01-05T09:30:00" },
};

static void prepare(const struct row *row)
{
	plant_start(row->map, row->settings, row->address);
	if (row->preset)
		plant_preset(player, row->preset);
	if (row->prepare)
		assert_done(plant_run(row->prepare));
	take_backup();
	if (row->change)
		assert_done(plant_write(row->change));
	if (row->procedure)
		assert_done(plant_run(row->procedure));
}

/* Only the time may differ. */
static void assert_same_configuration(const char *before, const char *after)
{
	assert_string_equal(strstr(before, "\nscope:"), strstr(after, "\nscope:"));
}

static void a_restore_undoes_a_change(void **state)
{
	char *before;
	int count;

	prepare(*state);
	before = strdupa(backup_text());
	count = compare_backup();
	assert_true(count > 0);
	assert_done(restore_backup());
	assert_true(count_status(INSTRBUS_SETTING_VERIFIED) >= count);
	assert_int_equal(compare_backup(), 0);
	take_backup();
	assert_same_configuration(before, backup_text());
}

/* Whatever is called applied is in the instrument, and whatever is called not sent is not. */
static void check_account(void)
{
	struct instrbus_backup *fresh = instrbus_backup_load(player->map, backup_path(), &error);
	const struct instrbus_setting *told, *real;

	assert_done(!fresh ||
		    instrbus_backup_compare(fresh, player->address, plant_port, &error) < 0);
	for (size_t n = 0; (told = instrbus_backup_setting(backup, n)); n++) {
		real = instrbus_backup_setting(fresh, n);
		if ((told->status == INSTRBUS_SETTING_APPLIED &&
		     real->status != INSTRBUS_SETTING_SAME) ||
		    (told->status == INSTRBUS_SETTING_NOT_SENT &&
		     real->status == INSTRBUS_SETTING_SAME))
			fail_msg("%s is called %s", told->name,
				 instrbus_setting_status_name(told->status));
	}
	instrbus_backup_free(fresh);
}

static void a_restore_that_is_cut_off_says_what_it_did(void **state)
{
	for (unsigned int heard = 0; heard < 4; heard++) {
		prepare(*state);
		assert_true(compare_backup() > 0);
		player->deaf_from = player->requests + heard + 1;
		if (!restore_backup())
			break;
		assert_int_equal(count_status(INSTRBUS_SETTING_VERIFIED), 0);
		player->deaf_from = 0;
		plant_wait(600);
		check_account();
		assert_true(compare_backup() >= 0);
		assert_done(restore_backup());
	}
}

int main(void)
{
	struct CMUnitTest tests[2 * ARRAY_SIZE(rows)];
	char names[ARRAY_SIZE(tests)][128];

	for (size_t i = 0; i < ARRAY_SIZE(tests); i++) {
		snprintf(names[i], sizeof(names[i]), "%s: %s", rows[i / 2].name,
			 i % 2 ? "cut off" : "restored");
		tests[i] = (struct CMUnitTest) {
			.name = names[i],
			.test_func = i % 2 ? a_restore_that_is_cut_off_says_what_it_did :
					     a_restore_undoes_a_change,
			.initial_state = (void *)&rows[i / 2],
		};
	}
	return cmocka_run_group_tests(tests, NULL, end_backups);
}
