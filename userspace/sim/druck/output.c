// SPDX-License-Identifier: GPL-2.0
/* What the simulated Druck DPI 510 says. Its units and its error reports' words are made up. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "sim/druck/internal.h"

#define VALUE_LEN	7
#define UNITS_TEXT	"   bar"

static char *put_value(char *end, double number)
{
	int decimals = VALUE_LEN - 2;

	number = fmax(fmin(number, 99999), -99999);
	while (decimals && snprintf(NULL, 0, "%.*f", decimals, number) > VALUE_LEN)
		decimals--;
	return end + sprintf(end, "%#*.*f", VALUE_LEN, decimals, number);
}

static double selected(const struct druck *druck)
{
	return druck_get(druck, SOURCE) == 1 ? druck->settings[SETPOINT] : druck->pressure;
}

static const char *mode(const struct druck *druck)
{
	return druck_get(druck, RANGE) ? "REM" : "LOC";
}

static unsigned int reported_errors(const struct druck *druck)
{
	return druck_get(druck, REPORTING) ? druck->errors : 0;
}

static char *put_state(char *end, const struct druck *druck, bool with_controller)
{
	end += sprintf(end, "%sR%dS%dD%d", mode(druck), druck->transducer, druck_get(druck, SCALE),
		       druck_get(druck, SOURCE));
	if (with_controller)
		end += sprintf(end, "C%dI%d", druck_get(druck, CONTROLLER),
			       druck_get(druck, INTERRUPT));
	return end;
}

static char *put_settings(char *end, const struct druck *druck)
{
	end += sprintf(end, "@%dE%dJ%dV", druck_get(druck, REPORTING), druck->terminator,
		       druck_get(druck, RATE_MODE));
	return stpcpy(put_value(end, druck->settings[VARIABLE_RATE]), "U" UNITS_TEXT);
}

/* 4.2.1, 4.2.2 */
static char *put_computer(char *end, const struct druck *druck, int secondary)
{
	const int notation = druck_get(druck, NOTATION);

	if (secondary) {
		end = put_state(end, druck, true);
		end += sprintf(end, "N%dW%03d", notation, druck_get(druck, WAIT));
		return secondary == 16 ? put_settings(end, druck) : end;
	}
	if (notation == 2) {
		end = put_state(end, druck, true);
		return end + sprintf(end, "F%02d", druck->relays);
	}
	if (notation == 4)
		return put_settings(end, druck);
	if (notation == 3)
		end += sprintf(end, "%d", druck->in_limit);
	else
		end = put_value(end, selected(druck));
	if (notation == 0)
		end = put_state(end, druck, false);
	return reported_errors(druck) ? end + sprintf(end, "@%02o", reported_errors(druck)) : end;
}

static const char *on_or_off(int on)
{
	return on ? "ON" : "OFF";
}

static char *format_value(char *end, const char *name, double number)
{
	return stpcpy(put_value(stpcpy(stpcpy(end, name), " = "), number), " " UNITS_TEXT);
}

static char *format_state(char *end, const struct druck *druck, bool with_wait)
{
	const int causes = druck_get(druck, INTERRUPT);

	end += sprintf(end, "CONTROLLER %s\nINTERRUPT %s%s%s%s\n",
		       on_or_off(druck_get(druck, CONTROLLER)), on_or_off(causes),
		       causes & ON_LIMIT ? " IN LIMIT" : "", causes & ON_ERROR ? " ERROR" : "",
		       causes & ON_CONVERSION ? " EOC" : "");
	if (with_wait)
		return end + sprintf(end, "WAIT VALUE = %03d", druck_get(druck, WAIT));
	return end + sprintf(end, "A RELAY %s B RELAY %s", on_or_off(druck->relays & 1),
			     on_or_off(druck->relays & 2));
}

static char *format_settings(char *end, const struct druck *druck)
{
	static const char *const rates[] = { "VAR", "AUTO", "MAX" };

	end += sprintf(end, "ERROR REPORTING %s\n%s RATE - ON\n",
		       on_or_off(druck_get(druck, REPORTING)), rates[druck_get(druck, RATE_MODE)]);
	return stpcpy(format_value(end, "RATE", druck->settings[VARIABLE_RATE]), "/s\nUNITS = bar");
}

/* 4.3 */
static char *put_dialogue(char *end, const struct druck *druck, int secondary)
{
	static const char *const sources[] = { "PRESSURE", "SET-POINT", "PANEL" };
	const unsigned int errors = reported_errors(druck);
	const int notation = druck_get(druck, NOTATION);

	if (secondary ? secondary == 15 : notation == 2)
		return format_state(end, druck, secondary);
	if (secondary || notation == 4)
		return format_settings(end, druck);
	if (notation == 3)
		end = stpcpy(end, druck->in_limit ? "IN LIMIT" : "OUT OF LIMIT");
	else
		end = format_value(end, sources[druck_get(druck, SOURCE)], selected(druck));
	if (notation == 0)
		end += sprintf(end, "\nMODE = %s\nRANGE = %d", mode(druck), druck->transducer);
	if (errors)
		end += sprintf(end, "\nERROR =%s%s%s%s",
			       errors & NOT_ACCEPTED ? " NOT ACCEPTED" : "",
			       errors & NOT_FITTED ? " NOT FITTED" : "",
			       errors & NOT_VALID ? " NOT VALID" : "",
			       errors & OVER_RANGE ? " OVER RANGE" : "");
	return end;
}

size_t druck_output(const struct druck *druck, int secondary, char *text)
{
	return (druck->dialogue ? put_dialogue : put_computer)(text, druck, secondary) - text;
}

/* 3.4 */
size_t druck_printout(const struct druck *druck, char *text)
{
	char *end = text + sprintf(text, "%u\n", druck->readings);

	end = format_value(end, "PRESSURE", druck->pressure);
	return format_value(end, "\nSET-POINT", druck->settings[SETPOINT]) - text;
}
