// SPDX-License-Identifier: GPL-2.0
/* The DPRs over Modbus RTU. Sections and bytes are the Communication Option Manual's. */
#include "instrument/honeywell/honeywell.h"
#include "plant.h"

#define LOCK		"01 06 2E 01 00 01 10 E2"
#define UNLOCK		"01 06 2E 00 00 01 41 22"
#define READ_ALARM_5	"01 14 07 00 00 00 00 08 00 02 9F 27"
#define WRITE_ALARM_5	"01 15 0B 00 00 00 00 08 00 02 41 09 99 9A A2 8B"

static int start(void **state)
{
	plant_start("honeywell-dpr250", NULL, "1");
	return 0;
}

static void assert_wire(const char *sent, const char *heard)
{
	assert_string_equal(plant_sent(), sent);
	assert_string_equal(plant_heard(), heard);
}

/* A reply that is a copy of its request is followed by a read, to rule out an echo. */
static void rule_out_echo(void)
{
	plant_read("channel.1.value");
	plant_sent();
	plant_heard();
}

/* Straight from the simulator. */
static const char *reply_to(const char *request)
{
	uint8_t payload[64], reply[INSTRBUS_MAX_PAYLOAD];
	const size_t len = from_hex(request, payload);

	return to_hex(reply, player->simulator->answer(player->instrument, 0, payload, len, reply));
}

static void assert_unlocked(void)
{
	assert_string_equal(reply_to("01 10 1C 00 00 02 04 00 00 00 00"), "01 90 06");
}

static void sections_4_4_2_and_5_1_loopback(void **state)
{
	rule_out_echo();
	assert_done(plant_run("loopback"));
	assert_wire("01 08 00 00 A5 37 DA 8D", "01 08 00 00 A5 37 DA 8D");
	assert_done(plant_run("loopback;0x2e3e"));
	assert_wire("01 08 00 00 2E 3E 7C 7B", "01 08 00 00 2E 3E 7C 7B");
	assert_string_equal(plant_reported, "loopback=0x2e3e");
	player->deaf_from = 1;
	assert_int_equal(plant_run("loopback"), -EIO);
}

static void sections_4_4_3_and_4_4_4_writes(void **state)
{
	plant_start("honeywell-dpr180", NULL, "2");
	assert_done(plant_write("com.2.value=75.6"));
	assert_wire("02 10 10 02 00 02 04 42 97 33 33 41 83", "02 10 10 02 00 02 E4 FB");
	assert_done(plant_write("printer.snapshot=analog"));
	assert_wire("02 06 0A 01 00 01 1A 21", "02 06 0A 01 00 01 1A 21");
}

/* The byte count in 5.3 and the request's CRC in 5.10 are misprinted. */
static void the_reads_of_chapter_5(void **state)
{
	static const char *const cases[][4] = {
		{ "channel.2.value=55.32", "channel.2.value",
		  "01 04 18 02 00 02 D6 AB", "01 04 04 42 5D 47 AE CC 62" },
		{ "digital.17..32.value=0;digital.20..21.value=1;digital.26.value=1;"
		  "digital.28.value=1", "digital.17..32.value",
		  "01 04 1A 01 00 01 67 12", "01 04 02 18 0A 33 37" },
		{ "alarm.1..32.active=0;alarm.1..4.active=1;alarm.9..10.active=1;alarm.17.active=1;"
		  "alarm.21..22.active=1", "alarm.1..32.active",
		  "01 04 01 00 00 02 70 37", "01 04 04 0F 03 31 00 1D 00" },
		{ "printer.speed_in_use=speed-2;printer.paper_left=22345", "printer.*",
		  "01 04 08 00 00 04 F3 A9", "01 04 08 00 01 01 01 46 AE 92 00 11 15" },
		{ "relay.1..16.active=0;relay.9.active=1;relay.11.active=1;relay.13..14.active=1",
		  "relay.1..16.active", "01 04 0C 00 00 01 32 9A", "01 04 02 00 35 79 27" },
		{ "alarm.2.setpoint=55.32", "alarm.2.setpoint",
		  "01 04 1C 02 00 02 D7 9B", "01 04 04 42 5D 47 AE CC 62" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		plant_preset(player, cases[i][0]);
		plant_read(cases[i][1]);
		assert_wire(cases[i][2], cases[i][3]);
	}
}

/* The request's CRC in 5.11 is misprinted. */
static void the_writes_of_chapter_5(void **state)
{
	rule_out_echo();
	assert_done(plant_write("com.2..3.value=65.12,12.38"));
	assert_wire("01 10 10 02 00 04 08 42 82 3D 71 41 46 14 7B 94 E0",
		    "01 10 10 02 00 04 64 CA");
	assert_done(plant_write("printer.snapshot=analog"));
	assert_wire("01 06 0A 01 00 01 1A 12", "01 06 0A 01 00 01 1A 12");
	assert_done(plant_write("alarm.2..3.setpoint=65.12,12.38"));
	assert_wire(LOCK " 01 10 1C 02 00 04 08 42 82 3D 71 41 46 14 7B 85 2C " UNLOCK,
		    LOCK " 01 10 1C 02 00 04 67 9A " UNLOCK);
}

static void appendix_d_floats(void **state)
{
	assert_done(plant_write("com.1..4.value=1,2,-1,100"));
	assert_contains(plant_sent(), "10 3F 80 00 00 40 00 00 00 BF 80 00 00 42 C8 00 00");
}

/* No table has this address, so it has no name. */
static void section_4_4_1_a_read(void **state)
{
	plant_start(NULL, "protocol=rtu baud=9600 format=8N1", "2");
	plant_preset(player, "input:0x200:f32=52");
	assert_string_equal(plant_read("input:0x200:f32"), "52");
	assert_wire("02 04 02 00 00 02 70 40", "02 04 04 42 50 00 00 DC ED");
}

static void section_5_5_print(void **state)
{
	assert_done(plant_run("print;01234567"));
	assert_wire("01 10 03 00 00 04 08 30 31 32 33 34 35 36 37 D8 30",
		    "01 10 03 00 00 04 C1 8E");
	assert_done(plant_run("print;@d @h DDDD"));
	assert_wire("01 10 03 00 00 05 0A 40 64 20 40 68 20 44 44 44 44 77 CA",
		    "01 10 03 00 00 05 00 4E");
	assert_done(plant_run("print;@d @h DD@e"));
	assert_wire("01 10 03 00 00 05 0A 40 64 20 40 68 20 44 44 40 65 B5 12",
		    "01 10 03 00 00 05 00 4E");
}

static void section_5_12_function_14h(void **state)
{
	plant_preset(player, "alarm.5.setpoint=27.35");
	assert_done(plant_run("setpoint;5"));
	assert_wire(READ_ALARM_5, "01 14 06 05 00 41 DA CC CD C0 98");
	assert_string_equal(plant_reported, "alarm.5.setpoint=27.35");
}

static void sections_5_13_and_5_14_function_15h(void **state)
{
	rule_out_echo();
	assert_done(plant_run("setpoint;5;8.6"));
	assert_string_equal(plant_sent(), LOCK " " WRITE_ALARM_5 " " UNLOCK " " READ_ALARM_5);
	assert_contains(plant_heard(), LOCK " " WRITE_ALARM_5);
	assert_string_equal(plant_reported, "alarm.5.setpoint=8.6");
	assert_string_equal(plant_read("alarm.5.setpoint"), "8.6");
	assert_unlocked();
}

static void interrupt(struct player *self, const uint8_t *payload, size_t len)
{
	if (payload[1] == 6 && payload[3] == 1)
		instrbus_port_interrupt(plant_port);
}

static void miss_the_write(struct player *self, const uint8_t *payload, size_t len)
{
	self->deaf_from = payload[1] == 0x15;
}

/* 5.14: a restart ends the lock. */
static void lose_the_lock(struct player *self, const uint8_t *payload, size_t len)
{
	if (payload[1] == 0x15)
		reply_to("01 06 2E 00 00 01");
}

static void function_15h_always_ends_unlocked(void **state)
{
	player->before = interrupt;
	assert_int_equal(plant_run("setpoint;5;8.6"), -EINTR);
	assert_contains(plant_sent(), WRITE_ALARM_5 " " UNLOCK);
	assert_unlocked();

	player->before = lose_the_lock;
	assert_int_equal(plant_run("setpoint;5;1"), -EIO);
	assert_contains(error.message, "alarm.5.setpoint was not written: ");
	assert_contains(plant_sent(), UNLOCK);

	player->before = miss_the_write;
	assert_int_equal(plant_run("setpoint;5;1"), -EIO);
	assert_contains(error.message, "may or may not have been written: no reply");
	assert_unlocked();

	player->before = NULL;
	player->deaf_from = player->requests + 2;
	assert_int_equal(plant_run("setpoint;5;1"), -EIO);
	assert_contains(error.message, "config.unlock was not confirmed");
}

static unsigned int busy_unlocks;

/* Table 4-4: "Retransmit later". */
static size_t answer_busy(void *self, double seconds, const uint8_t *payload, size_t len,
			  uint8_t *reply)
{
	if (!busy_unlocks || payload[1] != 6 || payload[3])
		return modbus_simulator.answer(self, seconds, payload, len, reply);
	busy_unlocks--;
	return from_hex("01 86 06", reply);
}

static void a_busy_recorder_ends_unlocked(void **state)
{
	static struct simulator busy;

	busy = modbus_simulator;
	busy.answer = answer_busy;
	player->simulator = &busy;
	busy_unlocks = 20;
	assert_done(plant_write("alarm.1.setpoint=1"));
	assert_unlocked();
	busy_unlocks = 20;
	assert_done(plant_run("setpoint;5;8.6"));
	assert_unlocked();
}

static void section_5_15_identification(void **state)
{
	assert_done(plant_run("identify"));
	assert_wire("01 11 C0 2C",
		    "01 11 33 25 FF 44 50 52 32 35 30 20 30 30 31 41 4B 20 20 20 00 00 00 06 "
		    "00 18 00 00 40 01 00 00 00 08 02 1A 00 00 30 03 0C 00 00 30 06 18 C0 00 20 "
		    "08 1C 00 00 40 06 9F");
	assert_string_equal(plant_reported, "model=Honeywell DPR250 001AK map=honeywell-dpr250 "
			    "analog_inputs=64 analog_outputs=8 digital_inputs=48 relays=48 "
			    "maths=32 alarms=64");
	plant_start("honeywell-dpr180", NULL, "0");
	assert_done(plant_run("identify"));
	assert_contains(plant_reported, "map=honeywell-dpr180 analog_inputs=24");
}

static size_t answer_as_in_appendix_c(void *self, double seconds, const uint8_t *payload,
				      size_t len, uint8_t *reply)
{
	return payload[1] == 0x11 ? from_hex("01 91 01", reply) :
				    modbus_simulator.answer(self, seconds, payload, len, reply);
}

static void a_recorder_without_function_11h_is_inferred(void **state)
{
	static struct simulator older;

	older = modbus_simulator;
	older.answer = answer_as_in_appendix_c;
	player->simulator = &older;
	assert_done(plant_run("identify"));
	assert_string_equal(plant_reported,
			    "model=Honeywell DPR180 or DPR250 (inferred) map=honeywell-dpr180");
}

static void other_devices_are_not_claimed(void **state)
{
	static const char meter[] = MAP "- {name: a, at: 'holding:0'}\n";
	struct ib_session session = { { player->map }, plant_port, .err = &error };
	struct ib_identity identity;

	plant_add(NULL, "protocol=rtu baud=9600 format=8N1", "2");
	plant_add(save_file(meter, strlen(meter)), "baud=9600 format=8N1", "3");
	for (session.device.address = 1; session.device.address <= 4; session.device.address++)
		assert_int_equal(ib_honeywell_dpr.identify(&session, &identity),
				 session.device.address == 1);
}

static void bad_arguments_send_nothing(void **state)
{
	static const char *const cases[][2] = {
		{ "setpoint;49", "no alarm '49'" }, { "setpoint;0", "no alarm" },
		{ "setpoint;x", "no alarm" }, { "setpoint;1;1e7", "-9999999 to 9999999" },
		{ "loopback;65536", "up to 0xffff" }, { "print;a[1]", "character 2" },
		{ "print;20 °C", "character 4" }, { "print;@d @d @d @d @h 123@e", "takes 49" },
		{ "clock", "no procedure 'clock' over rtu" },
	};

	plant_start("honeywell-dpr180", NULL, "1");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(plant_run(cases[i][0]), -EINVAL);
		assert_rejected(cases[i][1]);
	}
	assert_string_equal(plant_sent(), "");
	assert_done(plant_run("print;@d @d @d @d @h 12@e"));
}

static void the_simulator_refuses_other_references(void **state)
{
	assert_string_equal(reply_to("01 14 07 06 00 00 00 08 00 02"), "01 94 02");
	assert_string_equal(reply_to("01 14 07 00 00 00 00 09 00 02"), "01 94 02");
	assert_string_equal(reply_to("01 14 07 00 00 00 00 80 00 02"), "01 94 02");
	assert_string_equal(reply_to("01 14 07 00 00 00 00 08 00 04"), "01 94 02");
	assert_string_equal(reply_to("01 14 00"), "01 94 03");
	assert_string_equal(reply_to("01 15 0B 00 00 00 00 08 00 02 41 09 99 9A"), "01 95 06");
}

#define TEST(test)	cmocka_unit_test_setup(test, start)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(sections_4_4_2_and_5_1_loopback),
		TEST(sections_4_4_3_and_4_4_4_writes),
		TEST(the_reads_of_chapter_5),
		TEST(the_writes_of_chapter_5),
		TEST(appendix_d_floats),
		TEST(section_4_4_1_a_read),
		TEST(section_5_5_print),
		TEST(section_5_12_function_14h),
		TEST(sections_5_13_and_5_14_function_15h),
		TEST(function_15h_always_ends_unlocked),
		TEST(a_busy_recorder_ends_unlocked),
		TEST(section_5_15_identification),
		TEST(a_recorder_without_function_11h_is_inferred),
		TEST(other_devices_are_not_claimed),
		TEST(bad_arguments_send_nothing),
		TEST(the_simulator_refuses_other_references),
	};

	return cmocka_run_group_tests(tests, NULL, plant_end);
}
