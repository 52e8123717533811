// SPDX-License-Identifier: GPL-2.0
/* A simulated Chessell 4001's channels: table 5.1.2, and 1.1.2 of the addendum. */
#include <math.h>
#include <string.h>

#include "sim/chessell/4001.h"

/* The manual gives no figure, so this one is made up. */
#define LEAST_SPAN_V	0.001

enum linearisation { PT100 = 7, LINEAR = 10, EXTERNAL, OFF, FIRST_TABLE };
enum input_unit { RANKINE = 3, MILLIVOLTS, VOLTS, MILLIAMPS };
enum status { MEASURING, FED, SWITCHED_OFF, SPAN_TOO_SMALL, UNDER = 9, OVER, INVALID };

bool has_addendum(const struct station *station)
{
	const struct parameter *version = station_parameter(station, "instrument.version", 0);

	return !version || memcmp(version->data.bytes, "4.8", strlen("4.8")) >= 0;
}

void start_channels(struct station *station)
{
	unsigned int n;

	for (n = 1; n <= CHANNELS; n++) {
		station_set(station, "channel.%u.linearisation", n, LINEAR);
		station_set_text(station, "channel.%u.linearisation_unit", n, "none");
		station_set(station, "channel.%u.input_unit", n, VOLTS);
		station_set(station, "channel.%u.input_high", n, 10);
		station_set(station, "channel.%u.function_high", n, 100);
		station_set(station, "channel.%u.scale_high", n, 100);
		station_set(station, "channel.%u.shunt", n, 250);
		station_set(station, "channel.%u.descriptor_number", n, n);
	}
}

static void follow_counts(struct station *station, unsigned int n, const struct datum *counts,
			  double low, double high)
{
	double value =
		low + (high - low) * station_get(station, "channel.%u.counts", n) / FULL_SCALE;

	if (isnan(value))
		value = memcmp(counts->bytes, ">9FFF", strlen(">9FFF")) ? -9999 : 9999;
	station_move(station, "channel.%u.value", n, value);
}

/* Whichever of MV and PV is held gives the other. */
void measure(struct station *station, unsigned int n)
{
	struct parameter *counts = station_parameter(station, "channel.%u.counts", n);
	const struct parameter *value = station_parameter(station, "channel.%u.value", n);
	const double low = station_get(station, "channel.%u.scale_low", n);
	const double high = station_get(station, "channel.%u.scale_high", n);
	double share;

	if (!counts || !value)
		return;
	if (counts->held) {
		follow_counts(station, n, &counts->data, low, high);
		return;
	}
	station_move(station, "channel.%u.value", n,
		     low + (high - low) * station_wave(station, n) / 100);
	share = (station_get(station, "channel.%u.value", n) - low) / (high - low);
	if (isnan(share))
		datum_set(&counts->data, value->data.bytes[4] == '.' ? ">9FFF" : ">A001");
	else if (share < -0.1 || share > 1.1)
		datum_set(&counts->data, share > 0 ? ">9FFF" : ">A001");
	else
		station_set(station, "channel.%u.counts", n, round(share * FULL_SCALE));
}

/* NaN for an input that is given as a temperature. */
static double volts(const struct station *station, const char *format, unsigned int n)
{
	const double unit = station_get(station, "channel.%u.input_unit", n);
	const double input = station_get(station, format, n);

	if (unit == MILLIAMPS)
		return input * station_get(station, "channel.%u.shunt", n) / 1000;
	if (unit == MILLIVOLTS)
		return input / 1000;
	return unit == VOLTS ? input : NAN;
}

static enum status status_of(const struct station *station, unsigned int n)
{
	const struct parameter *counts = station_parameter(station, "channel.%u.counts", n);
	const double law = station_get(station, "channel.%u.linearisation", n);

	if (law == OFF)
		return SWITCHED_OFF;
	if (law != EXTERNAL && volts(station, "channel.%u.input_high", n) -
			       volts(station, "channel.%u.input_low", n) < LEAST_SPAN_V)
		return SPAN_TOO_SMALL;
	if (counts && has_addendum(station) && isnan(datum_number(counts, &counts->data)))
		return counts->data.bytes[4] == 'F' ? OVER :
		       counts->data.bytes[4] == '1' ? UNDER : INVALID;
	return law == EXTERNAL ? FED : MEASURING;
}

int poll_channel(struct station *station, struct parameter *parameter)
{
	const unsigned int n = parameter_number(parameter);

	if (parameter_is(parameter, "PV MV ST"))
		measure(station, n);
	if (parameter_is(parameter, "ST"))
		station_move(station, "channel.%u.status", n, status_of(station, n));
	if (parameter_is(parameter, "NA"))
		station_move(station, "channel.%u.alarm_count", n, count_alarms(station, n));
	return 0;
}

static int feed(struct station *station, struct parameter *parameter, const struct datum *data)
{
	const unsigned int n = parameter_number(parameter);
	struct parameter *counts = station_parameter(station, "channel.%u.counts", n);
	struct parameter *value = station_parameter(station, "channel.%u.value", n);

	if (!counts || !value || station_get(station, "channel.%u.linearisation", n) != EXTERNAL)
		return NOT_EXTERNAL;
	parameter->data = *data;
	counts->held = parameter == counts;
	value->held = parameter == value;
	measure(station, n);
	if (value->held && isnan(datum_number(counts, &counts->data))) {
		counts->held = true;
		value->held = false;
	}
	return 0;
}

int select_channel(struct station *station, struct parameter *parameter, const struct datum *data)
{
	int refusal = station_check(station, parameter, data, INVALID_CHANNEL_PARAMETER);

	if (refusal)
		return refusal;
	if (parameter_is(parameter, "PV MV"))
		return feed(station, parameter, data);
	parameter->pending = *data;
	return 0;
}

static bool rises(const struct station *station, const char *low, const char *high, unsigned int n)
{
	return station_get(station, low, n) < station_get(station, high, n);
}

/* 3.6.2, but for the limits of each law, which are in another manual. */
static bool is_valid(const struct station *station, unsigned int n)
{
	const double law = station_get(station, "channel.%u.linearisation", n);
	const bool gives_degrees =
		station_get(station, "channel.%u.linearisation_unit", n) <= RANKINE;
	const bool is_sensor = law <= PT100;
	const struct parameter *table;

	if (!rises(station, "channel.%u.scale_low", "channel.%u.scale_high", n) &&
	    !(has_addendum(station) &&
	      rises(station, "channel.%u.scale_high", "channel.%u.scale_low", n)))
		return false;
	if (!rises(station, "channel.%u.input_low", "channel.%u.input_high", n) ||
	    !rises(station, "channel.%u.function_low", "channel.%u.function_high", n) ||
	    volts(station, "channel.%u.input_low", n) <= -2.48 ||
	    volts(station, "channel.%u.input_high", n) >= 10.24 || gives_degrees != is_sensor)
		return false;
	if (law >= FIRST_TABLE) {
		table = station_parameter(station, "table.%u", (unsigned int)law - FIRST_TABLE + 1);
		return table && table->data.len;
	}
	return law <= PT100 || law > LINEAR || !isnan(volts(station, "channel.%u.input_low", n));
}

static void exchange(struct parameter *parameter)
{
	const struct datum data = parameter->data;

	parameter->data = parameter->pending;
	parameter->pending = data;
}

/* The buffer is emptied whether it is valid or not. */
int enter_channels(struct station *station)
{
	struct parameter *each, *end = station->parameters + station->count;
	bool valid = true;

	for (each = station->parameters; each < end; each++)
		if (each->pending.len)
			exchange(each);
	for (each = station->parameters; each < end; each++)
		if (each->pending.len)
			valid = valid && is_valid(station, parameter_number(each));
	for (each = station->parameters; each < end; each++) {
		if (each->pending.len && !valid)
			exchange(each);
		each->pending.len = 0;
	}
	return valid ? 0 : INVALID_CHANNEL_PARAMETER;
}
