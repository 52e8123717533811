// SPDX-License-Identifier: GPL-2.0
/*
 * A Druck DPI 510 in its computer format, after sections 3 and 4 of the RS232 Option
 * Handbook. Its pressure is made up: it drifts, or the controller takes it to the set-point.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim.h"

#define FULL_SCALE	20.0
#define RATE		5.0	/* units a second */
#define CLOSE_ENOUGH	0.000001
#define VALUE_LEN	7

enum { NOT_ACCEPTED = 001, NOT_FITTED = 002, OVER_RANGE = 020 };
enum { ON_ERROR = 1, ON_LIMIT = 2, ON_CONVERSION = 4 };
enum setting {
	RANGE, SCALE, SOURCE, NOTATION, INTERRUPT, CONTROLLER, WAIT, REPORTING, RATE_MODE, SETPOINT,
	VARIABLE_RATE, SETTINGS
};

/* 3.2, with the defaults of 2.4.1. Range 0 is local mode. */
static const struct code {
	char letter;
	bool remote_only;
	double min, max, initial;
} codes[SETTINGS] = {
	[RANGE] = { 'R', false, 0, 2 },
	[SCALE] = { 'S', true, 0, 3 },
	[SOURCE] = { 'D', false, 0, 2 },
	[NOTATION] = { 'N', false, 0, 4 },
	[INTERRUPT] = { 'I', false, 0, 7 },
	[CONTROLLER] = { 'C', true, 0, 1 },
	[WAIT] = { 'W', false, 0, 100, 2 },
	[REPORTING] = { '@', false, 0, 1, 1 },
	[RATE_MODE] = { 'J', true, 0, 2, 2 },
	[SETPOINT] = { 'P', true, -99999, 99999 },
	[VARIABLE_RATE] = { 'V', true, 0, 99999 },
};

struct druck {
	unsigned int address;
	double settings[SETTINGS];
	double pressure, moved_at, settled_at;
	bool held, in_limit;
	unsigned int errors, causes;
};

static void *create(const struct instrbus_map *map, unsigned int address,
		    struct instrbus_error *err)
{
	struct druck *druck = calloc(1, sizeof(*druck));
	size_t i;

	if (!druck)
		return NULL;
	druck->address = address;
	for (i = 0; i < SETTINGS; i++)
		druck->settings[i] = codes[i].initial;
	return druck;
}

static int preset(void *self, const struct instrbus_point *point, const char *value,
		  struct instrbus_error *err)
{
	uint8_t data[INSTRBUS_MAX_DATA] = {};
	char location[INSTRBUS_TEXT_SIZE];
	struct druck *druck = self;
	bool is_pressure;

	instrbus_point_location(point, location, sizeof(location));
	is_pressure = strstr(location, ":pressure");
	if (!is_pressure && !strstr(location, ":setpoint"))
		return reject_preset(point, err);
	if (instrbus_point_to_data(point, value, data, err) < 0)
		return err->code;
	*(is_pressure ? &druck->pressure : &druck->settings[SETPOINT]) = strtod(value, NULL);
	druck->held |= is_pressure;
	return 0;
}

static int get(const struct druck *druck, enum setting setting)
{
	return (int)druck->settings[setting];
}

static void move(struct druck *druck, double seconds)
{
	double gap = druck->settings[SETPOINT] - druck->pressure;
	double reach = RATE * (seconds - druck->moved_at);
	bool in_limit;

	if (get(druck, CONTROLLER))
		druck->pressure += fabs(gap) < reach ? gap : copysign(reach, gap);
	else if (!druck->held)
		druck->pressure = 1 + druck->address % 100 / 10.0 + sin(seconds / 2) / 100;
	druck->held |= get(druck, CONTROLLER);
	druck->moved_at = seconds;
	if (!get(druck, CONTROLLER) || fabs(gap) >= reach + CLOSE_ENOUGH)
		druck->settled_at = seconds + get(druck, WAIT);
	in_limit = get(druck, CONTROLLER) && seconds > druck->settled_at;
	if (in_limit && !druck->in_limit)
		druck->causes |= ON_LIMIT;
	druck->in_limit = in_limit;
}

static bool obey(struct druck *druck, char letter, const char *digits)
{
	size_t i = 0;
	double number = 0;

	if (letter != 'M' && !instrbus_parse_real(digits, &number))
		return false;
	while (letter != 'M' && i < SETTINGS && codes[i].letter != letter)
		i++;
	if (i == SETTINGS || number < codes[i].min || number > codes[i].max ||
	    (i < SETPOINT && number != floor(number)) ||
	    (codes[i].remote_only && !get(druck, RANGE)))
		return false;
	druck->settings[i] = number;
	return true;
}

static void fail(struct druck *druck, unsigned int error)
{
	druck->errors |= error;
	druck->causes |= ON_ERROR;
}

/* 3.1: neither delimiters nor "=" are needed, and a space may stand for a plus sign. */
static void obey_codes(struct druck *druck, const char *text)
{
	char digits[32], letter;
	size_t len;

	while (*(text += strspn(text, "%;:, "))) {
		letter = *text++;
		text += strspn(text, "= ");
		len = strspn(text, "+-.0123456789");
		snprintf(digits, sizeof(digits), "%.*s", (int)len, text);
		text += len;
		if (!obey(druck, letter, digits))
			fail(druck, NOT_ACCEPTED);
	}
}

static char *put_value(char *end, double number)
{
	int decimals = VALUE_LEN - 2;

	number = fmax(fmin(number, 99999), -99999);
	while (decimals && snprintf(NULL, 0, "%.*f", decimals, number) > VALUE_LEN)
		decimals--;
	return end + sprintf(end, "%#*.*f", VALUE_LEN, decimals, number);
}

static char *put_state(char *end, const struct druck *druck, bool with_controller)
{
	end += sprintf(end, "%sR%dS%dD%d", get(druck, RANGE) ? "REM" : "LOC",
		       get(druck, RANGE) ?: 1, get(druck, SCALE), get(druck, SOURCE));
	if (with_controller)
		end += sprintf(end, "C%dI%d", get(druck, CONTROLLER), get(druck, INTERRUPT));
	return end;
}

static char *put_settings(char *end, const struct druck *druck)
{
	end += sprintf(end, "@%dE0J%dV", get(druck, REPORTING), get(druck, RATE_MODE));
	return stpcpy(put_value(end, druck->settings[VARIABLE_RATE]), "U   bar");
}

/* 4.2.1 */
static char *put_output(char *end, const struct druck *druck)
{
	unsigned int errors = druck->errors;
	int notation = get(druck, NOTATION);

	if (notation == 2)
		return stpcpy(put_state(end, druck, true), "F00");
	if (notation == 4)
		return put_settings(end, druck);
	if (notation == 3)
		end += sprintf(end, "%d", druck->in_limit);
	else
		end = put_value(end, get(druck, SOURCE) == 1 ? druck->settings[SETPOINT] :
							       druck->pressure);
	if (notation == 0)
		end = put_state(end, druck, false);
	if (fabs(druck->pressure) > 1.2 * FULL_SCALE)
		errors |= OVER_RANGE;
	return errors && get(druck, REPORTING) ? end + sprintf(end, "@%02o", errors) : end;
}

/* 4.2.2. It has none of the options behind the other secondary addresses. */
static size_t talk(struct druck *druck, const char *secondary, char *reply)
{
	bool full = secondary && !strcmp(secondary, ".16");
	char *end;

	if (full || (secondary && !strcmp(secondary, ".15"))) {
		end = put_state(reply, druck, true);
		end += sprintf(end, "N%dW%03d", get(druck, NOTATION), get(druck, WAIT));
		end = full ? put_settings(end, druck) : end;
	} else {
		if (secondary)
			fail(druck, NOT_FITTED);
		end = put_output(reply, druck);
	}
	druck->errors = 0;
	return end - reply;
}

static size_t answer(void *self, double seconds, const uint8_t *payload, size_t len, uint8_t *reply)
{
	struct druck *druck = self;
	char text[INSTRBUS_MAX_DATA];

	snprintf(text, sizeof(text), "%.*s", (int)len, payload);
	move(druck, seconds);
	if (!strcmp(text, "?") || !strncmp(text, "#T", 2))
		return talk(druck, strchr(text, '.'), (char *)reply);
	if (*text != '#') {
		obey_codes(druck, text);
	} else if (strstr(text, "DCL")) {
		obey_codes(druck, "N0,D0,I0,@1,W2");
		druck->errors = 0;
	}
	return 0;
}

/* 4.4. Each call stands for one conversion. */
static size_t speak(void *self, double seconds, uint8_t *payload)
{
	struct druck *druck = self;
	unsigned int causes;

	move(druck, seconds);
	causes = (druck->causes | ON_CONVERSION) & get(druck, INTERRUPT);
	druck->causes = 0;
	if (!causes)
		return 0;
	return sprintf((char *)payload, "!%u",
		       druck->address == INSTRBUS_NO_ADDRESS ? 16 : druck->address);
}

const struct simulator druck_simulator = {
	.create		= create,
	.destroy	= free,
	.preset		= preset,
	.answer		= answer,
	.speak		= speak,
};
