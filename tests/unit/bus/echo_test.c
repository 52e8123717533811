// SPDX-License-Identifier: GPL-2.0
/* A master on a two-wire line that may repeat what it sends. */
#include "rig.h"

#define READ_INPUTS	"02 02 00 00 00 08"
#define ECHO_AND_REPLY	"02 02 00 00 00 08 79 FF 02 02 01 01 60 0C"
#define WRITE_REGISTER	"01 06 00 01 00 03"
/* Its frame and one 00 are an intact reply to it. */
#define MIRRORED_READ	"01 03 04 00 00 02"

static const char *const single_writes[] = { "01 05 00 AC FF 00", WRITE_REGISTER };
static const u32 echo_settings[] = { 0, INSTRBUS_CONFIG_ECHO };

static void the_echo_is_dropped_declared_or_not(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(echo_settings); i++) {
		const struct job *job;

		rig_start(.flags = echo_settings[i]);
		job = rig_ask(READ_INPUTS);
		assert_bytes(rig.sent, hex("02 02 00 00 00 08 79 FF"));
		rig_deliver(hex(ECHO_AND_REPLY));
		assert_good_reply(job, hex("02 02 01 01"));
		assert_int_equal(job->xfer.result.flags, INSTRBUS_FRAME_ECHO);
		assert_int_equal(port_counter(ECHOES), 1);
	}
}

static void an_echo_alone_is_a_timeout_that_says_so(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_ask(READ_INPUTS);
	rig_deliver(rig.sent);
	assert_ends(job, TIMEOUT);
	assert_int_equal(job->xfer.result.flags, INSTRBUS_FRAME_ECHO);
}

static void a_declared_echo_that_differs_or_is_missing_is_a_collision(void **state)
{
	static const char *const heard[] = {
		"02 02 00 00 00 09 79 FF 02 02 01 01 60 0C", "02 02 01 01 60 0C", "",
	};

	for (size_t i = 0; i < ARRAY_SIZE(heard); i++) {
		const struct job *job;

		rig_start(.flags = INSTRBUS_CONFIG_ECHO);
		job = rig_ask(READ_INPUTS);
		rig_deliver(hex(heard[i]));
		assert_ends(job, COLLISION);
		assert_int_equal(job->xfer.result.len, 0);
		assert_int_equal(device_counter(2, COLLISIONS), 1);
	}
}

static const struct job *write_and_hear_copies(const char *write, unsigned int copies)
{
	const struct job *job = rig_ask(write);

	while (copies--)
		rig_say(write);
	return job;
}

static void one_copy_does_not_confirm_a_write_before_learning(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(single_writes); i++) {
		const struct job *job;

		rig_start();
		job = write_and_hear_copies(single_writes[i], 1);
		assert_ends(job, MAYBE_ECHO);
		assert_outcome(job, UNKNOWN);
		assert_bytes(job_reply(job), hex(single_writes[i]));
		assert_int_equal(rig.bus.echo.known, INSTRBUS_ECHO_UNKNOWN);
	}
}

static void two_copies_confirm_a_write_and_prove_the_echo(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(single_writes); i++) {
		rig_start();
		assert_good_reply(write_and_hear_copies(single_writes[i], 2),
				  hex(single_writes[i]));
		assert_int_equal(rig.bus.echo.known, INSTRBUS_ECHO_PRESENT);
	}
}

static void after_learning_one_copy_is_the_reply_or_the_echo(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(single_writes); i++) {
		rig_start();
		rig_learn_echo(false);
		assert_ends(write_and_hear_copies(single_writes[i], 1), OK);

		rig_start();
		rig_learn_echo(true);
		assert_ends(write_and_hear_copies(single_writes[i], 2), OK);
		assert_ends(write_and_hear_copies(single_writes[i], 1), TIMEOUT);
	}
}

static void an_echo_and_a_stray_zero_are_not_a_reply(void **state)
{
	assert_bytes(join(rtu_frame(hex(MIRRORED_READ)), hex("00")),
		     rtu_frame(hex(MIRRORED_READ " C5")));

	for (size_t i = 0; i < ARRAY_SIZE(echo_settings); i++) {
		const struct job *job;

		rig_start(.flags = echo_settings[i]);
		job = rig_ask(MIRRORED_READ);
		rig_deliver(join(rig.sent, hex("00")));
		assert_int_equal(rig_finish(job), echo_settings[i] ? INSTRBUS_STATUS_TIMEOUT :
								     INSTRBUS_STATUS_MAYBE_ECHO);
		assert_int_equal(job->xfer.result.len, 0);
	}
}

static void a_read_that_mirrors_its_reply_gets_its_whole_timeout(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_ask(MIRRORED_READ);
	rig_deliver(join(rig.sent, hex("00")));
	rig_wait(RIG_TIMEOUT - 10 * MS);
	rig_say("01 03 04 11 22 33 44");
	assert_good_reply(job, hex("01 03 04 11 22 33 44"));
}

static void without_echo_a_reply_may_begin_with_the_request(void **state)
{
	const struct job *job;

	rig_start();
	rig_learn_echo(false);
	job = rig_ask(MIRRORED_READ);
	rig_hear(join(rig.sent, hex("00")));
	assert_good_reply(job, hex(MIRRORED_READ " C5"));
}

static void it_takes_two_lost_echoes_to_unlearn_the_echo(void **state)
{
	for (unsigned int lost = 1; lost <= 2; lost++) {
		rig_start();
		rig_learn_echo(true);
		for (unsigned int i = 0; i < lost; i++) {
			rig_ask(READ_INPUTS);
			rig_say("02 02 01 01");
		}
		assert_int_equal(rig_finish(write_and_hear_copies(WRITE_REGISTER, 1)),
				 lost == 1 ? INSTRBUS_STATUS_MAYBE_ECHO : INSTRBUS_STATUS_OK);
	}
}

static void a_copy_that_an_earlier_write_is_owed_is_maybe_late(void **state)
{
	rig_start();
	assert_ends(write_and_hear_copies(WRITE_REGISTER, 1), MAYBE_ECHO);
	assert_ends(write_and_hear_copies(WRITE_REGISTER, 1), MAYBE_LATE);
}

static void a_damaged_echo_does_not_prove_that_there_is_none(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_ask(READ_INPUTS);
	rig_deliver(hex("02 02 00 00 00 09 79 FF 02 02 01 01 60 0C"));
	assert_good_reply(job, hex("02 02 01 01"));
	assert_ends(write_and_hear_copies(WRITE_REGISTER, 1), MAYBE_ECHO);
}

static void a_late_reply_ahead_of_the_echo_does_not_prove_that_there_is_none(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_queue(0, READ_INPUTS, .flags = INSTRBUS_REQ_REPEATABLE, .retries = 1);
	rig_await_send();
	rig_deliver(rig.sent);
	rig_await_send();
	rig_deliver(join(hex("02 02 01 01 60 0C"), rig.sent));
	assert_ends(job, OK);
	assert_ends(write_and_hear_copies(WRITE_REGISTER, 1), TIMEOUT);
}

/* No device is there, and the adapter holds each echo for longer than the timeout. */
static void slow_echoes_of_two_attempts_do_not_confirm_a_write(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(echo_settings); i++) {
		const struct job *job;
		unsigned int echoed = 0;

		rig_start(.flags = echo_settings[i]);
		job = rig_queue(0, WRITE_REGISTER, .flags = INSTRBUS_REQ_REPEATABLE,
				.retries = 1, .timeout_ms = 20);
		rig_await_send();
		while (!job->ended) {
			rig_wait(35 * MS);
			for (; echoed < rig.sends; echoed++)
				rig_deliver(rig.sent);
		}
		assert_int_not_equal(job->xfer.result.status, INSTRBUS_STATUS_OK);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_echo_is_dropped_declared_or_not),
		cmocka_unit_test(an_echo_alone_is_a_timeout_that_says_so),
		cmocka_unit_test(a_declared_echo_that_differs_or_is_missing_is_a_collision),
		cmocka_unit_test(one_copy_does_not_confirm_a_write_before_learning),
		cmocka_unit_test(two_copies_confirm_a_write_and_prove_the_echo),
		cmocka_unit_test(after_learning_one_copy_is_the_reply_or_the_echo),
		cmocka_unit_test(an_echo_and_a_stray_zero_are_not_a_reply),
		cmocka_unit_test(a_read_that_mirrors_its_reply_gets_its_whole_timeout),
		cmocka_unit_test(without_echo_a_reply_may_begin_with_the_request),
		cmocka_unit_test(it_takes_two_lost_echoes_to_unlearn_the_echo),
		cmocka_unit_test(a_copy_that_an_earlier_write_is_owed_is_maybe_late),
		cmocka_unit_test(a_damaged_echo_does_not_prove_that_there_is_none),
		cmocka_unit_test(a_late_reply_ahead_of_the_echo_does_not_prove_that_there_is_none),
		cmocka_unit_test(slow_echoes_of_two_attempts_do_not_confirm_a_write),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
