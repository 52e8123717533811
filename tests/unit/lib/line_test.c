// SPDX-License-Identifier: GPL-2.0
/* Line settings by name. */
#include "port/port.h"
#include "support.h"

static struct instrbus_line line_with(const char *name, const char *value)
{
	struct instrbus_line line;

	ib_line_init(&line);
	assert_int_equal(instrbus_line_set(&line, name, value, &error), 0);
	return line;
}

static void settings_are_taken(void **state)
{
	static const struct { const char *name, *text; int which; uint32_t value; } cases[] = {
		{ "protocol", "modbus-ascii", IB_PROTOCOL, INSTRBUS_PROTO_MODBUS_ASCII },
		{ "protocol", "TEXT", IB_PROTOCOL, INSTRBUS_PROTO_TEXT },
		{ "role", "monitor", IB_ROLE, INSTRBUS_ROLE_MONITOR },
		{ "baud", "115200", IB_BAUD, 115200 },
		{ "format", "7e2", IB_FORMAT, IB_FORMAT_OF(7, INSTRBUS_PARITY_EVEN, 2) },
		{ "format", "8O1", IB_FORMAT, IB_FORMAT_OF(8, INSTRBUS_PARITY_ODD, 1) },
		{ "flow", "rtscts", IB_FLOW, INSTRBUS_FLOW_RTSCTS },
		{ "rs485", "yes", IB_RS485, 1 },
		{ "echo", "off", IB_ECHO, 0 },
		{ "latency", "0.5", IB_LATENCY, 500 },
		{ "turnaround", "200", IB_TURNAROUND, 200000 },
		{ "lateness", "600000", IB_LATENESS, 600000000 },
		{ "timeout", "250", IB_TIMEOUT, 250000 },
		{ "retries", "0", IB_RETRIES, 0 },
		{ "pause", "1.75", IB_PAUSE, 1750 },
		{ "flow", "xonxoff", IB_FLOW, INSTRBUS_FLOW_XONXOFF },
		{ "start", "$", IB_START, IB_MARK_OF(1, '$', 0) },
		{ "start", "\\x1B\\x00", IB_START, IB_MARK_OF(2, 0x1b, 0) },
		{ "end", "CRLF", IB_END, IB_MARK_OF(2, 0x0d, 0x0a) },
		{ "end", "\\r", IB_END, IB_MARK_OF(1, 0x0d, 0) },
		{ "end", "space", IB_END, IB_MARK_OF(1, 0x20, 0) },
		{ "silence", "50", IB_SILENCE, 50000 },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(line_with(cases[i].name, cases[i].text).value[cases[i].which],
				 cases[i].value);
}

static void bad_settings_are_explained_and_change_nothing(void **state)
{
	static const char *const cases[][3] = {
		{ "speed", "9600", "unknown line setting 'speed'" },
		{ "protocol", "tcp", "choose from rtu" },
		{ "baud", "0", "baud '0'" },
		{ "baud", "9600x", "baud '9600x'" },
		{ "baud", "4294976896", "baud '4294976896'" },
		{ "format", "9N1", "like 8N1" },
		{ "format", "8X1", "like 8N1" },
		{ "format", "8N", "like 8N1" },
		{ "echo", "maybe", "true or false" },
		{ "timeout", "0", "milliseconds" },
		{ "timeout", "60001", "milliseconds" },
		{ "timeout", "nan", "milliseconds" },
		{ "pause", "-1", "milliseconds" },
		{ "retries", "11", "from 0 to 10" },
		{ "end", "abc", "up to two characters" },
		{ "start", "\\q", "up to two characters" },
		{ "start", "\\", "up to two characters" },
	};
	const struct instrbus_line before = line_with("baud", "1200");
	struct instrbus_line line = before;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(instrbus_line_set(&line, cases[i][0], cases[i][1], &error),
				 -EINVAL);
		assert_rejected(cases[i][2]);
	}
	assert_memory_equal(line.value, before.value, sizeof(line.value));
	assert_memory_equal(line.given, before.given, sizeof(line.given));
}

static void a_map_fills_in_what_the_user_left_out(void **state)
{
	const struct instrbus_map *map = load_map("line: {baud: 19200, timeout: 300}\n" MAP
						  "- {name: a, at: 'coil:0'}\n");
	struct instrbus_line line = line_with("baud", "1200");

	instrbus_line_inherit(&line, instrbus_map_line(map));
	assert_int_equal(line.value[IB_BAUD], 1200);
	assert_int_equal(line.value[IB_TIMEOUT], 300000);
}

static void a_sharer_cannot_ask_for_another_line(void **state)
{
	const struct instrbus_info info = { .baud = 9615, .data_bits = 8, .stop_bits = 1 };
	struct instrbus_line line = line_with("baud", "9600");

	assert_int_equal(ib_line_check_shared(&line, &info, "port", &error), 0);
	line = line_with("format", "8E1");
	assert_int_equal(ib_line_check_shared(&line, &info, "port", &error), -EINVAL);
	assert_rejected("format 8N1, not 8E1");
}

static void settings_that_do_not_go_together_are_explained(void **state)
{
	static const char *const cases[][4] = {
		{ "rtu", "flow", "xonxoff", "RTU is binary" },
		{ "rtu", "format", "7E1", "8 data bits" },
		{ "x328", "end", "cr", "only for --protocol text and druck" },
		{ "druck", "start", "$", "only for --protocol text" },
		{ "druck", "end", "etx", "crlf, cr, lf or space" },
		{ "druck", "end-device", "yes", "only for --role ring-node" },
		{ "druck", "echo", "yes", "full duplex" },
		{ "dpr", "role", "ring-node", "only for --protocol druck" },
		{ "text", "start", "$", "how a message ends" },
	};
	struct instrbus_line line;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		line = line_with("protocol", cases[i][0]);
		assert_int_equal(instrbus_line_set(&line, cases[i][1], cases[i][2], &error), 0);
		assert_int_equal(ib_line_check(&line, &error), -EINVAL);
		assert_rejected(cases[i][3]);
	}
}

static void a_drucks_usual_terminator_may_be_left_out_or_given(void **state)
{
	const struct instrbus_info info = { .config.protocol = INSTRBUS_PROTO_DRUCK };
	struct instrbus_line line = line_with("end", "crlf");

	assert_int_equal(ib_line_check_shared(&line, &info, "port", &error), 0);
	line = line_with("end", "space");
	assert_int_equal(ib_line_check_shared(&line, &info, "port", &error), -EINVAL);
	assert_rejected("end crlf, not space");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(settings_are_taken),
		cmocka_unit_test(bad_settings_are_explained_and_change_nothing),
		cmocka_unit_test(a_map_fills_in_what_the_user_left_out),
		cmocka_unit_test(a_sharer_cannot_ask_for_another_line),
		cmocka_unit_test(settings_that_do_not_go_together_are_explained),
		cmocka_unit_test(a_drucks_usual_terminator_may_be_left_out_or_given),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
