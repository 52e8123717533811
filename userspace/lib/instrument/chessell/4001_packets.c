// SPDX-License-Identifier: LGPL-2.1-or-later
/* A Chessell 4001 alarm's settings, by name and in the four words of table 5.1.1. */
#include <math.h>

#include "chessell.h"

#define FULL_SCALE	0x3fff
#define TYPE_SHIFT	8
#define TYPE_BITS	(3 << TYPE_SHIFT)
#define HYSTERESIS_BITS	0x7c00
#define AVERAGING_BITS	0x3c00
#define AVERAGING_OF_1	0x0400

/* 1 << each type's code */
enum { ABSOLUTE = 2, DEVIATION = 4, RATE = 8, ANY = ABSOLUTE | DEVIATION | RATE };

/* Each is a point of alarm.buffer, but for those that are in the scale's unit. */
static const struct key {
	const char *name;
	unsigned int types;
	unsigned int scaled;		/* the packet that it is the scaled form of, or 0 */
} keys[] = {
	{ "type", ANY }, { "sense", ANY },
	{ "setpoint", ABSOLUTE | DEVIATION, IB_A3 }, { "setpoint_counts", ABSOLUTE | DEVIATION },
	{ "amount", DEVIATION | RATE, IB_A4 }, { "amount_counts", DEVIATION | RATE },
	{ "hysteresis", ABSOLUTE | DEVIATION }, { "averaging", RATE }, { "period", RATE },
	{ "output_slot", ANY }, { "output", ANY }, { "skip", ANY }, { "change_speed", ANY },
	{ "conditional_print", ANY }, { "print_value", ANY }, { "print_message", ANY },
	{ "print_log", ANY },
};

static const char *const states[] = { "active", "acknowledged", "needs_acknowledgement" };

static unsigned int type_of(const struct ib_4001_alarm *alarm)
{
	return 1U << ((alarm->packets[IB_A1] & TYPE_BITS) >> TYPE_SHIFT);
}

static const struct instrbus_point *point_of(const struct instrbus_map *map, const char *key,
					     struct instrbus_error *err)
{
	return ib_chessell_point(map, err, "alarm.buffer.%s", key);
}

static unsigned int packet_of(const struct instrbus_point *point)
{
	return (unsigned int)(point->code[strlen(point->code) - 1] - '1') % IB_PACKETS;
}

void ib_4001_alarm_init(struct ib_4001_alarm *alarm)
{
	*alarm = (struct ib_4001_alarm) { .types = ANY, .scaled = { NAN, NAN, NAN, NAN } };
}

/* A share is rounded down, as in 6.1.7 and 6.1.8. */
static int set_scaled(struct ib_4001_alarm *alarm, const struct key *key, const char *text,
		      struct instrbus_error *err)
{
	const char *percent = strchrnul(text, '%');
	char digits[32];
	double number;

	if (snprintf(digits, sizeof(digits), "%.*s", (int)(percent - text), text) >=
	    (int)sizeof(digits) || !instrbus_parse_real(digits, &number) ||
	    (*percent && (percent[1] || number < 0 || number > 100)))
		return ib_reject(err, "%s takes a number in the scale's unit, or 0%% to 100%% of "
				 "the scale, not '%.64s'", key->name, text);
	alarm->scaled[key->scaled] = *percent ? NAN : number;
	alarm->packets[key->scaled] = *percent ? (uint16_t)(number * FULL_SCALE / 100) : 0;
	alarm->given[key->scaled] = UINT16_MAX;
	return 0;
}

static int set_field(struct ib_4001_alarm *alarm, const struct instrbus_point *point,
		     const char *text, struct instrbus_error *err)
{
	const unsigned int packet = packet_of(point);
	uint64_t raw = alarm->packets[packet];
	char values[INSTRBUS_TEXT_SIZE];
	double number;

	/* As a code, output_slot=2 would be slot 3, and period=1 ten seconds. */
	if (point->coding->nr_labels && instrbus_parse_real(text, &number)) {
		instrbus_point_values(point, values, sizeof(values));
		return ib_reject(err, "give %s by name, not by its code: %s",
				 strrchr(point->name, '.') + 1, values);
	}
	if (ib_encode_raw(point, text, &raw, err))
		return -EINVAL;
	alarm->packets[packet] = raw;
	alarm->given[packet] |= ib_coding_mask(point->coding) << point->first_bit;
	alarm->scaled[packet] = NAN;
	return 0;
}

int ib_4001_alarm_set(const struct instrbus_map *map, struct ib_4001_alarm *alarm,
		      const char *setting, struct instrbus_error *err)
{
	const char *names[ARRAY_SIZE(keys)], *text = strchr(setting, '=');
	const struct instrbus_point *point;
	char name[64];
	int index;

	if (!text)
		return ib_reject(err, "'%.64s' is not KEY=VALUE", setting);
	for (index = 0; index < (int)ARRAY_SIZE(keys); index++)
		names[index] = keys[index].name;
	snprintf(name, sizeof(name), "%.*s", (int)(text - setting), setting);
	index = ib_choose("alarm setting", name, names, ARRAY_SIZE(names), err);
	if (index < 0)
		return index;
	alarm->types &= keys[index].types;
	if (keys[index].scaled)
		return set_scaled(alarm, &keys[index], text + 1, err);
	point = point_of(map, names[index], err);
	return point ? set_field(alarm, point, text + 1, err) : -EINVAL;
}

/* A set-point counts from the scale's low end. An amount is a distance, so it has no sign. */
static double origin_of(unsigned int packet, const double ends[2])
{
	return packet == IB_A3 ? ends[0] : 0;
}

static double span_of(unsigned int packet, const double ends[2])
{
	return packet == IB_A3 ? ends[1] - ends[0] : fabs(ends[1] - ends[0]);
}

int ib_4001_alarm_scale(struct ib_4001_alarm *alarm, const double ends[2],
			struct instrbus_error *err)
{
	unsigned int packet;
	double counts;

	for (packet = IB_A3; packet <= IB_A4; packet++) {
		if (isnan(alarm->scaled[packet]))
			continue;
		counts = round((alarm->scaled[packet] - origin_of(packet, ends)) /
			       span_of(packet, ends) * FULL_SCALE);
		if (!(counts >= 0 && counts <= FULL_SCALE))
			return ib_reject(err, "%g does not fit the channel's scale of %g to %g",
					 alarm->scaled[packet], ends[0], ends[1]);
		alarm->packets[packet] = (uint16_t)counts;
	}
	return 0;
}

bool ib_4001_alarm_has_type(const struct ib_4001_alarm *alarm)
{
	return alarm->given[IB_A1] & TYPE_BITS;
}

int ib_4001_alarm_check(struct ib_4001_alarm *alarm, bool is_new, struct instrbus_error *err)
{
	const unsigned int type = type_of(alarm);

	if (!(type & ANY))
		return ib_reject(err, "an alarm needs type=absolute, deviation or rate");
	if (!(type & alarm->types))
		return ib_reject(err, "a setting does not suit the alarm's type: only a rate has a "
				 "period and averaging, and it has no setpoint or hysteresis; an "
				 "absolute alarm has no amount");
	if (!ib_4001_alarm_has_type(alarm))
		return 0;
	if ((type != RATE && !alarm->given[IB_A3]) || (type != ABSOLUTE && !alarm->given[IB_A4]))
		return ib_reject(err, "this type of alarm needs %s",
				 type == ABSOLUTE ? "a setpoint" :
				 type == RATE	  ? "an amount" :
						    "a setpoint and an amount");
	if (type == RATE && !(alarm->packets[IB_A1] & AVERAGING_BITS))
		alarm->packets[IB_A1] |= AVERAGING_OF_1;
	/* What was a hysteresis must not turn into an averaging period, or the reverse. */
	alarm->given[IB_A1] |= is_new ? UINT16_MAX : HYSTERESIS_BITS;
	alarm->given[IB_A2] |= is_new ? UINT16_MAX : 0;
	return 0;
}

/* Returns its unit, or NULL if the map lacks it. */
static const char *take(const struct instrbus_map *map, const struct ib_4001_alarm *alarm,
			const char *key, struct instrbus_value *value)
{
	const struct instrbus_point *point = point_of(map, key, NULL);

	if (point)
		ib_decode_raw(point, alarm->packets[packet_of(point)], value);
	return point ? point->unit : NULL;
}

void ib_4001_alarm_print(const struct instrbus_map *map, const struct ib_4001_alarm *alarm,
			 char *text, size_t size)
{
	struct instrbus_value value;
	const struct key *key;

	for (key = keys; key < keys + ARRAY_SIZE(keys); key++)
		if (key->types & type_of(alarm) && !key->scaled &&
		    take(map, alarm, key->name, &value))
			ib_append(text, size, "%s%s=%s", key == keys ? "" : " ", key->name,
				  value.label ?: value.text);
}

static void report(struct ib_session *session, const char *prefix, const char *key,
		   const char *unit, const struct instrbus_value *value)
{
	char name[128];

	snprintf(name, sizeof(name), "%s.%s", prefix, key);
	if (unit)
		ib_session_emit(session, name, unit, value);
}

static void spread(const struct ib_4001_alarm *alarm, unsigned int packet, const double ends[2],
		   struct instrbus_value *value)
{
	static const struct instrbus_coding counts = { .full_scale = FULL_SCALE };
	const double origin = origin_of(packet, ends);

	ib_value_clear(value, INSTRBUS_GOOD);
	value->number = alarm->packets[packet];
	ib_apply_ends(&counts, origin, origin + span_of(packet, ends), value);
}

void ib_4001_alarm_report(struct ib_session *session, const char *prefix,
			  const struct ib_4001_alarm *alarm, const double ends[2])
{
	const struct instrbus_map *map = session->device.map;
	struct instrbus_value value;
	const struct key *key;
	size_t i;

	for (key = keys; key < keys + ARRAY_SIZE(keys); key++) {
		if (!(key->types & type_of(alarm)))
			continue;
		if (key->scaled)
			spread(alarm, key->scaled, ends, &value);
		report(session, prefix, key->name,
		       key->scaled ? "" : take(map, alarm, key->name, &value), &value);
	}
	for (i = 0; i < ARRAY_SIZE(states); i++)
		report(session, prefix, states[i], take(map, alarm, states[i], &value), &value);
}
