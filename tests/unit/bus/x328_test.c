// SPDX-License-Identifier: GPL-2.0
/* The worked examples of the Chessell 4001's and 390's manuals, in each form and role. */
#include <stdlib.h>

#include "x328.h"

/* One exchange. On the wire, a text that ends in ETX is followed by its BCC. */
struct turn {
	const char *payload;	/* NULL for a later step of a scroll */
	const char *host, *as_heard;
	const char *instrument, *reply;
};

struct example {
	struct turn turns[7];
};

#define POLL(unit, name, value) \
	{ unit "?" name, EOT name ENQ, unit "?" name, STX name value ETX, name value }
#define SELECT(unit, data, answer) \
	{ unit "=" data, EOT STX data ETX, unit "=" data, answer, "<" #answer ">" }
#define REENTER(unit, data) \
	{ unit "=" data, STX data ETX, unit "=" data, ACK, "<ACK>" }
#define AGAIN(unit, name, value) \
	{ unit "?" name, NAK, unit "<NAK>", STX name value ETX, name value }
#define NEXT(unit, data) \
	{ NULL, ACK, unit "<ACK>", STX data ETX, data }

static const struct example examples[] = {
	/* 4001: 3.3.1 and 3.3.2, then 6.1.1 to 6.1.9 */
	{ { POLL("35", "3MV", ">0FFF") } },
	{ { { "35?3XX", EOT "3XX" ENQ, "35?3XX", STX "3XX" EOT, "?3XX" } } },
	{ { POLL("65", "0MV", ">0FFF") } },
	{ { SELECT("23", "1MV>1FFF", ACK) } },
	{ { SELECT("23", "1MV>1FFF", NAK) } },
	{ { POLL("04", "1MV", ">0123"), AGAIN("04", "1MV", ">0140"),
	    AGAIN("04", "1MV", ">0154") } },
	{ { { "00?0HR*6", EOT "0HR" ENQ, "00?0HR", STX "0HR>0009" ETX, "0HR>0009" },
	    NEXT("00", "0MI>0018"), NEXT("00", "0SE>000A"), NEXT("00", "0DY>0002"),
	    NEXT("00", "0MO>0009"), NEXT("00", "0YR>0055") } },
	{ { SELECT("00", "0HR>000A", ACK), REENTER("00", "0MI>001E"),
	    REENTER("00", "0DY>0002"), REENTER("00", "0MO>0009"),
	    REENTER("00", "0YR>0055") } },
	{ { SELECT("07", "2OL10-00", ACK), REENTER("07", "2OH100.0"),
	    SELECT("00", "0EC", ACK) } },
	{ { SELECT("00", "0GF>0007", ACK), REENTER("00", "0A1>1D00"),
	    REENTER("00", "0A2>0034"), REENTER("00", "0A3>2FFF"), REENTER("00", "0EA") } },
	{ { SELECT("00", "0GA>0701", ACK), REENTER("00", "0A3>0FFF"),
	    REENTER("00", "0EA") } },
	{ { SELECT("70", "0PT!14001 !2Serial !3Link", ACK) } },
	/* 390: 10.1 and 10.2 */
	{ { POLL("25", "2PV", "13.57") } },
	{ { SELECT("26", "1SL1005.", ACK) } },
	/* With no channel character */
	{ { POLL("01", "PV", "16.4"), AGAIN("01", "PV", "16.5") } },
	{ { SELECT("01", "SL22.0", ACK) } },
};

static struct bytes in_form(struct bytes wire)
{
	return rig.bus.config.protocol == INSTRBUS_PROTO_X328 ? wire : printed(wire);
}

static struct bytes with_bcc(const char *string)
{
	const size_t len = strlen(string);

	return string[len - 1] == *ETX ? block_of(bytes_of(string + 1, len - 2)) : text(string);
}

/* After EOT come the group and the unit, twice each. */
static struct bytes host_says(const struct turn *turn)
{
	const char *unit = turn->as_heard;
	const char header[] = { *EOT, unit[0], unit[0], unit[1], unit[1] };

	if (turn->host[0] != *EOT)
		return in_form(with_bcc(turn->host));
	return in_form(join(bytes_of(header, sizeof(header)), with_bcc(turn->host + 1)));
}

static struct bytes instrument_says(const struct turn *turn)
{
	return in_form(with_bcc(turn->instrument));
}

static void play_master(const struct example *example)
{
	const struct job *job = NULL;
	struct bytes result = {};

	for (const struct turn *turn = example->turns; turn->host; turn++) {
		if (turn->payload) {
			job = rig_tell(turn->payload,
				       INSTRBUS_REQ_FOLLOW_ON | INSTRBUS_REQ_REPEATABLE);
			result = text(turn->reply);
		} else {
			rig_await_send();
			result = join(join(result, text("\n")), text(turn->reply));
		}
		assert_wire(host_says(turn));
		rig_hear(instrument_says(turn));
		if (turn[1].payload || !turn[1].host)
			assert_good_reply(job, result);
	}
	rig_wait(2000 * MS);
	assert_wire(in_form(text(EOT)));
}

static void play_slave(const struct example *example)
{
	for (const struct turn *turn = example->turns; turn->host; turn++) {
		const u8 address = strtoul(turn->as_heard, NULL, 16);

		ib_bus_serve(&rig.bus, address, 0);
		rig.requests.count = 0;
		rig_hear(host_says(turn));
		rig_wait(RIG_SILENCE);
		assert_int_equal(rig.requests.count, 1);
		assert_logged(requests, 0, address, turn->as_heard);
		assert_ends(rig_tell(turn->reply, INSTRBUS_REQ_ANSWER), OK);
		assert_wire(instrument_says(turn));
	}
}

static void play_monitor(const struct example *example)
{
	const struct turn *turn;
	size_t n = 0;

	for (turn = example->turns; turn->host; turn++)
		rig_hear(join(host_says(turn), instrument_says(turn)));
	rig_wait(RIG_SILENCE);
	rig_hear(in_form(text(EOT)));
	rig_wait(RIG_SILENCE);

	for (turn = example->turns; turn->host; turn++, n += 2) {
		assert_heard(n, INSTRBUS_FRAME_REQUEST, text(turn->as_heard));
		assert_heard(n + 1, INSTRBUS_FRAME_REPLY, text(turn->reply));
		assert_int_equal(rig.heard.seen[n + 1].frame.tag, rig.heard.seen[n].frame.tag);
	}
	assert_heard(n, INSTRBUS_FRAME_REQUEST | INSTRBUS_FRAME_BROADCAST, text("<EOT>"));
	assert_int_equal(rig.heard.count, n + 1);
}

static void play_all(u8 role, void (*play)(const struct example *example))
{
	for (size_t i = 0; i < 2 * ARRAY_SIZE(examples); i++) {
		rig_start(.role = role, .protocol = INSTRBUS_PROTO_X328 + i % 2);
		play(&examples[i / 2]);
	}
}

static void a_master_plays_every_example(void **state)
{
	play_all(INSTRBUS_ROLE_MASTER, play_master);
}

static void a_slave_plays_every_example(void **state)
{
	play_all(INSTRBUS_ROLE_SLAVE, play_slave);
}

static void a_monitor_follows_every_example(void **state)
{
	play_all(INSTRBUS_ROLE_MONITOR, play_monitor);
}

/* The 390's sections 5.4 and 10.1, with nothing worked out by the test. */
static void the_bcc_is_the_manuals(void **state)
{
	const struct bytes reply = hex("02 32 50 56 31 32 2E 33 34 03 1D");

	assert_bytes(block("2PV12.34"), reply);
	rig_start(.protocol = INSTRBUS_PROTO_X328);
	assert_good_reply(rig_exchange("25?2PV", reply), text("2PV12.34"));
	assert_bytes(slice(rig.wire, 0, 9), hex("04 32 32 35 35 32 50 56 05"));
}

/* The lines of the 4001's 6.1.1 and 6.1.2 and the 390's 10.1 and 10.2, as printed. */
static void the_printing_form_is_the_manuals(void **state)
{
	static const char *const lines[][4] = {
		{ "65?0MV", "$66550MV%$", "\"0MV>0FFF#", "0MV>0FFF" },
		{ "23=1MV>1FFF", "$2233\"1MV>1FFF#$", "&", "<ACK>" },
		{ "23=1MV>1FFF", "$2233\"1MV>1FFF#$", "(", "<NAK>" },
		{ "25?2PV", "$22552PV%$", "\"2PV13.57#", "2PV13.57" },
		{ "26=1SL1005.", "$2266\"1SL1005.#$", "&", "<ACK>" },
	};

	rig_start(.protocol = INSTRBUS_PROTO_X328_ASCII);
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		assert_good_reply(rig_exchange(lines[i][0], text(lines[i][2])), text(lines[i][3]));
		rig_wait(MS);
		assert_wire(text(lines[i][1]));
	}
}

/* The 390's section 9.5.18, where every step has the same name. */
static void a_scroll_reaches_segment_32(void **state)
{
	const struct job *job;

	rig_start(.protocol = INSTRBUS_PROTO_X328);
	job = rig_exchange("27?3VS*3", block("3VS030ES"));
	rig_await_send();
	rig_hear(block("3VS031ES"));
	rig_await_send();
	rig_hear(block("3VS032ES"));
	assert_good_reply(job, text("3VS030ES\n3VS031ES\n3VS032ES"));
	rig_wait(MS);
	assert_wire(text(EOT "22773VS" ENQ ACK ACK EOT));
}

static void payloads_that_cannot_be_sent_are_refused(void **state)
{
	static const char *const bad[] = {
		"65", "65?", "65?M", "65?0MVX", "65?0M ", "A5?0MV", "6G?0MV", "6a?0MV", "650MV",
		"65?0MV*", "65?0MV*0", "65?0MV*65", "65?0MV*100", "65=0", "65=>1", "65=0PTa\003",
		"65=0PT\021", "65=0PT\377", "65<ACK>", "<EOT>",
	};

	rig_start(.protocol = INSTRBUS_PROTO_X328);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(rig_refusal(text(bad[i]), 0), EBADMSG);
	assert_int_equal(rig_refusal(text("9F?0MV*64"), 0), 0);
	assert_int_equal(rig_refusal(join(text("65="), repeat("A", 400)), 0), 0);
	assert_int_equal(rig_refusal(join(text("65="), repeat("A", 401)), 0), EBADMSG);
	assert_int_equal(rig_refusal(text("00=0PT100% \xbc"), 0), 0);

	rig_start(.protocol = INSTRBUS_PROTO_X328_ASCII);
	assert_int_equal(rig_refusal(text("00=0PT100%"), 0), EBADMSG);
	rig_start(.protocol = INSTRBUS_PROTO_X328, .soft_parity = INSTRBUS_PARITY_EVEN);
	assert_int_equal(rig_refusal(text("00=0PT\xbc"), 0), EBADMSG);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_master_plays_every_example),
		cmocka_unit_test(a_slave_plays_every_example),
		cmocka_unit_test(a_monitor_follows_every_example),
		cmocka_unit_test(the_bcc_is_the_manuals),
		cmocka_unit_test(the_printing_form_is_the_manuals),
		cmocka_unit_test(a_scroll_reaches_segment_32),
		cmocka_unit_test(payloads_that_cannot_be_sent_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
