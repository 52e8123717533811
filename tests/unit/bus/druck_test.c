// SPDX-License-Identifier: GPL-2.0
/* The Druck DPI 510's three modes, after its RS232 Option Handbook. */
#include "rig.h"

#define NOBODY		INSTRBUS_NO_ADDRESS
#define ADDRESSED	INSTRBUS_CONFIG_ADDRESSED
#define READING		" 123.45REMR1S0D0"

static const char *const terminators[] = { "\r\n", "\r", "\n", " " };

/* N0 to N4, laid out as in section 4.2.1. */
static const char *const outputs[] = {
	READING, "-1.2345@01", "  12.50", "LOCR1S0D0C0I0F00", "1", "0@20", "@1E0J2V  0.000Umbar  ",
};

static void start(u8 role, u32 flags, const char *terminator)
{
	struct instrbus_config config = { flags, INSTRBUS_PROTO_DRUCK, role };

	config.end_len = strlen(terminator);
	memcpy(config.end, terminator, config.end_len);
	rig_start_as(config, (struct ib_format) { 9600, 11, 8, INSTRBUS_PARITY_ODD });
	if (role == INSTRBUS_ROLE_SLAVE)
		ib_bus_serve(&rig.bus, flags ? 16 : NOBODY, 0);
}

static struct bytes three(const char *first, const char *second, const char *third)
{
	return join(join(text(first), text(second)), text(third));
}

/* Sections 3.1, 3.5.1 and 3.5.2 */
static void commands_go_out_as_in_the_handbook(void **state)
{
	static const struct {
		const char *payload, *wire;
		u32 flags;
		u8 address;
	} cases[] = {
		{ "R1,S0,P=123.45,W20", "R1,S0,P=123.45,W20\r", 0, NOBODY },
		{ "%R1", "%R1\r", ADDRESSED, NOBODY },
		{ "#UNL|#L16|R1", "#UNL\r#L16\rR1\r", ADDRESSED, 16 },
		{ "#IFC", "#IFC\r", ADDRESSED, NOBODY },
	};
	const struct job *job;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		start(INSTRBUS_ROLE_MASTER, cases[i].flags, "");
		job = rig_tell(cases[i].payload, INSTRBUS_REQ_NOT_BROADCAST);
		assert_ends(job, OK);
		assert_outcome(job, SENT);
		assert_wire(text(cases[i].wire));
		assert_int_equal(job->xfer.result.address, cases[i].address);
	}
	assert_good_reply(rig_exchange("#T6.6", text("{1.5\r\n}")), text("1.5"));
	assert_wire(text("#T6.6\r"));
	assert_int_equal(device_counter(6, REPLIES), 1);
}

static void every_notation_is_read_with_every_terminator(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(terminators) * ARRAY_SIZE(outputs); i++) {
		const char *end = terminators[i % 4], *output = outputs[i / 4];

		start(INSTRBUS_ROLE_MASTER, 0, end);
		assert_good_reply(rig_exchange("N1|?", three("", output, end)), text(output));
		assert_wire(text("N1\r\r"));
		assert_true(*end == ' ' || rig.now == rig.last_heard);

		start(INSTRBUS_ROLE_MASTER, ADDRESSED, end);
		assert_good_reply(rig_exchange("#T16", join(three("{", output, end), text("}"))),
				  text(output));
		for (int n = 0; n < 2; n++)
			assert_good_reply(rig_exchange("#T16", three("{", "1.5}", end)),
					  text("1.5"));
		assert_int_equal(port_counter(JUNK_BYTES) + port_counter(BAD_CHECKS), 0);
	}
}

static void a_slave_answers_with_every_terminator(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(terminators); i++) {
		start(INSTRBUS_ROLE_SLAVE, 0, terminators[i]);
		rig_hear(text("R1,S0,P=123.45,W20\r\r"));
		assert_logged(requests, 0, NOBODY, "R1,S0,P=123.45,W20");
		assert_logged(requests, 1, NOBODY, "?");
		rig_tell(READING, INSTRBUS_REQ_ANSWER);
		assert_wire(three("", READING, terminators[i]));

		start(INSTRBUS_ROLE_SLAVE, ADDRESSED, terminators[i]);
		rig_hear(text("#T16.15\r"));
		assert_logged(requests, 0, 16, "#T16.15");
		rig_tell(READING, INSTRBUS_REQ_ANSWER);
		assert_wire(three("{" READING, terminators[i], "}"));
	}
}

/* Section 4.3 */
static void a_dialogue_is_one_reply(void **state)
{
	static const char lines[] = "PRESSURE =  123.45 kg/cm2\nMODE = REM\nRANGE = 1";
	static const char wire[] = "PRESSURE =  123.45 kg/cm2\r\nMODE = REM\r\nRANGE = 1\r\n";

	start(INSTRBUS_ROLE_MASTER, 0, "");
	assert_good_reply(rig_exchange("?", text(wire)), text(lines));
	start(INSTRBUS_ROLE_MASTER, ADDRESSED, "");
	assert_good_reply(rig_exchange("#T16", three("{", wire, "}")), text(lines));
	start(INSTRBUS_ROLE_SLAVE, 0, "");
	rig_hear(text("\r"));
	rig_tell(lines, INSTRBUS_REQ_ANSWER);
	assert_wire(text(wire));
}

/* Section 3.4 */
static void printer_output_is_an_event_a_line(void **state)
{
	const struct job *command;

	for (int role = INSTRBUS_ROLE_MASTER; role <= INSTRBUS_ROLE_MONITOR; role += 2) {
		start(role, 0, "");
		rig_hear(text("45 mbar\r\n12\r\nPRESSURE = 12"));
		rig_wait(1000 * MS);
		rig_hear(text("3.45 mbar\r\nSET-POINT = 120.00 mbar\r\n"));
		assert_int_equal(rig.events.count, 3);
		assert_logged(events, 0, NOBODY, "12");
		assert_logged(events, 1, NOBODY, "PRESSURE = 123.45 mbar");
		assert_logged(events, 2, NOBODY, "SET-POINT = 120.00 mbar");
	}
	start(INSTRBUS_ROLE_MASTER, 0, "");
	rig_wait(RIG_SILENCE);
	rig_hear(text("PRESSURE = 12"));
	command = rig_tell("S1", 0);
	rig_hear(text("3.45 mbar\r\n"));
	assert_ends(command, OK);
	assert_logged(events, 0, NOBODY, "PRESSURE = 123.45 mbar");
}

/* Section 4.4 */
static void an_interrupt_at_any_byte_disturbs_nothing(void **state)
{
	for (size_t i = 0; i < 2 * ARRAY_SIZE(terminators); i++) {
		const bool ring = i % 2;
		const struct bytes wire = ring ? three("#T7\r{" READING, terminators[i / 2], "}") :
						 three("", READING, terminators[i / 2]);

		for (size_t at = 0; at <= wire.len; at++) {
			const struct bytes heard = join(join(slice(wire, 0, at), text("!16\r")),
							slice(wire, at, wire.len));

			start(INSTRBUS_ROLE_MASTER, ring ? ADDRESSED : 0, terminators[i / 2]);
			assert_good_reply(rig_exchange(ring ? "#T7" : "?", heard), text(READING));
			assert_int_equal(rig.events.count, 1);
			assert_logged(events, 0, 16, "!16");
		}
	}
}

static void a_slave_sends_interrupts_and_printer_output(void **state)
{
	start(INSTRBUS_ROLE_SLAVE, 0, "");
	assert_ends(rig_tell("!16", INSTRBUS_REQ_EVENT), OK);
	assert_ends(rig_tell("1\nPRESSURE = 1.0 bar", INSTRBUS_REQ_EVENT), OK);
	assert_wire(text("!16\r1\r\nPRESSURE = 1.0 bar\r\n"));
}

static void our_own_commands_come_back_as_echoes(void **state)
{
	const struct job *job;

	start(INSTRBUS_ROLE_MASTER, ADDRESSED, "");
	rig_tell("#UNL|#L16|N1", 0);
	job = rig_exchange("#T16", text("#UNL\r#L16\rN1\r#T16\r{  12.50\r\n}"));
	assert_good_reply(job, text("  12.50"));
	assert_heard(2, INSTRBUS_FRAME_ECHO, text("N1"));
	assert_heard(3, INSTRBUS_FRAME_ECHO, text("#T16"));
	assert_int_equal(port_counter(FOREIGN_REQUESTS), 0);
}

/* Section 2.3.3 */
static void the_ring_test_tells_a_whole_ring_from_a_broken_one(void **state)
{
	start(INSTRBUS_ROLE_MASTER, ADDRESSED, " ");
	assert_good_reply(rig_exchange("{test #T1 }", text("{test #T1 }")), text("test #T1 "));
	assert_wire(text("{test #T1 }"));
	assert_ends(rig_exchange("{one}", text("{onf}")), IRREGULAR);
	assert_ends(rig_tell("{two}", 0), RING_BROKEN);
	assert_ends(rig_exchange("#T16", text("{two}")), MAYBE_LATE);
	assert_good_reply(rig_exchange("{three}", text("{three}")), text("three"));
}

static void a_ring_that_is_mended_leaves_no_doubt(void **state)
{
	start(INSTRBUS_ROLE_MASTER, ADDRESSED, "");
	assert_ends(rig_tell("{1}", 0), RING_BROKEN);
	assert_ends(rig_exchange("{2}", text("{2}")), OK);
	assert_good_reply(rig_exchange("#T16", text("{" READING "}")), text(READING));
}

static void no_part_of_a_damaged_reply_is_a_value(void **state)
{
	for (size_t i = 0; i < 2 * ARRAY_SIZE(terminators); i++) {
		const bool ring = i % 2;
		const struct bytes wire = ring ? three("{-12.345", terminators[i / 2], "}") :
						 three("-12.345", terminators[i / 2], "");

		for (size_t at = 0; at < wire.len; at++) {
			u8 errors[16] = {};
			const struct job *job;

			start(INSTRBUS_ROLE_MASTER, ring ? ADDRESSED : 0, terminators[i / 2]);
			job = rig_tell(ring ? "#T16" : "?", 0);
			errors[at] = IB_CHAR_PARITY;
			rig_deliver_flagged(wire, errors);
			assert_ends(job, BAD_CHECK);
		}
	}
}

/* Without parity, one flipped bit makes CR of the minus sign. */
static void a_lost_sign_is_noticed(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(terminators); i++) {
		start(INSTRBUS_ROLE_MASTER, 0, terminators[i]);
		assert_ends(rig_exchange("?", three("\r12.345", terminators[i], "")), BAD_CHECK);
		start(INSTRBUS_ROLE_MASTER, ADDRESSED, terminators[i]);
		assert_ends(rig_exchange("#T1", three("{\r12.345", terminators[i], "}")),
			    BAD_CHECK);
	}
}

static void a_cut_reply_is_no_value(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(terminators); i++) {
		start(INSTRBUS_ROLE_MASTER, 0, terminators[i]);
		assert_ends(rig_exchange("?", text("  12.")), BAD_CHECK);
		start(INSTRBUS_ROLE_MASTER, 0, terminators[i]);
		assert_ends(rig_exchange("?", text("  ")), BAD_CHECK);
	}
}

static void codes_reach_only_listeners(void **state)
{
	start(INSTRBUS_ROLE_SLAVE, ADDRESSED, "");
	rig_hear(text("C1\r#L5\rC1\r#T5\r{#L16\r\n}C1\r"));
	assert_int_equal(rig.requests.count, 0);

	rig_hear(text("#L16\r#L1\r%R1\r#(UNL)\rC1\r#L16\r#DCL\r#IFC\rC1\r"));
	assert_int_equal(rig.requests.count, 8);
	assert_logged(requests, 0, 16, "#L16");
	assert_logged(requests, 2, 1, "%R1");
	assert_logged(requests, 3, 16, "%R1");
	assert_logged(requests, 4, NOBODY, "#(UNL)");
	assert_true(rig.requests.seen[4].frame.flags & INSTRBUS_FRAME_BROADCAST);
	assert_logged(requests, 6, 16, "#DCL");
	assert_logged(requests, 7, NOBODY, "#IFC");
}

static void a_damaged_packet_may_have_been_unlisten(void **state)
{
	start(INSTRBUS_ROLE_SLAVE, ADDRESSED, "");
	rig_hear(text("#L16\r\377UNL\r#L5\rC1\r"));
	assert_int_equal(rig.requests.count, 1);
}

static void a_slave_waits_for_the_end_of_a_packet(void **state)
{
	start(INSTRBUS_ROLE_SLAVE, 0, "");
	rig_hear(text("P=1"));
	rig_wait(5000 * MS);
	rig_tell("!16", INSTRBUS_REQ_EVENT);
	rig_hear(text("25\r"));
	assert_int_equal(rig.requests.count, 1);
	assert_logged(requests, 0, NOBODY, "P=125");
}

static void a_monitor_pairs_requests_with_output(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(outputs); i++) {
		start(INSTRBUS_ROLE_MONITOR, 0, "");
		rig_deliver(three("@1\rR1\r\r", outputs[i], "\r\n"));
		assert_heard(0, INSTRBUS_FRAME_REQUEST, text("@1"));
		assert_heard(2, INSTRBUS_FRAME_REQUEST, text("?"));
		assert_heard(3, INSTRBUS_FRAME_REPLY, text(outputs[i]));
	}
	start(INSTRBUS_ROLE_MONITOR, ADDRESSED, "");
	rig_deliver(text("#T16\r!5\r{" READING "\r\n}"));
	assert_heard(1, INSTRBUS_FRAME_EVENT, text("!5"));
	assert_logged(heard, 2, 16, READING);
}

static void payloads_that_cannot_be_sent_are_refused(void **state)
{
	static const char *const direct[] = { "?|R1", "R1|", "|", "R1\r", "#T16", "{a}", "!16" };
	static const char *const addressed[] = {
		"?", "#T16|R1", "#T", "#T100", "#L1x", "#T1.", "{}", "{a", "{a}b}",
		"R1|{a}", "{!1}",
	};

	start(INSTRBUS_ROLE_MASTER, 0, "");
	for (size_t i = 0; i < ARRAY_SIZE(direct); i++)
		assert_int_equal(rig_refusal(text(direct[i]), 0), EBADMSG);
	start(INSTRBUS_ROLE_MASTER, ADDRESSED, "");
	for (size_t i = 0; i < ARRAY_SIZE(addressed); i++)
		assert_int_equal(rig_refusal(text(addressed[i]), 0), EBADMSG);
	start(INSTRBUS_ROLE_SLAVE, ADDRESSED, "");
	assert_int_equal(rig_refusal(text("1.0"), INSTRBUS_REQ_EVENT), EBADMSG);
	assert_int_equal(rig_refusal(text("1}"), INSTRBUS_REQ_ANSWER), EBADMSG);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(commands_go_out_as_in_the_handbook),
		cmocka_unit_test(every_notation_is_read_with_every_terminator),
		cmocka_unit_test(a_slave_answers_with_every_terminator),
		cmocka_unit_test(a_dialogue_is_one_reply),
		cmocka_unit_test(printer_output_is_an_event_a_line),
		cmocka_unit_test(an_interrupt_at_any_byte_disturbs_nothing),
		cmocka_unit_test(a_slave_sends_interrupts_and_printer_output),
		cmocka_unit_test(our_own_commands_come_back_as_echoes),
		cmocka_unit_test(the_ring_test_tells_a_whole_ring_from_a_broken_one),
		cmocka_unit_test(a_ring_that_is_mended_leaves_no_doubt),
		cmocka_unit_test(no_part_of_a_damaged_reply_is_a_value),
		cmocka_unit_test(a_lost_sign_is_noticed),
		cmocka_unit_test(a_cut_reply_is_no_value),
		cmocka_unit_test(codes_reach_only_listeners),
		cmocka_unit_test(a_damaged_packet_may_have_been_unlisten),
		cmocka_unit_test(a_slave_waits_for_the_end_of_a_packet),
		cmocka_unit_test(a_monitor_pairs_requests_with_output),
		cmocka_unit_test(payloads_that_cannot_be_sent_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
