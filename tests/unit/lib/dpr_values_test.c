// SPDX-License-Identifier: GPL-2.0
/* The DPR250's choices and ranges against 8.3.2 of the Communication Option Manual. */
#include "map/map.h"
#include "support.h"

/* Points, and their labels. A number is hexadecimal, or one more than the last. */
static const char *const choices[][2] = {
	{ "alarm.1.type", "none high low rate-high rate-low rate-high-low differential" },
	{ "alarm.1.source alarm.1.diff_with math.1.variable.*",
	  "01:channel.1 40:channel.64 com.1 60:com.32 math.1 80:math.32" },
	{ "trace.1.source output.1.source",
	  "none 01:channel.1 40:channel.64 com.1 60:com.32 math.1 80:math.32" },
	{ "alarm.1.action digital.1.action",
	  "none change-speed change-range print-on-alarm inhibit-printing table-on-trace "
	  "table-on-blank 08:print-math-log change-group-b change-group-ab" },
	{ "*.1.message_colour digital.1.trace_colour", "black blue purple green brown red" },
	{ "*.1.message_type", "none standard at-on at-off at-on-and-off" },
	{ "*.1.message", "01:message.1 40:message.64" },
	{ "*.1.red_in_alarm", "no yes" },
	{ "*.1.relay", "none relay.1 30:relay.48" },
	{ "*ack_key digital.1.trace event.1.display chart.function_messages panel.hold_key "
	  "panel.display_key panel.print_key panel.reset_key",
	  "disable enable" },
	{ "channel.1.sensor",
	  "tc-internal tc-external rtd nonlinear-0..5V nonlinear-1..5V nonlinear-0..20mA "
	  "nonlinear-4..20mA linear special no-entry" },
	{ "channel.1.range",
	  "J/-50..150C J/-58..302F J/0..400C J/32..752F J/-200..870C J/-328..1598F L/-50..150C "
	  "L/-58..302F L/0..400C L/32..752F L/-200..870C L/-328..1598F K/0..400C K/32..752F "
	  "K/0..800C K/32..1472F K/0..1200C K/32..2192F K/-200..1370C K/-328..2498F N/0..400C "
	  "N/32..752F N/0..800C N/32..1472F N/0..1200C N/32..2192F N/-200..1300C N/-328..2372F "
	  "R/-20..1760C R/-4..3200F S/0..1600C S/32..2912F S/-20..1760C S/-4..3200F T/-50..150C "
	  "T/-58..302F T/0..150C T/32..302F T/50..150C T/122..302F T/-200..400C T/-328..752F "
	  "U/-50..150C U/-58..302F U/0..150C U/32..302F U/50..150C U/122..302F U/-200..400C "
	  "U/-328..752F NiMo/0..1400C NiMo/32..2552F W-W26/-20..2320C W-W26/-4..4208F "
	  "W5-W26/-20..2320C W5-W26/-4..4208F PR20-40/0..1800C PR20-40/32..3272F B/400..1820C "
	  "B/752..3308F Pt100/-50..150C Pt100/-58..302F Pt100/0..100C Pt100/32..212F "
	  "Pt100/0..200C Pt100/32..392F Pt100/0..400C Pt100/32..752F Pt100/-200..800C "
	  "Pt100/-328..1472F JIS/-50..150C JIS/-58..302F JIS/0..100C JIS/32..212F JIS/0..200C "
	  "JIS/32..392F JIS/0..400C JIS/32..752F JIS/-200..500C JIS/-328..932F Ni50/-80..320C "
	  "Ni50/-112..608F Ni508/-80..150C Ni508/-112..302F Cu10/-20..250C Cu10/-4..482F "
	  "0..200ohm 0..2000ohm 0..10mV -10..10mV 0..20mV -20..20mV 0..50mV -50..50mV 10..50mV "
	  "0..100mV -100..100mV 0..500mV -500..500mV 0..20mA 4..20mA 0..1V -1..1V 0..2V -2..2V "
	  "0..5V -5..5V 1..5V 0..10V -10..10V Moco/0..1400C Moco/32..2552F user-1 user-2" },
	{ "channel.1.burnout", "none low high" },
	{ "channel.1.math", "none square-root difference" },
	{ "channel.1.diff_with", "none channel.1 40:channel.64" },
	{ "digital.1.type", "none closed opened differential" },
	{ "digital.1.diff_with", "01:digital.1 30:digital.48" },
	{ "trace.1.range.*.colour",
	  "black blue purple green brown red thick-black thick-blue thick-purple thick-green "
	  "thick-brown thick-red" },
	{ "trace.1.range_used", "range-1 range-2 range-1-on-alarm range-2-on-alarm" },
	{ "trace.1.group", "none a b" },
	{ "trace.1.format", "automatic XXXXX XXX.X XX.XX X.XXX" },
	{ "chart.speed_unit", "mm/h inch/h" },
	{ "chart.speed_used printer.speed_in_use", "speed-1 speed-2" },
	{ "chart.recording printer.recording", "inhibit print" },
	{ "chart.mode", "trend tabular" },
	{ "chart.information.*",
	  "none message.1 40:message.64 range.1 60:range.32 next-range blank snapshot-trace "
	  "snapshot-analog snapshot-math snapshot-digital" },
	{ "chart.trace_label", "number number-and-tag" },
	{ "panel.f1_key panel.f2_key",
	  "unused inhibit-print 03:reset-paper-length change-speed print-date-time snapshot-trace "
	  "chart-advance change-group-a change-group-b change-group-ab snapshot-digital "
	  "snapshot-math" },
	{ "panel.upper_display",
	  "analog two-traces math com alarms 07:speed date-time trace-and-tag 0B:trace-in-alarm "
	  "digital" },
	{ "panel.lower_display", "analog two-traces 03:com alarms 07:speed date-time" },
	{ "instrument.language", "english french german spanish italian" },
	{ "instrument.mains", "50Hz 60Hz" },
	{ "math.1.function",
	  "none special addition basic-1 basic-2 square-root f0-sterilisation group-sum "
	  "totalisation gas-mass-flow 0A:liquid-mass-flow steam-flow energy-consumption "
	  "group-average simple-average elapsed-time 10:lap-time cumulated-time count-down "
	  "periodic-pulse translog running-average sigma-a relative-humidity group-min group-max "
	  "group-max-min percent-carbon alarm-count 1D:vacuum-10" },
	{ "math.1.start", "always digital.1 30:digital.48 alarm.1 70:alarm.64" },
	{ "math.1.reset", "never digital.1 30:digital.48 alarm.1 70:alarm.64" },
	{ "math.1.format", "automatic XXXXXXXX XXXXXX.X XXXXX.XX XXXX.XXX exponent" },
	{ "report.selection.*", "none trace.1 20:trace.32 math.1 40:math.32" },
	{ "report.destination", "paper" },
	{ "printer.snapshot", "trace analog digital math" },
	{ "slot.*.card", "none analog alarm current logic mV-mA 22:bad-position" },
};

/* Points, their range and their unit. */
static const char *const ranges[][3] = {
	{ "alarm.1.setpoint trace.1.range.*.low trace.1.range.*.high math.1.coefficient.* "
	  "output.1.scale_*", "-9999999 to 9999999", "" },
	{ "alarm.1.hysteresis", "0 to 999", "" },
	{ "alarm.1.occurrence trace.1.divisions", "0 to 9 in steps of 1", "" },
	{ "channel.1.compensation", "0 to 80 or 101 to 164", "" },
	{ "channel.1.filter", "0 to 99", "s" },
	{ "channel.1.scale_*", "-9999 to 9999", "" },
	{ "channel.1.*_adjust", "-99 to 99", "" },
	{ "digital.1.*_position", "0 to 100 in steps of 1", "%" },
	{ "trace.1.zone_low", "0 to 80 in steps of 1", "%" },
	{ "trace.1.zone_high", "20 to 100 in steps of 1", "%" },
	{ "chart.length", "0 to 35000", "mm" },
	{ "chart.speed.*", "0 to 5000", "mm/h" },
	{ "chart.*interval*", "1 to 1440 in steps of 1", "min" },
	{ "panel.brightness", "0 to 100 in steps of 20", "%" },
	{ "instrument.number", "0 to 99 in steps of 1", "" },
	{ "report.period", "0 or 0.25 to 720", "h" },
	{ "*.hour", "0 to 23 in steps of 1", "" },
	{ "*.minute clock.second", "0 to 59 in steps of 1", "" },
};

static void check_labels(const struct instrbus_point *point, const char *const *row)
{
	const struct ib_special *label = point->coding->labels;
	const struct ib_special *end = label + point->coding->nr_labels;
	char *rest = strdupa(row[1]), *word;
	long number = 0;

	for (; (word = strsep(&rest, " ")); number++, label++) {
		if (strchr(word, ':'))
			number = strtol(strsep(&word, ":"), NULL, 16);
		/* Of a run such as relay.1 to relay.48, the list has only the ends. */
		while (label < end && label->run && label->raw < number)
			label++;
		assert_true(label < end);
		assert_string_equal(label->label, word);
		assert_int_equal(label->raw, number);
	}
	assert_ptr_equal(label, end);
}

static void check_range(const struct instrbus_point *point, const char *const *row)
{
	char text[INSTRBUS_TEXT_SIZE];

	instrbus_point_values(point, text, sizeof(text));
	assert_string_equal(text, row[1]);
	assert_string_equal(point->unit, row[2]);
}

static void check_row(const struct instrbus_map *map, const char *const *row,
		      void (*check)(const struct instrbus_point *point, const char *const *row))
{
	struct instrbus_selection *selection = instrbus_selection_new(map);
	char *rest = strdupa(row[0]);

	while (rest)
		assert_int_equal(instrbus_selection_add(selection, strsep(&rest, " "), &error), 0);
	for (size_t n = 0; n < selection->count; n++)
		check(selection->points[n], row);
	instrbus_selection_free(selection);
}

static void every_choice_has_the_manuals_number(void **state)
{
	const struct instrbus_map *map = load_map_for(DPR250, INSTRBUS_PROTO_DPR);

	for (size_t i = 0; i < ARRAY_SIZE(choices); i++)
		check_row(map, choices[i], check_labels);
}

static void every_range_is_the_manuals(void **state)
{
	const struct instrbus_map *map = load_map_for(DPR250, INSTRBUS_PROTO_DPR);

	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++)
		check_row(map, ranges[i], check_range);
	assert_null(try_change(map, 1, "channel.1.compensation=90"));
	assert_null(try_change(map, 1, "report.period=0.1"));
	assert_non_null(try_change(map, 1, "channel.1.compensation=101;report.period=0"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_choice_has_the_manuals_number),
		cmocka_unit_test(every_range_is_the_manuals),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
