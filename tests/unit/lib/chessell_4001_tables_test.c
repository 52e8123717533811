// SPDX-License-Identifier: GPL-2.0
/* Every row of tables 5.1.1 to 5.1.4 and the addendum of the Chessell 4001's manual. */
#include "parameter_tables.h"

static const struct instrbus_map *map;

static int load(void **state)
{
	map = load_map_file(CHESSELL_4001);
	return 0;
}

static void table_5_1_1_alarms(void **state)
{
	static const struct parameter_row rows[] = {
		{ "alarm.buffer.output", "00A1", "rw", ">FFE7", "8", "", "1", "8" },
		{ "alarm.buffer.hysteresis", "00A1", "rw", ">1D00", "3.5", "%", "0", "9.5" },
		{ "alarm.buffer.averaging", "00A1", "rw", ">E7FF", "9", "", "1", "9" },
		{ "alarm.buffer.setpoint_counts", "00A3", "rw", ">3FFF", "16383", "", "0",
		  "16383" },
		{ "alarm.buffer.amount_counts", "00A4", "rw", ">3FFF", "16383", "", "0", "16383" },
	};
	static const struct word_row codes[] = {
		{ "alarm.buffer.output_slot", "00A1", "rw", 5,
		  "off slot-2 slot-3 slot-4 slot-5 slot-6 slot-7 slot-8" },
		{ "alarm.buffer.type", "00A1", "rw", 8, "unassigned absolute deviation rate" },
		{ "alarm.buffer.sense", "00A2", "rw", 1, "low high" },
		{ "alarm.buffer.period", "00A2", "rw", 11, "1s 10s 30s 1min 10min 30min 1h" },
	}, flags[] = {
		{ "alarm.buffer.", "00A2", "rw", 0,
		  "skip - change_speed conditional_print print_value print_message print_log" },
		{ "alarm.buffer.", "00A2", "r", 8, "active acknowledged needs_acknowledgement" },
	};

	CHECK_ROWS(check_parameter, map, rows);
	CHECK_ROWS(check_codes, map, codes);
	CHECK_ROWS(check_flags, map, flags);
}

/* Table 5.7: channel 23 is unit 6, channel address 2. */
static void table_5_1_2_channels(void **state)
{
	static const struct parameter_row rows[] = {
		{ "channel.23.cold_junction_temperature", "62CJ", "rw", ">03E7", "999", "", "0",
		  "999" },
		{ "channel.23.zone", "62EU", "rw", ">FFF9", "9", "", "0", "9" },
		{ "channel.23.unit_index", "62EU", "rw", ">ECFF", "12", "", "0", "12" },
		{ "channel.23.descriptor_index", "62EU", "rw", ">BFFF", "5", "", "0", "7" },
		{ "channel.23.function_high", "62FH", "rw", "23-45", "-23.45" },
		{ "channel.23.function_low", "62FL", "rw", "23-45", "-23.45" },
		{ "channel.23.input_high", "62IH", "rw", "23-45", "-23.45" },
		{ "channel.23.input_low", "62IL", "rw", "23-45", "-23.45" },
		{ "channel.23.descriptor_number", "62LN", "rw", ">0063", "99" },
		{ "channel.23.counts", "62MV", "rw", ">F99A", "-1638", "", "-1638", "18021" },
		{ "channel.23.alarm_count", "62NA", "r", ">FFFC", "60" },
		{ "channel.23.scale_high", "62OH", "rw", "23-45", "-23.45" },
		{ "channel.23.scale_low", "62OL", "rw", "23-45", "-23.45" },
		{ "channel.23.shunt", "62SH", "rw", ">03E7", "999", "Ω", "1", "999" },
		{ "channel.23.value", "62PV", "rw", "23-45", "-23.45" },
		{ "channel.23.high_adjust", "62SA", "rw", ">3FFF", "16383" },
		{ "channel.23.low_adjust", "62ZA", "rw", ">0000", "0" },
	};
	static const struct word_row codes[] = {
		{ "channel.23.cold_junction", "62CF", "rw", 6, "off internal external" },
		{ "channel.23.linearisation", "62CF", "rw", 8,
		  "type-b type-e type-j type-k type-r type-s type-t pt100 square-root log linear "
		  "external off table-1 table-2 table-3" },
		{ "channel.23.linearisation_unit", "62CF", "rw", 12,
		  "celsius fahrenheit kelvin rankine user-1 user-2 user-3 none" },
		{ "channel.23.input_unit", "62EU", "rw", 4,
		  "celsius fahrenheit kelvin rankine mV V mA" },
		{ "channel.23.status", "62ST", "r", 0,
		  "measuring external off span-too-small rtd-span-too-small range-exceeded "
		  "rtd-range-exceeded - - under-range over-range invalid" },
	}, flags[] = {
		{ "channel.23.", "62CF", "rw", 0,
		  "print_scale print_legend skip_trace interpolate" },
	};

	CHECK_ROWS(check_parameter, map, rows);
	CHECK_ROWS(check_codes, map, codes);
	CHECK_ROWS(check_flags, map, flags);
}

static void table_5_1_3_the_instrument(void **state)
{
	static const char units[] =
		"aaaaabbbbbcccccdddddeeeeefffffggggghhhhhiiiiijjjjjkkkkklllllmmmmm";
	static const struct parameter_row rows[] = {
		{ "batch", "00BN", "rw", "12345678", "12345678" },
		{ "descriptors", "00CD", "rw", "A", "A" },
		{ "unit.0", "00CE", "rw", units, "aaaaa" },
		{ "unit.7", "00CE", "rw", units, "hhhhh" },
		{ "unit.12", "00CE", "rw", units, "mmmmm" },
		{ "clock.day", "00DY", "rw", ">001F", "31", "", "1", "31" },
		{ "clock.hour", "00HR", "rw", ">0017", "23", "", "0", "23" },
		{ "instrument.tag", "00ID", "rw", "123456789012345678901234",
		  "123456789012345678901234" },
		{ "instrument.type", "00II", "r", ">4001", "chessell-4001" },
		{ "table.1", "00L1", "rw", "A", "A" },
		{ "table.2", "00L2", "rw", "A", "A" },
		{ "table.3", "00L3", "rw", "A", "A" },
		{ "clock.minute", "00MI", "rw", ">003B", "59", "", "0", "59" },
		{ "clock.month", "00MO", "rw", ">000C", "12", "", "1", "12" },
		{ "printer.text_interval", "00M2", "rw", ">270F", "9999", "min", "0", "9999" },
		{ "printer.table_interval", "00M3", "rw", ">EA5A", "599940", "s", "0", "599940" },
		{ "chart.divisions", "00PD", "rw", ">000A", "10", "", "1", "10" },
		{ "printer.mode", "00PM", "rw", ">FFFE", "2", "", "0", "3" },
		{ "printer.message", "00PT", "w", "!14001", "!14001" },
		{ "instrument.slots", "00SC", "rw", "02E00000", "02E00000" },
		{ "clock.second", "00SE", "r", ">000A", "10" },
		{ "instrument.version", "00VN", "r", "4.8", "4.8" },
		{ "clock.year", "00YR", "rw", ">0096", "2050", "", "1900", "2050" },
		{ "slot.1.cold_junction_temperature", "00J1", "r", "22.50", "22.5" },
		{ "slot.5.cold_junction_temperature", "00J5", "r", "999.9", "(invalid)" },
	};
	static const char speeds[] = "off 5mm/0.25in 10mm/0.5in 20mm/1in 30mm/2in 60mm/4in "
				     "120mm/6in 300mm/10in 600mm/25in 1200mm/50in";
	static const struct word_row codes[] = {
		{ "chart.speed.1", "00CS", "rw", 0, speeds },
		{ "chart.speed.2", "00CS", "rw", 8, speeds },
		{ "chart.speed_used", "00IF", "rw", 1, "speed-1 speed-2" },
		{ "chart.speed_unit", "00IF", "rw", 2, "mm/h inch/h" },
		{ "instrument.date_format", "00IF", "rw", 3, "european us" },
		{ "instrument.cold_junction_unit", "00IF", "rw", 4, "celsius fahrenheit" },
		{ "error", "00ER", "rc", 0,
		  "none invalid-mnemonic checksum-error write-only read-only "
		  "invalid-unit-or-channel no-free-alarms no-such-alarm invalid-alarm-number "
		  "printer-buffer-not-empty invalid-time invalid-tag-length invalid-batch-length "
		  "invalid-channel-parameter invalid-descriptor-length invalid-units-length "
		  "program-mode-active print-line-too-long invalid-colour table-too-long "
		  "table-too-short invalid-slots-length invalid-slots invalid-print-mode "
		  "invalid-paper-divisions invalid-chart-speed invalid-mode-3-interval "
		  "invalid-mode-2-interval parity-error receive-overrun framing-error "
		  "invalid-data-format channel-out-of-range alarm-out-of-range "
		  "channel-not-external update-pending write-protected printer-off-line "
		  "printer-on-line printer-busy no-log-in-mode-1" },
	}, flags[] = {
		{ "instrument.", "00IF", "rw", 0, "buzzer" },
		{ "", "00IS", "r", 0, "instrument.alarm printer.off_line printer.busy" },
	};

	CHECK_ROWS(check_parameter, map, rows);
	CHECK_ROWS(check_codes, map, codes);
	CHECK_ROWS(check_flags, map, flags);
}

static void table_5_1_4_commands(void **state)
{
	static const struct parameter_row rows[] = {
		{ "alarm.acknowledge", "00AA", "w", "", "1" },
		{ "keypad.lock", "00DP", "w", "", "1" },
		{ "alarm.enter", "00EA", "w", "", "1" },
		{ "channel.enter", "00EC", "w", "", "1" },
		{ "keypad.unlock", "00EP", "w", "", "1" },
		{ "alarm.get", "00GA", "w", ">0701", "1793", "", "257", "7740" },
		{ "alarm.get_free", "00GF", "w", ">0007", "7", "", "0", "30" },
		{ "printer.start", "00CG", "w", "", "1" },
		{ "chart.halt", "00CH", "w", "", "1" },
		{ "printer.stop", "00CO", "w", "", "1" },
		{ "chart.rewind", "00CR", "w", "", "1" },
		{ "chart.wind", "00CW", "w", "", "1" },
		{ "printer.dump", "00DD", "w", "", "1" },
	};
	static const char *const acting[] = {
		"chart.rewind", "chart.wind", "printer.dump", "alarm.get_free", "printer.message",
	};

	CHECK_ROWS(check_parameter, map, rows);
	for (size_t i = 0; i < ARRAY_SIZE(acting); i++)
		assert_false(instrbus_map_find(map, acting[i])->access & INSTRBUS_WRITE_REPEATABLE);
}

/* The recorder would round .3488 to 0.349, so it is not sent. */
static void section_4_1_1_decimals(void **state)
{
	static const struct parameter_row rows[] = {
		{ "slot.2.cold_junction_temperature", "00J2", "r", ".3000", "0.3" },
		{ "slot.3.cold_junction_temperature", "00J3", "r", "000.3", "0.3" },
		{ "channel.1.scale_low", "10OL", "rw", "0.349", "0.349" },
	};

	CHECK_ROWS(check_parameter, map, rows);
	assert_null(try_change(map, 0, "channel.1.scale_low=.3488"));
	assert_rejected("four digits");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(table_5_1_1_alarms),
		cmocka_unit_test(table_5_1_2_channels),
		cmocka_unit_test(table_5_1_3_the_instrument),
		cmocka_unit_test(table_5_1_4_commands),
		cmocka_unit_test(section_4_1_1_decimals),
	};

	return cmocka_run_group_tests(tests, load, NULL);
}
