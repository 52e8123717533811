// SPDX-License-Identifier: GPL-2.0
/* A Eurotherm 5000's 255 points. The floats are the truth, and the 16-bit areas follow them. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "sim/eurotherm/internal.h"

#define ACKNOWLEDGE_ALL	0x0020
#define ALARMS		4
#define ALARM_STRIDE	13
#define FULL		32767
/* Channels 71 to 75 are set to Slave Comms, so that a host gives them their values. */
#define FIRST_FED	70
#define INPUTS		75

struct area {
	unsigned int first, stride;
};

static const struct area settings = { 0x007b, 162 }, readings = { 0xa1d9, 3 },
			 float_settings = { 0xd4e7, 36 }, float_readings = { 0xf8c3, 4 };

enum { TYPE = 4, DECIMALS, COLOUR, UNIT, TAG = 28, ALARM_COUNT = 48, ENABLE = 110, KIND, SETPOINT };
enum { SPAN_HIGH = 0, ZONE_HIGH = 4, FLOAT_SETPOINT = 8 };
enum { STATUS = 2, ALARM_BITS };
enum { ACTIVE = 1, UNACKNOWLEDGED = 2, ACKNOWLEDGE = 4, EACH_ALARM = 0x1111 };
enum { OFF, UNLATCHED, LATCHED };
enum { LOW, HIGH };

static unsigned int place(const struct area *area, unsigned int point, unsigned int offset)
{
	return area->first + point * area->stride + offset;
}

static bool locate(const struct area *area, unsigned int address, unsigned int *point,
		   unsigned int *offset)
{
	*point = (address - area->first) / area->stride;
	*offset = (address - area->first) % area->stride;
	return address >= area->first && *point < POINTS;
}

static double get_float(struct instrument *instrument, unsigned int address)
{
	const uint16_t *cells = registers(instrument, address);
	const uint32_t bits = (uint32_t)cells[0] << 16 | cells[1];
	float number;

	memcpy(&number, &bits, sizeof(number));
	return number;
}

static void set_float(struct instrument *instrument, unsigned int address, double number)
{
	const float narrow = (float)number;
	uint32_t bits;

	memcpy(&bits, &narrow, sizeof(bits));
	registers(instrument, address)[0] = bits >> 16;
	registers(instrument, address)[1] = bits;
}

static double factor(struct instrument *instrument, unsigned int point)
{
	return pow(10, *registers(instrument, place(&settings, point, DECIMALS)));
}

static void follow(struct instrument *instrument, unsigned int address, double number)
{
	if (!is_preset(instrument, address))
		*registers(instrument, address) = lround(fmax(fmin(number, FULL), -FULL));
}

static bool is_fed(unsigned int point)
{
	return point >= FIRST_FED && point < INPUTS;
}

static void start_point(struct instrument *instrument, unsigned int point, unsigned int type,
			const char *tag)
{
	uint16_t *cells = registers(instrument, place(&settings, point, 0));

	cells[TYPE] = type;
	cells[DECIMALS] = 1;
	cells[COLOUR] = point % 56;
	eurotherm_put_text(cells + UNIT, 3, point < INPUTS ? "\260C" : "Units");
	eurotherm_put_text(cells + TAG, 10, tag);
	cells[ALARM_COUNT] = ALARMS;
	cells[ENABLE] = UNLATCHED;
	cells[KIND] = HIGH;
	set_float(instrument, place(&float_settings, point, SPAN_HIGH), 100);
	set_float(instrument, place(&float_settings, point, ZONE_HIGH), 100);
	set_float(instrument, place(&float_settings, point, FLOAT_SETPOINT), 90);
}

void eurotherm_start_points(struct instrument *instrument)
{
	static const char *const kinds[] = { "Channel", "Math", "Totaliser", "Counter" };
	static const unsigned int counts[] = { INPUTS, 100, 50, 30 };
	unsigned int point = 0, kind, n;
	char tag[24];

	for (kind = 0; kind < ARRAY_SIZE(kinds); kind++) {
		for (n = 1; n <= counts[kind]; n++) {
			snprintf(tag, sizeof(tag), "%s %u", kinds[kind], n);
			start_point(instrument, point++, kind + 1, tag);
		}
	}
}

/* Only absolute alarms ever trip here. */
static void watch(struct instrument *instrument, unsigned int point, unsigned int alarm,
		  double value)
{
	const unsigned int first = place(&settings, point, alarm * ALARM_STRIDE), shift = 4 * alarm;
	const unsigned int flags = place(&float_readings, point, ALARM_BITS);
	const double setpoint = get_float(instrument, place(&float_settings, point,
							    FLOAT_SETPOINT + 2 * alarm));
	const uint16_t *cells = registers(instrument, first);
	const bool trips = cells[ENABLE] && ((cells[KIND] == LOW && value < setpoint) ||
					     (cells[KIND] == HIGH && value > setpoint));
	uint16_t *bits = registers(instrument, flags);
	char text[32];

	follow(instrument, first + SETPOINT, setpoint * factor(instrument, point));
	if (is_preset(instrument, flags))
		return;
	if (trips && !(*bits >> shift & ACTIVE)) {
		*bits |= (ACTIVE | UNACKNOWLEDGED) << shift;
		snprintf(text, sizeof(text), "Alarm(s) on %u(%u)", point + 1, alarm + 1);
		eurotherm_announce(instrument, 0, text);
	}
	if (!trips && !(cells[ENABLE] == LATCHED && *bits >> shift & UNACKNOWLEDGED))
		*bits &= ~(ACTIVE << shift);
}

static void measure(struct instrument *instrument, unsigned int point, double seconds)
{
	const unsigned int at = place(&float_readings, point, 0);
	const double scale = factor(instrument, point);
	unsigned int i;

	if (!is_fed(point) && !is_preset(instrument, at))
		set_float(instrument, at, round(500 + 200 * sin(seconds / 10 + point)) / 10);
	for (i = 0; i < ALARMS; i++) {
		watch(instrument, point, i, get_float(instrument, at));
		follow(instrument, place(&settings, point, i),
		       get_float(instrument, place(&float_settings, point, 2 * i)) *
		       (2 * i < ZONE_HIGH ? scale : 100));
	}
	follow(instrument, place(&readings, point, 0), get_float(instrument, at) * scale);
	for (i = STATUS; i <= ALARM_BITS; i++)
		follow(instrument, place(&readings, point, i - 1), *registers(instrument, at + i));
}

void eurotherm_measure(struct instrument *instrument)
{
	const struct recorder *recorder = instrument->state;
	unsigned int point;

	for (point = 0; point < POINTS; point++)
		measure(instrument, point, recorder->seconds);
}

static void acknowledge(struct instrument *instrument, unsigned int point, uint16_t bits)
{
	*registers(instrument, place(&float_readings, point, ALARM_BITS)) &=
		~((bits & ACKNOWLEDGE * EACH_ALARM) >> 1);
}

static bool write_reading(struct instrument *instrument, unsigned int address, uint16_t value)
{
	unsigned int point, offset;
	const bool scaled = locate(&readings, address, &point, &offset);

	if (!scaled && !locate(&float_readings, address, &point, &offset))
		return false;
	if (offset + scaled == ALARM_BITS)
		acknowledge(instrument, point, value);
	else if (offset + scaled == STATUS || !is_fed(point))
		return false;
	else if (scaled)
		set_float(instrument, place(&float_readings, point, 0),
			  (int16_t)value / factor(instrument, point));
	else
		*registers(instrument, address) = value;
	return true;
}

static bool write_setpoint(struct instrument *instrument, unsigned int address, uint16_t value)
{
	unsigned int point, offset;

	if (locate(&settings, address, &point, &offset) && offset >= SETPOINT &&
	    !((offset - SETPOINT) % ALARM_STRIDE))
		set_float(instrument,
			  place(&float_settings, point,
				FLOAT_SETPOINT + 2 * (offset - SETPOINT) / ALARM_STRIDE),
			  (int16_t)value / factor(instrument, point));
	else if (!locate(&float_settings, address, &point, &offset) || offset < FLOAT_SETPOINT ||
		 offset >= FLOAT_SETPOINT + 2 * ALARMS)
		return false;
	*registers(instrument, address) = value;
	++*registers(instrument, CONFIG_COUNTER);
	return true;
}

bool eurotherm_write_point(struct instrument *instrument, unsigned int address, uint16_t value)
{
	unsigned int point;

	if (address != ACKNOWLEDGE_ALL)
		return write_reading(instrument, address, value) ||
		       write_setpoint(instrument, address, value);
	for (point = 0; value == 1 && point < POINTS; point++)
		acknowledge(instrument, point, ACKNOWLEDGE * EACH_ALARM);
	return true;
}
