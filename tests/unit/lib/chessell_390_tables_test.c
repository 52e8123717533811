// SPDX-License-Identifier: GPL-2.0
/* Every command in section 9 of the Chessell 390's handbook, with its figure 9 and section 8. */
#include "map/map.h"
#include "parameter_tables.h"

/* Format 1 */
#define REAL	"13.57", "13.57"
#define RELAYS	"none relay-1 relay-2 relay-3 relay-4"
#define ALARMS	"off high low high-low rate-per-hour rate-per-minute rate-per-second"
#define MODE	"restarted - - memory_lost host_enabled"

static const struct instrbus_map *map;

static int load(void **state)
{
	map = load_map_file(CHESSELL_390);
	return 0;
}

static void section_9_1_every_unit(void **state)
{
	static const struct parameter_row rows[] = {
		{ "instrument.block_length", "01BL", "r", "0128.", "128" },
		{ "instrument.type", "01II", "r", ">3900", "chessell-390" },
		{ "instrument.unit.1.type", "11II", "r", ">3901", "inputs" },
		{ "instrument.unit.2.type", "21II", "r", ">3902", "loops" },
		{ "instrument.unit.3.type", "31II", "r", ">3903", "programmer" },
	};
	static const struct word_row alarms = {
		"alarm.acknowledge.", "01AA", "rc", 0,
		"channel.1.alarm.1 channel.1.alarm.2 channel.2.alarm.1 channel.2.alarm.2 "
		"channel.3.alarm.1 channel.3.alarm.2 channel.4.alarm.1 channel.4.alarm.2 "
		"loop.1 loop.2"
	}, errors = {
		"error", "01CE", "rc", 0,
		"none unknown-command checksum-error write-only read-only - - - - - "
		"- - - invalid-channel - - - - - - "
		"- - - - - - - - - - "
		"- invalid-format - - - - - host-disabled no-such-coefficient option-not-installed "
		"- - - - setpoint-is-tracking loop-in-auto output-is-tracking out-of-limits - - "
		"program-is-active cycle-goes-forward cycle-goes-to-cycle no-program-active "
		"program-not-in-hold jump-backward-or-too-far jump-to-empty-segment "
		"segment-is-empty - - no-program-open"
	};

	CHECK_ROWS(check_parameter, map, rows);
	check_flags(map, &alarms);
	check_codes_in(map, &errors, "%02u");
}

static void section_9_2_the_instrument(void **state)
{
	static const struct parameter_row rows[] = {
		{ "chart.speed", "01CS", "rw", "4096.", "4096", "h", "0", "4096" },
		{ "relays", "01DS", "w", ">0009", "9", "", "0", "15" },
		{ "instrument.version.major", "01VO", "r", ">0402", "4" },
		{ "instrument.version.minor", "01VO", "r", ">0402", "2" },
		{ "retransmission.4.scale_low", "04RL", "rw", REAL },
		{ "retransmission.4.scale_high", "04RH", "rw", REAL },
	};
	static const struct word_row flags[] = {
		{ "installed.", "01CF", "r", 0,
		  "special_linearisation programmer loop.2 loop.1 retransmission.4 "
		  "retransmission.3 retransmission.2 retransmission.1 totaliser.1 totaliser.2 "
		  "totaliser.3 totaliser.4 channel.1 channel.2 channel.3 channel.4" },
		{ "contact.", "01DS", "r", 0,
		  "loop.2.auto loop.2.remote loop.1.auto loop.1.remote hold reset keypad" },
		{ "status.", "01MN", "rc", 9, MODE },
	}, kind = {
		"status.kind", "01MN", "rc", 4,
		"- controller - recorder-controller recorder - - - programmer"
	}, source = {
		"retransmission.4.source", "04RI", "rw", 0,
		"off channel-1 channel-2 channel-3 channel-4 trace-1 trace-2 loop-1-setpoint "
		"loop-1-deviation loop-2-setpoint loop-2-deviation loop-1-output loop-2-output"
	};

	CHECK_ROWS(check_parameter, map, rows);
	CHECK_ROWS(check_flags, map, flags);
	check_codes(map, &kind);
	check_codes_in(map, &source, "%02u");
}

/* Exponents have format 1, so their point may be anywhere. Only set-factor writes the halves. */
static void section_9_3_the_inputs(void **state)
{
	static const struct parameter_row rows[] = {
		{ "cold_junction_temperature", "11CJ", "r", "022.5", "22.5", "°C" },
		{ "derived.equation", "11DV", "r", "RW123456", "RW123456" },
		{ "derived.coefficient.0.mantissa", "11K0", "r", "2.003", "2.003" },
		{ "derived.coefficient.9.mantissa", "11K9", "r", "9-999", "-9.999" },
		{ "derived.coefficient.0.exponent", "11E0", "r", "0031-", "-31" },
		{ "derived.coefficient.9.exponent", "11E9", "r", "13.00", "13" },
		{ "channel.3.alarm.1.setpoint", "13A1", "rw", REAL },
		{ "channel.3.alarm.2.setpoint", "13A2", "rw", REAL },
		{ "channel.3.alarm.1.hysteresis", "13Z1", "rw", REAL },
		{ "channel.3.alarm.2.hysteresis", "13Z2", "rw", REAL },
		{ "channel.3.alarm.1.deadband", "13Z3", "rw", REAL },
		{ "channel.3.alarm.2.deadband", "13Z4", "rw", REAL },
		{ "channel.3.decimals", "13EU", "rw", "1GAL/H", "1", "", "0", "3" },
		{ "channel.3.unit", "13EU", "rw", "1GAL/H", "GAL/H" },
		{ "channel.3.function_low", "13FL", "rw", REAL },
		{ "channel.3.function_high", "13FH", "rw", REAL },
		{ "channel.3.input_low", "13IL", "rw", REAL },
		{ "channel.3.input_high", "13IH", "rw", REAL },
		{ "channel.3.scale_low", "13OL", "rw", REAL },
		{ "channel.3.scale_high", "13OH", "rw", REAL },
		{ "channel.3.report_low", "131L", "rw", REAL },
		{ "channel.3.report_high", "131H", "rw", REAL },
		{ "channel.3.value", "13PV", "rw", REAL },
		{ "channel.3.tag", "13CD", "rw", "FLOW", "FLOW" },
		{ "totaliser.3.cutoff", "13TD", "rw", REAL },
		{ "totaliser.3.factor.mantissa", "13TF", "r", "1.230", "1.23", "s" },
		{ "totaliser.3.factor.exponent", "13TG", "r", "0009.", "9" },
		{ "totaliser.4.factor.exponent", "14TG", "r", "9.000", "9" },
		{ "totaliser.3.output_factor.mantissa", "13TO", "r", "1.230", "1.23" },
		{ "totaliser.3.output_factor.exponent", "13TP", "r", "09.00", "9" },
		{ "totaliser.3.value", "13TV", "r", "123456789.", "123456789" },
		{ "totaliser.3.tag", "13TT", "rw", "FLOW", "FLOW" },
	};
	static const struct word_row codes[] = {
		{ "channel.3.alarm.1.type", "13AM", "rw", 13, ALARMS },
		{ "channel.3.alarm.1.relay", "13AM", "rw", 10, RELAYS },
		{ "channel.3.alarm.2.type", "13AM", "rw", 5, ALARMS },
		{ "channel.3.alarm.2.relay", "13AM", "rw", 2, RELAYS },
		{ "channel.3.input", "13CF", "rw", 12, "20mV 80mV 100ohm 5V pneumatic external" },
		{ "channel.3.linearisation", "13CF", "rw", 7,
		  "off linear square-root power-3/2 power-5/2 retransmitted-type-b - - - - - "
		  "retransmitted-type-t retransmitted-rtd-ansi retransmitted-rtd-din" },
		{ "channel.3.linearisation_unit", "13CF", "rw", 5, "celsius fahrenheit other" },
	}, flags[] = {
		{ "status.inputs.", "11MN", "rc", 9,
		  "restarted out_of_range - memory_lost host_enabled - unacknowledged" },
		{ "channel.3.", "13AM", "rw", 0, "alarm.access" },
		{ "totaliser.3.", "13TC", "rw", 0, "keypad_reset output - - - - enabled reset" },
	}, filter = { "channel.3.filter", "13IF", "rw", 0, "2.5s 5s 10s 20s 40s 80s off" };

	CHECK_ROWS(check_parameter, map, rows);
	CHECK_ROWS(check_codes, map, codes);
	CHECK_ROWS(check_flags, map, flags);
	check_codes_in(map, &filter, "%u");
}

static void section_9_4_the_loops(void **state)
{
	static const struct parameter_row rows[] = {
		{ "loop.modes", "21MN", "w", ">000C", "12", "", "0", "15" },
		{ "loop.2.deviation", "22ER", "r", REAL },
		{ "loop.2.output", "22OP", "rw", REAL, "%" },
		{ "loop.2.value", "22PV", "r", REAL },
		{ "loop.2.working_setpoint", "22SP", "r", REAL },
		{ "loop.2.setpoint", "22SL", "rw", REAL },
		{ "loop.2.setpoint_low", "22LS", "rw", REAL },
		{ "loop.2.setpoint_high", "22HS", "rw", REAL },
		{ "loop.2.remote_ratio", "22SR", "rw", "9.999", "9.999", "", "0", "9.999" },
		{ "loop.2.remote_bias", "22SB", "rw", REAL },
		{ "loop.2.cutback_low", "22LB", "rw", "13-57", "-13.57", "", NULL, "0" },
		{ "loop.2.cutback_high", "22HB", "rw", REAL, "", "0" },
		{ "loop.2.output_low", "22LO", "rw", "100-0", "-100", "%", "-100", "100" },
		{ "loop.2.output_high", "22HO", "rw", "100.0", "100", "%", "-100", "100" },
		{ "loop.2.slew_limit", "22OR", "rw", "9999.", "9999", "%/min", "0", "9999" },
		{ "loop.2.deadband", "22DB", "rw", "002.5", "2.5", "%", "0", "100" },
		{ "loop.2.heat_period", "22CH", "rw", "0002.", "2", "s", "2", "250" },
		{ "loop.2.cool_period", "22CC", "rw", "0002.", "2", "s", "2", "250" },
		{ "loop.2.feedforward.low", "22LF", "rw", REAL },
		{ "loop.2.feedforward.high", "22HF", "rw", REAL },
		{ "loop.2.primary.band", "22XP", "rw", "000.1", "0.1", "%", "0.1", "200" },
		{ "loop.2.secondary.band", "22YP", "rw", "000.1", "0.1", "%", "0.1", "200" },
		{ "loop.2.primary.reset_time", "22XI", "rw", "002.5", "2.5", "min", "0", "999.9" },
		{ "loop.2.secondary.reset_time", "22YI", "rw", "002.5", "2.5", "min", "0",
		  "999.9" },
		{ "loop.2.primary.rate_time", "22XD", "rw", "02.50", "2.5", "min", "0", "99.99" },
		{ "loop.2.secondary.rate_time", "22YD", "rw", "02.50", "2.5", "min", "0", "99.99" },
		{ "loop.2.primary.action", "22XC", "rw", "0", "direct" },
		{ "loop.2.secondary.action", "22YC", "rw", "1", "reverse" },
		{ "loop.2.secondary.low", "22LT", "rw", REAL },
		{ "loop.2.secondary.high", "22HT", "rw", REAL },
		{ "loop.2.span_low", "22IL", "rw", REAL },
		{ "loop.2.span_high", "22IH", "rw", REAL },
		{ "loop.2.alarm.low", "22LA", "rw", "13-57", "-13.57", "", NULL, "0" },
		{ "loop.2.alarm.high", "22HA", "rw", REAL, "", "0" },
		{ "loop.2.alarm.hysteresis", "22ZA", "rw", REAL },
	};
	static const struct word_row codes[] = {
		{ "loop.2.remote_source", "22CF", "rw", 12, "off channel programmer loop-1" },
		{ "loop.2.secondary.trigger", "22CF", "rw", 7,
		  "off value setpoint deviation output-sign" },
		{ "loop.2.feedforward.source", "22CF", "rw", 5, "off channel-3 channel-4" },
		{ "loop.2.alarm.relay", "22CF", "rw", 2, RELAYS },
	}, flags[] = {
		{ "loop.", "21MN", "rc", 0, "2.auto 2.remote 1.auto 1.remote" },
		{ "status.loops.", "21MN", "rc", 9, MODE " - unacknowledged" },
		{ "loop.2.", "22CF", "rw", 10, "tracking - - - slew_in_manual duplex" },
	};

	CHECK_ROWS(check_parameter, map, rows);
	CHECK_ROWS(check_codes, map, codes);
	CHECK_ROWS(check_flags, map, flags);
}

static void section_9_5_the_set_point_generator(void **state)
{
	static const struct parameter_row rows[] = {
		{ "program.cycle.segment", "31CS", "r", "012003045", "12" },
		{ "program.cycle.destination", "31CS", "r", "012003045", "3" },
		{ "program.cycle.count", "31CS", "r", "012003045", "45" },
		{ "program.segment", "31SS", "r", "0120450A", "12" },
		{ "program.remaining", "31SS", "r", "0120450A", "45", "min" },
		{ "program.event.1", "31SS", "r", "0120450E", "0" },
		{ "program.event.2", "31SS", "r", "01204502", "1" },
		{ "program.event.3", "31SS", "r", "0120450B", "0" },
		{ "program.event.4", "31SS", "r", "01204508", "1" },
		{ "program.jump", "31JS", "w", "0127.", "127", "", "2", "127" },
		{ "program.trace.1.value", "31T1", "r", REAL },
		{ "program.trace.2.value", "31T2", "r", REAL },
		{ "program.trace.1.source", "31I1", "rw", "1", "channel-1" },
		{ "program.trace.2.source", "31I2", "rw", "4", "channel-4" },
		{ "program.trace.1.unit", "31U1", "rw", "1GAL/H", "GAL/H" },
		{ "program.trace.2.decimals", "31U2", "rw", "1GAL/H", "1", "", "0", "3" },
		{ "program.active", "31AP", "rw", "4", "4", "", "0", "4" },
		{ "program.elapsed.days", "31ET", "r", "011530", "1" },
		{ "program.elapsed.hours", "31ET", "r", "011530", "15" },
		{ "program.elapsed.minutes", "31ET", "r", "011530", "30" },
		{ "program_buffer.enter", "31EP", "w", "4", "4", "", "1", "4" },
		{ "program_buffer.open", "31OP", "w", "4", "4", "", "1", "4" },
		{ "program_buffer.replace", "31RS", "w", "002ES", "002ES" },
		{ "program_buffer.insert", "31IS", "w", "002ES", "002ES" },
		{ "program_buffer.delete", "31DS", "w", "001", "1", "", "1", "127" },
		{ "program_buffer.view.3", "33VS", "r", "030ES", "030ES" },
		{ "program_buffer.view.12", "3CVS", "r", "120ES", "120ES" },
	};
	static const struct word_row flags[] = {
		{ "program.", "31MN", "rc", 0, "done fast" },
		{ "status.programmer.", "31MN", "rc", 9, MODE },
	}, states = { "program.state", "31MN", "rc", 2, "reset-and-held reset held running" };

	CHECK_ROWS(check_parameter, map, rows);
	CHECK_ROWS(check_flags, map, flags);
	check_codes(map, &states);
}

/* These are class 1 by unit; all the rest may take 750 ms. */
static void section_8_latency_classes(void **state)
{
	static const char *const quick[] = {
		"BL II CE AA MN CF DS", "II MN PV", "II MN ER OP PV SP SL", "II MN CS T1 T2",
	};
	const struct instrbus_point *point;

	for (size_t n = 0; (point = instrbus_map_point(map, n)); n++)
		if (!strstr(quick[*point->code - '0'], point->code + 2) &&
		    point->coding->timeout_ms <= 750)
			fail_msg("%s is not given 750 ms", point->name);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(section_9_1_every_unit),
		cmocka_unit_test(section_9_2_the_instrument),
		cmocka_unit_test(section_9_3_the_inputs),
		cmocka_unit_test(section_9_4_the_loops),
		cmocka_unit_test(section_9_5_the_set_point_generator),
		cmocka_unit_test(section_8_latency_classes),
	};

	return cmocka_run_group_tests(tests, load, NULL);
}
