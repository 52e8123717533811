// SPDX-License-Identifier: GPL-2.0
/* Modbus ASCII framing, and the parity of 7-bit characters. */
#include "rig.h"

#define ASCII		.protocol = INSTRBUS_PROTO_MODBUS_ASCII

/* The LRCs are worked out from the serial line specification: 100h less the sum. */
#define READ		"11 03 006B 0003"
#define READ_LINE	":1103006B00037E\r\n"
#define REPLY		"11 03 06 022B 0000 0064"
#define REPLY_LINE	":110306022B0000006455\r\n"

static struct bytes with_parity(struct bytes line, u8 parity)
{
	const bool want_odd = parity == INSTRBUS_PARITY_ODD;

	for (size_t i = 0; i < line.len; i++)
		if (__builtin_parity(line.data[i]) != want_odd)
			line.data[i] |= 0x80;
	return line;
}

static void frames_are_colon_digits_lrc_cr_lf(void **state)
{
	const struct job *job;

	rig_start(ASCII);
	job = rig_ask(READ);
	assert_bytes(rig.sent, text(READ_LINE));
	rig_hear(text(REPLY_LINE));
	assert_good_reply(job, hex(REPLY));
}

static void assert_flipped_bits_refused(struct bytes line, u8 soft_parity, size_t bits)
{
	for (size_t bit = 0; bit < bits * line.len; bit++) {
		struct bytes damaged = line;
		const struct job *job;

		rig_start(ASCII, .soft_parity = soft_parity);
		job = rig_ask(READ);
		damaged.data[bit / bits] ^= 1 << bit % bits;
		rig_hear(damaged);
		assert_ends(job, BAD_CHECK);
		assert_int_equal(job->xfer.result.len, 0);
	}
}

static void every_single_bit_error_is_refused(void **state)
{
	const struct bytes line = text(REPLY_LINE);

	assert_flipped_bits_refused(line, INSTRBUS_PARITY_NONE, 7);
	assert_flipped_bits_refused(with_parity(line, INSTRBUS_PARITY_EVEN),
				    INSTRBUS_PARITY_EVEN, 8);
}

static void bit_7_is_masked(void **state)
{
	const struct job *job;

	rig_start(ASCII);
	job = rig_ask(READ);
	rig_hear(with_parity(text(REPLY_LINE), INSTRBUS_PARITY_EVEN));
	assert_good_reply(job, hex(REPLY));
}

static void software_parity_is_sent_and_checked(void **state)
{
	for (int parity = INSTRBUS_PARITY_EVEN; parity <= INSTRBUS_PARITY_ODD; parity++) {
		const struct job *job;

		rig_start(ASCII, .soft_parity = parity, .flags = INSTRBUS_CONFIG_ECHO);
		job = rig_ask(READ);
		assert_bytes(rig.sent, with_parity(text(READ_LINE), parity));
		rig_deliver(join(rig.sent, with_parity(text(REPLY_LINE), parity)));
		assert_good_reply(job, hex(REPLY));
		rig_deliver(hex(parity == INSTRBUS_PARITY_EVEN ? "31" : "30"));
		assert_int_equal(port_counter(PARITY_ERRORS), 1);
	}
}

static void the_drivers_flags_outweigh_the_lrc(void **state)
{
	const u8 errors[sizeof(REPLY_LINE)] = { [9] = IB_CHAR_PARITY };
	const struct job *job;

	rig_start(ASCII);
	job = rig_ask(READ);
	rig_deliver_flagged(text(REPLY_LINE), errors);
	assert_ends(job, BAD_CHECK);
}

static void a_colon_restarts_the_frame_and_the_fragment_is_counted(void **state)
{
	rig_start(ASCII, .role = INSTRBUS_ROLE_MONITOR);
	rig_hear(text(":1103" READ_LINE));
	assert_heard(0, INSTRBUS_FRAME_JUNK, text(":1103"));
	assert_heard(1, INSTRBUS_FRAME_REQUEST, hex(READ));
	assert_int_equal(port_counter(JUNK_BYTES), 5);
}

static void a_sender_may_pause_for_a_second_after_any_character(void **state)
{
	const struct bytes line = text(READ_LINE);

	for (size_t cut = 1; cut < line.len; cut++) {
		rig_start(ASCII, .role = INSTRBUS_ROLE_MONITOR);
		rig_deliver(slice(line, 0, cut));
		rig_wait(1000 * MS);
		rig_deliver(slice(line, cut, line.len));
		assert_heard(0, INSTRBUS_FRAME_REQUEST, hex(READ));
	}
}

static void a_longer_pause_ends_the_frame(void **state)
{
	rig_start(ASCII, .role = INSTRBUS_ROLE_MONITOR);
	rig_deliver(text(":1103006B"));
	rig_wait(1100 * MS);
	rig_deliver(text("00037E\r\n"));
	assert_int_equal(port_counter(REQUESTS), 0);
	assert_int_equal(port_counter(BAD_CHECKS), 1);
}

static void a_fragment_on_a_silent_line_does_not_make_it_busy(void **state)
{
	rig_start_at((struct instrbus_config) { ASCII }, 115200, 10);
	rig_deliver(text(":11"));
	assert_ends(rig_queue(0, READ), TIMEOUT);
}

static void a_line_without_an_end_is_given_up(void **state)
{
	rig_start(ASCII, .role = INSTRBUS_ROLE_MONITOR);
	rig_deliver(text(":"));
	for (int i = 0; i < 400; i++)
		rig_deliver(text("00000000"));
	rig_deliver(text("\r\n" READ_LINE));
	assert_int_equal(port_counter(REQUESTS), 1);
	assert_heard(rig.heard.count - 1, INSTRBUS_FRAME_REQUEST, hex(READ));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(frames_are_colon_digits_lrc_cr_lf),
		cmocka_unit_test(every_single_bit_error_is_refused),
		cmocka_unit_test(bit_7_is_masked),
		cmocka_unit_test(software_parity_is_sent_and_checked),
		cmocka_unit_test(the_drivers_flags_outweigh_the_lrc),
		cmocka_unit_test(a_colon_restarts_the_frame_and_the_fragment_is_counted),
		cmocka_unit_test(a_sender_may_pause_for_a_second_after_any_character),
		cmocka_unit_test(a_longer_pause_ends_the_frame),
		cmocka_unit_test(a_fragment_on_a_silent_line_does_not_make_it_busy),
		cmocka_unit_test(a_line_without_an_end_is_given_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
