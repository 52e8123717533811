// SPDX-License-Identifier: GPL-2.0
/* X3.28 on a line that damages, delays and repeats, and the rules of its link. */
#include <stdio.h>

#include "x328.h"

#define AGAIN	(INSTRBUS_REQ_FOLLOW_ON | INSTRBUS_REQ_REPEATABLE)

static const struct ib_format eight_n1 = { 9600, 10, 8 };
static const struct ib_format seven_e1 = { 9600, 10, 7, INSTRBUS_PARITY_EVEN };

static void start_7e1(void)
{
	rig_start_as((struct instrbus_config) { .protocol = INSTRBUS_PROTO_X328 }, seven_e1);
}

/* After one exchange the port knows that the line does not echo. */
static void start(void)
{
	rig_start(.protocol = INSTRBUS_PROTO_X328);
	assert_ends(rig_exchange("99?0II", block("0II>4001")), OK);
	rig_wait(RIG_SILENCE);
	rig_take_wire();
	rig.heard.count = 0;
}

static struct job *queue(size_t client, const char *payload, u32 flags, u8 retries)
{
	return rig_submit(&rig.clients[client], text(payload),
			  (struct instrbus_request) { .flags = flags, .retries = retries });
}

static struct bytes text_with_bcc(u8 bcc)
{
	struct bytes data = text("0ID  ");

	for (data.data[3] = ' '; data.data[3] <= '~'; data.data[3]++)
		for (data.data[4] = ' '; data.data[4] <= '~'; data.data[4]++)
			if (block_of(data).data[data.len + 2] == bcc)
				return data;
	fail();
	return data;
}

static void all_128_values_of_the_bcc_pass(void **state)
{
	for (unsigned int i = 0; i < 4 * 128; i++) {
		struct instrbus_config config = { .protocol = INSTRBUS_PROTO_X328, .flow = i % 2 };
		const struct bytes data = text_with_bcc(i / 4);
		const struct ib_format format = i & 2 ? seven_e1 : eight_n1;

		rig_start_as(config, format);
		assert_good_reply(rig_exchange("00?0ID", block_of(data)), data);
		assert_false(rig.bus.flow.stopped);

		config.role = INSTRBUS_ROLE_SLAVE;
		rig_start_as(config, format);
		rig_hear(join(text(EOT "0011"), block_of(data)));
		rig_wait(RIG_SILENCE);
		assert_int_equal(rig.heard.count, 1);
		assert_bytes(rig.requests.seen[0].payload, join(text("01="), data));
	}
}

static void a_bcc_that_equals_eot_is_the_bcc(void **state)
{
	start();
	assert_good_reply(rig_exchange("01?PV", hex("02 50 56 31 30 03 04")), text("PV10"));
	assert_int_equal(rig.heard.count, 1);
}

static void refuse_every_flip(const char *request, struct bytes reply)
{
	for (size_t bit = 0; bit < 8 * reply.len; bit++) {
		rig_start(.protocol = INSTRBUS_PROTO_X328);
		if (rig_finish(rig_exchange(request, flip(reply, bit))) == INSTRBUS_STATUS_OK)
			fail_msg("the reply to %s passed with bit %zu flipped", request, bit);
	}
}

static void every_single_bit_error_is_refused(void **state)
{
	static const char *const replies[] = {
		"0MV>0FFF", "2PV12.34", "0EUDEG C", "0CDB2MVB\"$#", "BMV>BCDE", "0PT\x83\x84\x82",
	};
	char request[8];

	for (size_t i = 0; i < ARRAY_SIZE(replies); i++) {
		sprintf(request, "00?%.3s", replies[i]);
		refuse_every_flip(request, block(replies[i]));
	}
	refuse_every_flip("01?PV", block("PV10"));
	refuse_every_flip("01=SL10", text(ACK));
	refuse_every_flip("01=SL10", text(NAK));
}

/* 'C' is one bit from ETX, and here each is followed by the BCC of what precedes it. */
static void a_flip_that_ends_a_frame_early_is_refused(void **state)
{
	for (int c = ' '; c <= '~'; c++) {
		struct bytes data = textf("0ID%c", c);
		const u8 tail[] = { 'C', block_of(data).data[data.len + 2] };

		/* After a last 'C' comes the real ETX. */
		data = join(data, bytes_of(tail, tail[1] == *ETX ? 1 : 2));
		if (tail[1] == *ETX || (tail[1] >= ' ' && tail[1] <= '~'))
			refuse_every_flip("00?0ID", block_of(data));
	}
	refuse_every_flip("00?0A1", block("0A1>8CE0"));
}

static void a_character_with_bad_parity_invalidates_a_good_bcc(void **state)
{
	const struct bytes reply = block("0MV>0FFF");

	for (size_t at = 0; at < reply.len; at++) {
		u8 errors[16] = {};
		const struct job *job;

		start_7e1();
		job = rig_tell("00?0MV", 0);
		errors[at] = IB_CHAR_PARITY;
		rig_deliver_flagged(reply, errors);
		assert_ends(job, BAD_CHECK);
	}
}

static struct bytes with_even_parity(struct bytes wire)
{
	for (size_t i = 0; i < wire.len; i++)
		wire.data[i] |= __builtin_parity(wire.data[i]) << 7;
	return wire;
}

static void parity_is_made_and_checked_in_software(void **state)
{
	const struct bytes reply = with_even_parity(block("PV16.4"));

	rig_start(.protocol = INSTRBUS_PROTO_X328, .soft_parity = INSTRBUS_PARITY_EVEN);
	assert_good_reply(rig_exchange("01?PV", reply), text("PV16.4"));
	assert_wire(hex("84 30 30 B1 B1 50 56 05"));
	/* Two errors that cancel in the BCC. */
	assert_ends(rig_exchange("01?PV", flip(flip(reply, 24), 32)), BAD_CHECK);
}

static void bit_7_is_cleared_with_seven_data_bits(void **state)
{
	start_7e1();
	assert_good_reply(rig_exchange("01?PV", with_even_parity(block("PV16.4"))), text("PV16.4"));
}

static void junk_at_turnaround_costs_no_time(void **state)
{
	const struct job *job;

	start();
	job = rig_tell("00?0MV", 0);
	rig_deliver(join(join(hex("00 FF"), block("0MV>0FFF")), hex("FF")));
	assert_true(job->ended);
	assert_good_reply(job, text("0MV>0FFF"));
	assert_int_equal(port_counter(JUNK_BYTES), 2);

	job = rig_tell("00=0EC", 0);
	assert_time(rig.sent_from, rig.last_heard);
	rig_deliver(hex("00 06 00"));
	assert_good_reply(job, text("<ACK>"));
}

static void the_bcc_of_a_damaged_block_is_no_ack(void **state)
{
	const struct bytes stray = block_of(text_with_bcc(*ACK));

	for (size_t bit = 0; bit < 8 * (stray.len - 1); bit++) {
		/* Nothing can tell an STX that has become ACK from the real one. */
		if (flip(stray, bit).data[0] == *ACK)
			continue;
		start();
		assert_int_not_equal(rig_finish(rig_exchange("00=0EC", flip(stray, bit))),
				     INSTRBUS_STATUS_OK);
	}
}

static void a_lone_eot_refuses_a_poll(void **state)
{
	start();
	assert_good_reply(rig_exchange("01?XX", text(EOT)), text("<EOT>"));
	assert_int_equal(device_counter(1, REFUSALS), 1);
	rig_wait(2000 * MS);
	assert_wire(text(EOT "0011XX" ENQ));
}

static void a_damaged_reply_is_asked_for_again_with_nak(void **state)
{
	const struct job *job;

	start();
	job = queue(0, "04?1MV", INSTRBUS_REQ_REPEATABLE, 1);
	rig_await_send();
	rig_hear(flip(block("1MV>0123"), 48));
	rig_await_send();
	assert_wire(text(EOT "00441MV" ENQ NAK));
	rig_hear(block("1MV>0140"));
	assert_good_reply(job, text("1MV>0140"));
	/* The damaged one was the reply, so none is owed. */
	assert_good_reply(rig_exchange("05?1MV", block("1MV>0001")), text("1MV>0001"));
}

static void what_clears_on_reading_is_never_asked_for_by_nak(void **state)
{
	const struct job *job;

	start();
	job = queue(0, "00?0ER", INSTRBUS_REQ_FOLLOW_ON, 3);
	rig_await_send();
	rig_hear(flip(block("0ER>0001"), 48));
	assert_ends(job, BAD_CHECK);
	for (int i = 0; i < 2; i++) {
		assert_wire(text(EOT "00000ER" ENQ));
		job = rig_tell("00?0ER", INSTRBUS_REQ_FOLLOW_ON);
		rig_hear(block("0ER>0000"));
		assert_ends(job, OK);
	}
}

static void a_short_form_needs_the_same_unit_and_a_good_ending(void **state)
{
	static const char *const cases[][4] = {
		{ "04?1MV", STX "1MV" EOT, "04?1MV", EOT "00441MV" ENQ },
		{ "04?1MV", "", "04?1MV", EOT "00441MV" ENQ },
		{ "04?PV", STX "PV10" ETX EOT, "05?PV", EOT "0055PV" ENQ },
		{ "04?PV", STX "PV10" ETX EOT, "04?SP", EOT "0044SP" ENQ },
		{ "04?PV", STX "PV10" ETX EOT, "04=PV10", EOT "0044" STX "PV10" ETX EOT },
		{ "04=PV10", NAK, "04=PV10", EOT "0044" STX "PV10" ETX EOT },
		{ "04=PV10", ACK, "05=PV10", EOT "0055" STX "PV10" ETX EOT },
		{ "04=PV10", ACK EOT "0055PV" ENQ, "04=PV10", EOT "0044" STX "PV10" ETX EOT },
	};
	const struct job *job;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		start();
		job = rig_tell(cases[i][0], AGAIN);
		rig_hear(text(cases[i][1]));
		rig_finish(job);
		rig_tell(cases[i][2], AGAIN);
		assert_bytes(rig.sent, text(cases[i][3]));
	}
}

static void no_client_interrupts_a_scroll(void **state)
{
	const struct job *scroll, *urgent, *own;

	start();
	scroll = rig_tell("01?0MV*3", 0);
	urgent = queue(1, "00=0EC", INSTRBUS_REQ_URGENT, 0);
	own = queue(0, "00=0EA", INSTRBUS_REQ_URGENT, 0);
	rig_hear(block("0MV>0000"));
	ib_bus_cancel(&rig.bus, &rig.jobs[1].xfer, rig.now);
	assert_ptr_equal(rig_await_send(), scroll);
	rig_hear(block("1MV>0001"));
	assert_ptr_equal(rig_await_send(), scroll);
	rig_hear(block("2MV>0002"));
	assert_good_reply(scroll, text("0MV>0000\n1MV>0001\n2MV>0002"));
	assert_ptr_equal(rig_await_send(), urgent);
	assert_false(own->ended);
}

static void a_refusal_ends_a_scroll(void **state)
{
	const struct job *job;

	start();
	job = rig_exchange("08?1MV*4", block("1MV>0000"));
	rig_await_send();
	rig_hear(text(STX "2MV" EOT));
	assert_good_reply(job, text("1MV>0000\n?2MV"));
}

static void a_failed_scroll_starts_again_from_its_poll(void **state)
{
	const struct job *job;

	start();
	job = queue(0, "01?0MV*2", INSTRBUS_REQ_REPEATABLE, 1);
	for (int attempt = 0; attempt < 2; attempt++) {
		rig_await_send();
		rig_hear(block(attempt ? "0MV>0002" : "0MV>0001"));
		rig_await_send();
		assert_wire(text(EOT "00110MV" ENQ ACK));
		rig_hear(attempt ? block("1MV>0003") : flip(block("1MV>0003"), 48));
	}
	assert_good_reply(job, text("0MV>0002\n1MV>0003"));
	assert_int_equal(job->xfer.result.attempts, 2);
}

static void a_scroll_that_outgrows_its_room_says_so(void **state)
{
	for (size_t room = 7; room <= 16; room++) {
		struct job *job;

		start();
		job = rig_tell("01?0MV*2", 0);
		job->xfer.reply_size = room;
		rig_hear(block("0MV>0000"));
		rig_wait(2 * MS);
		rig_hear(block("1MV>0001"));
		assert_ends(job, TRUNCATED);
		assert_in_range(job->xfer.result.len, 0, room);
	}
}

/* 424 characters and 30 response times: 50.7 values a second. */
static void thirty_channels_take_no_longer_than_the_wire(void **state)
{
	const struct job *last = NULL;
	char line[16];
	u64 began;

	start();
	began = rig.now;
	for (int unit = 1; unit <= 8; unit++) {
		sprintf(line, "0%d?0MV*%d", unit, unit < 8 ? 4 : 2);
		last = queue(0, line, 0, 0);
	}
	for (int channel = 0; channel < 30; channel++) {
		rig_await_send();
		rig_wait(5 * MS);
		sprintf(line, "%dMV>%04X", channel % 4, 541 * channel);
		rig_hear(block(line));
	}
	assert_ends(last, OK);
	assert_in_range(last->ended_at - began, 591 * MS, 592 * MS);
}

static void a_two_wire_line_drops_the_echo_and_waits_for_the_390(void **state)
{
	const struct job *job;

	rig_start(.protocol = INSTRBUS_PROTO_X328, .flags = INSTRBUS_CONFIG_ECHO);
	job = rig_tell("01?0MV*2", 0);
	rig_hear(join(rig_take_wire(), block("0MV>0000")));
	rig_await_send();
	assert_time(rig.sent_from, rig.last_heard + 5 * MS);
	rig_hear(join(rig_take_wire(), block("1MV>0001")));
	assert_good_reply(job, text("0MV>0000\n1MV>0001"));

	rig_wait(6 * MS);
	rig_hear(rig_take_wire());
	job = rig_tell("01?0MV", 0);
	rig_hear(rig_take_wire());
	assert_ends(job, TIMEOUT);
	assert_int_equal(port_counter(ECHOES), 4);
}

static void a_slave_takes_no_short_form_after_a_damaged_address(void **state)
{
	const struct bytes other = join(text(EOT "0022"), block("0SL12.5"));

	for (size_t bit = 0; bit < 8UL * 5; bit++) {
		rig_start(.protocol = INSTRBUS_PROTO_X328, .role = INSTRBUS_ROLE_SLAVE);
		rig_hear(join(text(EOT "0011"), block("0SL10.0")));
		rig_wait(RIG_SILENCE);
		rig_tell("<ACK>", INSTRBUS_REQ_ANSWER);
		rig_hear(flip(other, bit));
		rig_wait(RIG_SILENCE);
		for (size_t i = 1; i < rig.requests.count; i++)
			assert_bytes(rig.requests.seen[i].payload, text("<EOT>"));
	}
}

static void a_slave_hears_a_poll_after_a_cut_selection(void **state)
{
	static const char *const cut[] = {
		EOT "0011" STX "0SL", EOT "0011" STX "0SL12", STX "0SL",
	};

	for (size_t i = 0; i < ARRAY_SIZE(cut); i++) {
		rig_start(.protocol = INSTRBUS_PROTO_X328, .role = INSTRBUS_ROLE_SLAVE);
		rig_hear(join(text(cut[i]), text(EOT "00110PV" ENQ)));
		assert_int_equal(rig.requests.count, 1);
		assert_logged(requests, 0, 1, "01?0PV");
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(all_128_values_of_the_bcc_pass),
		cmocka_unit_test(a_bcc_that_equals_eot_is_the_bcc),
		cmocka_unit_test(every_single_bit_error_is_refused),
		cmocka_unit_test(a_flip_that_ends_a_frame_early_is_refused),
		cmocka_unit_test(a_character_with_bad_parity_invalidates_a_good_bcc),
		cmocka_unit_test(parity_is_made_and_checked_in_software),
		cmocka_unit_test(bit_7_is_cleared_with_seven_data_bits),
		cmocka_unit_test(junk_at_turnaround_costs_no_time),
		cmocka_unit_test(the_bcc_of_a_damaged_block_is_no_ack),
		cmocka_unit_test(a_lone_eot_refuses_a_poll),
		cmocka_unit_test(a_damaged_reply_is_asked_for_again_with_nak),
		cmocka_unit_test(what_clears_on_reading_is_never_asked_for_by_nak),
		cmocka_unit_test(a_short_form_needs_the_same_unit_and_a_good_ending),
		cmocka_unit_test(no_client_interrupts_a_scroll),
		cmocka_unit_test(a_refusal_ends_a_scroll),
		cmocka_unit_test(a_failed_scroll_starts_again_from_its_poll),
		cmocka_unit_test(a_scroll_that_outgrows_its_room_says_so),
		cmocka_unit_test(thirty_channels_take_no_longer_than_the_wire),
		cmocka_unit_test(a_two_wire_line_drops_the_echo_and_waits_for_the_390),
		cmocka_unit_test(a_slave_takes_no_short_form_after_a_damaged_address),
		cmocka_unit_test(a_slave_hears_a_poll_after_a_cut_selection),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
