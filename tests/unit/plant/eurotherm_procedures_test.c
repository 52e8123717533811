// SPDX-License-Identifier: GPL-2.0
/* The Eurotherm 5000's procedures. Sections are those of its Communications Manual. */
#include "eurotherm_rig.h"

#define STOPPED	"04/04/02 16:31:05 Batch stopped because of belt failure"

static void assert_runs(const char *words, const char *reported)
{
	assert_done(plant_run(words));
	assert_string_equal(plant_reported, reported);
}

static void assert_refused_unsent(const char *words, const char *reason)
{
	plant_sent();
	assert_int_equal(plant_run(words), -EINVAL);
	assert_rejected(reason);
	assert_string_equal(plant_sent(), "");
}

/* 2.4.5 and 2.4.9 */
static void identifies_itself(void **state)
{
	start_recorder();
	plant_preset(player, "instrument.product=0x5180");
	assert_done(plant_run("identify"));
	assert_contains(plant_reported, "model=Eurotherm 5180 instrument.tag=Simulated recorder");
	assert_contains(plant_heard(), "01 03 04 05 00 50 00");
	assert_done(plant_run("features"));
	assert_contains(plant_reported, "functions=3 4 6 8 16");
	assert_runs("clock", "clock.date=0 clock.time=0");
	plant_preset(player, "holding:0xfff1=0x2400");
	assert_int_equal(plant_run("identify"), -EIO);
	assert_contains(error.message, "not a Eurotherm 5000");
}

/* The example in 2.3. Its table has totaliser 1 in register 11, so 2 in register 12 is no. 3. */
static void lists_a_groups_members(void **state)
{
	start_recorder();
	plant_preset(player, "group.2.members.1=63;group.2.members.5=2048;group.2.members.12=2;"
		     "group.2.members.16=0x4000");
	assert_runs("members;2", "member=channel.1 member=channel.2 member=channel.3 "
		    "member=channel.4 member=channel.5 member=channel.6 member=math.1 "
		    "member=totaliser.3 member=counter.30");
	assert_refused_unsent("members;7", "from 1 to 6");
}

static void acknowledges_alarms(void **state)
{
	start_recorder();
	plant_preset(player, "channel.1.alarms=0x3333;counter.30.value=95");
	assert_runs("acknowledge;channel.1.alarm.2", "channel.1.alarm.2.unacknowledged=0");
	assert_contains(plant_sent(), "01 06 F8 C6 00 40");
	assert_string_equal(plant_read("channel.1.alarm.1..4.unacknowledged"), "1 0 1 1");
	assert_string_equal(preview(player->map, 1, "channel.1.alarm.1.acknowledge=1;"
				    "channel.1.alarm.3..4.acknowledge=1"),
			    "01 06 F8 C6 00 04 | 01 06 F8 C6 04 00 | 01 06 F8 C6 40 00");
	assert_string_equal(plant_read("counter.30.alarms"), "3");
	assert_runs("acknowledge", "");
	assert_contains(plant_sent(), "01 06 00 20 00 01");
	assert_string_equal(plant_read("channel.1.alarms counter.30.alarms"), "4369 1");
	assert_refused_unsent("acknowledge;channel.1.alarm.1;channel.1", "is no alarm");
}

static void be_stubborn(struct player *self, const uint8_t *payload, size_t len)
{
	plant_preset(self, "math.9.alarms=3;group.1.batch.running=0");
}

static void a_command_that_has_no_effect_fails(void **state)
{
	static const char *const commands[] = {
		"acknowledge", "acknowledge;math.9.alarm.1", "start-batch;1",
	};

	start_recorder();
	player->before = be_stubborn;
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		assert_int_equal(plant_run(commands[i]), -EIO);
		assert_contains(error.message, "is still");
	}
}

static void runs_a_batch(void **state)
{
	start_recorder();
	assert_refused_unsent("start-batch;2;A;" SIXTY "1", "at most 60");
	assert_runs("start-batch;2;Lot 7, east;Fred", "group.2.batch.running=1");
	assert_contains(plant_sent(), "01 06 A7 F1 00 01");
	assert_int_equal(plant_run("start-batch;2;Lot 8"), -EIO);
	assert_contains(error.message, "stop that first");
	assert_string_equal(plant_read("group.2.batch.field.1..2"), "Lot 7, east Fred");
	assert_runs("stop-batch;2", "group.2.batch.running=0");
	assert_contains(plant_sent(), "01 06 A7 F2 00 01");
	assert_int_equal(plant_run("stop-batch;2"), -EIO);

	player->deaf_from = player->requests + 3;
	assert_int_equal(plant_run("start-batch;2"), -EIO);
	assert_contains(error.message, "sent, but is not confirmed");
}

static void prints_and_collects(void **state)
{
	start_recorder();
	assert_refused_unsent("print;1234567890123456789012345678901", "at most 30");
	assert_done(plant_run("print;Door open"));
	assert_contains(plant_sent(), "01 10 A5 40 00 05 0A 44 6F 6F 72 20 6F 70 65 6E 00");
	assert_done(plant_run("print;123456789012345678901234567890;6"));
	assert_runs("messages", "message=group 1: 04/04/02 16:31:05 Door open "
		    "message=group 6: 04/04/02 16:31:05 123456789012345678901234567890");
	assert_runs("messages", "");
	assert_done(plant_run("start-batch;1;" SIXTY));
	assert_done(plant_run("messages;1"));
	assert_contains(plant_reported, "Batch started " SIXTY);
}

static const char *const *parts;

/* Plays the manual's parts in the place of the simulator's own queue. */
static void load_part(struct player *self, const uint8_t *payload, size_t len)
{
	char assignments[160];

	if (payload[1] == 6)
		parts++;
	if (payload[1] == 6 || !*parts)
		return;
	snprintf(assignments, sizeof(assignments), "holding:0xa4ff=%zu;"
		 "group.1.queue.text=%s", strlen(*parts), *parts);
	plant_preset(self, assignments);
}

static void start_queue(const char *const *list)
{
	start_recorder();
	parts = list;
	player->before = load_part;
}

/* Examples 1 to 3 of 2.2.5, and then a space as the 60th character. */
static void joins_the_parts_of_a_message(void **state)
{
	start_queue((const char *const[]) {
		STOPPED, STOPPED " BT01", " ", STOPPED " on l", "ine 3 section 17",
		STOPPED " now ", "mended", NULL
	});
	assert_runs("messages;1", "message=" STOPPED " message=" STOPPED " BT01 message=" STOPPED
		    " on line 3 section 17 message=" STOPPED " now mended");
	assert_contains(plant_sent(), "01 06 A4 FF 00 00");
}

static void what_was_read_is_reported_whatever_follows(void **state)
{
	static const char *const two[] = { SIXTY, "end", "next", NULL };

	start_queue(two);
	player->deaf_from = 2;
	assert_int_equal(plant_run("messages;1"), -EIO);
	assert_string_equal(plant_reported, "message=" SIXTY " [...]");
	assert_ptr_equal(parts, two + 1);

	start_recorder();
	assert_done(plant_run("start-batch;1;" SIXTY) || plant_run("print;next"));
	player->before = interrupt;
	assert_int_equal(plant_run("messages;1"), -EINTR);
	assert_contains(plant_reported, SIXTY);
	player->before = NULL;
	assert_done(plant_run("messages;1"));
	assert_contains(plant_reported, "next");
}

/* Table 2.4.6c */
static void writes_through_a_table(void **state)
{
	const char *sent;

	start_recorder();
	assert_done(plant_run("write-indirect;channel.1..6.alarm.1.raw_setpoint=1,2,3,4,5,6"));
	sent = plant_sent();
	assert_contains(sent, "01 10 D0 E6 00 07 0E 00 06 00 EB 01 8D 02 2F 02 D1 03 73 04 15");
	assert_contains(sent, "01 10 D2 E7 00 06 0C 00 01 00 02 00 03 00 04 00 05 00 06");
	assert_string_equal(plant_read("channel.6.alarm.1.setpoint"), "0.6");
	assert_int_equal(plant_run("write-indirect;channel.1.value=1;channel.71.value=2"), -EIO);
	assert_string_equal(plant_reported, "channel.1.value=(refused) channel.71.value=2");
	assert_refused_unsent("write-indirect;group.1.batch.start=1", "cannot be read back");
}

static void empty_table(struct player *self, const uint8_t *payload, size_t len)
{
	if (payload[2] == 0xcf)
		answer_to("01 06 CD 89 00 00");
}

/* At the place that 2.4.5 gives. */
static void reads_through_a_table(void **state)
{
	start_recorder();
	plant_preset(player, "feature.read_table=0xcd89;feature.write_table=0xd18a;"
		     "channel.1.value=12.5;math.1.status=over-range");
	assert_runs("read-indirect;channel.1.scaled_value;math.1.value;group.1.trend_rate",
		    "channel.1.scaled_value=12.5 math.1.value=(over-range) "
		    "group.1.trend_rate=1000");
	assert_contains(plant_sent(), "01 10 CD 89 00 09 12 00 08 A1 D9 A1 DA 00 80 F9 EF F9 F0");
	plant_preset(player, "channel.2.alarms=0x0210");
	assert_runs("read-indirect;channel.2.alarm.1..2.active",
		    "channel.2.alarm.1.active=0 channel.2.alarm.2.active=1");
	assert_refused_unsent("read-indirect;channel.1..34.value", "more than 99");
	assert_refused_unsent("read-indirect;read_table.count", "cannot be put");
	player->before = empty_table;
	assert_int_equal(plant_run("read-indirect;channel.1.value"), -EIO);
	assert_contains(error.message, "did not keep");
	assert_string_equal(plant_reported, "");
}

static void start_secure(const char *expected, const char *user, const char *password)
{
	start_recorder();
	plant_preset(player, expected);
	assert_done(instrbus_port_set_login(plant_port, user, password, &error));
}

/* Figure 2.2.4b */
static void logs_in_once(void **state)
{
	start_secure("login.user=Engineer", "Engineer", "");
	assert_string_equal(plant_read("instrument.version"), "1");
	assert_contains(plant_sent(), "01 10 CC 30 00 06 0C 45 6E 67 69 6E 65 65 72 00 00 00 00");
	assert_string_equal(plant_read("instrument.version"), "1");
	assert_int_equal(player->requests, 3);
}

/*
 * Worked through the listing in 2.2.4, which has no test value. The keys are CA and A9, so
 * "abc" becomes AB CB A9, then 60 62 A9, whose sum is 016B.
 */
static void codes_the_password(void **state)
{
	start_secure("login.user=Bob;login.password=0x16b", "Bob@192.168.1.10", "abc");
	assert_string_equal(plant_read("instrument.version"), "1");
	assert_contains(plant_sent(), "01 10 CC 30 00 03 06 42 6F 62 00 01 6B");
	start_secure("login.user=Bob", "Bob", "abc");
	assert_int_equal(plant_run("clock"), -EIO);
	assert_contains(error.message, "Bob@ADDRESS");
	assert_int_equal(player->requests, 0);
}

static void a_refused_login_is_not_tried_again(void **state)
{
	start_secure("login.user=Bob;login.password=1", "Bob", "");
	assert_string_equal(plant_read("instrument.version id.version"), "(refused) (refused)");
	assert_int_equal(plant_write("channel.71.value=1"), -EIO);
	assert_contains(error.message, "was not written: the recorder refused the login of Bob");
	assert_int_equal(player->requests, 1);
	assert_contains(plant_heard(), "01 90 02");
}

static void logs_in_again_when_asked(void **state)
{
	start_secure("login.user=Bob", "Bob", "");
	assert_string_equal(plant_read("instrument.version"), "1");
	assert_string_equal(answer_to("01 10 CC 30 00 02 04 58 00 00 00"), "01 90 02");
	assert_done(plant_write("channel.71.value=1"));
	assert_contains(plant_heard(), "01 90 0A");

	start_recorder();
	plant_preset(player, "login.user=Bob");
	assert_int_equal(plant_run("identify"), -EIO);
	assert_contains(error.message, "give a user and a password");
}

static void accept_in_silence(struct player *self, const uint8_t *payload, size_t len)
{
	self->deaf_from = payload[1] == 16;
	if (self->deaf_from)
		answer_to(to_hex(payload, len));
}

/* Note 1 to figure 2.2.4d */
static void old_software_does_not_answer_a_login(void **state)
{
	start_secure("login.user=Bob", "Bob", "");
	player->before = accept_in_silence;
	assert_string_equal(plant_read("instrument.version"), "1");
}

static void lose_first_request(struct player *self, const uint8_t *payload, size_t len)
{
	self->deaf_from = !self->requests;
}

static void a_login_that_was_lost_is_tried_again(void **state)
{
	start_secure("login.user=Bob", "Bob", "");
	player->before = lose_first_request;
	assert_string_equal(plant_read("instrument.version"), "(line-fault)");
	assert_string_equal(plant_read("instrument.version"), "1");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(identifies_itself),
		cmocka_unit_test(lists_a_groups_members),
		cmocka_unit_test(acknowledges_alarms),
		cmocka_unit_test(a_command_that_has_no_effect_fails),
		cmocka_unit_test(runs_a_batch),
		cmocka_unit_test(prints_and_collects),
		cmocka_unit_test(joins_the_parts_of_a_message),
		cmocka_unit_test(what_was_read_is_reported_whatever_follows),
		cmocka_unit_test(writes_through_a_table),
		cmocka_unit_test(reads_through_a_table),
		cmocka_unit_test(logs_in_once),
		cmocka_unit_test(codes_the_password),
		cmocka_unit_test(a_refused_login_is_not_tried_again),
		cmocka_unit_test(logs_in_again_when_asked),
		cmocka_unit_test(old_software_does_not_answer_a_login),
		cmocka_unit_test(a_login_that_was_lost_is_tried_again),
	};

	return cmocka_run_group_tests(tests, NULL, plant_end);
}
