// SPDX-License-Identifier: GPL-2.0
/* The Druck DPI 510 by name. Section numbers are those of its RS232 Option Handbook. */
#include "instrument/druck/druck.h"
#include "plant.h"

#define PRELUDE	"@1,N0,D2\\r\\r"

static void start(const char *address)
{
	plant_start("druck-dpi510", NULL, address);
	plant_preset(player, "pressure=1.5");
}

static void start_remote(const char *address)
{
	start(address);
	assert_done(plant_write("remote=range-1"));
	plant_sent();
	plant_heard();
}

/* As the keypad or another program would. */
static void tell_instrument(const char *codes)
{
	uint8_t reply[INSTRBUS_MAX_PAYLOAD];

	player->simulator->answer(player->instrument, plant_time(), (const uint8_t *)codes,
				  strlen(codes), reply);
}

static void section_2_4_1_the_defaults(void **state)
{
	start("16");
	assert_string_equal(plant_read("notation wait"), "0 2");
	assert_string_equal(plant_sent(), "#T16.15\\r");
	assert_string_equal(plant_heard(), "{LOCR1S0D0C0I0N0W002\\r\\n}");
	assert_string_equal(plant_read("source relay.* interrupt rate error_reporting remote "
				       "scale controller terminator error"),
			    "pressure off off none max on off f1 off crlf none");
}

static void section_3_1_the_example(void **state)
{
	start(NULL);
	assert_done(plant_run("codes;R1,S0,P=123.45,W20"));
	assert_contains(plant_sent(), "\\rR1,S0,P=123.45,W20\\r");
	assert_string_equal(plant_read("mode scale setpoint"), "REM f1 123.45");
	assert_int_equal(plant_run("codes;M,C1"), -EIO);
	assert_contains(error.message, "did not accept a command (@01)");
	assert_int_equal(plant_run("codes;R1|C1"), -EINVAL);
}

static void section_3_2_every_control_code(void **state)
{
	static const struct { const char *write, *code, *read, *value; bool remote; } cases[] = {
		{ "local=1", "M", "mode", "LOC" },
		{ "remote=off", "R0", "mode", "LOC" },
		{ "remote=range-2", "R2", "mode range", "REM 2" },
		{ "scale=by-command", "S3", "scale", "by-command", true },
		{ "unit_code=21", "U21", "error", "none", true },
		{ "source=setpoint", "D1", "source", "setpoint" },
		{ "relay.apply=off", "F00", "N2:relays", "0" },
		{ "relay.apply=on", "F01", "N2:relays relay.*", "1 on off", true },
		{ "relay.release=off", "F10", "N2:relays", "0" },
		{ "relay.release=on", "F11", "N2:relays relay.*", "2 off on", true },
		{ "notation=1", "N1", "notation", "1" },
		{ "interrupt=error+in-limit", "I3", "interrupt", "error+in-limit" },
		{ "interrupt=in-limit+conversion", "I6", "N2:interrupt", "6" },
		{ "controller=on", "C1", "controller", "on", true },
		{ "setpoint=-0.5", "P=-0.5", "setpoint", "-0.5", true },
		{ "ratio=11", "/11", "setpoint", "22", true },
		{ "preset=3", "*3", "setpoint", "3", true },
		{ "wait=100", "W100", "wait", "100" },
		{ "error_reporting=off", "@0", "error_reporting", "off" },
		{ "rate_key=f2", "J1", "rate", "auto", true },
		{ "zero=1", "O1", "pressure", "0", true },
		{ "variable_rate=0.25", "V=0.25", "rate variable_rate", "variable 0.25", true },
	};
	char packet[64];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		start_remote("7");
		assert_done(plant_write(cases[i].write));
		snprintf(packet, sizeof(packet), "#UNL\\r#L7\\r%%%s\\r", cases[i].code);
		assert_contains(plant_sent(), packet);
		assert_string_equal(plant_read(cases[i].read), cases[i].value);
		start(NULL);
		if (!cases[i].remote) {
			assert_done(plant_write(cases[i].write));
			continue;
		}
		assert_int_equal(plant_write(cases[i].write), -EIO);
		assert_contains(error.message, "remote mode");
	}
}

static void what_it_would_refuse_is_not_sent(void **state)
{
	static const char *const cases[] = {
		"wait=101", "unit_code=0", "unit_code=1.5", "ratio=12", "preset=0.5", "zero=0",
		"notation=5", "setpoint=100000", "variable_rate=-1", "rate=max", "wait=2.5",
	};

	start_remote(NULL);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(plant_write(cases[i]), -EINVAL);
	assert_string_equal(plant_sent(), "");
}

static void section_3_2_4_a_key_is_not_the_rate(void **state)
{
	start_remote(NULL);
	assert_done(plant_write("variable_rate=1;rate_key=f1"));
	assert_contains(plant_sent(), PRELUDE "J0\\r");
	assert_string_equal(plant_read("rate"), "max");
	assert_contains(plant_heard(), "@1E0J2V");
}

static void section_3_2_5_a_refused_rate_is_seen_though_its_number_is_there(void **state)
{
	start_remote(NULL);
	assert_done(plant_write("variable_rate=1;rate_key=f1;local=1"));
	assert_int_equal(plant_write("variable_rate=1"), -EIO);
	assert_contains(error.message, "variable_rate was not written");
	assert_string_equal(plant_read("rate"), "max");
}

static void direct_mode_has_no_secondary_addresses(void **state)
{
	start(NULL);
	assert_string_equal(plant_read("wait"), "(refused)");
	assert_int_equal(plant_run("secondary;scm"), -EINVAL);
	assert_int_equal(plant_run("clear"), -EINVAL);
	assert_rejected("addressed mode only");
}

static void sections_3_5_1_and_3_5_2_addressed_commands(void **state)
{
	const char *sent;

	start_remote("6");
	assert_int_equal(plant_run("secondary;scm"), -EIO);
	assert_contains(plant_sent(), "\\r#T6.6\\r");
	assert_contains(error.message, "lacks the option");
	assert_int_equal(plant_run("secondary;barometric;C1"), -EIO);
	assert_contains(plant_sent(), "#UNL\\r#L6.9\\r%C1\\r#T6.9\\r");
	assert_done(plant_run("secondary;16"));
	assert_string_equal(plant_reported, "output=REMR1S0D0C0I0N3W002@1E0J2V0.00000U   bar");
	assert_done(plant_write("remote=range-1;wait=9;interrupt=error") ||
		    plant_run("clear") || plant_run("unaddress"));
	sent = plant_sent();
	assert_contains(sent, "\\r%R1\\r");
	assert_contains(sent, "#UNL\\r#L6\\r#DCL\\r#T6.15\\r#UNL\\r#UNT\\r");
	assert_string_equal(plant_read("wait interrupt"), "2 none");
	/* This wire is no ring. */
	assert_int_equal(plant_run("test-ring"), -EIO);
	assert_contains(error.message, "is broken");
}

static void section_4_2_1_each_notation(void **state)
{
	static const char *const cases[][2] = {
		{ "output;N0", "output=1.50000LOCR1S0D0" },
		{ "output;n1;setpoint", "output=0.00000" },
		{ "output;N2", "output=LOCR1S0D0C0I0F00" },
		{ "output;N3", "output=0" },
		{ "output;N4", "output=@1E0J2V0.00000U   bar" },
	};

	start(NULL);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_done(plant_run(cases[i][0]));
		assert_string_equal(plant_reported, cases[i][1]);
		plant_sent();
		assert_done(plant_run("identify"));
		assert_string_equal(plant_sent(), "\\r");
	}
	assert_int_equal(plant_run("output;N5"), -EINVAL);
}

static void section_4_2_4_error_bits(void **state)
{
	start(NULL);
	tell_instrument("C1");
	plant_preset(player, "pressure=24.1");
	assert_string_equal(plant_read("error"), "not-accepted+over-range");
	assert_string_equal(plant_heard(), "0@21\\r\\n");
	assert_string_equal(plant_read("error"), "over-range");
	plant_preset(player, "pressure=24");
	assert_string_equal(plant_read("error"), "none");
}

static void section_4_2_4_the_four_examples(void **state)
{
	static const char *const cases[][4] = {
		{ "error=not-accepted", "0@01\\r\\n", "not-accepted", "1.5" },
		{ "error=not-fitted", "0@02\\r\\n", "not-fitted", "1.5" },
		{ "error=not-valid", "0@04\\r\\n", "not-valid", "(invalid)" },
		{ "pressure=25", "0@20\\r\\n", "over-range", "(over-range)" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		start(NULL);
		plant_preset(player, cases[i][0]);
		assert_string_equal(plant_read("error"), cases[i][2]);
		assert_string_equal(plant_heard(), cases[i][1]);
		assert_string_equal(plant_read("pressure"), cases[i][3]);
	}
}

static void section_4_3_dialogue(void **state)
{
	start("16");
	assert_done(plant_run("dialogue") || plant_run("identify") || plant_run("output;N0"));
	assert_contains(plant_sent(), "#L16\\r#DIA\\r");
	assert_string_equal(plant_reported, "output=PRESSURE = 1.50000    bar output=MODE = LOC "
			    "output=RANGE = 1 pressure=1.5");
	assert_int_equal(plant_run("codes;C1"), -EIO);
	assert_contains(error.message, "reports an error: NOT ACCEPTED");
	plant_preset(player, "pressure=30");
	assert_done(plant_run("output;N1"));
	assert_contains(plant_reported, " pressure=(invalid)");
	assert_done(plant_run("reset-ring"));
	assert_contains(plant_sent(), "#IFC\\r");
	assert_string_equal(plant_read("pressure"), "(over-range)");
}

static void go_to_waits_until_it_is_in_limit(void **state)
{
	const char *sent;

	start("16");
	assert_done(plant_write("remote=range-2;local=1"));
	plant_sent();
	assert_done(plant_run("go-to;16.5"));
	assert_string_equal(plant_reported, "pressure=16.5 unit=bar in_limit=1");
	/* Three seconds at the simulator's rate, and two to settle. */
	assert_true(plant_time() > 5 && plant_time() < 7);
	sent = strstr(plant_sent(), "%R2\\r");
	assert_non_null(sent);
	assert_contains(strstr(sent, "%P=16.5\\r"), "%C1\\r");
	assert_done(plant_run("go-to;16.5;1"));
}

static void go_to_checks_its_arguments_first(void **state)
{
	start(NULL);
	assert_int_equal(plant_run("go-to;high"), -EINVAL);
	assert_int_equal(plant_run("go-to;100000"), -EINVAL);
	assert_int_equal(plant_run("go-to;1;soon"), -EINVAL);
	assert_string_equal(plant_sent(), "");
}

static const char *meddling;

static void meddle(struct player *which, const uint8_t *payload, size_t len)
{
	if (plant_time() < 1)
		return;
	which->before = NULL;
	if (!strcmp(meddling, "interrupt"))
		instrbus_port_interrupt(plant_port);
	else if (!strcmp(meddling, "silence"))
		which->deaf_from = 1;
	else
		tell_instrument(meddling);
}

static void go_to_says_why_it_stopped(void **state)
{
	static const struct { const char *words, *meddling; int code; const char *why; } cases[] = {
		{ "go-to;15;2", "", -ETIMEDOUT, "not in limit after 2 s; it may still be driving" },
		{ "go-to;30", "", -EIO, "pressure is over-range; it may still be driving to 30" },
		{ "go-to;15", "interrupt", -EINTR, "controller=off stops it" },
		{ "go-to;15", "silence", -EIO, "no reply" },
		{ "go-to;15", "P2", -ECANCELED, "set the set-point to 2" },
		{ "go-to;15", "C0", -ECANCELED, "switched the controller off" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		start(NULL);
		meddling = cases[i].meddling;
		player->before = meddle;
		assert_int_equal(plant_run(cases[i].words), cases[i].code);
		assert_contains(error.message, cases[i].why);
		assert_string_equal(plant_reported, "");
	}
}

static void lose_remote(struct player *which, const uint8_t *payload, size_t len)
{
	if (*payload == 'P')
		tell_instrument("M");
}

static void go_to_does_not_control_to_a_refused_set_point(void **state)
{
	start(NULL);
	player->before = lose_remote;
	assert_int_equal(plant_run("go-to;5"), -EIO);
	assert_contains(error.message, "setpoint was not written");
	assert_null(strstr(plant_sent(), "C1"));
}

static void section_3_4_printer_mode(void **state)
{
	start(NULL);
	plant_preset(player, "notation=printer;setpoint=-2");
	/* A line that comes before the port has heard any silence may have lost its head. */
	plant_wait(1);
	plant_speak(player);
	assert_done(plant_run("listen;1"));
	assert_string_equal(plant_reported, "reading=1 pressure=1.5 setpoint=-2");
	assert_string_equal(plant_sent(), "");
}

static void speak_once_armed(struct player *which, const uint8_t *payload, size_t len)
{
	if (strcmp(strndupa((const char *)payload, len), "%I5") != 0)
		return;
	tell_instrument("I5,C1");
	plant_speak(which);
}

static void interrupt_once_armed(struct player *which, const uint8_t *payload, size_t len)
{
	if (!strcmp(strndupa((const char *)payload, len), "%I2"))
		instrbus_port_interrupt(plant_port);
}

static void section_4_4_listen_arms_and_disarms(void **state)
{
	start("16");
	assert_int_equal(plant_run("listen;limit"), -EINVAL);
	assert_string_equal(plant_sent(), "");
	player->before = speak_once_armed;
	assert_done(plant_run("listen;error,conversion;2"));
	assert_contains(plant_heard(), "!16\\r");
	assert_string_equal(plant_reported, "event=interrupt error=none in_limit=0 pressure=1.5");
	assert_string_equal(plant_read("interrupt"), "none");

	player->before = interrupt_once_armed;
	assert_done(plant_run("listen;in-limit"));
	assert_contains(plant_sent(), "%I2\\r");
	assert_string_equal(plant_read("interrupt"), "none");
}

static const char *take(struct ib_session *session, const char *text, unsigned int address)
{
	struct instrbus_message event = { .frame = { .len = strlen(text), .address = address } };

	memcpy(event.payload, text, event.frame.len);
	*plant_reported = '\0';
	assert_done(ib_druck_dpi510.take_event(session, &event));
	return plant_reported;
}

static void the_hooks_arm_it_and_find_the_cause(void **state)
{
	struct ib_session session = { .fn = plant_report, .err = &error };

	start("16");
	session.device = (struct ib_device) { player->map, 16 };
	assert_done(ib_druck_dpi510.arm(&session, "in-limit, error"));
	assert_int_equal(ib_druck_dpi510.arm(&session, "error,"), -EINVAL);
	session.port = plant_port;
	assert_done(ib_druck_dpi510.arm(&session, "in-limit, error"));
	assert_contains(plant_sent(), "%I3\\r");
	assert_string_equal(take(&session, "!3", 3), "");
	assert_string_equal(plant_sent(), "");
	tell_instrument("C1");
	assert_string_equal(take(&session, "!16", 16),
			    "event=interrupt error=not-accepted in_limit=0 pressure=1.5");
}

static void printed_values_have_to_fill_their_places(void **state)
{
	static const char *const cases[][2] = {
		{ "PRESSURE =  123.45 mbar", "pressure=123.45" },
		{ "PRESSURE = -12.3456 psi", "pressure=-12.3456" },
		{ "PRESSURE = 1.2456 bar", "pressure=(bad-reply)" },
		{ "PRESSURE = 1.2X456 bar", "pressure=(bad-reply)" },
		{ "PRESSURE = ", "pressure=(bad-reply)" },
		{ "RESSURE = 1.23456 bar", "message=RESSURE = 1.23456 bar" },
		{ "9 PRESSURE = 1.00000 bar SET-POINT = 2.00000 bar",
		  "reading=9 pressure=1 setpoint=2" },
	};
	struct ib_session session = { .fn = plant_report, .err = &error };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_string_equal(take(&session, cases[i][0], INSTRBUS_NO_ADDRESS), cases[i][1]);
}

static void report_with_unit(const struct instrbus_sample *sample, void *data)
{
	plant_report(sample, data);
	ib_append(plant_reported, sizeof(plant_reported), "[%s]", sample->point->unit);
}

/* 4.3 gives six places for the units, and does not say that a space comes before them. */
static void printed_units_are_kept_whole(void **state)
{
	static const char *const cases[][2] = {
		{ "PRESSURE = 1.50000 kg/cm2", "pressure=1.5[kg/cm2]" },
		{ "PRESSURE = 1.50000kg/cm2", "pressure=1.5[kg/cm2]" },
		{ "PRESSURE = 1.50000 in H2O\nMODE = LOC", "pressure=1.5[in H2O]" },
		{ "PANEL = 1.50000 mm Hg  MODE = LOC RANGE = 1", "panel=1.5[mm Hg]" },
		{ "PRESSURE = 1.50000    bar ERROR = X", "pressure=(invalid)[bar]" },
		{ "RATE = 0.25000 psi    /s UNITS = psi", "variable_rate=0.25[psi/s]" },
		{ "PRESSURE = 1.00000 lb/ft2 SET-POINT = 2.00000 lb/ft2",
		  "pressure=1[lb/ft2] setpoint=2[lb/ft2]" },
	};
	struct ib_session session = { .fn = report_with_unit, .err = &error };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_string_equal(take(&session, cases[i][0], INSTRBUS_NO_ADDRESS), cases[i][1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(section_2_4_1_the_defaults),
		cmocka_unit_test(section_3_1_the_example),
		cmocka_unit_test(section_3_2_every_control_code),
		cmocka_unit_test(what_it_would_refuse_is_not_sent),
		cmocka_unit_test(section_3_2_4_a_key_is_not_the_rate),
		cmocka_unit_test(section_3_2_5_a_refused_rate_is_seen_though_its_number_is_there),
		cmocka_unit_test(direct_mode_has_no_secondary_addresses),
		cmocka_unit_test(sections_3_5_1_and_3_5_2_addressed_commands),
		cmocka_unit_test(section_4_2_1_each_notation),
		cmocka_unit_test(section_4_2_4_error_bits),
		cmocka_unit_test(section_4_2_4_the_four_examples),
		cmocka_unit_test(section_4_3_dialogue),
		cmocka_unit_test(go_to_waits_until_it_is_in_limit),
		cmocka_unit_test(go_to_checks_its_arguments_first),
		cmocka_unit_test(go_to_says_why_it_stopped),
		cmocka_unit_test(go_to_does_not_control_to_a_refused_set_point),
		cmocka_unit_test(section_3_4_printer_mode),
		cmocka_unit_test(section_4_4_listen_arms_and_disarms),
		cmocka_unit_test(the_hooks_arm_it_and_find_the_cause),
		cmocka_unit_test(printed_values_have_to_fill_their_places),
		cmocka_unit_test(printed_units_are_kept_whole),
	};

	return cmocka_run_group_tests(tests, NULL, plant_end);
}
