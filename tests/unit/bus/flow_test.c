// SPDX-License-Identifier: GPL-2.0
/* Flow control in both directions, and what becomes of a frame that it cuts. */
#include "x328.h"

#define XON	"\021"
#define XOFF	"\023"

#define BUFFER	32
#define MARGIN	5

/* A Druck's buffer (section 2.3.4), behind an adapter that is always as late as allowed. */
static struct {
	u64 latency_ns, signal_at;
	size_t level, peak, total;
} receiver;

static void receiver_takes(u8 byte, u64 stop_bit)
{
	receiver.total++;
	receiver.level++;
	receiver.peak = max(receiver.peak, receiver.level);
	if (receiver.level == BUFFER - MARGIN)
		receiver.signal_at = stop_bit + rig.char_ns + receiver.latency_ns;
}

static void start_druck(u8 flow, u32 flags)
{
	rig_start(.protocol = INSTRBUS_PROTO_DRUCK, .flow = flow, .flags = flags);
}

static struct job *queue(const char *payload, u32 flags)
{
	return rig_submit(rig.clients, text(payload), (struct instrbus_request) { .flags = flags });
}

static void send_into_receiver(const struct job *job)
{
	while (!job->ended) {
		if (!receiver.signal_at || ib_bus_deadline(&rig.bus) < receiver.signal_at) {
			rig_run_until(ib_bus_deadline(&rig.bus));
			continue;
		}
		rig_run_until(receiver.signal_at - 1);
		rig_deliver(text(XOFF));
		rig_wait(200 * MS);
		receiver.level = MARGIN;
		receiver.signal_at = 0;
		rig_deliver(text(XON));
	}
}

static void five_characters_of_room_are_enough_at_any_latency(void **state)
{
	for (u32 latency_us = 1; latency_us < 200000; latency_us *= 3) {
		rig_start(.protocol = INSTRBUS_PROTO_TEXT, .flow = INSTRBUS_FLOW_XONXOFF,
			  .latency_us = latency_us, .end = "\r", .end_len = 1);
		memset(&receiver, 0, sizeof(receiver));
		receiver.latency_ns = latency_us * US;
		rig.tap = receiver_takes;
		for (int i = 0; i < 20; i++) {
			const struct job *job = rig_submit(rig.clients, repeat("x", 499),
							   (struct instrbus_request) {});

			send_into_receiver(job);
			assert_ends(job, OK);
		}
		assert_int_equal(receiver.total, 10000);
		assert_in_range(receiver.peak, BUFFER - MARGIN, BUFFER);
	}
}

static void a_prompt_adapter_runs_at_the_wires_speed(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_DRUCK, .flow = INSTRBUS_FLOW_XONXOFF,
		  .latency_us = 2000);
	rig_tell("R1,S0,P=123.45,W20", 0);
	assert_time(rig.sent_until, rig.sent_from + 19 * rig.char_ns);
}

static void a_lost_xon_ends_in_an_error_until_resumed(void **state)
{
	const struct job *job;

	start_druck(INSTRBUS_FLOW_XONXOFF, 0);
	rig_hear(text(XOFF));
	for (int i = 0; i < 2; i++) {
		job = queue("?", 0);
		assert_ends(job, NO_XON);
		assert_outcome(job, NOT_SENT);
	}
	assert_int_equal(ib_bus_deadline(&rig.bus), IB_NEVER);

	job = rig_tell("?", INSTRBUS_REQ_RESUME);
	assert_wire(text(XON "\r"));
	rig_hear(text("12" XOFF ".5" XON "\r\n"));
	assert_good_reply(job, text("12.5"));
	assert_int_equal(port_counter(XOFFS), 2);
}

static void cut_after(const char *payload, size_t sent)
{
	const struct job *job = queue(payload, 0);

	while (rig.wire.len < sent)
		rig_run_until(ib_bus_deadline(&rig.bus));
	rig_deliver(text(XOFF));
	assert_ends(job, NO_XON);
	assert_outcome(job, UNKNOWN);
	rig_deliver(text(XON));
	rig_wait(10000 * MS);
	assert_int_equal(rig.wire.len, sent);
}

static void a_cut_set_point_is_finished_not_shortened(void **state)
{
	start_druck(INSTRBUS_FLOW_XONXOFF, 0);
	cut_after("P=125|C1", 3);
	cut_after("S0", 4);
	assert_ends(rig_tell("S1", 0), OK);
	assert_ends(rig_tell("S2", 0), OK);
	assert_wire(text("P=125\rS1\rS2\r"));

	cut_after("P=125|C1", 6);
	rig_tell("S1", 0);
	assert_wire(text("P=125\rS1\r"));
}

static void a_cut_message_is_finished_unless_silence_has_ended_it(void **state)
{
	for (u32 silence_ms = 0; silence_ms <= 100; silence_ms += 100) {
		rig_start(.protocol = INSTRBUS_PROTO_TEXT, .flow = INSTRBUS_FLOW_XONXOFF,
			  .end = "\r", .end_len = 1, .end_silence_ms = silence_ms);
		cut_after("125", 2);
		rig_tell("7", 0);
		assert_wire(text(silence_ms ? "127\r" : "125\r7\r"));
	}
}

static void the_reply_to_a_finished_packet_is_doubted(void **state)
{
	start_druck(INSTRBUS_FLOW_XONXOFF, INSTRBUS_CONFIG_ADDRESSED);
	cut_after("#T16", 3);
	assert_ends(rig_exchange("#T17", text("{16.0\r\n}")), MAYBE_LATE);
	assert_wire(text("#T16\r#T17\r"));
}

static void under_a_low_cts_the_driver_gets_two_characters(void **state)
{
	start_druck(INSTRBUS_FLOW_RTSCTS, 0);
	rig.driver_holds = true;
	assert_ends(queue("P=125", 0), STALLED);
	assert_wire(text("P="));
	assert_int_equal(rig.held, 0);

	/* They were dropped, so there is nothing to finish. */
	rig_let_driver_go();
	rig_tell("S1", 0);
	assert_wire(text("S1\r"));
}

static void a_slow_reader_stops_the_sender_but_not_a_reply(void **state)
{
	const struct job *job;

	start_druck(INSTRBUS_FLOW_XONXOFF, 0);
	ib_bus_set_backlog(&rig.bus, true);
	rig_wait(10 * MS);
	assert_wire(text(XOFF));

	job = rig_exchange("?", text("12.5\r\n"));
	assert_good_reply(job, text("12.5"));
	rig_wait(10 * MS);
	assert_wire(text("\r" XON XOFF));

	ib_bus_abort(&rig.bus, INSTRBUS_STATUS_DETACHED, rig.now);
	assert_wire(text(XON));
}

static void a_pause_that_we_asked_for_ends_no_message(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_TEXT, .flow = INSTRBUS_FLOW_RTSCTS,
		  .end_silence_ms = 100);
	rig_wait(200 * MS);
	rig_hear(text("12"));
	ib_bus_set_backlog(&rig.bus, true);
	rig_wait(5000 * MS);
	assert_true(ib_bus_lowers_rts(&rig.bus));

	ib_bus_set_backlog(&rig.bus, false);
	rig_hear(text(".5"));
	assert_false(ib_bus_lowers_rts(&rig.bus));
	rig_wait(200 * MS);
	assert_logged(events, 0, INSTRBUS_NO_ADDRESS, "12.5");
}

static void our_own_xoff_does_not_stop_us_when_it_comes_round(void **state)
{
	start_druck(INSTRBUS_FLOW_XONXOFF, INSTRBUS_CONFIG_ADDRESSED);
	ib_bus_set_backlog(&rig.bus, true);
	rig_wait(10 * MS);
	rig_hear(rig_take_wire());
	assert_ends(queue("#UNL", 0), OK);
}

static void xon_is_never_sent_in_place_of_the_bcc(void **state)
{
	const struct bytes frame = join(text(EOT "0011"), block("SL10"));

	rig_start(.protocol = INSTRBUS_PROTO_X328, .flow = INSTRBUS_FLOW_XONXOFF);
	queue("01=SL10", 0);
	while (rig.wire.len < frame.len - 1)
		rig_run_until(ib_bus_deadline(&rig.bus));
	queue("01?SL", INSTRBUS_REQ_RESUME);
	rig_wait(50 * MS);
	assert_wire(join(frame, text(XON)));
}

static void without_flow_control_11_and_13_are_data(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_TEXT, .start = "$", .start_len = 1, .end = "\r",
		  .end_len = 1);
	rig_hear(text("$" XON XOFF "\r"));
	assert_logged(events, 0, INSTRBUS_NO_ADDRESS, XON XOFF);
	assert_ends(queue(XOFF, INSTRBUS_REQ_RESUME), OK);
	assert_wire(text("$" XOFF "\r"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(five_characters_of_room_are_enough_at_any_latency),
		cmocka_unit_test(a_prompt_adapter_runs_at_the_wires_speed),
		cmocka_unit_test(a_lost_xon_ends_in_an_error_until_resumed),
		cmocka_unit_test(a_cut_set_point_is_finished_not_shortened),
		cmocka_unit_test(a_cut_message_is_finished_unless_silence_has_ended_it),
		cmocka_unit_test(the_reply_to_a_finished_packet_is_doubted),
		cmocka_unit_test(under_a_low_cts_the_driver_gets_two_characters),
		cmocka_unit_test(a_slow_reader_stops_the_sender_but_not_a_reply),
		cmocka_unit_test(a_pause_that_we_asked_for_ends_no_message),
		cmocka_unit_test(our_own_xoff_does_not_stop_us_when_it_comes_round),
		cmocka_unit_test(xon_is_never_sent_in_place_of_the_bcc),
		cmocka_unit_test(without_flow_control_11_and_13_are_data),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
