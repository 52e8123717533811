// SPDX-License-Identifier: GPL-2.0
/* The DPR's ASCII protocol: its manual's worked examples in each role, and its faults. */
#include "rig.h"

#define CRLF	"\r\n"

/* Where the manual's figure is missing, the line is built from the fields listed under it. */
static const struct example {
	const char *section, *request, *reply;
} examples[] = {
	{ "7.1", "04,0204,0101,0,03,01,", "000001,AD,02,00," },
	{ "7.2", "02,0204,0203,0,01,01,40,64,20,40,68,20,35,35,35,20,40,65,", "000001," },
	{ "7.3", "12,0204,0108,0,01,01,", "000001,00,01,01,00,44,44,44,44," },
	{ "7.4", "07,0204,020A,0,01,01,01,", "000001," },
	{ "7.5", "01,0204,0118,0,02,02,", "000001,44,A8,49,45,44,55,66,77," },
	{ "7.6", "01,0204,011A,0,02,01,", "000001,17,30," },
	{ "7.7", "01,0204,010C,0,01,02,", "000001,E4," },
	{ "7.8", "08,0204,0210,0,02,02,45,21,41,40,42,43,22,23,", "000001," },
	{ "7.9", "09,0204,022E,0,01,01,01,", "000001,09," },
	{ "7.9", "09,0204,022E,0,01,00,01,", "000001,09," },
	{ "7.10", "01,0204,0206,0,01,01,01,", "000001," },
	{ "7.11", "04,0204,050E,0,01,01,",
	  "000001,20,20,20,30,30,31,41,45,00,20,20,20,31,30,30,41,41,00," },
	{ "7.12", "02,0204,050F,0,01,01,",
	  "000001,01,01,01,01,01,01,01,04,04,02,02,02,02,00,00,00,00,00," },
	{ "8.2.2", "01,0204,022E,0,01,01,01,", "000001,09," },
	{ "8.2.2", "01,0204,0409,0,FF,00,01,01,00,00,00,01,00,07,08,04,00,00,", "000001," },
	{ "8.2.2", "01,0204,0409,0,FF,00,01,01,00,00,00,01,00,07,08,04,00,00,", "000003," },
	{ "8.2.2", "01,0204,0206,0,01,01,01,", "000003," },
	{ "8.2.2", "01,0204,022E,0,01,00,01,", "000001,09," },
	{ "10.1", "01,0204,8A,D,ABCDEFGHIJKLMNQRSTUWXYZ1234567890,.?@#$$%^&*()_+,",
	  "000001,ABCDEFGHIJKLMNQRSTUWXYZ1234567890,.?@#$$%^&*()_+," },
};

#define CHECKED		"05,4204,010B,0,02,08,"
#define UNCHECKED	"01,0204,0118,0,01,01,"
#define VALUE		"000001,44,A8,49,45,"

static struct bytes line(const char *payload)
{
	return join(text(payload), text(CRLF));
}

static u8 station(const struct example *example)
{
	return 10 * (example->request[0] - '0') + example->request[1] - '0';
}

static void a_master_plays_every_example(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_DPR);
	for (const struct example *e = examples; e < examples + ARRAY_SIZE(examples); e++) {
		const struct job *job = rig_exchange(e->request, line(e->reply));

		assert_wire(line(e->request));
		assert_good_reply(job, text(e->reply));
		assert_int_equal(job->xfer.result.address, station(e));
	}
}

static void a_slave_plays_every_example(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_DPR, .role = INSTRBUS_ROLE_SLAVE);
	for (const struct example *e = examples; e < examples + ARRAY_SIZE(examples); e++) {
		ib_bus_serve(&rig.bus, station(e), 0);
		rig_hear(line(e->request));
		assert_logged(requests, e - examples, station(e), e->request);
		assert_ends(rig_tell(e->reply, INSTRBUS_REQ_ANSWER), OK);
		assert_wire(line(e->reply));
	}
}

static void a_monitor_follows_every_example(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_DPR, .role = INSTRBUS_ROLE_MONITOR);
	for (const struct example *e = examples; e < examples + ARRAY_SIZE(examples); e++) {
		rig.heard.count = 0;
		rig_deliver(join(line(e->request), line(e->reply)));
		assert_heard(0, INSTRBUS_FRAME_REQUEST, text(e->request));
		assert_heard(1, INSTRBUS_FRAME_REPLY, text(e->reply));
		assert_logged(heard, 1, station(e), e->reply);
	}
}

/* Section 6.8.2 */
static void the_checksum_is_the_manuals(void **state)
{
	assert_bytes(dpr_summed(text(CHECKED), CRLF), text(CHECKED "04" CRLF));
	rig_start(.protocol = INSTRBUS_PROTO_DPR);
	assert_good_reply(rig_exchange(CHECKED, dpr_summed(text(VALUE), CRLF)), text(VALUE));
	assert_wire(text(CHECKED "04" CRLF));
	assert_good_reply(rig_exchange("05,4204,010B,0,02,08", dpr_summed(text(VALUE), "," CRLF)),
			  text(VALUE));
	assert_wire(text(CHECKED "04" CRLF));

	rig_start(.protocol = INSTRBUS_PROTO_DPR, .role = INSTRBUS_ROLE_SLAVE);
	ib_bus_serve(&rig.bus, 5, 0);
	rig_hear(text(CHECKED "05" CRLF CHECKED CRLF CHECKED "04" CRLF));
	assert_int_equal(rig.requests.count, 1);
	assert_logged(requests, 0, 5, CHECKED);
	rig_tell(VALUE, INSTRBUS_REQ_ANSWER);
	assert_wire(dpr_summed(text(VALUE), CRLF));
}

/* Bit 7 is the parity's, and is no part of the character. */
static void every_single_bit_error_is_refused(void **state)
{
	static const char *const ends[] = { CRLF, "," CRLF };

	for (size_t i = 0; i < ARRAY_SIZE(ends) * ARRAY_SIZE(examples) - 2; i++) {
		const struct bytes reply = dpr_summed(text(examples[i / 2].reply), ends[i % 2]);

		for (size_t bit = 0; bit < 8 * reply.len; bit++) {
			const struct job *job;

			rig_start(.protocol = INSTRBUS_PROTO_DPR);
			job = rig_exchange(CHECKED, flip(reply, bit));
			if (bit % 8 == 7)
				assert_good_reply(job, text(examples[i / 2].reply));
			else
				assert_ends(job, BAD_CHECK);
		}
	}
}

static void a_reply_without_a_checksum_must_keep_the_grammar(void **state)
{
	static const char *const bad[] = {
		"000001,4,A8,", "000001,44A8,", "000001,44,a8,", "000001,44,A", "00001,44,",
		"000001", "000001,44,\n", "000001,44,,",
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		rig_start(.protocol = INSTRBUS_PROTO_DPR);
		assert_ends(rig_exchange(UNCHECKED, line(bad[i])), BAD_CHECK);
	}
}

static void a_missing_checksum_is_refused(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_DPR);
	assert_ends(rig_exchange(CHECKED, line(VALUE)), BAD_CHECK);
}

static void all_128_process_values_come_in_one_reply(void **state)
{
	const struct bytes values = join(text("000001,"), repeat("44,A8,49,45,", 128));
	struct job *job;

	rig_start(.protocol = INSTRBUS_PROTO_DPR);
	job = rig_exchange("01,4204,0118,0,80,01,", dpr_summed(values, "," CRLF));
	assert_true(rig.now - rig.sent_until > 5 * RIG_TIMEOUT);
	assert_good_reply(job, values);
}

static void an_endless_line_is_given_up(void **state)
{
	const struct job *job;

	rig_start(.protocol = INSTRBUS_PROTO_DPR);
	job = rig_exchange(UNCHECKED, text("000001,"));
	for (int i = 0; i < 10; i++)
		rig_deliver(repeat("44,", 500));
	rig_deliver(text(CRLF));
	assert_ends(job, BAD_CHECK);
}

static void a_status_other_than_00_is_a_refusal(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_DPR);
	assert_good_reply(rig_exchange(UNCHECKED, line("010001,")), text("010001,"));
	assert_good_reply(rig_exchange(UNCHECKED, line("000103,")), text("000103,"));
	assert_int_equal(device_counter(1, REFUSALS), 1);
}

static void a_loopback_that_comes_back_changed_is_irregular(void **state)
{
	rig_start(.protocol = INSTRBUS_PROTO_DPR);
	assert_ends(rig_exchange("01,0204,8A,D,HELLO,", line("000001,HELLP,")), IRREGULAR);
}

static void echo_and_turnaround_junk_are_dropped(void **state)
{
	const struct job *job;

	rig_start(.protocol = INSTRBUS_PROTO_DPR);
	job = rig_tell(UNCHECKED, 0);
	rig_deliver(join(join(rig.sent, hex("00 FF")), join(line(VALUE), hex("FF"))));
	assert_true(job->ended);
	assert_good_reply(job, text(VALUE));
	assert_int_equal(port_counter(ECHOES), 1);
	assert_int_equal(port_counter(JUNK_BYTES), 2);
}

static void payloads_that_cannot_be_sent_are_refused(void **state)
{
	static const char *const bad[] = {
		"1,0204,0118,0,01,01,", "0A,0204,0118,0,01,01,", "01,1204,0118,0,01,01,",
		"01,0204,", "01,0204,011a,0,01,01,", "01,0204,8A,D,\r,", VALUE,
	};

	rig_start(.protocol = INSTRBUS_PROTO_DPR);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(rig_refusal(text(bad[i]), 0), EBADMSG);
	rig_start(.protocol = INSTRBUS_PROTO_DPR, .role = INSTRBUS_ROLE_SLAVE);
	assert_int_equal(rig_refusal(text(UNCHECKED), INSTRBUS_REQ_ANSWER), EBADMSG);
	assert_int_equal(rig_refusal(text(VALUE), INSTRBUS_REQ_EVENT), EOPNOTSUPP);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_master_plays_every_example),
		cmocka_unit_test(a_slave_plays_every_example),
		cmocka_unit_test(a_monitor_follows_every_example),
		cmocka_unit_test(the_checksum_is_the_manuals),
		cmocka_unit_test(every_single_bit_error_is_refused),
		cmocka_unit_test(a_reply_without_a_checksum_must_keep_the_grammar),
		cmocka_unit_test(a_missing_checksum_is_refused),
		cmocka_unit_test(all_128_process_values_come_in_one_reply),
		cmocka_unit_test(an_endless_line_is_given_up),
		cmocka_unit_test(a_status_other_than_00_is_a_refusal),
		cmocka_unit_test(a_loopback_that_comes_back_changed_is_irregular),
		cmocka_unit_test(echo_and_turnaround_junk_are_dropped),
		cmocka_unit_test(payloads_that_cannot_be_sent_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
