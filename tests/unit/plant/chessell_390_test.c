// SPDX-License-Identifier: GPL-2.0
/* The Chessell 390 against its Communications Handbook, at the address of section 10. */
#include "backup_support.h"
#include "chessell.h"

#define FIRST_PROGRAM	"program.1=target 80 20 30 1; target 80 20 60; target 20 20 45; stop\n"

static int start(void **state)
{
	plant_start("chessell-390", PRINTING, "2.4");
	return 0;
}

static const char *with_file(const char *words, const char *text)
{
	static char all[LOG_SIZE];

	snprintf(all, sizeof(all), "%s;%s", words, save_file(text, strlen(text)));
	return all;
}

static void section_5_4_the_check(void **state)
{
	plant_start("chessell-390", NULL, "2.4");
	plant_preset(player, "channel.2.value=12.34");
	assert_string_equal(plant_read("channel.2.reading"), "12.34");
	assert_string_equal(plant_heard(), "\\x022PV12.34\\x03\\x1D");
}

static void section_6_four_units(void **state)
{
	plant_start("chessell-390", PRINTING, "0.8");
	assert_string_equal(plant_read("instrument.unit.3.type"), "programmer");
	assert_string_equal(chessell_sent(), "$00BB1II%");
	assert_string_equal(plant_heard(), "\"1II>3903#");
	assert_string_equal(plant_read("2:3PV"), "(refused)");
	assert_string_equal(plant_read("3:CCE:NN"), "13");
	assert_string_equal(plant_read("error"), "none");
}

static void sections_9_1_1_and_9_1_2_block_length_and_unit_7(void **state)
{
	assert_string_equal(plant_read("instrument.block_length instrument.unit.3.type"),
			    "128 programmer");
	assert_string_equal(chessell_sent(), "$22441BL%$22771II%");
	assert_string_equal(plant_heard(), "\"1BL0128.#\"1II>3903#");
}

static void section_7_2_units_and_substitutes(void **state)
{
	assert_string_equal(plant_read("channel.1.decimals channel.1.unit"), "1 GAL/H");
	assert_string_equal(plant_heard(), "\"1EU1GAL/H#");
	assert_done(plant_write("channel.1.unit=%RH"));
	assert_contains(chessell_sent(), "\"1EU1dRH  #");
	assert_string_equal(plant_read("channel.1.unit"), "%RH");
	assert_int_equal(plant_write("channel.1.unit=bar"), -EINVAL);
	assert_rejected("no character 'b'");
	plant_start("chessell-390", NULL, "2.4");
	assert_done(plant_write("channel.1.unit=%bar"));
	assert_contains(plant_sent(), "1EU1%bar ");
}

static void section_8_each_point_has_its_time(void **state)
{
	player->delay = 0.065;
	assert_string_equal(plant_read("loop.1.setpoint"), "0");
	player->delay = 0.45;
	assert_string_equal(plant_read("chart.speed"), "24");
	assert_string_equal(plant_read("loop.1.setpoint"), "(timeout)");
}

static void section_9_2_1_5_the_version(void **state)
{
	assert_done(plant_run("identify"));
	assert_contains(plant_heard(), "\"1VO>0402#");
	assert_contains(plant_reported, "model=Chessell 390, version 4.2 installed.channel.1=1");
}

static void section_10_1_a_channel(void **state)
{
	plant_preset(player, "channel.2.value=13.57");
	assert_string_equal(plant_read("channel.2.reading"), "13.57");
	assert_string_equal(chessell_sent(), "$22552PV%");
	assert_string_equal(plant_heard(), "\"2PV13.57#");
}

static void section_10_2_a_set_point(void **state)
{
	assert_done(plant_write("loop.1.setpoint=1005"));
	assert_string_equal(chessell_sent(), "$2266\"1SL1005.#");
	assert_string_equal(plant_heard(), "&");
}

static void section_4_1_the_keypad_has_control(void **state)
{
	plant_preset(player, "status.host_enabled=0");
	assert_fails(plant_run("set-loop;1;auto"),
		     "host-disabled (error 37); the keypad has control");
	assert_fails(plant_run("show-program;1"), "host-disabled");
	assert_done(plant_run("status"));
	assert_contains(plant_reported, "status.host_enabled=0");
	assert_contains(plant_reported, "loop.1.auto=0");
}

static void section_4_3_a_channel_that_the_host_feeds(void **state)
{
	assert_fails(plant_write("channel.3.value=42"), "NAK");
	assert_done(plant_write("channel.3.input=external;channel.3.value=42"));
	assert_contains(chessell_sent(), "\"3CF>50C0#");
	assert_string_equal(plant_read("channel.3.value"), "42");
}

static void section_9_1_4_only_asking_acknowledges(void **state)
{
	assert_done(plant_write("channel.2.alarm.2.type=high;channel.2.alarm.2.relay=relay-3"));
	assert_contains(chessell_sent(), "\"2AM>002C#");
	assert_done(plant_write("program_buffer.open=1"));
	assert_null(strstr(plant_read("*"), "(bad-reply)"));
	assert_null(strstr(plant_read("*"), "(timeout)"));
	assert_null(strstr(plant_heard(), "MN>"));
	assert_string_equal(plant_read("status.inputs.unacknowledged"), "1");
	assert_done(plant_run("acknowledge"));
	assert_contains(plant_heard(), "\"1AA>0008#");
	assert_contains(plant_reported, "channel.2.alarm.1.active=0 channel.2.alarm.2.active=1");
	assert_string_equal(plant_read("status.inputs.unacknowledged"), "0");
}

static void section_9_2_1_3_relays(void **state)
{
	assert_done(plant_run("set-relays;1;4"));
	assert_done(plant_run("set-relays;none"));
	assert_string_equal(chessell_sent(), "$2244\"1DS>0009#$2244\"1DS>0000#");
	assert_unsent("set-relays;1;5", "from 1 to 4");
}

static void section_9_3_2_23_a_mantissa_and_then_its_exponent(void **state)
{
	assert_done(plant_run("set-factor;totaliser.1.factor;1.230e9"));
	assert_contains(chessell_sent(), "$2255\"1TF1.230#$2255\"1TG0009.#");
	assert_string_equal(plant_reported, "totaliser.1.factor=1230000000");
	assert_done(plant_run("set-factor;totaliser.4.output_factor;1230000000"));
	assert_contains(chessell_sent(), "\"4TO1.230#$2255\"4TP0009.#");
	assert_done(plant_run("set-factor;derived.coefficient.0;2.003e-6"));
	assert_contains(chessell_sent(), "\"1K02.003#$2255\"1E00006-#");
	interrupt_at("K3");
	assert_int_equal(plant_run("set-factor;derived.coefficient.3;-9.999e-31"), -EINTR);
	assert_contains(chessell_sent(), "\"1K39-999#$2255\"1E30031-#");
	assert_fails(plant_run("set-factor;derived.coefficient.9;1"), "no-such-coefficient");
	assert_null(strstr(chessell_sent(), "E9"));
	assert_unsent("set-factor;totaliser.1.factor;12345", "four digits");
	assert_unsent("set-factor;totaliser.1.factor;1e32", "-31 to 31");
	assert_unsent("set-factor;chart.speed;1", "is not totaliser.N.factor");
	assert_int_equal(plant_write("totaliser.1.factor.exponent=1"), -EINVAL);
}

static void a_totaliser_counts_until_it_is_reset(void **state)
{
	plant_preset(player, "channel.1.value=30");
	assert_done(plant_write("totaliser.1.enabled=on"));
	plant_wait(600);
	assert_string_equal(plant_read("totaliser.1.value"), "300");
	assert_done(plant_write("totaliser.1.reset=1"));
	assert_contains(chessell_sent(), "\"1TC>00C0#");
	assert_string_equal(plant_read("totaliser.1.value totaliser.1.enabled"), "0 1");
}

static void section_9_4_1_one_loop_changes_alone(void **state)
{
	plant_preset(player, "loop.2.remote=1;status.loops.restarted=1");
	assert_done(plant_run("set-loop;1;auto"));
	assert_contains(chessell_sent(), "$2266\"1MN>0006#");
	assert_string_equal(plant_reported, "status.loops.restarted=1 loop.1.auto=1 "
					    "loop.1.remote=0");
	assert_fails(plant_write("loop.1.output=5"), "NAK");
	assert_string_equal(plant_read("error"), "loop-in-auto");
	assert_done(plant_run("set-loop;2;local;auto"));
	assert_contains(chessell_sent(), "\"1MN>0005#");
	assert_unsent("set-loop;1;auto;manual", "give one of");
	fall_silent_at("MN");
	assert_fails(plant_run("set-loop;1;manual"), "no reply");
	assert_null(strstr(chessell_sent(), "MN>"));
}

static void a_program_goes_to_the_recorder_and_back(void **state)
{
	char path[64], *text;

	assert_done(plant_run(with_file("load-program;2", "\xef\xbb\xbfversion 1\r\n\r\n"
			"Target 850 -1.5 90 1 4 # ramp\r\ncycle 1 3\r\nrepeat 1\r\n")));
	assert_contains(chessell_sent(), "\"1IS001T850.01-50009090#$2277\"1IS002C001003#"
			"$2277\"1RS003ER001#$22770VS%&&&$22441CE%$2277\"1EP2#");
	sprintf(path, "build/program-%d.txt", getpid());
	assert_unsent(with_file("save-program;2", ""), "File exists");
	assert_done(plant_run("copy-program;2;3"));
	assert_true(asprintf(&text, "save-program;3;%s", path) > 0);
	assert_done(plant_run(text));
	free(text);
	text = instrbus_read_text(path, &error);
	unlink(path);
	assert_contains(text, "version 1\ntarget 850 -1.5 90 1 4 ");
	assert_done(plant_run(with_file("load-program;1", text)));
	free(text);
	assert_done(plant_run("show-program;1"));
	assert_string_equal(plant_reported, "program.1.segment.1=target 850 -1.5 90 1 4 "
			    "program.1.segment.2=cycle 1 3 program.1.segment.3=repeat 1");
}

static void section_9_5_18_segment_32(void **state)
{
	char text[LOG_SIZE] = "";

	for (int i = 1; i < 127; i++)
		ib_append(text, sizeof(text), "target %d 0 1; ", i);
	ib_append(text, sizeof(text), "stop");
	assert_done(chessell_load("program.4", text));
	plant_sent();
	assert_done(plant_run("show-program;4"));
	assert_contains(chessell_sent(), "$22773VS%&&");
	assert_contains(plant_reported, "segment.32=target 32 0 1 ");
	assert_contains(chessell_records(), text);
	ib_append(text, sizeof(text), "; stop");
	assert_int_equal(chessell_load("program.4", text), -EINVAL);
	assert_rejected("at most 127");
}

static void a_bad_program_is_not_sent(void **state)
{
	static const char *const cases[][2] = {
		{ "", "no segments" }, { "version 2\nstop", "only version 1" },
		{ "target 1 2 3", "ends with stop" }, { "\ntarget 1 2\nstop", "line 2, segment 1" },
		{ "target 1,5 2 3\nstop", "up to four digits" }, { "target 1 2 1000", "0 to 999" },
		{ "target 1 2 3 5", "from 1 to 4" }, { "cycle 2 1\nstop", "an earlier segment" },
		{ "target 1 2 3\ncycle 1 1\ncycle 2 1", "no cycle" },
		{ "repeat 2", "does not have" },
		{ "raw \\x13", "printing" }, { "ramp 1", "choose from" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_unsent(with_file("load-program;1", cases[i][0]), cases[i][1]);
}

static void open_another(struct player *self, const uint8_t *payload, size_t len)
{
	uint8_t reply[INSTRBUS_MAX_PAYLOAD];

	if (memmem(payload, len, "RS002", 5))
		self->simulator->answer(self->instrument, plant_time(), (const uint8_t *)"27=1OP1",
					7, reply);
}

static void a_load_that_fails_leaves_the_program(void **state)
{
	interrupt_at("1DS");
	assert_int_equal(chessell_load("program.1", "stop"), -EINTR);
	assert_fails(chessell_load("program.1", "raw X"), "program 1 is unchanged");
	assert_contains(error.message, "invalid-format");
	player->before = open_another;
	assert_fails(chessell_load("program.1", "target 1 1 1; stop"), "4 segments were read back");
	fall_silent_at("1RS");
	assert_fails(chessell_load("program.1", "stop"), "program 1 is unchanged");
	player->deaf_from = 0;
	plant_wait(20);
	assert_done(plant_write("program.active=1"));
	assert_fails(chessell_load("program.1", "stop"), "it is active");
	assert_fails(plant_run("copy-program;2;1"), "program-is-active");
	assert_contains(chessell_records(), FIRST_PROGRAM);
}

static void section_9_5_1_running_a_program(void **state)
{
	assert_null(strchr(plant_read("program.*"), '('));
	assert_fails(plant_run("hold-program"), "no-program-active");
	plant_sent();
	assert_done(plant_run("start-program;1;fast"));
	assert_contains(chessell_sent(), "\"1AP1#$2277\"1MN>0006#$2277\"1MN>000E#");
	plant_wait(10);
	assert_string_equal(plant_read("program.event.1..4"), "1 0 0 0");
	plant_wait(30);
	assert_done(plant_run("hold-program"));
	assert_string_equal(plant_reported, "program.active=1 program.state=held "
					    "program.segment=2");
	plant_wait(100);
	assert_string_equal(plant_read("program.trace.1.value program.segment"), "80 2");
	assert_done(plant_run("resume-program"));
	plant_wait(100);
	assert_string_equal(plant_read("program.done program.trace.1.value"), "1 20");
	assert_done(plant_run("reset-program"));
	assert_contains(plant_reported, "program.state=reset program.segment=1");
	assert_fails(plant_run("resume-program"), "no program is held");
	assert_unsent("start-program;5", "from 1 to 4");
}

static void section_9_5_4_a_jump_never_leaves_a_hold_behind(void **state)
{
	assert_done(plant_run("start-program;1"));
	plant_sent();
	interrupt_at("JS");
	assert_int_equal(plant_run("jump;3"), -EINTR);
	assert_contains(chessell_sent(), "\"1MN>0008#$2277\"1JS0003.#$2277\"1MN>000C#");
	assert_fails(plant_run("jump;2"), "jump-backward-or-too-far");
	assert_string_equal(plant_read("program.state program.segment"), "running 3");
	fall_silent_at("JS");
	assert_fails(plant_run("jump;4"), "may be left in hold");
}

static void records_leave_out_what_is_not_installed(void **state)
{
	assert_contains(chessell_records(), "totaliser.4.factor=6e1\n");
	assert_null(strstr(chessell_records(), "coefficient.4"));
	assert_done(chessell_load("derived.coefficient.0", "0.5e3"));
	plant_preset(player, "installed.totaliser.4=0;installed.programmer=0");
	assert_contains(chessell_records(), "derived.coefficient.0=0.5e3\n");
	assert_null(strstr(chessell_records(), "totaliser.4"));
	assert_null(strstr(chessell_records(), "program"));
	assert_fails(plant_run("start-program;1"), "option-not-installed");
}

static void a_backup_says_that_the_keypad_kept_the_programs(void **state)
{
	plant_preset(player, "status.host_enabled=0");
	take_backup();
	assert_int_equal(count_status(INSTRBUS_SETTING_MISSING), 1);
	assert_contains(backup_text(), "host-disabled");
	plant_preset(player, "chart.speed=12");
	assert_int_equal(compare_backup(), 1);
	assert_int_equal(restore_backup(), -EIO);
	assert_int_equal(count_status(INSTRBUS_SETTING_REFUSED), 1);
}

static void a_strange_segment_is_kept_as_it_came(void **state)
{
	struct ib_390_program program;
	char line[IB_390_LINE_SIZE];

	ib_390_print_segment(player->map, "T080.0020.0 1;030", line);
	assert_string_equal(line, "raw T080.0020.0\\x201\\x3B030");
	ib_append(line, sizeof(line), "; stop");
	assert_done(ib_390_parse_program(player->map, line, &program, &error));
	assert_string_equal(program.segments[0], "T080.0020.0 1;030");
}

static void neither_recorder_is_taken_for_the_other(void **state)
{
	struct ib_identity identity = {};

	plant_start("chessell-390", NULL, "0");
	assert_int_equal(ib_chessell_4001.identify(chessell_session(), &identity), 0);
	assert_string_equal(plant_read("error"), "none");
	plant_start("chessell-4001", NULL, "0");
	assert_int_equal(ib_chessell_390.identify(chessell_session(), &identity), 0);
	assert_string_equal(plant_read("error"), "none");
}

#define TEST(name)	cmocka_unit_test_setup(name, start)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(section_5_4_the_check),
		TEST(section_6_four_units),
		TEST(sections_9_1_1_and_9_1_2_block_length_and_unit_7),
		TEST(section_7_2_units_and_substitutes),
		TEST(section_8_each_point_has_its_time),
		TEST(section_9_2_1_5_the_version),
		TEST(section_10_1_a_channel),
		TEST(section_10_2_a_set_point),
		TEST(section_4_1_the_keypad_has_control),
		TEST(section_4_3_a_channel_that_the_host_feeds),
		TEST(section_9_1_4_only_asking_acknowledges),
		TEST(section_9_2_1_3_relays),
		TEST(section_9_3_2_23_a_mantissa_and_then_its_exponent),
		TEST(a_totaliser_counts_until_it_is_reset),
		TEST(section_9_4_1_one_loop_changes_alone),
		TEST(a_program_goes_to_the_recorder_and_back),
		TEST(section_9_5_18_segment_32),
		TEST(a_bad_program_is_not_sent),
		TEST(a_load_that_fails_leaves_the_program),
		TEST(section_9_5_1_running_a_program),
		TEST(section_9_5_4_a_jump_never_leaves_a_hold_behind),
		TEST(records_leave_out_what_is_not_installed),
		TEST(a_backup_says_that_the_keypad_kept_the_programs),
		TEST(a_strange_segment_is_kept_as_it_came),
		TEST(neither_recorder_is_taken_for_the_other),
	};

	return cmocka_run_group_tests(tests, NULL, end_backups);
}
