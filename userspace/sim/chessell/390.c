// SPDX-License-Identifier: GPL-2.0
/* A simulated Chessell 390's addressing, options and interlock. It starts with every option. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "sim/chessell/390.h"

/* Of its made-up equation. */
#define COEFFICIENTS	4

#define MANTISSAS	"K0 K1 K2 K3 K4 K5 K6 K7 K8 K9 TF TO"
#define EXPONENTS	"E0 E1 E2 E3 E4 E5 E6 E7 E8 E9 TG TP"

enum unit { INSTRUMENT, INPUTS, LOOPS, GENERATOR, UNITS };

static const struct {
	const char *channels;		/* section 6 */
	const char *by_channel;		/* the mnemonics that heed it, or NULL for the rest */
	const char *whole;		/* those that do not, where that is the shorter list */
	const char *class_1;		/* section 8 */
	const char *status;
} units[UNITS] = {
	{ "1234", "RI RL RH", NULL, "CF DS", "status" },
	{ "1234", NULL, "II MN CJ DV K0 K1 K2 K3 K4 K5 K6 K7 K8 K9 E0 E1 E2 E3 E4 E5 E6 E7 E8 E9",
	  "PV", "status.inputs" },
	{ "12", NULL, "II MN", "PV SP ER OP SL DB", "status.loops" },
	{ "0123456789ABC", "VS", NULL, "T1 T2 CS", "status.programmer" },
};

static enum unit unit_of(const struct parameter *parameter)
{
	return (enum unit)((*parameter->point->code - '0') % UNITS);
}

static void set_status(struct station *station, enum unit unit, const char *flag, double number)
{
	char name[64];

	snprintf(name, sizeof(name), "%s.%s", units[unit].status, flag);
	station_set(station, name, 0, number);
}

static void start(struct station *station)
{
	static const unsigned int kinds[UNITS] = { 3, 4, 1, 8 };
	struct parameter *options = station_find(station, "01CF");
	enum unit unit;

	station_set_text(station, "instrument.type", 0, "chessell-390");
	for (unit = 0; unit < UNITS; unit++) {
		station_set(station, "instrument.unit.%u.type", unit, 0x3900 + unit);
		set_status(station, unit, "kind", kinds[unit]);
	}
	if (options)
		datum_set(&options->data, ">FFFE");
	station_set(station, "status.host_enabled", 0, 1);
	station_set(station, "instrument.block_length", 0, 128);
	station_set(station, "instrument.version.major", 0, 4);
	station_set(station, "instrument.version.minor", 0, 2);
	station_set(station, "chart.speed", 0, 24);
	station_set(station, "cold_junction_temperature", 0, 22.5);
	station_set_text(station, "derived.equation", 0, "RW000001");
	start_process(station);
	start_generator(station);
}

static int locate(struct station *station, char *code)
{
	const char *mnemonic = code + 2;
	const enum unit unit = (enum unit)((*code - '0') % UNITS);

	station->delay = 0.005;
	if (!strchr(units[unit].channels, code[1]))
		return INVALID_CHANNEL;
	if (strstr("BL CE AA", mnemonic)) {
		code[0] = '0';
		code[1] = '1';
	}
	if (units[unit].by_channel ? !strstr(units[unit].by_channel, mnemonic) :
				     !!strstr(units[unit].whole, mnemonic))
		code[1] = '1';
	return 0;
}

static void begin(struct station *station, const struct parameter *parameter)
{
	const bool is_quick = parameter_is(parameter, "BL CE AA II MN") ||
			      parameter_is(parameter, units[unit_of(parameter)].class_1);

	station->delay = is_quick ? 0.005 : 0.3;
	run_generator(station);
	run_process(station);
}

static int check_coefficient(const struct parameter *parameter)
{
	return !strncmp(parameter->point->name, "derived.c", strlen("derived.c")) &&
	       parameter_number(parameter) >= COEFFICIENTS ? NO_SUCH_COEFFICIENT : 0;
}

static int give(struct station *station, struct parameter *parameter)
{
	const struct circular_recorder *recorder = station->state;
	const unsigned int active = active_alarms(station),
			   waiting = active & ~recorder->acknowledged;

	begin(station, parameter);
	if (parameter_is(parameter, "AA"))
		station_move(station, "alarm.acknowledge", 0, active);
	if (parameter_is(parameter, "MN")) {
		set_status(station, unit_of(parameter), "host_enabled",
			   station_get(station, "status.host_enabled", 0));
		set_status(station, INPUTS, "unacknowledged", !!(waiting & 0xff));
		set_status(station, LOOPS, "unacknowledged", !!(waiting >> 8));
	}
	return parameter_is(parameter, "VS") ? view_segment(station, parameter) :
					       check_coefficient(parameter);
}

static void clear(struct station *station, struct parameter *parameter)
{
	struct circular_recorder *recorder = station->state;

	if (parameter_is(parameter, "AA"))
		recorder->acknowledged = active_alarms(station);
	else if (parameter_is(parameter, "MN"))
		set_status(station, unit_of(parameter), "restarted", 0);
	else
		station_store(parameter, parameter->point, "0", NULL);
}

/* The "Rules for Selection". A point's name begins with the option that it belongs to. */
static int check_rules(const struct station *station, const struct parameter *parameter)
{
	const char *name = parameter->point->name;
	char option[64];

	snprintf(option, sizeof(option), "installed.%.*s.%u", (int)strcspn(name, "."), name,
		 parameter_number(parameter));
	if (station_get(station, "status.host_enabled", 0) == 0)
		return HOST_DISABLED;
	if (station_get(station, unit_of(parameter) == GENERATOR ? "installed.programmer" : option,
			0) == 0)
		return NOT_INSTALLED;
	return check_coefficient(parameter);
}

/* 9.3.1.3: an exponent is stored with whichever mantissa came last. */
static int take_half(struct station *station, struct parameter *parameter, const struct datum *data)
{
	struct circular_recorder *recorder = station->state;
	const double number = datum_number(parameter, data);
	const bool is_mantissa = parameter_is(parameter, MANTISSAS);
	const char *name = parameter->point->name;
	struct parameter *mantissa;
	char other[64];

	if (isnan(number))
		return BAD_DATA;
	if (fabs(number) > (is_mantissa ? 9.999 : 31))
		return OUT_OF_LIMITS;
	if (is_mantissa) {
		recorder->mantissa = *data;
		return 0;
	}
	snprintf(other, sizeof(other), "%.*smantissa", (int)(strlen(name) - strlen("exponent")),
		 name);
	mantissa = station_parameter(station, other, 0);
	if (mantissa && recorder->mantissa.len)
		mantissa->data = recorder->mantissa;
	parameter->data = *data;
	return 0;
}

static int take_input(struct station *station, struct parameter *parameter,
		      const struct datum *data)
{
	struct circular_recorder *recorder = station->state;
	const unsigned int n = parameter_number(parameter);

	/* Figure 9 has no code for a channel that is not external; this is the nearest. */
	if (parameter_is(parameter, "PV") && station_get(station, "channel.%u.input", n) != 5)
		return WRITE_OF_READ_ONLY;
	parameter->data = *data;
	parameter->held = true;
	if (parameter_is(parameter, "TC") && station_get(station, "totaliser.%u.reset", n) == 1) {
		recorder->totals[(n - 1) % ARRAY_SIZE(recorder->totals)] = 0;
		station_set(station, "totaliser.%u.value", n, 0);
		station_set(station, "totaliser.%u.reset", n, 0);
	}
	return 0;
}

static int take(struct station *station, struct parameter *parameter, const struct datum *data)
{
	const bool is_half = unit_of(parameter) == INPUTS &&
			     parameter_is(parameter, MANTISSAS " " EXPONENTS);
	int refusal;

	begin(station, parameter);
	refusal = is_half ? 0 : station_check(station, parameter, data, OUT_OF_LIMITS);
	refusal = refusal ?: check_rules(station, parameter);
	if (refusal)
		return refusal;
	if (unit_of(parameter) == INPUTS)
		return is_half ? take_half(station, parameter, data) :
				 take_input(station, parameter, data);
	if (unit_of(parameter) == LOOPS)
		return select_loop(station, parameter, data);
	if (unit_of(parameter) == GENERATOR)
		return select_generator(station, parameter, data);
	/* DS is written for the relays, but read for the contacts. */
	if (!parameter_is(parameter, "DS"))
		parameter->data = *data;
	return 0;
}

static bool stays(const struct parameter *parameter)
{
	return parameter_is(parameter, "VS");
}

const struct station_model chessell_390_model = {
	.name		= "chessell-390",
	.state_size	= sizeof(struct circular_recorder),
	.start		= start,
	.locate		= locate,
	.poll		= give,
	.after_poll	= clear,
	.select		= take,
	.stays		= stays,
};
