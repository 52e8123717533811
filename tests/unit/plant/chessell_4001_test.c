// SPDX-License-Identifier: GPL-2.0
/* The Chessell 4001 against its Serial Communications Instruction Manual. */
#include "backup_support.h"
#include "chessell.h"

#define TABLE	"0004000000000000000000000000111111112222222233333333Probe   K"

static int start(void **state)
{
	plant_start("chessell-4001", PRINTING, "0");
	return 0;
}

static void section_3_3_a_poll_with_its_check(void **state)
{
	plant_start("chessell-4001", NULL, "3");
	plant_preset(player, "channel.20.counts=0x0FFF");
	assert_string_equal(plant_read("channel.20.counts"), "4095");
	assert_contains(plant_sent(), "\\x0433553MV\\x05");
	/* 33 ^ 4D ^ 56 ^ 3E ^ 30 ^ 46 ^ 46 ^ 46 ^ 03 is 63, a small c. */
	assert_string_equal(plant_heard(), "\\x023MV>0FFF\\x03c");
}

static void section_4_1_1_formats(void **state)
{
	plant_preset(player, "channel.1.alarm_count=58;channel.1.value=-23.45");
	assert_string_equal(plant_read("channel.1.alarm_count channel.1.value"), "58 -23.45");
	assert_string_equal(plant_heard(), "\"0NA>003A#\"0PV23-45#");
}

static void section_6_1_1_a_measured_value(void **state)
{
	plant_start("chessell-4001", PRINTING, "6");
	plant_preset(player, "channel.17.counts=0x0FFF");
	assert_string_equal(plant_read("channel.17.counts"), "4095");
	assert_string_equal(chessell_sent(), "$66550MV%");
	assert_string_equal(plant_heard(), "\"0MV>0FFF#");
}

static void section_6_1_2_only_an_external_channel_is_fed(void **state)
{
	plant_start("chessell-4001", PRINTING, "2");
	assert_fails(plant_write("channel.10.counts=0x1FFF"), "NAK");
	assert_string_equal(chessell_sent(), "$2233\"1MV>1FFF#");
	assert_string_equal(plant_heard(), "(");
	assert_string_equal(plant_read("error"), "channel-not-external");
	assert_string_equal(plant_read("error"), "none");
	assert_fails(plant_run("configure;10;value=1"), "channel-not-external (error 22h)");
	assert_done(plant_run("configure;10;linearisation=external"));
	assert_string_equal(plant_reported, "channel.10.status=external");
	assert_done(plant_write("channel.10.counts=0x1FFF"));
	assert_string_equal(plant_read("channel.10.value"), "50");
	assert_done(plant_write("channel.10.value=110.1"));
	assert_string_equal(plant_read("channel.10.value channel.10.scaled channel.10.status"),
			    "(over-range) (over-range) over-range");
}

static void section_6_1_4_the_clock(void **state)
{
	plant_preset(player, "clock.hour=9;clock.minute=24;clock.second=10;clock.day=2;"
		     "clock.month=9;clock.year=1985");
	assert_done(plant_run("clock"));
	assert_string_equal(plant_reported, "clock=1985-09-02T09:24:10");
	assert_string_equal(chessell_sent(), "$00000HR%&&&&&");
	assert_string_equal(plant_heard(),
			    "\"0HR>0009#\"0MI>0018#\"0SE>000A#\"0DY>0002#\"0MO>0009#\"0YR>0055#");
}

static void section_6_1_5_setting_the_clock(void **state)
{
	plant_preset(player, "clock.second=10");
	assert_done(plant_run("set-clock;1985-09-02T10:30:00"));
	assert_contains(chessell_sent(),
			"$0000\"0HR>000A#\"0MI>001E#\"0DY>0002#\"0MO>0009#\"0YR>0055#");
	assert_contains(plant_reported, "clock=1985-09-02T10:3");
}

static void any_date_can_follow_any_other(void **state)
{
	assert_done(plant_run("set-clock;2024-02-29T12:00:00"));
	assert_done(plant_run("set-clock;2025-01-31T12:00:00"));
	assert_contains(plant_reported, "2025-01-31T12:0");
	assert_done(plant_run("set-clock"));
	assert_unsent("set-clock;2025-02-29T12:00:00", "neither now nor a time");
	assert_unsent("set-clock;2051-01-01T00:00:00", "1900 to 2050");
	fall_silent_at("MO");
	assert_fails(plant_run("set-clock"), "may be partly set");
}

static void section_6_1_6_a_scale(void **state)
{
	assert_done(plant_run("configure;27;scale_low=-10;scale_high=100"));
	assert_string_equal(chessell_sent(), "$0077\"2OL10-00#\"2OH100.0#$0000\"0EC#$00772ST%");
	assert_true(plant_time() > 2);
	assert_string_equal(plant_read("channel.27.scale_low"), "-10");
}

/* 3.6.2, and table 5.1.2's note 2 */
static void a_channel_is_checked_twice(void **state)
{
	assert_fails(plant_run("configure;1;linearisation=type-k"), "invalid-channel-parameter");
	assert_string_equal(plant_read("channel.1.linearisation"), "linear");
	assert_done(plant_run("configure;1;linearisation=type-k;cold_junction=internal;"
			      "input_high=5;linearisation_unit=fahrenheit;skip_trace=on"));
	assert_contains(chessell_sent(), "\"0CF>1344#$0000\"0EC#");
	assert_fails(plant_run("configure;2;input_unit=mV;input_high=0.5"), "span-too-small");
	assert_unsent("configure;31;shunt=1", "from 1 to 30");
	assert_unsent("configure;1;zone=1;shunt=1000", "1 to 999");
}

static void section_6_1_7_adding_an_alarm(void **state)
{
	assert_done(plant_run("add-alarm;7;type=absolute;hysteresis=3.5;sense=low;change_speed=on;"
			      "print_value=on;print_message=on;setpoint=75%"));
	assert_string_equal(chessell_sent(),
			    "$0000\"0GF>0007#\"0A1>1D00#\"0A2>0034#\"0A3>2FFF#\"0EA#");
	assert_done(plant_run("alarms"));
	assert_contains(plant_reported, "channel.7.alarm.1.setpoint=74.998 ");
	assert_contains(plant_reported, "channel.7.alarm.1.hysteresis=3.5 ");
	assert_contains(plant_reported, "needs_acknowledgement=1");
	plant_sent();
	assert_done(plant_run("acknowledge"));
	assert_string_equal(chessell_sent(), "$0000\"0AA#");
	assert_done(plant_run("alarms;7"));
	assert_contains(plant_reported, "active=1 channel.7.alarm.1.acknowledged=1");
}

/* The procedure also reads the buffer, to check the settings against the alarm's type. */
static void section_6_1_8_changing_an_alarm(void **state)
{
	assert_done(plant_run("add-alarm;7;type=absolute;setpoint=50;hysteresis=2;sense=high"));
	plant_wait(2);
	plant_sent();
	assert_done(plant_write("alarm.get=0x701;alarm.buffer.setpoint_counts=0xFFF;"
				"alarm.enter=1"));
	assert_string_equal(chessell_sent(), "$0000\"0GA>0701#\"0A3>0FFF#\"0EA#");
	assert_done(plant_run("change-alarm;7;1;setpoint=25%"));
	assert_string_equal(chessell_sent(), "$0000\"0GA>0701#$00000A1%&&&$0000\"0A3>0FFF#\"0EA#");
	assert_done(plant_run("change-alarm;7;1;output_slot=slot-3;output=8;print_log=on"));
	assert_contains(chessell_sent(), "\"0A1>1147#\"0A2>0042#\"0EA#");
	assert_int_equal(plant_run("change-alarm;7;1;period=1h"), -EINVAL);
	assert_null(strstr(chessell_sent(), "EA"));
	assert_unsent("change-alarm;7;1;type=rate", "needs an amount");
	assert_done(plant_run("change-alarm;7;1;type=rate;amount=50%"));
	assert_contains(chessell_sent(), "\"0A1>0747#\"0A4>1FFF#\"0EA#");
	assert_fails(plant_run("change-alarm;7;2;skip=on"), "invalid-alarm-number (error 08h)");
}

/* Addendum 1.3.1: set-points go by the scale. */
static void a_set_point_follows_an_inverted_scale(void **state)
{
	assert_done(plant_write("channel.3.scale_low=200;channel.3.scale_high=0"));
	assert_done(plant_run("add-alarm;3;type=deviation;setpoint=150;amount=20"));
	assert_contains(chessell_sent(), "\"0A3>1000#\"0A4>0666#");
	assert_int_equal(plant_run("add-alarm;3;type=absolute;setpoint=201"), -EINVAL);
	assert_rejected("scale of 200 to 0");
	assert_fails(plant_run("add-alarm;3;type=deviation;setpoint=150;amount=60"), "alarm.enter");
}

static void bad_alarms_are_not_sent(void **state)
{
	assert_unsent("add-alarm;1;setpoint=5", "needs type=");
	assert_unsent("add-alarm;1;type=absolute", "needs a setpoint");
	assert_unsent("add-alarm;1;type=rate;amount=1;hysteresis=1", "does not suit");
	assert_unsent("add-alarm;1;type=absolute;setpiont=1", "did you mean setpoint");
	assert_unsent("add-alarm;1;type=absolute;setpoint=101%", "0% to 100%");
	/* Table 5.1.1: the code 2 is slot 3, and 1 is ten seconds. */
	assert_unsent("add-alarm;1;type=absolute;setpoint=1;output_slot=2", "by name");
	assert_unsent("change-alarm;1;1;period=1", "by name");
	assert_unsent("remove-alarm;1;61", "from 1 to 60");
}

static void the_pool_has_sixty_alarms(void **state)
{
	for (int i = 0; i < 60; i++)
		assert_done(plant_run("add-alarm;1;type=rate;amount=1%"));
	assert_fails(plant_run("add-alarm;2;type=rate;amount=1%"), "no-free-alarms");
	assert_done(plant_run("remove-alarm;1;60"));
	assert_string_equal(plant_read("channel.1.alarm_count"), "59");
}

static void an_alarm_is_entered_whole_or_not_at_all(void **state)
{
	interrupt_at("A1");
	assert_done(plant_run("add-alarm;1;type=absolute;setpoint=5%"));
	assert_int_equal(plant_run("remove-alarm;1;1"), -EINTR);
	plant_sent();
	fall_silent_at("A2");
	assert_fails(plant_run("add-alarm;1;type=absolute;setpoint=5%"), "no reply");
	assert_null(strstr(chessell_sent(), "EA"));
}

static void section_6_1_9_printing(void **state)
{
	plant_start("chessell-4001", PRINTING, "7");
	assert_done(plant_run("print;!14001 !2Serial !3Link"));
	assert_string_equal(chessell_sent(), "$7700\"0PT!14001 !2Serial !3Link#");
	assert_fails(plant_run("print;more"), "NAK: printer-buffer-not-empty");
}

static void table_5_3_the_character_set(void **state)
{
	assert_done(plant_run("print;20°C ±1 Ω£₂"));
	assert_string_equal(chessell_sent(), "$0000\"0PT20\\xBCC \\xBB1 \\xA9\\xC3\\xD2#");
	assert_unsent("print;5 €", "no character '€'");
	assert_unsent("print;a\tb", "no control characters");
	assert_done(plant_write("unit.12=m³\ue0dd"));
	assert_contains(chessell_sent(), "m\\xB3\\xDD  #");
	assert_string_equal(plant_read("unit.1 unit.12"), "°C m³\ue0dd");
}

static void the_printer_ends_on_line(void **state)
{
	assert_done(plant_run("rewind;3;2"));
	assert_string_equal(chessell_sent(), "$00000IS%$0000\"0CO#$0000\"0CR#$0000\"0CR#"
			    "$00000IS%$0000\"0CH#$0000\"0CG#");
	interrupt_at("CW");
	assert_int_equal(plant_run("wind;600"), -EINTR);
	assert_contains(chessell_sent(), "\"0CH#$0000\"0CG#");
	assert_true(plant_time() < 10);
	assert_done(plant_run("print-configuration"));
	assert_string_equal(plant_read("printer.off_line printer.busy"), "0 0");
	assert_unsent("wind;1;26", "from 1 to 25");
	fall_silent_at("CW");
	assert_fails(plant_run("wind;1"), "may be left off line");
}

static void a_log_is_never_taken_for_a_dump(void **state)
{
	assert_done(plant_run("print-log"));
	assert_fails(plant_run("print-log"), "printer-busy");
	plant_wait(2);
	assert_done(plant_write("printer.stop=1"));
	assert_fails(plant_run("print-log"), "off line");
	assert_done(plant_run("wind;1"));
	assert_string_equal(plant_read("printer.off_line"), "1");
}

static void old_software_lacks_the_addendum(void **state)
{
	plant_preset(player, "instrument.version=4.6;channel.1.counts=0x3FFF;1:1MV:hex=0xA000");
	assert_string_equal(plant_read("channel.1..2.value"), "100 (invalid)");
	assert_done(plant_run("identify"));
	assert_string_equal(plant_reported, "model=Chessell 4001, version 4.6");
	assert_fails(plant_run("configure;1;scale_low=200"), "invalid-channel-parameter");
	assert_fails(plant_run("wind;1"), "invalid-mnemonic");
}

static void labels_come_from_the_tables(void **state)
{
	assert_done(plant_run("set-descriptor;7;Kiln"));
	assert_done(plant_write("channel.4.descriptor_index=7;channel.4.unit_index=1"));
	assert_done(plant_run("labels;4"));
	assert_string_equal(plant_reported, "channel.4.tag=Kiln 4 channel.4.unit=°C");
	assert_done(plant_run("descriptors"));
	assert_contains(plant_reported, "descriptor.6=Level descriptor.7=Kiln");
	assert_int_equal(plant_run("set-descriptor;0;Far too long a text"), -EINVAL);
	assert_unsent("set-descriptor;8;A", "from 0 to 7");
}

static void records_come_back_as_they_were(void **state)
{
	char *before, *rest, *line;

	assert_done(plant_run("add-alarm;2;type=rate;amount=10;period=10min;sense=high"));
	assert_done(plant_run("add-alarm;2;type=absolute;setpoint=10;output=3"));
	assert_done(plant_write("table.2=" TABLE " "));
	before = strdupa(chessell_records());
	assert_contains(before, "linearisation.2=" TABLE "\\x20\n");
	assert_contains(before, "channel.2.alarms=type=rate sense=high amount_counts=1638 ");
	start(NULL);
	for (int i = 0; i < 3; i++)
		assert_done(plant_run("add-alarm;2;type=deviation;setpoint=50;amount=5"));
	assert_done(plant_run("set-descriptor;1;Other"));
	for (rest = strdupa(before); *(line = strsep(&rest, "\n"));) {
		const char *name = strsep(&line, "=");

		assert_done(chessell_load(name, line));
	}
	assert_string_equal(chessell_records(), before);
	assert_done(chessell_load("channel.2.alarms", ""));
	assert_string_equal(plant_read("channel.2.alarm_count"), "0");
	assert_int_equal(chessell_load("channel.31.alarms", ""), -EINVAL);
	assert_int_equal(chessell_load("linearisation.1", "\\x13"), -EINVAL);
}

static void a_blank_recorder_gets_a_table_before_the_channel_that_uses_it(void **state)
{
	assert_fails(plant_write("channel.1.linearisation=table-3"), "channel.enter");
	assert_done(plant_write("table.3=" TABLE " ;channel.1.linearisation=table-3"));
	take_backup();
	start(NULL);
	assert_int_equal(compare_backup(), 2);
	assert_done(restore_backup());
	assert_string_equal(plant_read("channel.1.linearisation"), "table-3");
}

/* Table 5.1.3: a batch number has 1 to 8 characters, and a descriptor 1 to 24. */
static void blank_texts_are_restored(void **state)
{
	plant_preset(player, "batch= ;instrument.tag= ");
	take_backup();
	assert_done(plant_write("batch=17;instrument.tag=Kiln"));
	assert_int_equal(compare_backup(), 2);
	plant_sent();
	assert_done(restore_backup());
	assert_contains(chessell_sent(), "\"0BN #");
	assert_string_equal(plant_read("batch"), "");
}

static void old_software_is_backed_up_without_its_adjustments(void **state)
{
	plant_preset(player, "instrument.version=4.6");
	take_backup();
	assert_int_equal(count_status(INSTRBUS_SETTING_MISSING), 2 * 30);
	assert_done(plant_write("channel.9.scale_high=5"));
	assert_int_equal(compare_backup(), 1);
	assert_done(restore_backup());
	assert_string_equal(plant_read("channel.9.scale_high"), "100");
}

static void a_table_that_does_not_come_is_not_saved_as_absent(void **state)
{
	fall_silent_at("L2");
	assert_null(instrbus_backup_take(player->map, player->address, plant_port, &error));
	assert_contains(error.message, "cannot read table.2");
}

/* A table is 30 characters, and 8 for each of up to 40 knots. */
static void the_longest_table_is_restored(void **state)
{
	char assignment[400] = "table.1=", *table = strchr(assignment, '\0');

	memset(table, '1', 30 + 8 * 40);
	assert_done(plant_write(assignment));
	take_backup();
	table[349] = '2';
	assert_done(plant_write(assignment));
	assert_int_equal(compare_backup(), 1);
	assert_done(restore_backup());
	table[349] = '1';
	assert_string_equal(plant_read("table.1"), table);
}

static void every_point_can_be_read(void **state)
{
	assert_null(strchr(plant_read("*"), '('));
	assert_null(strstr(plant_sent(), "ER"));
}

#define TEST(name)	cmocka_unit_test_setup(name, start)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(section_3_3_a_poll_with_its_check),
		TEST(section_4_1_1_formats),
		TEST(section_6_1_1_a_measured_value),
		TEST(section_6_1_2_only_an_external_channel_is_fed),
		TEST(section_6_1_4_the_clock),
		TEST(section_6_1_5_setting_the_clock),
		TEST(any_date_can_follow_any_other),
		TEST(section_6_1_6_a_scale),
		TEST(a_channel_is_checked_twice),
		TEST(section_6_1_7_adding_an_alarm),
		TEST(section_6_1_8_changing_an_alarm),
		TEST(a_set_point_follows_an_inverted_scale),
		TEST(bad_alarms_are_not_sent),
		TEST(the_pool_has_sixty_alarms),
		TEST(an_alarm_is_entered_whole_or_not_at_all),
		TEST(section_6_1_9_printing),
		TEST(table_5_3_the_character_set),
		TEST(the_printer_ends_on_line),
		TEST(a_log_is_never_taken_for_a_dump),
		TEST(old_software_lacks_the_addendum),
		TEST(labels_come_from_the_tables),
		TEST(records_come_back_as_they_were),
		TEST(a_blank_recorder_gets_a_table_before_the_channel_that_uses_it),
		TEST(blank_texts_are_restored),
		TEST(old_software_is_backed_up_without_its_adjustments),
		TEST(a_table_that_does_not_come_is_not_saved_as_absent),
		TEST(the_longest_table_is_restored),
		TEST(every_point_can_be_read),
	};

	return cmocka_run_group_tests(tests, NULL, end_backups);
}
