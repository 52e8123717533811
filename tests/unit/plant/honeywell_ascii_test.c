// SPDX-License-Identifier: GPL-2.0
/* The DPRs' configuration and procedures over ASCII, after the Communication Option Manual. */
#include <math.h>
#include <signal.h>

#include "backup_support.h"

#define EOL	"\\r\\n"
#define LOCK	"01,0204,022E,0,01,01,01," EOL
#define END	"01,0204,0206,0,01,01,01," EOL
#define UNLOCK	"01,0204,022E,0,01,00,01," EOL

#define LOCK_CODES	"022E,0,01,01"
#define UNLOCK_CODES	"022E,0,01,00"

/* The manual's examples have no checksum. */
static void start_with(const char *keys)
{
	char text[256];

	snprintf(text, sizeof(text), "version: 1\ndpr: {checksum: false}\n%s\n", keys);
	plant_start(save_file(text, strlen(text)), "protocol=dpr", "1");
}

static int start(void **state)
{
	start_with("include: honeywell-dpr250");
	return 0;
}

/* Straight from the simulator. */
static const char *reply_to(const char *request)
{
	static char reply[INSTRBUS_MAX_PAYLOAD];

	reply[player->simulator->answer(player->instrument, plant_time(), (const uint8_t *)request,
					strlen(request), (uint8_t *)reply)] = '\0';
	return reply;
}

static void assert_running_and_unlocked(void)
{
	assert_string_equal(reply_to("01,0204,022E,0,01,00,01,"), "000001,0A,");
}

static void section_8_2_2_the_mmi(void **state)
{
	assert_done(plant_write("panel.hold_key=enable;panel.display_key=enable;"
				"panel.print_key=disable;panel.reset_key=disable;"
				"panel.ack_key=disable;panel.f1_key=inhibit-print;"
				"panel.f2_key=unused;panel.upper_display=speed;"
				"panel.lower_display=date-time;panel.brightness=80"));
	assert_string_equal(plant_sent(), LOCK "01,0204,0309,0,FF,00," EOL
			    "01,0204,0409,0,FF,00,01,01,00,00,00,01,00,07,08,04,00,00," EOL
			    END UNLOCK);
	assert_string_equal(plant_heard(), "000001,09," EOL
			    "000001,00,00,00,00,00,00,00,00,00,05,00,00," EOL
			    "000001," EOL "000003," EOL "000001,09," EOL);
}

static void a_write_keeps_the_rest_of_its_line(void **state)
{
	assert_done(plant_write("alarm.2..3.setpoint=65.12,12.38;trace.2.tag= Oven;"
				"alarm.2.source=math.32;channel.64.range=K/0..1200C"));
	assert_contains(plant_sent(), "01,0204,0400,0,FF,01,42,82,3D,71,");
	assert_running_and_unlocked();
	assert_string_equal(plant_read("alarm.2..3.setpoint alarm.2.source alarm.2.type "
				       "alarm.2.relay trace.2.tag trace.2.unit channel.64.range"),
			    "65.12 12.38 math.32 high relay.2  Oven Deg C K/0..1200C");
	assert_string_equal(plant_read("0300.07:1 0301.09:63"), "128 16");
}

static void a_setpoint_moves_its_alarm(void **state)
{
	assert_done(plant_write("alarm.1..2.setpoint=-100.0,1000.0"));
	assert_string_equal(plant_read("alarm.1..2.active"), "1 0");
}

static void a_stored_text_ends_in_a_nul(void **state)
{
	assert_done(plant_write("math.1.tag=12345678;math.1.unit=µA;math.2.tag=;password.2=ab"));
	assert_string_equal(reply_to("01,0204,030C,0,06,00,"),
			    "000001,31,32,33,34,35,36,37,38,00,");
	assert_string_equal(reply_to("01,0204,030C,0,06,01,"),
			    "000001,00,00,00,00,00,00,00,00,00,");
	assert_string_equal(reply_to("01,0204,030B,0,05,00,"),
			    "000001,61,62,00,00,00,00,00,00,00,");
	assert_string_equal(plant_read("math.1.unit"), "µA");
	assert_int_equal(plant_write("math.1.tag=123456789"), -EINVAL);
	assert_rejected("at most 8 characters");
}

static void a_refused_write_is_ended_and_unlocked(void **state)
{
	assert_int_equal(plant_write("alarm.1.hysteresis=2;channel.1.filter=3;"
				     "channel.1.compensation=101.5;chart.speed.1=5"), -EIO);
	assert_contains(error.message, "channel.1.filter to channel.1.compensation may or may not");
	assert_contains(error.message, "data out of range");
	assert_contains(plant_sent(), END UNLOCK);
	assert_running_and_unlocked();
	assert_string_equal(plant_read("alarm.1.hysteresis channel.1.filter channel.1.compensation "
				       "chart.speed.1"), "2 3 0 100");
}

static void what_came_before_a_failure_counts_as_written(void **state)
{
	struct instrbus_change *change = try_change(player->map, 1, "alarm.1.hysteresis=2;"
						    "channel.1.compensation=101.5;chart.speed.1=5");

	assert_int_equal(instrbus_change_run(change, plant_port, &error), -EIO);
	assert_int_equal(instrbus_change_sample(change, 0)->value.quality, INSTRBUS_GOOD);
	assert_int_equal(instrbus_change_sample(change, 1)->value.quality, INSTRBUS_REFUSED);
	assert_int_equal(instrbus_change_sample(change, 2)->value.quality, INSTRBUS_NOT_SENT);
}

static const char *trouble_at;

static void interrupt(struct player *self, const uint8_t *payload, size_t len)
{
	if (memmem(payload, len, trouble_at, strlen(trouble_at)))
		instrbus_port_interrupt(plant_port);
}

static void fall_silent(struct player *self, const uint8_t *payload, size_t len)
{
	self->deaf_from = !!memmem(payload, len, trouble_at, strlen(trouble_at));
}

static void trouble_at_any_step_ends_unlocked(void **state)
{
	static const char *const steps[] = { LOCK_CODES, "0300", "0400", "0307", "0407" };

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		trouble_at = steps[i];
		start(NULL);
		player->before = fall_silent;
		assert_int_equal(plant_write("alarm.1.setpoint=1;chart.speed.1=5"), -EIO);
		assert_running_and_unlocked();
		player->before = interrupt;
		assert_int_equal(plant_write("alarm.1.setpoint=1;chart.speed.1=5") ?:
				 plant_write("chart.speed.1=6"), -EINTR);
		assert_running_and_unlocked();
	}
}

static void press_ctrl_c(struct player *self, const uint8_t *payload, size_t len)
{
	if (memmem(payload, len, ",0400,0,FF,01,", 14))
		raise(SIGINT);
}

static void note_ctrl_c(int number)
{
	instrbus_port_interrupt(plant_port);
}

static void ctrl_c_skips_the_lines_that_are_left(void **state)
{
	player->before = press_ctrl_c;
	sigaction(SIGINT, &(struct sigaction) { .sa_handler = note_ctrl_c }, NULL);
	assert_int_equal(plant_write("alarm.1..64.hysteresis=7"), -EINTR);
	assert_contains(error.message, "interrupted before alarm.3.hysteresis");
	assert_contains(plant_sent(), END UNLOCK);
	assert_running_and_unlocked();
	assert_string_equal(plant_read("alarm.1..4.hysteresis"), "7 7 0 0");

	signal(SIGINT, SIG_IGN);
	assert_done(plant_write("alarm.1..4.hysteresis=8"));
	signal(SIGINT, SIG_DFL);
}

static const char *refusal;
static double busy_from, busy_for;

/* Appendix C: a request is refused, with status 04 or 05, for a while from @trouble_at on. */
static size_t answer_when_free(void *self, double seconds, const uint8_t *payload, size_t len,
			       uint8_t *reply)
{
	if (isinf(busy_from) && memmem(payload, len, trouble_at, strlen(trouble_at)))
		busy_from = seconds;
	if (seconds < busy_from || seconds >= busy_from + busy_for)
		return dpr_ascii_simulator.answer(self, seconds, payload, len, reply);
	/* An empty request does nothing, but the last reply's delay is forgotten. */
	dpr_ascii_simulator.answer(self, seconds, payload, 0, reply);
	return sprintf((char *)reply, "%s", refusal);
}

static void refuse_from(const char *request, const char *reply, double seconds)
{
	static struct simulator busy;

	busy = dpr_ascii_simulator;
	busy.answer = answer_when_free;
	player->simulator = &busy;
	trouble_at = request;
	refusal = reply;
	busy_from = INFINITY;
	busy_for = seconds;
}

static void a_busy_recorder_is_asked_again_until_it_is_unlocked(void **state)
{
	static const char *const steps[] = { LOCK_CODES, "0300", "0400", "0206", UNLOCK_CODES };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(steps); i++) {
		start(NULL);
		refuse_from(steps[i / 2], i % 2 ? "040001," : "050003,", 6);
		assert_done(plant_write("alarm.1.setpoint=1"));
		assert_true(plant_time() > 6);
		assert_running_and_unlocked();
	}
	refuse_from(UNLOCK_CODES, "050003,", 1000);
	assert_int_equal(plant_write("alarm.1.setpoint=2"), -EIO);
	assert_contains(error.message, "config.unlock was not written");
	assert_true(plant_time() < busy_from + 15);
}

static void a_busy_recorder_prints_nothing_twice(void **state)
{
	refuse_from("0203", "050001,", 1);
	assert_int_equal(plant_run("print;A"), -EIO);
	assert_int_equal(player->requests, 1);
}

static void a_backup_has_no_holes_from_noise_or_a_busy_recorder(void **state)
{
	for (size_t i = 0; i < 2; i++) {
		refuse_from("0305", i ? "040001," : "050001,", 0.01);
		assert_null(instrbus_backup_take(player->map, 1, plant_port, &error));
		assert_contains(error.message, "cannot read message.1.text");
	}
}

/* It takes far longer than one claim on the line may last. */
static void every_line_is_restored_under_one_lock(void **state)
{
	take_backup();
	assert_done(plant_write("alarm.1..64.hysteresis=1;channel.1..64.filter=2;"
				"message.1..64.text=x"));
	assert_int_equal(compare_backup(), 3 * 64);
	assert_done(restore_backup());
	assert_int_equal(count_status(INSTRBUS_SETTING_VERIFIED), 3 * 64);
	assert_running_and_unlocked();
}

static void a_lost_end_is_reported_and_the_lock_released(void **state)
{
	trouble_at = "0206";
	player->before = fall_silent;
	assert_int_equal(plant_write("chart.speed.1=5"), -EIO);
	assert_contains(error.message, "config.end may or may not have been written");
	assert_string_equal(reply_to("01,0204,022E,0,01,00,01,"), "000003,0A,");
	assert_string_equal(plant_read("channel.1.value"), "(invalid)");
}

/* 7.9: a restart ends the lock. */
static void lose_the_lock(struct player *self, const uint8_t *payload, size_t len)
{
	if (memmem(payload, len, trouble_at, strlen(trouble_at)))
		reply_to("01,0204,022E,0,01,00,01,");
}

static void a_restore_ends_unlocked_and_says_what_it_did(void **state)
{
	static const struct {
		void (*trouble)(struct player *self, const uint8_t *payload, size_t len);
		const char *at;
		int ret, applied, unknown;
	} cases[] = {
		{ fall_silent, "0407", -EIO, 1, 1 },
		{ interrupt, "0400", -EINTR, 1, 0 },
		{ lose_the_lock, "0206", -EIO, 0, 2 },
	};

	start_with("include: honeywell-dpr180");
	take_backup();
	assert_null(strstr(backup_text(), "clock."));
	assert_null(strstr(backup_text(), "password."));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		player->before = NULL;
		assert_done(plant_write("alarm.1.setpoint=1;chart.speed.1=5"));
		assert_int_equal(compare_backup(), 2);
		trouble_at = cases[i].at;
		player->before = cases[i].trouble;
		assert_int_equal(restore_backup(), cases[i].ret);
		assert_int_equal(count_status(INSTRBUS_SETTING_APPLIED), cases[i].applied);
		assert_int_equal(count_status(INSTRBUS_SETTING_UNKNOWN), cases[i].unknown);
		if (cases[i].trouble != lose_the_lock)
			assert_running_and_unlocked();
	}
}

static void dawdle(struct player *self, const uint8_t *payload, size_t len)
{
	self->delay = memmem(payload, len, ",0307,", 6) ? 8 : 0;
}

/* 8.2.1. The delay is that of the request after the line's read. */
static void a_write_may_take_seconds(void **state)
{
	player->before = dawdle;
	assert_done(plant_write("chart.speed.1=5"));
	assert_true(plant_time() > 8);
	assert_int_equal(player->requests, 5);
}

static void the_clock_is_read_and_set_without_the_passwords(void **state)
{
	assert_done(plant_run("clock"));
	assert_string_equal(plant_reported, "clock=1997-08-31T14:50:00");
	assert_done(plant_run("set-clock;2028-02-29T09:30:05"));
	assert_contains(plant_reported, "clock=2028-02-29T09:30:0");
	assert_contains(plant_sent(), LOCK "01,0204,030B,0,02,00," EOL
			"01,0204,040B,0,02,00,09,1E,05," EOL "01,0204,030B,0,03,00," EOL
			"01,0204,040B,0,03,00,1D,02,1C," EOL END UNLOCK);
	assert_done(plant_run("set-clock"));
	assert_null(strstr(plant_sent(), "0B,0,FF"));
	assert_running_and_unlocked();
}

static void midnight_does_not_cost_a_day(void **state)
{
	for (unsigned int tenths = 0; tenths < 10; tenths++) {
		start(NULL);
		plant_preset(player, "clock.hour=23;clock.minute=59;clock.second=59");
		plant_wait(0.8 + tenths * 0.02);
		assert_done(plant_run("clock"));
		if (strcmp(plant_reported, "clock=1997-08-31T23:59:59") != 0)
			assert_string_equal(plant_reported, "clock=1997-09-01T00:00:00");
		plant_wait(tenths * 0.07);
		assert_done(plant_run("set-clock;2026-12-31T23:59:59"));
		assert_contains(plant_reported, "clock=2027-01-01T00:00:0");
	}
}

static void appendix_b_loopback(void **state)
{
	assert_done(plant_run("loopback;ABCDEFGHIJKLMNQRSTUWXYZ1234567890,.?@#$%^&*()_+"));
	assert_string_equal(plant_sent(),
			    "01,0204,8A,D,ABCDEFGHIJKLMNQRSTUWXYZ1234567890,.?@#$%^&*()_+," EOL);
	assert_done(plant_run("loopback"));
	assert_string_equal(plant_reported, "loopback=LOOPBACK");
}

static void the_model_is_inferred_from_its_inputs(void **state)
{
	assert_done(plant_run("identify"));
	assert_string_equal(plant_reported, "model=Honeywell DPR250 001AE (inferred) "
			    "map=honeywell-dpr250 board.version=100AA");
	plant_start("honeywell-dpr180", "protocol=dpr", "1");
	assert_done(plant_run("identify"));
	assert_contains(plant_reported, "DPR180 001AE (inferred) map=honeywell-dpr180");
	player->deaf_from = player->requests + 3;
	assert_int_equal(plant_run("identify"), -EIO);
}

static void bad_arguments_send_nothing(void **state)
{
	static const char *const cases[][2] = {
		{ "set-clock;2027-02-29T00:00:00", "not 'now' or a time" },
		{ "set-clock;2027-02-01", "not 'now' or a time" },
		{ "set-clock;2070-01-01T00:00:00", "1970 to 2069" },
		{ "loopback;a\rb", "printing ASCII" }, { "setpoint;1", "no procedure" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(plant_run(cases[i][0]), -EINVAL);
		assert_rejected(cases[i][1]);
	}
	assert_int_equal(plant_write("alarm.1.relay=relay.49"), -EINVAL);
	assert_rejected("takes 0=none, 1=relay.1 to 48=relay.48, not 'relay.49'");
	assert_int_equal(plant_write("channel.1.range=K"), -EINVAL);
	assert_rejected("..., not 'K'");
	assert_null(try_query(player->map, 1, "0301:0"));
	assert_rejected("give a position");
	assert_string_equal(plant_sent(), "");
}

static void a_map_can_count_lines_from_1(void **state)
{
	start_with("include: honeywell-dpr180\ndefine: {first_line: 1}");
	plant_read("alarm.1.setpoint");
	assert_string_equal(plant_sent(), "01,0204,0300,0,FF,01," EOL);
}

static void appendix_c_refusals(void **state)
{
	assert_string_equal(reply_to("01,0204,0409,0,00,00,01,"), "050001,");
	assert_string_equal(reply_to("01,0204,0303,0,FF,00,"), "010001,");
	assert_string_equal(reply_to("01,0204,0355,0,FF,00,"), "010001,");
	assert_string_equal(reply_to("01,0204,0309,0,0C,00,"), "010001,");
	assert_string_equal(reply_to("01,0204,030A,0,FF,06,"), "010001,");
	assert_string_equal(reply_to("01,0204,022E,0,01,01,01,"), "000001,09,");
	assert_string_equal(reply_to("01,0204,0409,0,FF,00,01,"), "010001,");
	assert_string_equal(reply_to("01,0204,0409,0,00,00,02,"), "060001,");
}

/* A line takes one request to read and two to write, and the lock, end and unlock three. */
static void every_backup_point_can_be_read_and_written_back(void **state)
{
	static const char *const maps[] = { "honeywell-dpr180", "honeywell-dpr250" };
	static const unsigned int lines[] = { 222, 322 }, parameters = 3;

	for (size_t i = 0; i < ARRAY_SIZE(maps); i++) {
		const struct instrbus_sample *sample;
		struct instrbus_selection *selection;
		const struct instrbus_point *point;
		struct instrbus_change *change;
		struct instrbus_query *query;
		char assignment[LOG_SIZE];

		plant_start(maps[i], "protocol=dpr", "1");
		selection = instrbus_selection_new(player->map);
		for (size_t n = 0; (point = instrbus_map_point(player->map, n)); n++)
			if (point->access & INSTRBUS_IN_BACKUP)
				assert_done(instrbus_selection_add(selection, point->name, &error));
		query = instrbus_query_new(selection, 1, &error);
		assert_done(instrbus_query_run(query, plant_port, &error));
		assert_int_equal(player->requests, lines[i] + parameters);

		change = instrbus_change_new(player->map, 1);
		for (size_t n = 0; (sample = instrbus_query_sample(query, n)); n++) {
			assert_int_equal(sample->value.quality, INSTRBUS_GOOD);
			assert_null(strstr(sample->point->name, "clock"));
			assert_null(strstr(sample->point->name, "password"));
			snprintf(assignment, sizeof(assignment), "%s=%s", sample->point->name,
				 show_value(&sample->value));
			assert_done(instrbus_change_add(change, assignment, &error));
		}
		assert_done(instrbus_change_run(change, plant_port, &error));
		assert_int_equal(player->requests, 3 * lines[i] + 2 * parameters + 3);
		assert_running_and_unlocked();
		instrbus_change_free(change);
		instrbus_query_free(query);
		instrbus_selection_free(selection);
	}
}

#define TEST(test)	cmocka_unit_test_setup(test, start)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(section_8_2_2_the_mmi),
		TEST(a_write_keeps_the_rest_of_its_line),
		TEST(a_setpoint_moves_its_alarm),
		TEST(a_stored_text_ends_in_a_nul),
		TEST(a_refused_write_is_ended_and_unlocked),
		TEST(what_came_before_a_failure_counts_as_written),
		TEST(trouble_at_any_step_ends_unlocked),
		TEST(ctrl_c_skips_the_lines_that_are_left),
		TEST(a_busy_recorder_is_asked_again_until_it_is_unlocked),
		TEST(a_busy_recorder_prints_nothing_twice),
		TEST(a_backup_has_no_holes_from_noise_or_a_busy_recorder),
		TEST(every_line_is_restored_under_one_lock),
		TEST(a_lost_end_is_reported_and_the_lock_released),
		TEST(a_restore_ends_unlocked_and_says_what_it_did),
		TEST(a_write_may_take_seconds),
		TEST(the_clock_is_read_and_set_without_the_passwords),
		TEST(midnight_does_not_cost_a_day),
		TEST(appendix_b_loopback),
		TEST(the_model_is_inferred_from_its_inputs),
		TEST(bad_arguments_send_nothing),
		TEST(a_map_can_count_lines_from_1),
		TEST(appendix_c_refusals),
		TEST(every_backup_point_can_be_read_and_written_back),
	};

	return cmocka_run_group_tests(tests, NULL, end_backups);
}
