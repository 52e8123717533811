// SPDX-License-Identifier: GPL-2.0
/* Published examples of each Modbus function, in every role and both framings. */
#include "dice.h"
#include "rig.h"

struct example {
	const char *request, *reply;
};

/* Modbus Application Protocol Specification V1.1b3, sections 6 and 7, for device 1. */
static const struct example specification[] = {
	{ "01 01 0013 0013", "01 01 03 CD 6B 05" },
	{ "01 02 00C4 0016", "01 02 03 AC DB 35" },
	{ "01 03 006B 0003", "01 03 06 022B 0000 0064" },
	{ "01 04 0008 0001", "01 04 02 000A" },
	{ "01 05 00AC FF00", "01 05 00AC FF00" },
	{ "01 06 0001 0003", "01 06 0001 0003" },
	{ "01 07", "01 07 6D" },
	{ "01 08 0000 A537", "01 08 0000 A537" },
	{ "01 0B", "01 0B FFFF 0108" },
	{ "01 0C", "01 0C 08 0000 0108 0121 20 00" },
	{ "01 0F 0013 000A 02 CD 01", "01 0F 0013 000A" },
	{ "01 10 0001 0002 04 000A 0102", "01 10 0001 0002" },
	{ "01 14 0E 06 0004 0001 0002 06 0003 0009 0002",
	  "01 14 0C 05 06 0DFE 0020 05 06 33CD 0040" },
	{ "01 15 0D 06 0004 0007 0003 06AF 04BE 100D",
	  "01 15 0D 06 0004 0007 0003 06AF 04BE 100D" },
	{ "01 16 0004 00F2 0025", "01 16 0004 00F2 0025" },
	{ "01 17 0003 0006 000E 0003 06 00FF 00FF 00FF",
	  "01 17 0C 00FE 0ACD 0001 0003 000D 00FF" },
	{ "01 18 04DE", "01 18 0006 0002 01B8 1284" },
	/* The section's layout, with objects whose lengths fit their texts. */
	{ "01 2B 0E 01 00", "01 2B 0E 01 01 00 00 03 00 02 436F 01 02 5858 02 05 56322E3131" },
	{ "01 01 04A1 0001", "01 81 02" },
	/* Function 17 has a layout but no example: a count, an identity and "running". */
	{ "01 11", "01 11 02 25 FF" },
};

/* The Honeywell DPR180/250 communication manual, 4.4 and 5, with the CRCs that it prints. */
static const struct example recorder[] = {
	{ "02 04 0200 0002 7040", "02 04 04 4250 0000 DCED" },
	{ "01 08 0000 2E3E 7C7B", "01 08 0000 2E3E 7C7B" },
	{ "02 06 0A01 0001 1A21", "02 06 0A01 0001 1A21" },
	{ "02 10 1002 0002 04 4297 3333 4183", "02 10 1002 0002 E4FB" },
	{ "01 08 0000 A537 DA8D", "01 08 0000 A537 DA8D" },
	{ "01 04 1802 0002 D6AB", "01 04 04 425D 47AE CC62" },
	{ "01 10 1002 0004 08 4282 3D71 4146 147B 94E0", "01 10 1002 0004 64CA" },
	{ "01 10 0300 0004 08 3031 3233 3435 3637 D830", "01 10 0300 0004 C18E" },
	{ "01 04 0100 0002 7037", "01 04 04 0F03 3100 1D00" },
	{ "01 04 0800 0004 F3A9", "01 04 08 0001 0101 46AE 9200 1115" },
	{ "01 04 0C00 0001 329A", "01 04 02 0035 7927" },
	{ "01 14 07 00 0000 0008 0002 9F27", "01 14 06 05 00 41DA CCCD C098" },
	{ "01 15 0B 00 0000 0008 0002 4109 999A A28B",
	  "01 15 0B 00 0000 0008 0002 4109 999A A28B" },
	{ "01 06 2E01 0001 10E2", "01 06 2E01 0001 10E2" },
};

/* No role is given any silence, so only the length rule can end a frame. */
static void check_as_master(u8 protocol, const struct exchange *exchange)
{
	const struct job *job;

	rig_start(.protocol = protocol);
	rig_learn_echo(false);
	job = rig_submit(rig.clients, exchange->request, (struct instrbus_request) {});
	rig_await_send();
	assert_bytes(rig.sent, rig_frame(exchange->request));
	rig_hear(rig_frame(exchange->reply));
	assert_true(job->ended);
	assert_good_reply(job, exchange->reply);
}

static void check_as_slave(u8 protocol, const struct exchange *exchange)
{
	rig_start(.protocol = protocol, .role = INSTRBUS_ROLE_SLAVE);
	ib_bus_serve(&rig.bus, exchange->request.data[0], 0);
	rig_hear(rig_frame(exchange->request));
	assert_int_equal(rig.requests.count, 1);
	assert_int_equal(rig.requests.seen[0].frame.status, INSTRBUS_STATUS_OK);
	assert_bytes(rig.requests.seen[0].payload, exchange->request);
	assert_ends(rig_answer(exchange->reply), OK);
	assert_bytes(rig.sent, rig_frame(exchange->reply));
}

static void check_as_monitor(u8 protocol, const struct exchange *exchange)
{
	rig_start(.protocol = protocol, .role = INSTRBUS_ROLE_MONITOR);
	rig_hear(rig_frame(exchange->request));
	assert_heard(0, INSTRBUS_FRAME_REQUEST, exchange->request);
	rig_hear(rig_frame(exchange->reply));
	assert_heard(1, INSTRBUS_FRAME_REPLY, exchange->reply);
	assert_int_equal(rig.heard.seen[0].frame.tag, rig.heard.seen[1].frame.tag);
}

static void check_everywhere(struct bytes request, struct bytes reply)
{
	const struct exchange exchange = { request, reply };

	for (int protocol = 0; protocol <= INSTRBUS_PROTO_MODBUS_ASCII; protocol++) {
		check_as_master(protocol, &exchange);
		check_as_slave(protocol, &exchange);
		check_as_monitor(protocol, &exchange);
	}
}

static void the_specifications_examples_end_by_length(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(specification); i++)
		check_everywhere(hex(specification[i].request), hex(specification[i].reply));
}

static struct bytes without_printed_crc(const char *frame)
{
	const struct bytes wire = hex(frame);
	const struct bytes payload = slice(wire, 0, wire.len - 2);

	assert_bytes(rtu_frame(payload), wire);
	return payload;
}

static void the_recorders_examples_end_by_length(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(recorder); i++)
		check_everywhere(without_printed_crc(recorder[i].request),
				 without_printed_crc(recorder[i].reply));

	dice_seed(1);
	check_everywhere(without_printed_crc("01 11 C02C"), join(hex("01 11 33"), dice_bytes(51)));
}

static void the_longest_frames_pass(void **state)
{
	dice_seed(1);
	check_everywhere(hex("01 03 0000 007D"), join(hex("01 03 FA"), dice_bytes(250)));
	check_everywhere(join(hex("01 10 0000 007B F6"), dice_bytes(246)), hex("01 10 0000 007B"));
	check_everywhere(hex("01 11"), join(hex("01 11 FB"), dice_bytes(251)));
}

static void a_reply_that_contradicts_its_request_is_irregular(void **state)
{
	static const struct example misfits[] = {
		{ "01 01 0013 0013", "01 01 02 CD 6B" },
		{ "01 05 00AC FF00", "01 05 00AC 0000" },
		{ "01 06 0001 0003", "01 06 0002 0003" },
		{ "01 10 0001 0002 04 000A 0102", "01 10 0001 0001" },
		{ "01 14 07 06 0004 0001 0002", "01 14 04 03 06 0DFE" },
		{ "01 03 0000 0081", "01 03 02 0000" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(misfits); i++) {
		const struct job *job;

		rig_start();
		job = rig_ask(misfits[i].request);
		rig_say(misfits[i].reply);
		assert_ends(job, IRREGULAR);
	}
}

static void a_loopback_that_comes_back_changed_is_irregular(void **state)
{
	const struct job *job;

	rig_start();
	rig_learn_echo(false);
	job = rig_ask("01 08 0000 A537 0102");
	rig_say("01 08 0000 A537 0102");
	assert_true(job->ended);
	assert_ends(job, OK);

	job = rig_ask("01 08 0000 A537 0304");
	rig_say("01 08 0000 A537 0102");
	assert_ends(job, IRREGULAR);
}

static void a_reply_longer_than_its_room_is_truncated(void **state)
{
	struct job *job;

	rig_start();
	job = rig_ask("01 03 006B 0003");
	job->xfer.reply_size = 4;
	rig_say("01 03 06 022B 0000 0064");
	assert_ends(job, TRUNCATED);
	assert_bytes(job_reply(job), hex("01 03 06 02"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_specifications_examples_end_by_length),
		cmocka_unit_test(the_recorders_examples_end_by_length),
		cmocka_unit_test(the_longest_frames_pass),
		cmocka_unit_test(a_reply_that_contradicts_its_request_is_irregular),
		cmocka_unit_test(a_loopback_that_comes_back_changed_is_irregular),
		cmocka_unit_test(a_reply_longer_than_its_room_is_truncated),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
