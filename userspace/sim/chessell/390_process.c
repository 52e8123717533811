// SPDX-License-Identifier: GPL-2.0
/*
 * A simulated Chessell 390's channels, alarms, totalisers and loops. Loop N measures channel N,
 * and has only proportional action, on nothing. An alarm on a rate never trips.
 */
#include <math.h>
#include <stdio.h>

#include "sim/chessell/390.h"

#define CHANNELS	4
#define LOOPS		2

enum alarm_type { HIGH = 1, LOW, HIGH_LOW };
enum remote_source { FROM_CHANNEL = 1, FROM_PROGRAMMER, FROM_LOOP_1 };

void start_process(struct station *station)
{
	static const struct { const char *format; double number; } settings[] = {
		{ "channel.%u.input", 3 }, { "channel.%u.linearisation", 1 },
		{ "channel.%u.linearisation_unit", 2 }, { "channel.%u.decimals", 1 },
		{ "channel.%u.input_high", 5 }, { "channel.%u.function_high", 100 },
		{ "channel.%u.scale_high", 100 }, { "channel.%u.report_high", 100 },
		{ "totaliser.%u.factor.mantissa", 6 }, { "totaliser.%u.factor.exponent", 1 },
		{ "totaliser.%u.output_factor.mantissa", 1 },
		{ "retransmission.%u.scale_high", 100 },
		{ "loop.%u.span_high", 100 }, { "loop.%u.setpoint_high", 2000 },
		{ "loop.%u.output_high", 100 }, { "loop.%u.remote_ratio", 1 },
		{ "loop.%u.primary.band", 20 }, { "loop.%u.secondary.band", 20 },
		{ "loop.%u.primary.action", 1 }, { "loop.%u.heat_period", 20 },
		{ "loop.%u.cool_period", 20 }, { "loop.%u.alarm.low", -9999 },
		{ "loop.%u.alarm.high", 9999 },
	};
	unsigned int n, i;

	for (n = 1; n <= CHANNELS; n++) {
		for (i = 0; i < ARRAY_SIZE(settings); i++)
			station_set(station, settings[i].format, n, settings[i].number);
		station_set_text(station, "channel.%u.unit", n, "GAL/H");
		station_set_text(station, "channel.%u.tag", n, "FLOW");
		station_set_text(station, "totaliser.%u.tag", n, "TOTAL");
	}
}

static double alarm_setting(const struct station *station, unsigned int bit, const char *setting)
{
	char name[64];

	snprintf(name, sizeof(name), "channel.%u.alarm.%u.%s", 1 + bit / 2, 1 + bit % 2, setting);
	return station_get(station, name, 0);
}

unsigned int active_alarms(const struct station *station)
{
	unsigned int active = 0, bit, n;
	double type, excess;

	for (bit = 0; bit < 2 * CHANNELS; bit++) {
		type = alarm_setting(station, bit, "type");
		excess = station_get(station, "channel.%u.value", 1 + bit / 2) -
			 alarm_setting(station, bit, "setpoint");
		if ((type == HIGH && excess > 0) || (type == LOW && excess < 0) ||
		    (type == HIGH_LOW && fabs(excess) > alarm_setting(station, bit, "deadband")))
			active |= 1U << bit;
	}
	for (n = 1; n <= LOOPS; n++, bit++) {
		excess = station_get(station, "loop.%u.deviation", n);
		if (excess < station_get(station, "loop.%u.alarm.low", n) ||
		    excess > station_get(station, "loop.%u.alarm.high", n))
			active |= 1U << bit;
	}
	return active;
}

static void totalise(struct station *station, unsigned int n, double seconds)
{
	struct circular_recorder *recorder = station->state;
	struct parameter *total = station_parameter(station, "totaliser.%u.value", n);
	const double value = station_get(station, "channel.%u.value", n);
	const double factor = station_get(station, "totaliser.%u.factor.mantissa", n) *
			      pow(10, station_get(station, "totaliser.%u.factor.exponent", n));
	char text[32];

	if (station_get(station, "totaliser.%u.enabled", n) == 1 && factor > 0 && value > 0 &&
	    value >= station_get(station, "totaliser.%u.cutoff", n))
		recorder->totals[n - 1] =
			fmod(recorder->totals[n - 1] + value * seconds / factor, 1e9);
	snprintf(text, sizeof(text), "%09u.", (unsigned int)recorder->totals[n - 1]);
	if (total && !total->held)
		datum_set(&total->data, text);
}

static double within(const struct station *station, const char *low, const char *high,
		     unsigned int n, double number)
{
	return fmin(fmax(number, station_get(station, low, n)), station_get(station, high, n));
}

static double working_setpoint(const struct station *station, unsigned int n)
{
	const double source = station_get(station, "loop.%u.remote_source", n);
	double remote;

	if (station_get(station, "loop.%u.remote", n) != 1 || source == 0)
		return station_get(station, "loop.%u.setpoint", n);
	if (source == FROM_PROGRAMMER)
		remote = station_get(station, "program.trace.%u.value", n);
	else if (source == FROM_CHANNEL)
		remote = station_get(station, "channel.%u.value", n + LOOPS);
	else
		remote = station_get(station, "loop.1.output", 0);
	return remote * station_get(station, "loop.%u.remote_ratio", n) +
	       station_get(station, "loop.%u.remote_bias", n);
}

static void control(struct station *station, unsigned int n)
{
	const double setpoint = within(station, "loop.%u.setpoint_low", "loop.%u.setpoint_high", n,
				       working_setpoint(station, n));
	double action;

	station_move(station, "loop.%u.value", n, station_get(station, "channel.%u.value", n));
	station_move(station, "loop.%u.working_setpoint", n, setpoint);
	station_move(station, "loop.%u.deviation", n,
		     station_get(station, "loop.%u.value", n) - setpoint);
	action = 100 * station_get(station, "loop.%u.deviation", n) /
		 station_get(station, "loop.%u.primary.band", n);
	if (station_get(station, "loop.%u.primary.action", n) == 1)
		action = -action;
	action = within(station, "loop.%u.output_low", "loop.%u.output_high", n, action);
	if (station_get(station, "loop.%u.auto", n) == 1)
		station_move(station, "loop.%u.output", n, action);
}

/* 9.3.2.18 */
static bool is_out_of_range(const struct station *station, unsigned int n)
{
	const double low = station_get(station, "channel.%u.report_low", n);
	const double high = station_get(station, "channel.%u.report_high", n);

	return fabs(station_get(station, "channel.%u.value", n) - (low + high) / 2) >
	       0.6 * fabs(high - low);
}

void run_process(struct station *station)
{
	struct circular_recorder *recorder = station->state;
	bool out_of_range = false;
	unsigned int n;

	for (n = 1; n <= CHANNELS; n++) {
		station_move(station, "channel.%u.value", n, station_wave(station, n));
		totalise(station, n, station->now - recorder->updated_at);
		out_of_range = out_of_range || is_out_of_range(station, n);
	}
	for (n = 1; n <= LOOPS; n++)
		control(station, n);
	station_set(station, "status.inputs.out_of_range", 0, out_of_range);
	recorder->acknowledged &= active_alarms(station);
	recorder->updated_at = station->now;
}

static int check_limits(const struct station *station, const char *low, const char *high,
			unsigned int n, double number)
{
	return within(station, low, high, n, number) == number ? 0 : OUT_OF_LIMITS;
}

/* 9.4.4, 9.4.7 and figure 9 */
static int check_operation(const struct station *station, const struct parameter *parameter,
			   double number)
{
	const unsigned int n = parameter_number(parameter);
	const bool is_auto = station_get(station, "loop.%u.auto", n) == 1;

	if (parameter_is(parameter, "SL") && !is_auto &&
	    station_get(station, "loop.%u.tracking", n) == 1)
		return SETPOINT_IS_TRACKING;
	if (parameter_is(parameter, "SL"))
		return check_limits(station, "loop.%u.setpoint_low", "loop.%u.setpoint_high", n,
				    number);
	if (is_auto)
		return LOOP_IN_AUTO;
	if (n == 1 && station_get(station, "loop.2.remote_source", 0) == FROM_LOOP_1 &&
	    station_get(station, "loop.2.remote", 0) == 0)
		return OUTPUT_IS_TRACKING;
	return check_limits(station, "loop.%u.output_low", "loop.%u.output_high", n, number);
}

int select_loop(struct station *station, struct parameter *parameter, const struct datum *data)
{
	int refusal = 0;

	/* Only the last digit of a mode number can be written. */
	if (parameter_is(parameter, "MN")) {
		parameter->data.bytes[4] = data->bytes[4];
		return 0;
	}
	if (parameter_is(parameter, "SL OP"))
		refusal = check_operation(station, parameter, datum_number(parameter, data));
	if (!refusal)
		parameter->data = *data;
	return refusal;
}
