// SPDX-License-Identifier: GPL-2.0
/* Values in characters. The examples are from the Chessell 4001 and 390 manuals. */
#include "support.h"

static const struct instrbus_point *point_with(const char *keys)
{
	char text[256];

	snprintf(text, sizeof(text), "version: 1\nx328: {}\npoints:\n- {name: a, at: '0:PV', %s}\n",
		 keys);
	return instrbus_map_point(load_map(text), 0);
}

static const char *decoded(const struct instrbus_point *point, const char *data)
{
	static struct instrbus_value value;

	instrbus_point_from_data(point, (const uint8_t *)data, strlen(data), &value);
	return show_value(&value);
}

/* NULL if it is refused. */
static const char *encoded(const struct instrbus_point *point, const char *text)
{
	static uint8_t data[INSTRBUS_MAX_DATA];
	int len = instrbus_point_to_data(point, text, memset(data, 0, sizeof(data)), &error);

	if (len < 0)
		return NULL;
	data[len] = '\0';
	return (const char *)data;
}

static void the_manuals_values_go_both_ways(void **state)
{
	static const char *const cases[][3] = {
		{ "format: five-char", "23-45", "-23.45" },	/* 4001, 4.1.1 */
		{ "format: five-char", "0.349", "0.349" },
		{ "format: hex", ">003A", "58" },
		{ "format: five-char", "10-00", "-10" },	/* 4001, 6.1.6 */
		{ "format: five-char", "100.0", "100" },
		{ "format: signed-hex", ">F99A", "-1638" },	/* 4001, table 5.1.2 */
		{ "format: signed-hex", ">4665", "18021" },
		{ "format: five-char", "12.34", "12.34" },	/* 390, 5.4 */
		{ "format: five-char", "1005.", "1005" },	/* 390, 10.2 */
		{ "format: five-char", "9-999", "-9.999" },	/* 390, 9.3.1.3 */
		{ "format: five-char", "1.230", "1.23" },	/* 390, 9.3.2.23 */
		{ "format: NNNN.", "0009.", "9" },
		{ "format: NNNN.", "0031-", "-31" },		/* 390, 9.3.1.4 */
		{ "format: NNNN.", "0128.", "128" },		/* 390, 9.1.1 */
		{ "format: hex", ">0402", "1026" },		/* 390, 9.2.1.5 */
		{ "format: HH", "0A", "10" },			/* 390, 9.5.3 */
		{ "format: NN", "07", "7" },			/* 390, 9.2.2.1 */
		{ "format: NNN.N", "000.1", "0.1" },		/* 390, 9.4.22 */
		{ "format: NN.NN", "99.99", "99.99" },		/* 390, 9.4.26 */
		{ "format: text", "1GAL/H", "1GAL/H" },		/* 390, 7.2 */
		{ "format: decimal", "-0.005", "-0.005" },
		{ "format: decimal", "1000", "1000" },
		{ "format: decimal, scale: 0.1", "123", "12.3" },
		{ "format: N, enum: {6: 'off'}", "6", "off" },
	};
	const struct instrbus_point *point;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		point = point_with(cases[i][0]);
		assert_string_equal(decoded(point, cases[i][1]), cases[i][2]);
		assert_string_equal(encoded(point, cases[i][2]), cases[i][1]);
	}
}

static void other_spellings_are_read(void **state)
{
	static const char *const cases[][3] = {
		{ "format: five-char", ".3000", "0.3" },	/* 4001, 4.1.1 */
		{ "format: five-char", "000.3", "0.3" },
		{ "format: five-char", "-3488", "-0.3488" },
		{ "format: five-char", "0-000", "0" },
		{ "format: decimal", "  -12.5 ", "-12.5" },
		{ "format: decimal", "- 12.", "-12" },
		{ "format: decimal", "+7", "7" },
		{ "format: hex, bits: 8..9", ">1D00", "1" },	/* 4001, 6.1.7: absolute */
		{ "format: hex, bit: 2", ">0034", "1" },
		{ "format: NN, size: 6, part: 2..3", "011530", "15" },	/* 390, 9.5.12 */
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++)
		assert_string_equal(decoded(point_with(cases[i][0]), cases[i][1]), cases[i][2]);
}

static void what_is_not_in_its_format_has_no_value(void **state)
{
	static const char *const cases[][2] = {
		{ "format: five-char", "12.3" }, { "format: five-char", "12.345" },
		{ "format: five-char", "12345" }, { "format: five-char", "-1.23" },
		{ "format: five-char", "1-2-3" }, { "format: five-char", "1.2e3" },
		{ "format: five-char", " 1.23" }, { "format: five-char", "" },
		{ "format: hex", ">FFF" }, { "format: hex", "00FFF" }, { "format: hex", ">0fff" },
		{ "format: hex", ">0FFF0" }, { "format: hex", ">0FFG" },
		{ "format: HH", "A" }, { "format: HH", ">A" }, { "format: HH", "00A" },
		{ "format: NN", "7" }, { "format: NN", "7." }, { "format: NNN.N", "12.34" },
		{ "format: decimal", "." }, { "format: decimal", "1 2" },
		{ "format: decimal", "1e3" }, { "format: decimal", "12-5" },
		{ "format: decimal", "0x10" }, { "format: decimal", "nan" },
		{ "format: decimal", "--1" }, { "format: decimal", " " },
		{ "format: decimal, size: 4", "123" }, { "format: N, part: 3..3", "123" },
		{ "format: text, size: 2", "abc" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++)
		assert_string_equal(decoded(point_with(cases[i][0]), cases[i][1]), "(bad-reply)");
}

static void nothing_is_rounded_or_cut_to_fit(void **state)
{
	static const char *const cases[][3] = {
		{ "format: five-char", ".3488", "four digits" },	/* 4001, 4.1.1 */
		{ "format: five-char", "10000", "four digits" },
		{ "format: five-char", "123.45", "four digits" },
		{ "format: NNN.N", "1.25", "NNN.N" },
		{ "format: NN", "100", "NN" },
		{ "format: HH", "256", "2 hexadecimal digits" },
		{ "format: NN", "-1", "NN" },
		{ "format: hex", "65536", "0 to 65535" },
		{ "format: decimal", "1e300", "exactly" },
		{ "format: decimal, size: 4", "12.34", "exactly" },
		{ "format: text, size: 3", "abcd", "at most 3" },
		{ "format: text", "a\003b", "control characters" },
		{ "format: command, access: write", "0", "write 1" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_null(encoded(point_with(cases[i][0]), cases[i][1]));
		assert_rejected(cases[i][2]);
	}
}

/* The expected text is put together from the digits, with no arithmetic. */
static void every_five_character_value_survives(void **state)
{
	const struct instrbus_point *point = point_with("format: five-char");
	char digits[8], data[16], text[16];
	int number, whole;

	for (number = 1001; number <= 9999; number += 7) {
		snprintf(digits, sizeof(digits), "%d", number);
		for (whole = 1; whole <= 4; whole++) {
			snprintf(data, sizeof(data), "%.*s-%s", whole, digits, digits + whole);
			snprintf(text, sizeof(text), "-%.*s.%s", whole, digits, digits + whole);
			assert_string_equal(encoded(point, text), data);
			assert_true(strtod(decoded(point, data), NULL) == strtod(text, NULL));
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_manuals_values_go_both_ways),
		cmocka_unit_test(other_spellings_are_read),
		cmocka_unit_test(what_is_not_in_its_format_has_no_value),
		cmocka_unit_test(nothing_is_rounded_or_cut_to_fit),
		cmocka_unit_test(every_five_character_value_survives),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
