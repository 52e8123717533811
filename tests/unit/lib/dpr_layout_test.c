// SPDX-License-Identifier: GPL-2.0
/* The DPRs' maps against the lists in 8.3 and appendix E of the Communication Option Manual. */
#include "map/map.h"
#include "support.h"

#define DPR180	"userspace/maps/honeywell-dpr180.yaml"

/* Each list is in the manual's order, with the bytes where they are not 1. - is reserved. */
static const struct matrix {
	unsigned int code, lines[2];
	const char *prefix, *list;
} matrices[] = {
	{ 0x00, { 48, 64 }, "alarm.%u.",
	  "setpoint:4 hysteresis:4 -:4 -:4 occurrence:2 -:2 -:2 source type diff_with action "
	  "message_colour message_type message red_in_alarm relay ack_key - -" },
	{ 0x01, { 24, 64 }, "channel.%u.",
	  "compensation:4 filter:4 scale_low:4 scale_high:4 low_adjust:4 high_adjust:4 -:4 -:2 "
	  "sensor range burnout math diff_with - - -" },
	{ 0x02, { 36, 48 }, "digital.%u.",
	  "-:2 off_position:2 on_position:2 -:2 -:2 type diff_with action relay message "
	  "message_colour message_type red_in_alarm ack_key trace_colour trace - - -" },
	{ 0x06, { 24, 32 }, "trace.%u.",
	  "range.1.low:4 range.1.high:4 range.2.low:4 range.2.high:4 -:4 -:4 zone_low:2 "
	  "zone_high:2 divisions:2 -:2 tag:9 unit:6 source range.1.colour range.2.colour "
	  "range_used group format - - -" },
	{ 0x07, { 1, 1 }, "chart.",
	  "length:4 speed.1:4 speed.2:4 -:4 -:2 speed_unit speed_used interval.1:2 interval.2:2 "
	  "recording mode - -" },
	{ 0x08, { 1, 1 }, "chart.",
	  "-:4 information.1:2 -:16 information.10:2 information_interval:2 trace_label "
	  "function_messages - -" },
	{ 0x09, { 1, 1 }, "panel.",
	  "hold_key display_key print_key reset_key ack_key f1_key f2_key upper_display "
	  "lower_display brightness - -" },
	{ 0x0a, { 6, 6 }, "event.%u.", "relay display - -" },
	{ 0x0c, { 24, 32 }, "math.%u.",
	  "coefficient.a:4 coefficient.b:4 coefficient.c:4 coefficient.d:4 -:4 -:4 tag:9 unit:6 "
	  "function start reset format variable.a variable.b variable.c variable.d - - -" },
	{ 0x0e, { 1, 1 }, "report.",
	  "period:4 -:2 -:2 selection.1 -:18 selection.20 -:12 -:64 start.hour start.minute - - - "
	  "destination - -" },
	{ 0x0f, { 8, 8 }, "output.%u.", "scale_low:4 scale_high:4 -:4 source -" },
};

static const struct instrbus_point *find(const struct instrbus_map *map, const char *prefix,
					 unsigned int n, const char *rest)
{
	char name[64];

	snprintf(name, sizeof(name), prefix, n);
	ib_append(name, sizeof(name), "%s", rest);
	return instrbus_map_find(map, name);
}

static void check_last_line(const struct instrbus_map *map, const struct matrix *matrix,
			    unsigned int lines)
{
	char *rest = strdupa(matrix->list), *word, *name;
	const struct instrbus_point *point = NULL;
	unsigned int at = 0, size = 0;
	uint64_t len;

	for (; (word = strsep(&rest, " ")); at += len) {
		name = strsep(&word, ":");
		assert_true(instrbus_parse_unsigned(word ?: "1", 64, &len));
		if (*name == '-')
			continue;
		point = find(map, matrix->prefix, lines, name);
		assert_non_null(point);
		assert_int_equal(point->span.table, 0x0300 + matrix->code);
		assert_int_equal(point->span.address, lines - 1);
		assert_int_equal(point->coding->first, at);
		assert_int_equal(point->coding->length, len);
		assert_true(lines == 1 || !find(map, matrix->prefix, lines + 1, name));
		size = point->coding->size;
	}
	assert_int_equal(size, at);
}

static void every_parameter_is_where_its_list_puts_it(void **state)
{
	for (size_t model = 0; model < 2; model++) {
		const struct instrbus_map *map = load_map_for(model ? DPR250 : DPR180,
							      INSTRBUS_PROTO_DPR);

		for (size_t i = 0; i < ARRAY_SIZE(matrices); i++)
			check_last_line(map, &matrices[i], matrices[i].lines[model]);
	}
}

static void messages_and_miscellaneous(void **state)
{
	static const char *const places[][2] = {
		{ "message.48.text", "0305:47:string part 0..50" },
		{ "instrument.number", "030B.01:0:i16" }, { "clock.second", "030B.02:0 part 2..2" },
		{ "clock.day", "030B.03:0 part 0..0" }, { "password.1", "030B.04:0:string" },
		{ "password.2", "030B.05:0:string" }, { "instrument.options", "030B.06:0:string" },
		{ "instrument.language", "030B.07:0" }, { "instrument.mains", "030B.08:0" },
	};
	const struct instrbus_map *map = load_map_for(DPR180, INSTRBUS_PROTO_DPR);
	char location[INSTRBUS_TEXT_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		instrbus_point_location(instrbus_map_find(map, places[i][0]), location,
					sizeof(location));
		assert_string_equal(location, places[i][1]);
	}
}

/* Reserved places read as numbers, which would pass for measurements. */
static void a_dpr180_has_no_points_in_reserved_places(void **state)
{
	static const struct { const char *format; unsigned int last; } rows[] = {
		{ "channel.%u.value", 24 }, { "com.%u.value", 24 }, { "math.%u.value", 24 },
		{ "digital.%u.value", 36 }, { "relay.%u.active", 36 }, { "alarm.%u.active", 24 },
		{ "digital.%u.alarm", 36 }, { "channel.%u.alarm", 24 }, { "com.%u.alarm", 24 },
		{ "math.%u.alarm", 24 }, { "alarm.%u.setpoint", 48 },
	};
	const struct instrbus_map *map = load_map_file(DPR180);

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		assert_non_null(find(map, rows[i].format, rows[i].last, ""));
		assert_null(find(map, rows[i].format, rows[i].last + 1, ""));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_parameter_is_where_its_list_puts_it),
		cmocka_unit_test(messages_and_miscellaneous),
		cmocka_unit_test(a_dpr180_has_no_points_in_reserved_places),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
