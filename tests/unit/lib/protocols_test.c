// SPDX-License-Identifier: GPL-2.0
/* What every codec has to do alike: doubts, maps, and replies that make no sense. */
#include "fake_device.h"

#define X328(keys)	"version: 1\nx328: {" keys "}\npoints:\n"
#define DPR		"version: 1\ndpr: {}\npoints:\n"
#define DRUCK		"version: 1\ndruck: {}\npoints:\n"
#define TEXT		"version: 1\ntext: {}\npoints:\n"
#define LOW		"- {name: low, at: '0:LO'}\n"

static const struct example {
	const char *map, *address, *point;
	int protocol;
	const char *wrong, *probe, *right;	/* replies; the right one says 2 */
} examples[] = {
	{ CHESSELL_4001, "0", "channel.1.value", INSTRBUS_PROTO_X328,
	  LATE "0PV1.000", "?0II", "0PV2.000" },
	{ DPR250, "1", "channel.1.value", INSTRBUS_PROTO_DPR,
	  LATE "000001,3F,80,00,00,", "000001,SYNC,", "000001,40,00,00,00," },
	{ DPI510, "1", "pressure", INSTRBUS_PROTO_DRUCK,
	  LATE "1.00000LOCR1S0D0", NULL, "2.00000LOCR1S0D0" },
};

static void a_doubtful_reply_is_never_the_value(void **state)
{
	const struct instrbus_map *map;
	const struct example *each;

	for (each = examples; each < examples + ARRAY_SIZE(examples); each++) {
		map = load_map_for(each->map, each->protocol);
		if (each->probe)
			PLAY(map, each->wrong, each->probe, each->right);
		else
			PLAY(map, each->wrong, each->right);
		check_reading(map, each->address, each->point, NULL, "2");
		assert_int_equal(!(fake.requests[0].flags & INSTRBUS_REQ_AFTER_DOUBT),
				 !!each->probe);

		/* A probe that is answered need not end a doubt that another device caused. */
		if (each->probe)
			PLAY(map, each->wrong, each->probe, each->wrong, each->probe, each->wrong);
		else
			PLAY(map, each->wrong, each->wrong, each->wrong);
		check_reading(map, each->address, each->point, NULL, "(doubtful)");
		assert_true(fake.requests[fake.count - 1].flags & INSTRBUS_REQ_AFTER_DOUBT);
	}
}

static void a_doubtful_ack_is_no_confirmation(void **state)
{
	const struct instrbus_map *map = load_map_file(CHESSELL_4001);

	PLAY(map, LATE "<ACK>", "0II>4001");
	check_writing(map, "0", "printer.message=A", "00=0PTA 00?0II", "may or may not");
}

static void no_reply_upsets_a_codec(void **state)
{
	static const char alphabet[] = "0123456789.-,>@?\n PVLOCRSD";
	char reply[32], words[INSTRBUS_TEXT_SIZE];
	struct instrbus_message message = {};
	const struct instrbus_map *map;
	const struct example *each;
	struct instrbus_query *query;
	unsigned int seed = 1, round;

	for (each = examples; each < examples + ARRAY_SIZE(examples); each++) {
		map = load_map_for(each->map, each->protocol);
		for (round = 0; round < 3000; round++) {
			snprintf(reply, sizeof(reply), "%s", each->right);
			reply[rand_r(&seed) % strlen(reply)] = alphabet[round % strlen(alphabet)];
			reply[rand_r(&seed) % sizeof(reply)] = '\0';
			PLAY(map, reply, reply, reply, reply);
			query = try_query(map, instrbus_map_address(map, each->address, NULL),
					  each->point);
			assert_int_equal(instrbus_query_run(query, fake_port, &error), 0);
			if (strlen(reply) < strlen(each->right))
				assert_int_equal(*show_samples(query), '(');

			message.frame.flags = round % 2 ? INSTRBUS_FRAME_REQUEST : 0;
			message.frame.len = stpcpy((char *)message.payload, reply) -
					    (char *)message.payload;
			instrbus_describe(each->protocol, &message, words, sizeof(words));
		}
	}
}

static void an_ei_bisynch_controller_is_a_map_alone(void **state)
{
	const struct instrbus_map *map;

	map = load_map(X328("decimal_address: true") "- {name: pv, at: '0:PV'}\n"
		       "- {name: sp, at: '0:SL', access: read-write}\n");
	PLAY(map, "PV16.4", "<EOT>");
	check_reading(map, "53", "pv sp", "53?PV 53?SL", "16.4 (refused)");
	PLAY(map, "<ACK>");
	check_writing(map, "1", "sp=22", "01=SL22", NULL);
}

static void text_that_would_end_the_frame_is_refused_beforehand(void **state)
{
	const struct instrbus_map *map = load_map_for(CHESSELL_4001, INSTRBUS_PROTO_X328_ASCII);

	assert_null(try_change(map, 0, "batch=#7"));
	assert_rejected("cannot carry the character 23h");
	assert_null(try_change(map, 0, "0:0ID:text=50%"));
	assert_rejected("cannot carry the character 25h");
	assert_non_null(try_change(load_map_file(CHESSELL_4001), 0, "batch=#7"));
}

/* In the 390's unit 2 the scroll goes II, MN, and reading MN clears a bit. */
static void unknown_parameters_are_read_alone_and_once(void **state)
{
	const struct instrbus_map *map = load_map_file(CHESSELL_390);

	PLAY(map, "1II>3902", "1MN>0210");
	check_reading(map, "0", "2:1II:hex 2:1MN:hex", "02?1II 02?1MN", "14594 528");
	assert_false((fake.requests[0].flags | fake.requests[1].flags) & INSTRBUS_REQ_REPEATABLE);
}

static void scale_data_is_read_every_time_with_no_refresh(void **state)
{
	const struct instrbus_map *map;
	struct instrbus_query *query;

	map = load_map("refresh: 0\n" X328("") LOW "- {name: high, at: '0:HI'}\n"
		       "- {name: a, at: '0:PV', span: {low: low, high: high, full: 10}}\n");
	PLAY(map, "PV5", "HI8", "LO0");
	query = check_reading(map, "0", "a", "00?PV 00?HI 00?LO", "4");
	PLAY(map, "PV5", "HI2", "LO0");
	assert_int_equal(instrbus_query_run(query, fake_port, &error), 0);
	assert_string_equal(show_samples(query), "1");
}

static void points_are_not_sent_in_another_protocol(void **state)
{
	struct instrbus_query *query = try_query(load_map_file(DPI510), 1, "pressure");

	fake_reset();
	assert_int_equal(instrbus_query_run(query, fake_port, &error), -EINVAL);
	assert_rejected("protocol rtu, but these points are for druck");
	assert_int_equal(fake.count, 0);
	assert_null(instrbus_map_load_for(DPI510, INSTRBUS_PROTO_X328, &error));
	assert_rejected("is for the protocol druck, not x328");
}

static void broken_maps_are_explained(void **state)
{
	static const char *const cases[][2] = {
		{ X328("") "- {name: a, at: 'PV'}\n", "as in 1:2PV" },
		{ X328("") "- {name: a, at: '1:PV'}\n", "past the instrument's 'units'" },
		{ X328("channels: 0..1") "- {name: 'a{n}', repeat: 1..3, at: '0:0PV'}\n",
		  "a3 lies" },
		{ X328("units: 16") "- {name: 'a{n}', repeat: 1..99, at: '0:PV'}\n", "a17 lies" },
		{ X328("") "- {name: a, at: '0:PV', type: f32}\n", "another protocol's" },
		{ X328("") "- {name: a, at: '0:PV', format: float}\n", "or a picture" },
		{ X328("") "- {name: a, at: '0:PV', bit: 1}\n", "not hex" },
		{ X328("") "- {name: a, at: '0:EC', format: command}\n", "'access: write'" },
		{ X328("") "- {name: a, at: '0:SW', format: hex, bit: 1, access: write}\n",
		  "unless the rest can be read" },
		{ X328("scroll_lists: [{unit: 0, order: 'A B'}]") LOW, "mnemonics with one space" },
		{ X328("") "- {name: a, at: '0:PV', otherwise: b}\n", "b is no point" },
		{ X328("") "- {name: a, at: '0:PV', otherwise: a}\n", "depends on other points" },
		{ X328("") LOW "- {name: a, at: '0:PV', span: {low: low, high: low}}\n", "'full'" },
		{ X328("") LOW "- {name: e, at: '0:ER', access: read-clears}\n"
		  "- {name: a, at: '0:PV', limits: {low: low, high: e, margin: 0}}\n",
		  "harmlessly" },
		{ X328("") LOW "- {name: a, at: '0:PV', access: read-write,"
		  " span: {low: low, high: low, full: 1}}\n", "written unscaled" },
		{ X328("") "- {name: a, dpr: {at: '0118:1'}}\n", "none of these points" },
		{ DPR "- {name: a, at: '118:1'}\n", "as in 0118:2" },
		{ DPR "- {name: a, at: '0409:0'}\n", "none of the functions" },
		{ DPR "- {name: a, at: '0118.01:1'}\n", "only function 03" },
		{ DPR "- {name: a, at: '030B.0G:0'}\n", "as in 0118:2" },
		{ DPR "- {name: a, at: '0309:0', access: write, write_at: '0210:1'}\n",
		  "04 writes" },
		{ DPR "- {name: a, at: '0210:1'}\n", "cannot read" },
		{ DPR "- {name: a, at: '0118:1', access: write}\n", "only function 02 writes" },
		{ DPR "- {name: a, at: '0108:1', type: f32, size: 8}\n", "say which with 'part'" },
		{ DPR "- {name: a, at: '050E:1', type: string}\n", "needs its 'size'" },
		{ DPR "- {name: 'a{n}', repeat: 1..9, at: '0118:250'}\n", "past the last index" },
		{ DRUCK "- {name: a, at: 'N0:force'}\n", "choose from N0:pressure" },
		{ DRUCK "- {name: a, at: C}\n", "needs 'access: write'" },
		{ DRUCK "- {name: a, at: 'N0:setpoint', access: write}\n", "the control code" },
		{ DRUCK "- {name: a, at: 'C1|#T', access: write}\n", "give the control code" },
		{ DRUCK "- {name: 'a{n}', repeat: 1..2, at: 'N0:pressure'}\n", "no rows" },
		{ TEXT "- {name: a, at: line}\n", "choose from message" },
		{ "version: 1\ntext: {end: cr}\n", "nothing to set here" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		if (try_map(cases[i][0]))
			fail_msg("this was accepted:\n%s", cases[i][0]);
		assert_rejected(cases[i][1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_doubtful_reply_is_never_the_value),
		cmocka_unit_test(a_doubtful_ack_is_no_confirmation),
		cmocka_unit_test(no_reply_upsets_a_codec),
		cmocka_unit_test(an_ei_bisynch_controller_is_a_map_alone),
		cmocka_unit_test(text_that_would_end_the_frame_is_refused_beforehand),
		cmocka_unit_test(unknown_parameters_are_read_alone_and_once),
		cmocka_unit_test(scale_data_is_read_every_time_with_no_refresh),
		cmocka_unit_test(points_are_not_sent_in_another_protocol),
		cmocka_unit_test(broken_maps_are_explained),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
