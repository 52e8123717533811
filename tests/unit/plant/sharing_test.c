// SPDX-License-Identifier: GPL-2.0
/* Parts of values, and dialogues, on a line that has other users. */
#include "device/procedure/procedure.h"
#include "plant.h"

static const char fields[] = MAP
	"- {name: low, at: 'holding:7', bits: 0..3, access: read-write}\n"
	"- {name: flag, at: 'holding:7', bit: 15, access: read-write}\n"
	"- {name: whole, at: 'holding:7', access: read-write}\n"
	"- {name: next, at: 'holding:8', access: read-write}\n";

static void start(void)
{
	plant_start(save_file(fields, strlen(fields)), NULL, "1");
	plant_preset(player, "whole=0x0ff0");
}

static void a_field_keeps_the_rest_of_its_register(void **state)
{
	start();
	assert_done(plant_write("low=5;flag=on;next=1"));
	assert_int_equal(player->requests, 3);
	assert_string_equal(plant_read("whole low flag next"), "36853 5 1 1");
}

static void a_field_is_not_written_if_the_rest_cannot_be_read(void **state)
{
	start();
	player->deaf_from = 1;
	assert_int_equal(plant_write("low=5"), -EIO);
	assert_contains(error.message, "low was not written: no reply");
	assert_null(strstr(plant_sent(), "01 06"));
}

static void a_preview_shows_the_read_of_the_rest(void **state)
{
	assert_string_equal(preview(load_map(fields), 1, "low=5;flag=1"),
			    "01 03 00 07 00 01 | 01 06 00 07 80 05");
	assert_null(try_change(load_map(fields), 0, "low=5"));
	assert_rejected("a broadcast cannot read first");
}

static void an_interrupt_waits_for_the_end_of_a_claim(void **state)
{
	struct ib_session session = { .err = &error };

	start();
	session.device = (struct ib_device) { player->map, 1 };
	session.port = plant_port;
	ib_session_claim(&session);
	instrbus_port_interrupt(plant_port);
	assert_done(ib_session_write(&session, "next=%d", 2));
	ib_session_release(&session);
	assert_int_equal(ib_session_write(&session, "next=3"), -EINTR);
	assert_string_equal(plant_read("next"), "2");
}

static void a_step_after_a_lost_claim_is_not_sent(void **state)
{
	struct ib_session session = { .err = &error };

	start();
	session.device = (struct ib_device) { player->map, 1 };
	session.port = plant_port;
	ib_session_claim(&session);
	assert_done(ib_session_write(&session, "next=2"));
	assert_done(ib_session_sleep(&session, 0.6));
	assert_int_equal(ib_session_write(&session, "next=3"), -EIO);
	assert_contains(error.message, "lost the line");
	assert_done(ib_session_write(&session, "whole=4"));
	ib_session_release(&session);
	assert_string_equal(plant_read("next whole"), "2 4");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_field_keeps_the_rest_of_its_register),
		cmocka_unit_test(a_field_is_not_written_if_the_rest_cannot_be_read),
		cmocka_unit_test(a_preview_shows_the_read_of_the_rest),
		cmocka_unit_test(an_interrupt_waits_for_the_end_of_a_claim),
		cmocka_unit_test(a_step_after_a_lost_claim_is_not_sent),
	};

	return cmocka_run_group_tests(tests, NULL, plant_end);
}
