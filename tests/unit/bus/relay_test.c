// SPDX-License-Identifier: GPL-2.0
/* A node of a Druck daisy chain: sections 2.3.4 and 3.5.2 of the handbook. */
#include "rig.h"

#define XON	"\021"
#define XOFF	"\023"
#define TRAFFIC	"#UNL\r#L5\r%R1\rS0\r{#T1%\r\n}!5\r#T7\r"

static void start(u32 flags, u8 flow)
{
	rig_start(.flags = INSTRBUS_CONFIG_ADDRESSED | flags, .protocol = INSTRBUS_PROTO_DRUCK,
		  .role = INSTRBUS_ROLE_RING_NODE, .flow = flow);
	ib_bus_serve(&rig.bus, 16, 0);
}

static struct job *queue_interrupt(void)
{
	return rig_submit(rig.clients, text("!16"),
			  (struct instrbus_request) { .flags = INSTRBUS_REQ_EVENT });
}

static void each_byte_leaves_as_it_is_delivered(void **state)
{
	const struct bytes traffic = text(TRAFFIC);

	for (int flow = INSTRBUS_FLOW_NONE; flow <= INSTRBUS_FLOW_RTSCTS; flow++) {
		start(0, flow);
		for (size_t i = 0; i < traffic.len; i++) {
			rig_hear(slice(traffic, i, i + 1));
			assert_wire(slice(traffic, i, i + 1));
		}
		assert_int_equal(rig.requests.count, 1);
	}
}

static void the_end_device_blocks_commands_and_flow_characters(void **state)
{
	for (int flow = INSTRBUS_FLOW_NONE; flow <= INSTRBUS_FLOW_RTSCTS; flow++) {
		start(INSTRBUS_CONFIG_END_DEVICE, flow);
		rig_hear(text(XOFF XON TRAFFIC "#T16\r"));
		rig_tell("1.0", INSTRBUS_REQ_ANSWER);
		assert_wire(text("S0\r{#T1%\r\n}!5\r{1.0\r\n}"));
	}
}

static void our_packet_never_cuts_into_one_that_is_passing(void **state)
{
	static const char *const packets[] = { "#T7\r", "{1.0\r\n2.0\r\n}", "!5\r", "P=1.5\r" };

	for (size_t i = 0; i < 3 * ARRAY_SIZE(packets); i++) {
		const struct bytes packet = text(packets[i / 3]);

		for (size_t at = 1; at < packet.len; at++) {
			start(0, i % 3);
			rig_hear(slice(packet, 0, at));
			queue_interrupt();
			rig_wait(20 * MS);
			rig_hear(join(slice(packet, at, packet.len), packet));
			rig_wait(100 * MS);
			assert_wire(join(join(packet, text("!16\r")), packet));
		}
	}
}

static void a_packet_that_never_ends_does_not_silence_us(void **state)
{
	start(0, INSTRBUS_FLOW_NONE);
	rig_hear(text("{1."));
	assert_ends(queue_interrupt(), OK);
	rig_hear(text("#T16\r"));
	rig_tell("1.0", INSTRBUS_REQ_ANSWER);
	assert_wire(text("{1.!16\r#T16\r{1.0\r\n}"));
}

static void a_block_that_lost_its_end_costs_one_request(void **state)
{
	start(INSTRBUS_CONFIG_END_DEVICE, INSTRBUS_FLOW_XONXOFF);
	rig_hear(text("{1.#T16\r#T16\r"));
	rig_tell("1.0", INSTRBUS_REQ_ANSWER);
	assert_wire(text("{1.#T16\r{1.0\r\n}"));
}

static void a_block_that_flow_control_stops_stays_whole(void **state)
{
	start(0, INSTRBUS_FLOW_RTSCTS);
	rig_hear(text("#L16\r{1.0REM"));
	ib_bus_set_cts(&rig.bus, false);
	rig_wait(1000 * MS);
	queue_interrupt();
	rig_wait(500 * MS);
	ib_bus_set_cts(&rig.bus, true);
	rig_hear(text("R1\r\n}S0\r"));
	rig_wait(20 * MS);
	assert_wire(text("#L16\r{1.0REMR1\r\n}!16\rS0\r"));
	assert_int_equal(rig.requests.count, 2);
	assert_logged(requests, 1, 16, "S0");
}

static void damage_is_not_hidden_by_fresh_parity(void **state)
{
	const u8 errors[] = { 0, 0, IB_CHAR_PARITY, 0, 0 };

	start(0, INSTRBUS_FLOW_NONE);
	rig_deliver_flagged(text("{123}"), errors);
	assert_wire(text("{1\3773}"));
}

static void xoff_is_obeyed_and_xon_goes_on_first(void **state)
{
	start(0, INSTRBUS_FLOW_XONXOFF);
	rig_hear(text("{1" XOFF "23}"));
	rig_wait(5000 * MS);
	assert_wire(text("{1" XOFF));
	rig_hear(text(XON));
	rig_wait(10 * MS);
	assert_wire(text(XON "23}"));

	start(INSTRBUS_CONFIG_END_DEVICE, INSTRBUS_FLOW_XONXOFF);
	rig_hear(text("{1" XOFF "23}"));
	assert_wire(text("{1"));
}

static void a_packet_that_overflows_the_queue_is_corrupted(void **state)
{
	const struct bytes packet = join(text("{"), repeat("1", 1099));
	u8 last = 0;

	start(0, INSTRBUS_FLOW_XONXOFF);
	rig_hear(text(XOFF));
	rig_deliver(packet);
	rig_deliver(repeat("2", 1000));
	assert_int_equal(port_counter(RELAY_DROPS), 2100 - 2048);

	rig_hear(text(XON));
	for (int i = 0; i < 30; i++) {
		rig_wait(100 * MS);
		last = rig.wire.len ? rig.wire.data[rig.wire.len - 1] : last;
		rig_take_wire();
	}
	assert_int_equal(last, 0xff);
}

static void rts_is_low_while_cts_is_or_the_queue_fills(void **state)
{
	start(0, INSTRBUS_FLOW_RTSCTS);
	for (int i = 0; i < 4; i++) {
		rig_wait(10 * MS);
		assert_true(ib_bus_wants_cts(&rig.bus));
		ib_bus_set_cts(&rig.bus, i % 2);
		assert_int_equal(ib_bus_lowers_rts(&rig.bus), !(i % 2));
	}
	rig.driver_holds = true;
	rig_deliver(repeat("S0\r", 400));
	assert_true(ib_bus_lowers_rts(&rig.bus));
	rig_let_driver_go();
	rig_wait(2000 * MS);
	assert_false(ib_bus_lowers_rts(&rig.bus));
	assert_wire(repeat("S0\r", 400));
}

static void a_slow_reader_does_not_stop_the_ring(void **state)
{
	start(0, INSTRBUS_FLOW_XONXOFF);
	ib_bus_set_backlog(&rig.bus, true);
	rig_hear(text(TRAFFIC));
	assert_wire(text(TRAFFIC));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_byte_leaves_as_it_is_delivered),
		cmocka_unit_test(the_end_device_blocks_commands_and_flow_characters),
		cmocka_unit_test(our_packet_never_cuts_into_one_that_is_passing),
		cmocka_unit_test(a_packet_that_never_ends_does_not_silence_us),
		cmocka_unit_test(a_block_that_lost_its_end_costs_one_request),
		cmocka_unit_test(a_block_that_flow_control_stops_stays_whole),
		cmocka_unit_test(damage_is_not_hidden_by_fresh_parity),
		cmocka_unit_test(xoff_is_obeyed_and_xon_goes_on_first),
		cmocka_unit_test(a_packet_that_overflows_the_queue_is_corrupted),
		cmocka_unit_test(rts_is_low_while_cts_is_or_the_queue_fills),
		cmocka_unit_test(a_slow_reader_does_not_stop_the_ring),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
