// SPDX-License-Identifier: LGPL-2.1-or-later
/* From what a user typed to a point's cells. Whatever would not arrive as typed is refused. */
#include <math.h>
#include <strings.h>

#include "map.h"

/* How far from a whole number of steps binary arithmetic alone can put a value. */
#define STEP_TOLERANCE	1e-4

/* Beyond this a double no longer holds every whole number. */
#define MAX_EXACT	0x1p53

/* Takes one Latin-1 character off UTF-8 text, or returns -1. */
static int take_character(const char **text)
{
	const uint8_t *bytes = (const uint8_t *)*text;

	if (bytes[0] < 0x80)
		return (uint8_t)*(*text)++;
	if ((bytes[0] & 0xfe) != 0xc2 || (bytes[1] & 0xc0) != 0x80)
		return -1;
	*text += 2;
	return (bytes[0] & 3) << 6 | (bytes[1] & 0x3f);
}

static int encode_string(const struct instrbus_point *point, const char *text, uint16_t *cells,
			 struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	uint8_t bytes[2 * IB_MAX_READ_REGISTERS];
	size_t room = 2 * (size_t)point->span.count, len = 0, i;
	int character;

	memset(bytes, coding->variable_length ? ' ' : '\0', sizeof(bytes));
	while (*text) {
		character = take_character(&text);
		if (character < 0)
			return ib_reject(err, "%s takes only Latin-1 characters", point->name);
		if (len == room)
			return ib_reject(err, "%s takes at most %zu characters", point->name, room);
		bytes[len++] = character;
	}
	for (i = 0; i < room; i += 2)
		ib_coding_scatter(coding, bytes[i] << 8 | bytes[i + 1], cells + i / 2);
	return (int)(coding->variable_length ? MAX((len + 1) / 2, (size_t)1) : point->span.count);
}

static int reject_value(const struct instrbus_point *point, const char *text,
			struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	uint64_t mask = ib_coding_mask(coding);
	char values[INSTRBUS_TEXT_SIZE];
	double low = 0, high = (double)mask;

	instrbus_point_values(point, values, sizeof(values));
	if (*values)
		return ib_reject(err, "%s takes %s, not '%s'", point->name, values, text);
	if (ib_is_real(coding->type))
		return ib_reject(err, "%s takes a number that fits an %s, not '%s'", point->name,
				 ib_type_name(coding->type), text);
	if (ib_is_signed(coding->type)) {
		high = (double)(mask >> 1);
		low = -high - 1;
	}
	return ib_reject(err, "%s takes %.15g to %.15g in steps of %g, not '%s'", point->name,
			 low * coding->scale + coding->offset, high * coding->scale + coding->offset,
			 fabs(coding->scale), text);
}

static bool fits(const struct instrbus_coding *coding, int64_t number)
{
	uint64_t mask = ib_coding_mask(coding);

	if (ib_is_signed(coding->type))
		return number <= (int64_t)(mask >> 1) && number >= -(int64_t)(mask >> 1) - 1;
	return number >= 0 && (uint64_t)number <= mask;
}

static bool encode_integer(const struct instrbus_coding *coding, const char *text, double steps,
			   uint64_t *raw)
{
	int64_t whole;

	/* Digits are taken exactly where they can be, for the sake of 64-bit values. */
	if (!ib_is_scaled(coding) && coding->type == IB_U64 &&
	    instrbus_parse_unsigned(text, ib_coding_mask(coding), raw))
		return true;
	if (ib_is_scaled(coding) || !ib_parse_signed(text, &whole)) {
		if (fabs(steps) > MAX_EXACT || fabs(steps - round(steps)) > STEP_TOLERANCE)
			return false;
		whole = llround(steps);
	}
	*raw = (uint64_t)whole & ib_coding_mask(coding);
	return fits(coding, whole);
}

static bool encode_real(const struct instrbus_coding *coding, double number, uint64_t *raw)
{
	union { float number; uint32_t bits; } single;
	const union { double number; uint64_t bits; } twice = { .number = number };

	if (coding->type == IB_F64) {
		*raw = twice.bits;
		return isfinite(number);
	}
	single.number = (float)number;
	*raw = single.bits;
	return isfinite(single.number);
}

static bool encode_label(const struct instrbus_coding *coding, const char *text, uint64_t *raw)
{
	int64_t number;
	bool is_number = ib_parse_signed(text, &number);
	size_t i;

	for (i = 0; i < coding->nr_labels; i++) {
		if (is_number ? coding->labels[i].raw == number :
				!strcasecmp(coding->labels[i].label, text)) {
			*raw = (uint64_t)coding->labels[i].raw & ib_coding_mask(coding);
			return true;
		}
	}
	return false;
}

static bool encode_number(const struct instrbus_coding *coding, const char *text, uint64_t *raw)
{
	double number;
	bool on;

	if (coding->nr_labels)
		return encode_label(coding, text, raw);
	if (coding->type == IB_BIT && ib_parse_bool(text, &on)) {
		*raw = on;
		return true;
	}
	if (!instrbus_parse_real(text, &number) || number < coding->min || number > coding->max)
		return false;
	number = (number - coding->offset) / coding->scale;
	if (ib_is_real(coding->type))
		return encode_real(coding, number, raw);
	return encode_integer(coding, text, number, raw);
}

int instrbus_point_encode(const struct instrbus_point *point, const char *text, uint16_t *cells,
			  struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	uint64_t raw, others = 0;

	if (coding->type == IB_STRING)
		return encode_string(point, text, cells, err);
	if (!encode_number(coding, text, &raw))
		return reject_value(point, text, err);

	if (coding->bits)
		others = ib_coding_gather(coding, cells) &
			 ~(ib_coding_mask(coding) << point->first_bit);
	ib_coding_scatter(coding, others | raw << point->first_bit, cells);
	return (int)point->span.count;
}
