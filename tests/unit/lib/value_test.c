// SPDX-License-Identifier: GPL-2.0
/*
 * Between a point's bytes and its value. The bytes are those of Python's struct module, or of
 * appendix D of the DPR 180/DPR 250 Communication Option Manual.
 */
#include <inttypes.h>

#include "support.h"

#define MAX_CELLS	125

struct conversion {
	const char *keys;		/* of the point's entry in a map */
	const char *bytes, *text;
};

static const struct instrbus_point *point_with(const char *keys)
{
	char text[1024];

	snprintf(text, sizeof(text), MAP "- {name: p, %s%s}\n",
		 strstr(keys, "at:") ? "" : "at: 'holding:0', ", keys);
	return instrbus_map_point(load_map(text), 0);
}

static void check_reads(const struct conversion *cases, size_t count)
{
	struct instrbus_value value;
	uint16_t cells[MAX_CELLS];
	uint8_t bytes[2 * MAX_CELLS];
	size_t len, i;

	for (; count--; cases++) {
		len = from_hex(cases->bytes, bytes);
		for (i = 0; i < len; i += 2)
			cells[i / 2] = bytes[i] << 8 | bytes[i + 1];
		instrbus_point_decode(point_with(cases->keys), cells, &value);
		assert_string_equal(show_value(&value), cases->text);
	}
}

static void check_writes(const struct conversion *cases, size_t count)
{
	uint16_t cells[MAX_CELLS];
	uint8_t bytes[2 * MAX_CELLS];
	int written, i;

	for (; count--; cases++) {
		memset(cells, 0, sizeof(cells));
		written = instrbus_point_encode(point_with(cases->keys), cases->text, cells,
						&error);
		if (written < 0)
			fail_msg("%s: %s", cases->keys, error.message);
		for (i = 0; i < 2 * written; i++)
			bytes[i] = cells[i / 2] >> (i % 2 ? 0 : 8);
		assert_string_equal(to_hex(bytes, 2 * written), cases->bytes);
	}
}

static void check_both_ways(const struct conversion *cases, size_t count)
{
	check_reads(cases, count);
	check_writes(cases, count);
}

static void integers_in_every_order(void **state)
{
	static const struct conversion cases[] = {
		{ "type: u16", "FF FE", "65534" },
		{ "type: i16", "80 00", "-32768" },
		{ "type: i16", "7F FF", "32767" },
		{ "type: i16, order: BA", "FE FF", "-2" },
		{ "type: u16, order: CDAB", "01 02", "258" },
		{ "type: u16, order: DCBA", "02 01", "258" },
		{ "type: u32", "FF FF FF FF", "4294967295" },
		{ "type: u32, order: cdab", "03 04 01 02", "16909060" },
		{ "type: u32, order: ADBC", "01 04 02 03", "16909060" },
		{ "type: i32", "F8 A4 32 EB", "-123456789" },
		{ "type: i32, order: CDAB", "32 EB F8 A4", "-123456789" },
		{ "type: i32, order: BADC", "A4 F8 EB 32", "-123456789" },
		{ "type: i32, order: DCBA", "EB 32 A4 F8", "-123456789" },
		{ "type: u64", "FF FF FF FF FF FF FF FF", "18446744073709551615" },
		{ "type: i64", "80 00 00 00 00 00 00 00", "-9223372036854775808" },
		{ "type: i64", "7F FF FF FF FF FF FF FF", "9223372036854775807" },
		{ "type: u64, order: CDAB", "07 08 05 06 03 04 01 02", "72623859790382856" },
		{ "type: u64, order: BADC", "02 01 04 03 06 05 08 07", "72623859790382856" },
		{ "type: i64, order: DCBA", "08 07 06 05 04 03 02 01", "72623859790382856" },
		{ "type: i64, order: CDABGHEF", "03 04 01 02 07 08 05 06", "72623859790382856" },
	};

	check_both_ways(cases, ARRAY_SIZE(cases));
}

static void floats_in_every_order(void **state)
{
	static const struct conversion cases[] = {
		{ "type: f32", "3F 80 00 00", "1" },
		{ "type: f32", "40 00 00 00", "2" },
		{ "type: f32", "BF 80 00 00", "-1" },
		{ "type: f32", "42 C8 00 00", "100" },
		{ "type: f32", "49 74 24 00", "1000000" },
		{ "type: f32", "4B 80 00 00", "16777216" },
		{ "type: f32", "7F 7F FF FF", "3.4028235e+38" },
		{ "type: f32", "42 9B 07 7A", "77.5146" },
		{ "type: f32, order: CDAB", "07 7A 42 9B", "77.5146" },
		{ "type: f32, order: BADC", "9B 42 7A 07", "77.5146" },
		{ "type: f32, order: DCBA", "7A 07 9B 42", "77.5146" },
		{ "type: f64", "3F B9 99 99 99 99 99 9A", "0.1" },
		{ "type: f64", "7F EF FF FF FF FF FF FF", "1.7976931348623157e+308" },
		{ "type: f64, order: CDAB", "2D 18 54 44 21 FB 40 09", "3.141592653589793" },
		{ "type: f64, order: BADC", "09 40 FB 21 44 54 18 2D", "3.141592653589793" },
		{ "type: f64, order: DCBA", "18 2D 44 54 FB 21 09 40", "3.141592653589793" },
	};

	check_both_ways(cases, ARRAY_SIZE(cases));
}

static void strings_bits_and_labels(void **state)
{
	static const struct conversion cases[] = {
		{ "at: 'holding:0..1', type: string", "41 42 43 44", "ABCD" },
		{ "at: 'holding:0..1', type: string, order: BA", "42 41 00 43", "ABC" },
		{ "at: 'holding:0..1', type: string", "B0 43 00 00", "\u00b0C" },
		{ "at: 'holding:0..1', type: string, variable_length: yes", "41 42 43 20", "ABC" },
		{ "bit: 15", "80 00", "1" },
		{ "bit: 0, order: BA", "01 00", "1" },
		{ "at: 'coil:0'", "00 01", "1" },
		{ "bits: 4..7", "00 A0", "10" },
		{ "type: i16, bits: 4..7", "00 E0", "-2" },
		{ "type: u32, bits: 12..19, order: CDAB", "B0 00 00 0A", "171" },
		{ "enum: {0: off, 7: auto}", "00 07", "auto" },
		{ "type: i16, enum: {0xffff: none}", "FF FF", "none" },
		{ "enum: {0: 1200, 1: 9600}", "00 01", "9600" },
	};

	check_both_ways(cases, ARRAY_SIZE(cases));
}

static void scale_and_offset(void **state)
{
	static const struct conversion cases[] = {
		{ "scale: 0.1", "00 03", "0.3" },
		{ "scale: 0.1, offset: -40", "01 91", "0.1" },
		{ "scale: 0.1, offset: -40", "01 90", "0" },
		{ "type: i16, scale: -0.5", "FF FD", "1.5" },
		{ "scale: 1000", "FF FF", "65535000" },
		{ "type: u32, scale: 0.001", "FF FF FF FF", "4294967.295" },
		{ "type: i32, scale: 1e-7", "F8 A4 32 EB", "-12.3456789" },
		{ "type: u32, scale: 0.0000152587890625", "00 01 80 00", "1.5" },
		{ "type: u64, scale: 0.01", "00 00 00 1C BE 99 1A 14", "1234567890.12" },
		{ "type: f32, offset: -273.15", "43 92 A0 00", "20.1" },
		{ "type: f32, scale: 0.1", "3F 9D 70 A4", "0.123" },
		{ "type: f32, scale: -1", "00 00 00 00", "0" },
	};

	check_both_ways(cases, ARRAY_SIZE(cases));
}

static void what_is_no_measurement_is_not_good(void **state)
{
	static const struct conversion cases[] = {
		{ "type: f32", "7F C0 00 00", "(invalid)" },
		{ "type: f32", "FF FF FF FF", "(invalid)" },
		{ "type: f32", "7F 80 00 00", "(over-range)" },
		{ "type: f32", "FF 80 00 00", "(under-range)" },
		{ "type: f32, scale: -1", "7F 80 00 00", "(under-range)" },
		{ "type: f64", "7F F8 00 00 00 00 00 00", "(invalid)" },
		{ "type: f64, scale: 10", "7F EF FF FF FF FF FF FF", "(over-range)" },
		{ "type: i16, scale: 0.1, sentinels: {0x8000: invalid}", "80 00", "(invalid)" },
		{ "type: i16, sentinels: {-32768: under-range}", "80 00", "(under-range)" },
		{ "type: u32, sentinels: {-1: over-range}", "FF FF FF FF", "(over-range)" },
		{ "bits: 8..15, sentinels: {255: invalid}", "FF 01", "(invalid)" },
		{ "type: f32, sentinels: {-999.9: invalid}", "C4 79 F9 9A", "(invalid)" },
		{ "type: f32, sentinels: {1e37: over-range}", "7C F0 BD C2", "(over-range)" },
		{ "type: f32, sentinels: {2147483647: invalid}", "4F 00 00 00", "(invalid)" },
		{ "type: f32, sentinels: {0x7f7fffff: invalid}", "7F 7F FF FF", "(invalid)" },
		{ "type: f32, sentinels: {0: invalid}", "80 00 00 00", "(invalid)" },
	};

	check_reads(cases, ARRAY_SIZE(cases));
}

static void other_bytes_for_the_same_value(void **state)
{
	static const struct conversion cases[] = {
		{ "type: f32", "80 00 00 00", "0" },
		{ "type: i16, sentinels: {0x8000: invalid}", "80 01", "-32767" },
		{ "enum: {0: off}", "00 05", "5" },
		{ "bit: 3", "FF F7", "0" },
		{ "at: 'holding:0..1', type: string", "41 00 42 43", "A" },
	};

	check_reads(cases, ARRAY_SIZE(cases));
}

static void other_spellings_of_the_same_value(void **state)
{
	static const struct conversion cases[] = {
		{ "type: u16", "00 0A", "010" },
		{ "type: u16", "BE EF", "0xbeef" },
		{ "type: u16", "03 E8", "1e3" },
		{ "type: u16", "00 05", "+5.0" },
		{ "type: u16", "00 00", "-0" },
		{ "type: f32", "00 00 00 00", "-0.0" },
		{ "type: f32", "42 5D 47 AE", "55.3199997" },
		{ "type: f32", "42 5D 47 AE", "55.31999969482422" },
		{ "type: u32, scale: 0.0000152587890625", "FF FF FF FF", "65535.9999847412" },
		{ "at: 'coil:0'", "00 01", "ON" },
		{ "enum: {0: off, 7: auto}", "00 07", "AUTO" },
		{ "enum: {0: off, 7: auto}", "00 07", "7" },
		{ "type: i16, enum: {0xffff: none}", "FF FF", "-1" },
		{ "range: [5, 10]", "00 0A", "10" },
	};

	check_writes(cases, ARRAY_SIZE(cases));
}

static void what_would_not_arrive_as_typed_is_refused(void **state)
{
	static const struct { const char *keys, *text, *message; } cases[] = {
		{ "type: u16", "65536", "from 0 to 65535" },
		{ "type: u16", "-1", "from 0 to 65535" },
		{ "type: u16", "1.5", "whole number" },
		{ "type: u16", "5.00001", "whole number" },
		{ "type: u16", "1e-9", "whole number" },
		{ "type: u16", "", "not ''" },
		{ "type: u16", "12abc", "not '12abc'" },
		{ "type: i16", "0xffff", "from -32768 to 32767" },
		{ "type: u32", "4294967296", "to 4294967295" },
		{ "type: u64", "18446744073709551616", "to 18446744073709551615" },
		{ "type: u64", "9007199254740993.0", "whole number" },
		{ "type: i64", "9223372036854775808", "to 9223372036854775807" },
		{ "type: i64", "1e300", "whole number" },
		{ "scale: 0.1", "0.15", "0 to 6553.5 in steps of 0.1" },
		{ "scale: 0.1", "0x10", "steps of 0.1" },
		{ "scale: 0.1", "1,5", "decimal point" },
		{ "scale: -1", "1", "-65535 to 0" },
		{ "scale: 100000", "100001", "steps of 100000" },
		{ "type: u32, scale: 0.001", "4294967.2945", "steps of 0.001" },
		{ "type: u32, scale: 0.001", "4294967.296", "to 4294967.295" },
		{ "type: u64, scale: 0.1", "900719925474099.1", "steps of 0.1" },
		{ "type: f32", "1e39", "fits an f32" },
		{ "type: f32", "nan", "fits an f32" },
		{ "type: f32", "-inf", "fits an f32" },
		{ "type: f32", "0x42c80000", "decimal number" },
		{ "type: f32", "1e-50", "can is 0" },
		{ "type: f32", "16777217", "can is 16777216" },
		{ "type: f32", "3.14159265358979", "can is 3.1415927" },
		{ "type: f32, offset: 1e6", "0.01", "cannot hold" },
		{ "type: f64", "1e-400", "fits an f64" },
		{ "type: f64", "9007199254740993", "can is 9007199254740992" },
		{ "range: [5, 10]", "11", "5 to 10" },
		{ "range: [[0, 0], [5, 10]]", "4", "takes 0 or 5 to 10" },
		{ "range: [1, 1]", "0", "takes 1, not" },
		{ "bits: 4..7", "16", "from 0 to 15" },
		{ "at: 'coil:0'", "2", "from 0 to 1" },
		{ "enum: {0: off, 7: auto}", "1", "0=off, 7=auto" },
		{ "enum: {1: spare, 2: spare}", "spare", "1=spare, 2=spare" },
		{ "type: string", "ABC", "at most 2 characters" },
		{ "type: string", "\u20ac", "Latin-1" },
		{ "type: string", "\xc3", "Latin-1" },
	};
	uint16_t cells[MAX_CELLS] = {};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		if (instrbus_point_encode(point_with(cases[i].keys), cases[i].text, cells,
					  &error) >= 0)
			fail_msg("%s took %s", cases[i].keys, cases[i].text);
		assert_rejected(cases[i].message);
	}
}

static void a_bit_field_keeps_its_neighbours(void **state)
{
	uint16_t cell = 0xffff;

	assert_int_equal(instrbus_point_encode(point_with("bits: 4..7"), "5", &cell, NULL), 1);
	assert_int_equal(cell, 0xff5f);
}

/* The expected text is made with integers alone. */
static void scaled_values_are_exact_over_32_bits(void **state)
{
	const struct instrbus_point *point = point_with("type: u32, scale: 0.001, offset: -273.15");
	struct instrbus_value value;
	uint16_t cells[2];
	char text[32];
	int64_t raw;

	for (raw = 0; raw <= UINT32_MAX; raw += 1 + raw / 1000) {
		snprintf(text, sizeof(text), "%" PRId64 "e-3", raw - 273150);
		assert_int_equal(instrbus_point_encode(point, text, cells, NULL), 2);
		assert_int_equal((int64_t)cells[0] << 16 | cells[1], raw);
		instrbus_point_decode(point, cells, &value);
		assert_true(value.number == strtod(text, NULL));

		snprintf(text, sizeof(text), "%" PRId64 "e-4", (raw - 273150) * 10 + 1);
		assert_int_equal(instrbus_point_encode(point, text, cells, NULL), -EINVAL);
	}
}

static void any_float_that_was_read_can_be_written_back(void **state)
{
	const struct instrbus_point *point = point_with("type: f32");
	struct instrbus_value value;
	uint16_t cells[2], written[2];
	uint32_t bits;

	for (bits = 1; bits < 0x7f800000; bits += 100003) {
		cells[0] = bits >> 16;
		cells[1] = bits;
		instrbus_point_decode(point, cells, &value);
		assert_int_equal(instrbus_point_encode(point, value.text, written, NULL), 2);
		assert_memory_equal(written, cells, sizeof(cells));
	}
}

static const char *nearest(const char *keys, double number)
{
	static char text[64];

	return instrbus_point_nearest(point_with(keys), number, text, sizeof(text)) ? text : "none";
}

static void the_nearest_value_is_never_a_clipped_one(void **state)
{
	assert_string_equal(nearest("type: u16", 77.56), "78");
	assert_string_equal(nearest("type: u16", -0.4), "0");
	assert_string_equal(nearest("type: i16, scale: 0.1", -12.3456), "-12.3");
	assert_string_equal(nearest("type: u16, scale: 0.5, offset: -10", 0.8), "1");
	assert_string_equal(nearest("type: u16", -0.6), "none");
	assert_string_equal(nearest("type: u16", 65535.6), "none");
	assert_string_equal(nearest("type: f32", 1e39), "none");
	assert_string_equal(nearest("type: u16, enum: {0: low, 1: high}", 0.9), "none");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(integers_in_every_order),
		cmocka_unit_test(floats_in_every_order),
		cmocka_unit_test(strings_bits_and_labels),
		cmocka_unit_test(scale_and_offset),
		cmocka_unit_test(what_is_no_measurement_is_not_good),
		cmocka_unit_test(other_bytes_for_the_same_value),
		cmocka_unit_test(other_spellings_of_the_same_value),
		cmocka_unit_test(what_would_not_arrive_as_typed_is_refused),
		cmocka_unit_test(the_nearest_value_is_never_a_clipped_one),
		cmocka_unit_test(a_bit_field_keeps_its_neighbours),
		cmocka_unit_test(scaled_values_are_exact_over_32_bits),
		cmocka_unit_test(any_float_that_was_read_can_be_written_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
