// SPDX-License-Identifier: GPL-2.0
/*
 * A Druck DPI 510, after sections 3 and 4 of the RS232 Option Handbook. Its pressure is made
 * up: it drifts, or the controller takes it to the set-point. So is what its keys hold.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/druck/internal.h"

#define FULL_SCALE	20.0
#define FULL_RATE	5.0	/* units a second */
#define CLOSE_ENOUGH	0.000001
#define MAX_READINGS	9999999

/* 3.2, with the defaults of 2.4.1. */
static const struct code {
	char letter;
	bool remote_only;
	double min, max, initial;
} codes[SETTINGS] = {
	[RANGE] = { 'R', false, 0, 2 },
	[SCALE] = { 'S', true, 0, 3 },
	[UNITS] = { 'U', true, 1, 21, 1 },
	[SOURCE] = { 'D', false, 0, 2 },
	[FUNCTION] = { 'F', true, 0, 11 },
	[NOTATION] = { 'N', false, 0, 4 },
	[INTERRUPT] = { 'I', false, 0, 7 },
	[CONTROLLER] = { 'C', true, 0, 1 },
	[RATIO] = { '/', true, 0, 11 },
	[PRESET] = { '*', true, 0, 11 },
	[WAIT] = { 'W', false, 0, 100, 2 },
	[REPORTING] = { '@', false, 0, 1, 1 },
	[RATE_MODE] = { 'J', true, 0, 2, MAXIMUM },
	[ZERO] = { 'O', true, 1, 1 },
	[SETPOINT] = { 'P', true, -99999, 99999 },
	[VARIABLE_RATE] = { 'V', true, 0, 99999 },
};

static void *create(const struct instrbus_map *map, unsigned int address,
		    struct instrbus_error *err)
{
	struct druck *druck = calloc(1, sizeof(*druck));
	size_t i;

	if (!druck)
		return NULL;
	druck->address = address;
	druck->transducer = 1;
	for (i = 0; i < SETTINGS; i++)
		druck->settings[i] = codes[i].initial;
	return druck;
}

/* No point stands for the front panel's output format or mode, so the notation takes them. */
static int preset(void *self, const struct instrbus_point *point, const char *value,
		  struct instrbus_error *err)
{
	uint8_t data[INSTRBUS_MAX_DATA] = {};
	char location[INSTRBUS_TEXT_SIZE];
	struct druck *druck = self;
	double number;

	instrbus_point_location(point, location, sizeof(location));
	if (strstr(location, ":notation") && (!strcmp(value, "dialogue") ||
					      !strcmp(value, "printer"))) {
		druck->dialogue = true;
		druck->set_up_for_dialogue = true;
		druck->printer = *value == 'p' && druck->address == INSTRBUS_NO_ADDRESS;
		return 0;
	}
	if (instrbus_point_to_data(point, value, data, err) < 0)
		return err->code;
	number = strtod((char *)data, NULL);
	if (strstr(location, ":setpoint")) {
		druck->settings[SETPOINT] = number;
	} else if (strstr(location, ":terminator")) {
		druck->terminator = (int)number;
	} else if (!strcmp(location, "N3:error")) {
		druck->errors = (unsigned int)number;
	} else if (strstr(location, ":pressure")) {
		druck->pressure = number;
		druck->held = true;
	} else {
		return reject_preset(point, err);
	}
	return 0;
}

static void fail(struct druck *druck, unsigned int error)
{
	druck->errors |= error;
	druck->causes |= ON_ERROR;
}

static void judge_pressure(struct druck *druck, bool in_limit)
{
	if (in_limit && !druck->in_limit)
		druck->causes |= ON_LIMIT;
	druck->in_limit = in_limit;
	if (fabs(druck->pressure) <= 1.2 * FULL_SCALE)
		druck->errors &= ~OVER_RANGE;
	else if (!(druck->errors & OVER_RANGE))
		fail(druck, OVER_RANGE);
}

static void move(struct druck *druck, double seconds)
{
	const double rate = druck_get(druck, RATE_MODE) == VARIABLE ?
			    fmin(druck->settings[VARIABLE_RATE], FULL_RATE) : FULL_RATE;
	const double gap = druck->settings[SETPOINT] - druck->pressure;
	const double reach = rate * (seconds - druck->moved_at);
	const bool on = druck_get(druck, CONTROLLER);

	if (on)
		druck->pressure += fabs(gap) < reach ? gap : copysign(reach, gap);
	else if (!druck->held)
		druck->pressure = 1 + druck->address % 100 / 10.0 + sin(seconds / 2) / 100;
	if (!on || fabs(gap) >= reach + CLOSE_ENOUGH)
		druck->settled_at = seconds + druck_get(druck, WAIT);
	else if (fabs(gap) > CLOSE_ENOUGH && rate > 0)
		druck->settled_at = druck->moved_at + fabs(gap) / rate + druck_get(druck, WAIT);
	druck->held |= on;
	druck->moved_at = seconds;
	judge_pressure(druck, on && seconds > druck->settled_at);
}

/* Key n holds a ratio of 10 n % and a preset of n. F1 to F3 hold the rates in 3.2.4's example. */
static void follow(struct druck *druck, enum druck_setting setting)
{
	const int number = druck_get(druck, setting);
	const int relay = number / 10 ? 2 : 1;

	if (setting == RANGE && number)
		druck->transducer = number;
	if (setting == FUNCTION)
		druck->relays = number % 10 ? druck->relays | relay : druck->relays & ~relay;
	if (setting == RATIO || setting == PRESET)
		druck->settings[SETPOINT] = setting == RATIO ? FULL_SCALE * number / 10 : number;
	if (setting == RATE_MODE)
		druck->settings[RATE_MODE] = MAXIMUM - number;
	if (setting == VARIABLE_RATE)
		druck->settings[RATE_MODE] = VARIABLE;
	if (setting == ZERO) {
		druck->pressure = 0;
		druck->held = true;
	}
}

static bool obey(struct druck *druck, char letter, const char *digits)
{
	enum druck_setting i = RANGE;
	double number = 0;

	if (letter != 'M' && !instrbus_parse_real(digits, &number))
		return false;
	while (letter != 'M' && i < SETTINGS && codes[i].letter != letter)
		i++;
	if (i == SETTINGS || number < codes[i].min || number > codes[i].max ||
	    (i < SETPOINT && number != floor(number)) || (i == FUNCTION && (int)number % 10 > 1) ||
	    (codes[i].remote_only && !druck_get(druck, RANGE)))
		return false;
	druck->settings[i] = number;
	follow(druck, i);
	return true;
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

/* 3.5.1 */
static void obey_command(struct druck *druck, const char *text)
{
	if (text[1] == 'L') {
		druck->option_listens = strchr(text, '.');
	} else if (strstr(text, "DCL")) {
		obey_codes(druck, "N0,D0,I0,@1,W2");
		druck->errors = 0;
	} else if (strstr(text, "DIA")) {
		druck->dialogue = true;
	} else if (strstr(text, "IFC")) {
		druck->dialogue = druck->set_up_for_dialogue;
	}
}

/* 4.2.2. It has none of the options behind the other secondary addresses. */
static size_t talk(struct druck *druck, const char *dot, char *reply)
{
	int secondary = dot ? (int)strtol(dot + 1, NULL, 10) : 0;
	size_t len;

	if (dot && secondary != 15 && secondary != 16) {
		fail(druck, NOT_FITTED);
		secondary = 0;
	}
	len = druck_output(druck, secondary, reply);
	druck->errors &= NOT_VALID | OVER_RANGE;
	return len;
}

static size_t answer(void *self, double seconds, const uint8_t *payload, size_t len, uint8_t *reply)
{
	struct druck *druck = self;
	char text[INSTRBUS_MAX_DATA];

	snprintf(text, sizeof(text), "%.*s", (int)len, payload);
	move(druck, seconds);
	if (*text == '#' && druck->address == INSTRBUS_NO_ADDRESS)
		fail(druck, NOT_ACCEPTED);
	else if (!strcmp(text, "?") || !strncmp(text, "#T", 2))
		return druck->printer ? 0 : talk(druck, strchr(text, '.'), (char *)reply);
	else if (*text == '#')
		obey_command(druck, text);
	else if (druck->option_listens)
		fail(druck, NOT_FITTED);
	else
		obey_codes(druck, text);
	return 0;
}

/* 3.4, 4.4. Each call stands for one conversion. */
static size_t speak(void *self, double seconds, uint8_t *payload)
{
	struct druck *druck = self;
	unsigned int causes;

	move(druck, seconds);
	causes = (druck->causes | ON_CONVERSION) & druck_get(druck, INTERRUPT);
	druck->causes = 0;
	if (causes)
		return sprintf((char *)payload, "!%u",
			       druck->address == INSTRBUS_NO_ADDRESS ? 16 : druck->address);
	druck->readings = druck->readings % MAX_READINGS + 1;
	return druck->printer ? druck_printout(druck, (char *)payload) : 0;
}

const struct simulator druck_simulator = {
	.create		= create,
	.destroy	= free,
	.preset		= preset,
	.answer		= answer,
	.speak		= speak,
};
