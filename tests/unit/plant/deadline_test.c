// SPDX-License-Identifier: GPL-2.0
/* The deadlines of writes and procedures, on a line that another program holds up. */
#include "plant.h"
#include "port/port.h"

#define SECOND	1000000000ULL

static const char points[] = MAP
	"- {name: 'plain{n}', repeat: 1..2, at: 'holding:0', stride: 2, access: read-write}\n"
	"- {name: flag, at: 'holding:5', bit: 3, access: read-write}\n"
	"- {name: lock, at: 'holding:8', access: write}\n"
	"- {name: unlock, at: 'holding:9', access: write}\n"
	"- {name: guarded, at: 'holding:7', access: read-write, before: lock=1, after: unlock=1}\n";

static struct instrbus_port *other;

static void start(const char *map, const char *settings)
{
	plant_start(map ?: save_file(points, strlen(points)), settings, "1");
	other = instrbus_port_another(plant_port, NULL, &error);
	assert_non_null(other);
}

static int end(void **state)
{
	instrbus_port_close(other);
	return plant_end(state);
}

/* The other program asks a device that is not there. */
static void queue_slow_request(unsigned int seconds)
{
	static const uint8_t read[] = { 9, 3, 0, 0, 0, 1 };
	struct instrbus_request request = {
		.flags = INSTRBUS_REQ_URGENT, .timeout_ms = seconds * 1000, .len = sizeof(read),
	};

	assert_done(ib_port_submit(other, &request, read, &error));
}

static void hold_line(unsigned int seconds)
{
	queue_slow_request(seconds);
	plant_wait(0.5);
	plant_sent();
}

static void assert_never_sent(void)
{
	plant_wait(120);
	assert_string_equal(plant_sent(), "");
}

static void a_write_that_waits_too_long_is_never_sent_and_neither_is_its_lock(void **state)
{
	static const char *const writes[] = { "plain1=5", "flag=on", "guarded=5" };
	double asked_at;

	start(NULL, "deadline=10000");
	for (size_t i = 0; i < ARRAY_SIZE(writes); i++) {
		hold_line(60);
		asked_at = plant_time();
		assert_int_equal(plant_write(writes[i]), -EIO);
		assert_contains(error.message, "was not written: the request to address 1 waited");
		assert_float_equal(plant_time() - asked_at, 10, 0.001);
		assert_never_sent();
	}
}

static void without_the_option_a_write_waits_and_so_does_any_read(void **state)
{
	start(NULL, NULL);
	hold_line(60);
	assert_done(plant_write("plain1=5"));
	end(state);
	start(NULL, "deadline=10000");
	plant_preset(player, "plain1=6");
	hold_line(60);
	assert_string_equal(plant_read("plain1"), "6");
}

static void each_write_of_a_long_change_has_its_own_time(void **state)
{
	start(NULL, "deadline=1000 timeout=5000");
	player->delay = 0.9;
	assert_done(plant_write("plain1=1;guarded=2;plain2=3"));
	assert_true(plant_time() > 4);
}

static void a_deadline_that_is_set_holds_for_one_write(void **state)
{
	const uint64_t soon = wire_now + 3 * SECOND;

	start(NULL, "deadline=10000");
	hold_line(8);
	instrbus_port_set_deadline(plant_port, wire_now + SECOND);
	assert_int_equal(plant_write("plain1=5"), -EIO);
	assert_true(instrbus_port_set_deadline(plant_port, soon) != 0);
	assert_never_sent();
	assert_int_equal(plant_write("plain1=5"), -EIO);
	assert_string_equal(plant_sent(), "");

	instrbus_port_set_deadline(plant_port, wire_now + SECOND);
	assert_done(plant_write("plain1=5"));
	hold_line(8);
	assert_done(plant_write("plain1=6"));
	assert_true(instrbus_port_set_deadline(plant_port, 0) == 0);
}

/* The lock is answered so late that the write's deadline passes. */
static void an_instrument_that_was_locked_is_released_after_the_deadline(void **state)
{
	start(NULL, "deadline=1000 timeout=5000");
	assert_done(plant_write("plain1=1"));
	plant_sent();
	player->delay = 2;
	instrbus_port_set_deadline(plant_port, wire_now + SECOND);
	assert_int_equal(plant_write("guarded=5"), -EIO);
	assert_contains(error.message, "guarded was not written");
	assert_string_equal(plant_sent(), "01 06 00 08 00 01 C9 C8 01 06 00 09 00 01 98 08");
}

static void a_procedure_sends_nothing_after_its_deadline(void **state)
{
	start("eurotherm-5000", "deadline=10000");
	hold_line(60);
	assert_int_equal(plant_run("print;Hi"), -EIO);
	assert_never_sent();
}

int main(void)
{
#define CASE(name)	cmocka_unit_test_teardown(name, end)
	const struct CMUnitTest tests[] = {
		CASE(a_write_that_waits_too_long_is_never_sent_and_neither_is_its_lock),
		CASE(without_the_option_a_write_waits_and_so_does_any_read),
		CASE(each_write_of_a_long_change_has_its_own_time),
		CASE(a_deadline_that_is_set_holds_for_one_write),
		CASE(an_instrument_that_was_locked_is_released_after_the_deadline),
		CASE(a_procedure_sends_nothing_after_its_deadline),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
