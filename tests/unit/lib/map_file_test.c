// SPDX-License-Identifier: GPL-2.0
/* Maps as editors save them, and as the documentation shows them. */
#include <uchar.h>

#include "support.h"
#include "yaml/document.h"

#define THERMOMETER(end, unit) \
	"version: 1" end "modbus:" end "  numbering: 0" end "points:" end \
	"  - name: t" end "    at: input:7" end "    scale: 0.5" end "    unit: " unit

static void assert_thermometer(const void *bytes, size_t len)
{
	const struct instrbus_map *map = load_map_file(save_file(bytes, len));
	const struct instrbus_point *point = instrbus_map_find(map, "t");
	const uint16_t cell = 43;
	struct instrbus_value value;

	assert_non_null(point);
	assert_string_equal(point->unit, "\u00b0C");
	assert_int_equal(point->span.address, 7);
	instrbus_point_decode(point, &cell, &value);
	assert_string_equal(show_value(&value), "21.5");
}

static void eight_bit_files(void **state)
{
	static const char *const files[] = {
		THERMOMETER("\n", "\u00b0C"),
		THERMOMETER("\r\n", "\u00b0C\r\n"),
		THERMOMETER("\r", "\u00b0C"),
		THERMOMETER("\x20\n\n", "\u00b0C"),
		THERMOMETER("\r\n", "\260C # \223Windows-1252\224"),
		"\xef\xbb\xbf" THERMOMETER("\n", "\u00b0C"),
		"Thermometer, rev. B;;\r\n\r\n# by: us\n=====\n---\n" THERMOMETER("\n", "\u00b0C"),
		"---\n" THERMOMETER("\n", "\u00b0C\n...\n"),
		"Version: 1\nMODBUS: {Numbering: 0}\nPoints:\n"
		"- Name: T\n  At: Input:7\n  Scale: 0,5\n  Unit: \u00b0C\n",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(files); i++)
		assert_thermometer(files[i], strlen(files[i]));
}

static void utf16_files(void **state)
{
	static const char16_t text[] = u"\ufeff" THERMOMETER("\r\n", "\u00b0C");
	uint8_t bytes[sizeof(text)];
	size_t len = sizeof(text) - 2, big_endian, i;

	for (big_endian = 0; big_endian < 2; big_endian++) {
		for (i = 0; i < len; i++)
			bytes[i] = text[i / 2] >> (i % 2 == big_endian ? 0 : 8);
		assert_thermometer(bytes, len);
		assert_thermometer(bytes + 2, len - 2);
	}
}

static void what_is_no_text_is_refused(void **state)
{
	static const char zero_inside[] = MAP "- {name: a, at: 'coil:0'}\n\0- {name: b}\n";

	assert_null(try_map_file(save_file(zero_inside, sizeof(zero_inside) - 1)));
	assert_rejected("not text in UTF-8, UTF-16 or Windows-1252");
	assert_null(try_map_file("/dev/zero"));
	assert_rejected("limit of 32 MiB");
}

/* The @n'th block of YAML in the page, which ends at the first line that is not indented. */
static const struct instrbus_map *load_documented_map(unsigned int n)
{
	static const char directive[] = ".. code-block:: yaml\n";
	char *page = instrbus_read_text("Documentation/maps.rst", &error);
	const struct instrbus_map *map;
	char *start, *end;

	assert_non_null(page);
	for (start = page; n--; start += strlen(directive)) {
		start = strstr(start, directive);
		assert_non_null(start);
	}
	end = start;
	while (*end == '\n' || *end == ' ')
		end = strchr(end, '\n') + 1;
	map = load_map_file(save_file(start, end - start));
	free(page);
	return map;
}

static void the_documented_map_works(void **state)
{
	const struct instrbus_map *map = load_documented_map(1);

	assert_string_equal(instrbus_map_name(map), "oven");
	assert_int_equal(instrbus_map_find(map, "zone.4.temperature")->span.address, 3);
	assert_string_equal(preview(map, 1, "setpoint=180.5;mode=auto"),
			    "01 10 00 00 00 02 04 07 0D 00 02");
	map = load_documented_map(2);
	assert_int_equal(instrbus_map_address(map, "53", &error), 0x53);
	assert_string_equal(preview(map, 0x53, "setpoint=22"), "35 33 3D 53 4C 32 32");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(eight_bit_files),
		cmocka_unit_test(utf16_files),
		cmocka_unit_test(what_is_no_text_is_refused),
		cmocka_unit_test(the_documented_map_works),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
