// SPDX-License-Identifier: GPL-2.0
/* Where RTU frames begin and end on lines that split, merge and pollute them. */
#include "rig.h"

#define READ_ONE	"01 03 00 00 00 01"

static void pieces_35_ms_apart_are_one_request(void **state)
{
	const struct bytes wire = hex("0A 0F 00 00 00 20 04 CC CC CC CC 4B 96");

	for (size_t cut = 1; cut < wire.len; cut++) {
		rig_start(.role = INSTRBUS_ROLE_SLAVE);
		ib_bus_serve(&rig.bus, 0x0a, 0);
		rig_deliver(slice(wire, 0, cut));
		rig_wait(35 * MS);
		rig_deliver(slice(wire, cut, wire.len));
		assert_int_equal(rig.heard.count, 1);
		assert_int_equal(rig.requests.count, 1);
		assert_bytes(rig.requests.seen[0].payload, slice(wire, 0, wire.len - 2));
	}
}

static void pieces_35_ms_apart_are_one_reply(void **state)
{
	const struct bytes wire = hex("01 03 02 00 12 38 49");
	const struct job *job;

	rig_start_at((struct instrbus_config) {}, 115200, 10);
	job = rig_ask(READ_ONE);
	for (size_t i = 0; i < wire.len; i++) {
		rig_wait(35 * MS);
		rig_deliver(slice(wire, i, i + 1));
	}
	assert_good_reply(job, hex("01 03 02 00 12"));
}

static void several_frames_in_one_piece_are_parted(void **state)
{
	rig_start(.role = INSTRBUS_ROLE_SLAVE);
	ib_bus_stop_serving(&rig.bus, 1);
	ib_bus_serve(&rig.bus, 2, 0);
	rig_deliver(hex("01 03 00 00 00 01 84 0A 01 03 02 00 12 38 49 02 03 00 00 00 01 84 39"));
	assert_heard(0, INSTRBUS_FRAME_REQUEST, hex(READ_ONE));
	assert_heard(1, INSTRBUS_FRAME_REPLY, hex("01 03 02 00 12"));
	assert_heard(2, INSTRBUS_FRAME_REQUEST, hex("02 03 00 00 00 01"));
	assert_int_equal(rig.requests.count, 1);
	assert_ends(rig_answer(hex("02 03 02 00 07")), OK);
}

static void junk_around_a_reply_costs_no_time(void **state)
{
	static const char *const glitches[] = { "00", "FF", "00 00", "FF FE 00", "F8 00 FF 80" };

	for (size_t i = 0; i < ARRAY_SIZE(glitches); i++) {
		const struct bytes junk = hex(glitches[i]);
		const struct job *job;

		rig_start();
		job = rig_ask(READ_ONE);
		rig_hear(join(junk, hex("01 03 02 6D 60 94 FC")));
		assert_true(job->ended);
		assert_good_reply(job, hex("01 03 02 6D 60"));
		assert_int_equal(job->xfer.result.flags, INSTRBUS_FRAME_JUNK);

		rig_hear(junk);
		job = rig_ask(READ_ONE);
		assert_time(rig.sent_from, rig.last_heard + rig.t35_ns);
		rig_say("01 03 02 00 12");
		assert_good_reply(job, hex("01 03 02 00 12"));
		assert_int_equal(port_counter(JUNK_BYTES), 2 * junk.len);
	}
}

static void any_stray_byte_before_any_devices_reply_is_survived(void **state)
{
	rig_start();
	for (u8 address = 1; address <= 48; address++) {
		const struct bytes device = bytes_of(&address, 1);
		const struct bytes reply = join(device, hex("03 02 6D 60"));

		for (unsigned int value = 0; value <= U8_MAX; value++) {
			const struct job *job;
			const u8 stray = value;

			job = rig_submit(rig.clients, join(device, hex("03 00 00 00 01")),
					 (struct instrbus_request) {});
			rig_await_send();
			rig_deliver(join(bytes_of(&stray, 1), rtu_frame(reply)));
			assert_good_reply(job, reply);
			assert_true(job->ended_at < rig.last_heard + RIG_SILENCE);
		}
	}
}

static void a_slave_hears_a_broadcast_after_junk(void **state)
{
	static const char *const glitches[] = { "00", "FF", "00 00 00" };

	for (size_t i = 0; i < ARRAY_SIZE(glitches); i++) {
		rig_start(.role = INSTRBUS_ROLE_SLAVE);
		rig_hear(join(hex(glitches[i]), rtu_frame(hex("00 06 00 01 00 03"))));
		assert_int_equal(rig.requests.count, 1);
		assert_bytes(rig.requests.seen[0].payload, hex("00 06 00 01 00 03"));
		assert_true(rig.requests.seen[0].frame.flags & INSTRBUS_FRAME_BROADCAST);
	}
}

static void a_prefix_with_a_good_crc_does_not_end_a_frame(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_ask("01 04 00 00 00 01");
	rig_hear(hex("01 04 02 03 01 78"));
	rig_wait(2 * RIG_SILENCE);
	assert_false(job->ended);
	rig_hear(hex("00"));
	assert_good_reply(job, hex("01 04 02 03 01"));
}

static void zeros_after_a_frame_are_not_part_of_it(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_ask("01 04 00 00 00 01");
	rig_deliver(hex("01 04 02 03 01 78 00 00 00"));
	assert_good_reply(job, hex("01 04 02 03 01"));
}

static void a_reply_that_breaks_the_length_rule_is_flagged(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_ask(READ_ONE);
	rig_hear(hex("01 03 00 02 17 81 2B 9A"));
	assert_ends(job, IRREGULAR);
	assert_bytes(job_reply(job), hex("01 03 00 02 17 81"));
	assert_true(job->ended_at < rig.last_heard + RIG_SILENCE);
	assert_int_equal(device_counter(1, IRREGULAR), 1);
}

static void a_vendors_function_ends_by_silence(void **state)
{
	const struct job *job;

	rig_start();
	rig_learn_echo(false);
	job = rig_ask("01 42");
	assert_bytes(rig.sent, hex("01 42 80 11"));
	/* The first four bytes are an intact frame too. */
	rig_say("01 42 80 11 05");
	assert_false(job->ended);
	assert_good_reply(job, hex("01 42 80 11 05"));

	job = rig_ask("01 42");
	rig_hear(hex("01 42 80 11"));
	assert_good_reply(job, hex("01 42"));
}

static void a_vendors_exception_is_five_bytes(void **state)
{
	const struct job *job;

	rig_start();
	job = rig_ask("01 42");
	rig_say("01 C2 55");
	assert_true(job->ended);
	assert_good_reply(job, hex("01 C2 55"));
	assert_int_equal(device_counter(1, REFUSALS), 1);
}

static void a_vendors_function_reaches_a_slave(void **state)
{
	rig_start(.role = INSTRBUS_ROLE_SLAVE);
	rig_hear(hex("01 42 80 11"));
	rig_wait(RIG_SILENCE);
	rig_say("00 42 07");
	rig_wait(RIG_SILENCE);
	assert_int_equal(rig.requests.count, 2);
	assert_bytes(rig.requests.seen[0].payload, hex("01 42"));
	assert_bytes(rig.requests.seen[1].payload, hex("00 42 07"));
}

static void a_slave_never_acts_on_the_prefix_of_a_damaged_frame(void **state)
{
	static const char *const prefixes[] = { "01 42 07", "00 42 07" };

	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++) {
		rig_start(.role = INSTRBUS_ROLE_SLAVE);
		rig_hear(join(rtu_frame(hex(prefixes[i])), hex("55 55 55 55 55 55")));
		rig_wait(RIG_SILENCE);
		assert_int_equal(rig.requests.count, 0);
		assert_int_equal(port_counter(BAD_CHECKS), 1);
	}
}

static void every_flipped_bit_of_a_reply_is_refused(void **state)
{
	for (size_t bit = 0; bit < 9 * 8; bit++) {
		struct bytes wire = hex("01 04 04 42 5D 47 AE CC 62");
		const struct job *job;

		rig_start();
		job = rig_ask("01 04 18 02 00 02");
		wire.data[bit / 8] ^= 1 << bit % 8;
		rig_hear(wire);
		assert_ends(job, BAD_CHECK);
		assert_int_equal(job->xfer.result.len, 0);
	}
}

static void the_crc_outweighs_the_drivers_flags(void **state)
{
	static const u8 errors[9] = {
		IB_CHAR_BREAK, IB_CHAR_FRAMING, IB_CHAR_PARITY, IB_CHAR_OVERRUN, IB_CHAR_PARITY,
	};
	const struct job *job;

	rig_start();
	job = rig_ask(READ_ONE);
	rig_deliver_flagged(hex("00 01 03 00 02 6D 60 94 FC"), errors);
	assert_good_reply(job, hex("01 03 02 6D 60"));
	assert_true(job->xfer.result.flags & INSTRBUS_FRAME_LINE_ERROR);
	assert_int_equal(port_counter(BREAKS), 1);
	assert_int_equal(port_counter(FRAMING_ERRORS), 1);
	assert_int_equal(port_counter(PARITY_ERRORS), 2);
	assert_int_equal(port_counter(OVERRUNS), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(pieces_35_ms_apart_are_one_request),
		cmocka_unit_test(pieces_35_ms_apart_are_one_reply),
		cmocka_unit_test(several_frames_in_one_piece_are_parted),
		cmocka_unit_test(junk_around_a_reply_costs_no_time),
		cmocka_unit_test(any_stray_byte_before_any_devices_reply_is_survived),
		cmocka_unit_test(a_slave_hears_a_broadcast_after_junk),
		cmocka_unit_test(a_prefix_with_a_good_crc_does_not_end_a_frame),
		cmocka_unit_test(zeros_after_a_frame_are_not_part_of_it),
		cmocka_unit_test(a_reply_that_breaks_the_length_rule_is_flagged),
		cmocka_unit_test(a_vendors_function_ends_by_silence),
		cmocka_unit_test(a_vendors_exception_is_five_bytes),
		cmocka_unit_test(a_vendors_function_reaches_a_slave),
		cmocka_unit_test(a_slave_never_acts_on_the_prefix_of_a_damaged_frame),
		cmocka_unit_test(every_flipped_bit_of_a_reply_is_refused),
		cmocka_unit_test(the_crc_outweighs_the_drivers_flags),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
