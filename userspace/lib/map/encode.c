// SPDX-License-Identifier: LGPL-2.1-or-later
/* From what a user typed to a point's cells. Whatever would not arrive as typed is refused. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <strings.h>

#include "map.h"

/* Up to here that rounding stays far below one step. */
#define MAX_STEPS	1e12
/* Of a long enumeration, so that a message still has room for the value. */
#define MAX_LISTED	320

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

int ib_encode_text(const struct instrbus_point *point, const char *text, uint8_t *bytes,
		   size_t room, struct instrbus_error *err)
{
	size_t len = 0;
	int character;

	while (*text) {
		character = take_character(&text);
		if (character < 0)
			return ib_reject(err, "%s takes only Latin-1 characters", point->name);
		if (len == room)
			return ib_reject(err, "%s takes at most %zu characters", point->name, room);
		bytes[len++] = character;
	}
	return (int)len;
}

static int encode_string(const struct instrbus_point *point, const char *text, uint16_t *cells,
			 struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	size_t room = 2 * (size_t)point->span.count, i;
	uint8_t bytes[INSTRBUS_MAX_DATA];
	int len;

	memset(bytes, coding->variable_length ? ' ' : '\0', sizeof(bytes));
	len = ib_encode_text(point, text, bytes, coding->size ?: room, err);
	if (len < 0)
		return len;
	for (i = 0; i < room; i += 2)
		ib_coding_scatter(coding, bytes[i] << 8 | bytes[i + 1], cells + i / 2);
	if (coding->terminated)
		return MIN(len / 2 + 1, (int)point->span.count);
	return coding->variable_length ? MAX((len + 1) / 2, 1) : (int)point->span.count;
}

static void describe_integers(const struct instrbus_coding *coding, char *text, size_t size)
{
	bool is_signed = ib_is_signed(coding->type);
	uint64_t high = ib_coding_mask(coding) >> is_signed;
	int64_t low = is_signed ? -(int64_t)high - 1 : 0;
	double first = fmax((double)low, -MAX_STEPS) * coding->scale + coding->offset;
	double last = fmin((double)high, MAX_STEPS) * coding->scale + coding->offset;

	if (ib_is_scaled(coding))
		snprintf(text, size, "%.15g to %.15g in steps of %.15g", fmin(first, last),
			 fmax(first, last), fabs(coding->scale));
	else
		snprintf(text, size, "a whole number from %" PRId64 " to %" PRIu64, low, high);
}

static int reject_value(const struct instrbus_point *point, const char *text,
			struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	char values[INSTRBUS_TEXT_SIZE];

	instrbus_point_values(point, values, sizeof(values));
	if (!*values && ib_is_real(coding->type))
		snprintf(values, sizeof(values), "a decimal number that fits an %s",
			 ib_type_name(coding->type));
	else if (!*values)
		describe_integers(coding, values, sizeof(values));
	return ib_reject(err, "%s takes %.*s%s, not '%s'%s", point->name, MAX_LISTED, values,
			 strlen(values) > MAX_LISTED ? "..." : "", text,
			 strchr(text, ',') ? "; a number has a decimal point and no comma" : "");
}

static bool fits(const struct instrbus_coding *coding, int64_t number)
{
	uint64_t mask = ib_coding_mask(coding);

	if (ib_is_signed(coding->type))
		return number <= (int64_t)(mask >> 1) && number >= -(int64_t)(mask >> 1) - 1;
	return number >= 0 && (uint64_t)number <= mask;
}

static bool count_steps(const struct instrbus_coding *coding, double number, int64_t *whole)
{
	double steps = (number - coding->offset) / coding->scale;
	double reach = fmax(fabs(number), fabs(coding->offset)) / fabs(coding->scale);

	if (reach > MAX_STEPS || fabs(steps - round(steps)) > reach * IB_ROUNDING)
		return false;
	*whole = llround(steps);
	return true;
}

static bool encode_integer(const struct instrbus_coding *coding, const char *text, double number,
			   uint64_t *raw)
{
	int64_t whole;

	/* Digits are taken exactly where they can be, for the sake of 64-bit values. */
	if (!ib_is_scaled(coding) && coding->type == IB_U64 &&
	    instrbus_parse_unsigned(text, ib_coding_mask(coding), raw))
		return true;
	if ((ib_is_scaled(coding) || !ib_parse_signed(text, &whole)) &&
	    !count_steps(coding, number, &whole))
		return false;
	*raw = (uint64_t)whole & ib_coding_mask(coding);
	return fits(coding, whole);
}

static bool encode_real(const struct instrbus_coding *coding, double number, uint64_t *raw)
{
	*raw = ib_real_to_bits(coding->type, (number - coding->offset) / coding->scale);
	return isfinite(ib_real_from_bits(coding->type, *raw));
}

/* A label that several numbers share, such as "reserved", chooses none. */
static bool encode_label(const struct instrbus_coding *coding, const char *text, uint64_t *raw)
{
	int64_t number;
	bool is_number = ib_parse_signed(text, &number);
	size_t matches = 0, i;

	for (i = 0; i < coding->nr_labels; i++) {
		if (!strcasecmp(coding->labels[i].label, text) ||
		    (is_number && coding->labels[i].raw == number)) {
			*raw = (uint64_t)coding->labels[i].raw & ib_coding_mask(coding);
			matches++;
		}
	}
	return matches == 1;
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
	/* Whoever types hexadecimal means the bits, and here those are not the value. */
	if (strpbrk(text, "xX") && (ib_is_real(coding->type) || ib_is_scaled(coding)))
		return false;
	if (!instrbus_parse_real(text, &number) || !ib_coding_allows(coding, number))
		return false;
	if (ib_is_real(coding->type))
		return encode_real(coding, number, raw);
	return encode_integer(coding, text, number, raw);
}

/* 55.32 and 55.3199997 both name the f32 that is nearest to them, but 55.3200001 does not. */
static bool rounds_to(double stored, double typed)
{
	char text[32];
	double rounded;
	int digits;

	for (digits = FLT_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
		ib_format_real(text, sizeof(text), digits, stored);
		if (instrbus_parse_real(text, &rounded) && rounded == typed)
			return true;
	}
	return false;
}

static int check_precision(const struct instrbus_point *point, const char *text, uint64_t raw,
			   struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	double stored = ib_real_from_bits(coding->type, raw) * coding->scale + coding->offset;
	struct instrbus_value read_back;
	double typed;
	int64_t whole;
	bool lost_in_parsing;

	ib_decode_raw(point, raw, &read_back);
	instrbus_parse_real(text, &typed);
	lost_in_parsing = ib_parse_signed(text, &whole) &&
			  (typed >= 0x1p63 || (int64_t)typed != whole);
	if (!lost_in_parsing && (read_back.number == typed || rounds_to(stored, typed)))
		return 0;
	return ib_reject(err, "%s is an %s and cannot hold '%s'; the nearest that it can is %s",
			 point->name, ib_type_name(coding->type), text,
			 *read_back.text ? read_back.text : "a sentinel");
}

int ib_encode_raw(const struct instrbus_point *point, const char *text, uint64_t *raw,
		  struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	uint64_t own;

	if (!encode_number(coding, text, &own))
		return reject_value(point, text, err);
	if (ib_is_real(coding->type) && check_precision(point, text, own, err))
		return -EINVAL;
	*raw = (*raw & ~(ib_coding_mask(coding) << point->first_bit)) | own << point->first_bit;
	return 0;
}

int instrbus_point_encode(const struct instrbus_point *point, const char *text, uint16_t *cells,
			  struct instrbus_error *err)
{
	const struct instrbus_coding *coding = point->coding;
	uint64_t raw = coding->bits ? ib_coding_gather(coding, cells) : 0;

	if (coding->type == IB_STRING)
		return encode_string(point, text, cells, err);
	if (ib_encode_raw(point, text, &raw, err))
		return -EINVAL;
	ib_coding_scatter(coding, raw, cells);
	return (int)point->span.count;
}
