// SPDX-License-Identifier: LGPL-2.1-or-later
/* From a point's cells to its value. */
#include <float.h>
#include <math.h>

#include "map.h"

void ib_value_clear(struct instrbus_value *value, enum instrbus_quality quality)
{
	value->quality = quality;
	value->is_text = false;
	value->number = NAN;
	value->label = NULL;
	value->text[0] = '\0';
}

/* Instruments do not say what their upper 128 characters are; Latin-1 loses none. */
void ib_decode_text(const uint8_t *bytes, size_t len, struct instrbus_value *value)
{
	size_t used = 0, i;

	ib_value_clear(value, INSTRBUS_GOOD);
	for (i = 0; i < len && bytes[i]; i++) {
		if (used + 2 >= sizeof(value->text)) {
			ib_value_clear(value, INSTRBUS_BAD_REPLY);
			return;
		}
		if (bytes[i] >= 0x80)
			value->text[used++] = (char)(0xc0 | bytes[i] >> 6);
		value->text[used++] = (char)(bytes[i] >= 0x80 ? bytes[i] & 0xbf : bytes[i]);
	}
	while (used && value->text[used - 1] == ' ')
		used--;
	value->text[used] = '\0';
	value->is_text = true;
}

static void decode_string(const struct instrbus_point *point, const uint16_t *cells,
			  struct instrbus_value *value)
{
	size_t len = MIN(2 * (size_t)point->span.count, (size_t)INSTRBUS_MAX_DATA), i;
	uint8_t bytes[INSTRBUS_MAX_DATA];

	for (i = 0; i < len; i++)
		bytes[i] = ib_coding_gather(point->coding, cells + i / 2) >> (i % 2 ? 0 : 8);
	ib_decode_text(bytes, len, value);
}

/* The fewest digits that give the same bits again: 55.32, not 55.3199997. */
static void set_shortest(struct instrbus_value *value, enum ib_type type, uint64_t bits)
{
	int digits = type == IB_F32 ? FLT_DIG : DBL_DIG;

	do {
		ib_format_real(value->text, sizeof(value->text), digits,
			       ib_real_from_bits(type, bits));
		instrbus_parse_real(value->text, &value->number);
	} while (ib_real_to_bits(type, value->number) != bits && ++digits <= DBL_DECIMAL_DIG);

	/* With so few digits, a million would be 1e+06. */
	if (type == IB_F32)
		ib_format_real(value->text, sizeof(value->text), DBL_DIG, value->number);
}

/* Returns the bits, with those of -0 turned into those of 0. */
static uint64_t decode_real(enum ib_type type, uint64_t raw, struct instrbus_value *value)
{
	value->number = ib_real_from_bits(type, raw);
	if (value->number == 0)
		raw = 0;
	if (isfinite(value->number))
		set_shortest(value, type, raw);
	return raw;
}

/* snprintf() would take a fifth of a fast poll's time. */
static void set_digits(char *text, bool negative, uint64_t magnitude)
{
	char digits[sizeof("-18446744073709551615")], *end = digits + sizeof(digits), *first = end;

	*--first = '\0';
	do {
		*--first = (char)('0' + magnitude % 10);
	} while (magnitude /= 10);
	if (negative)
		*--first = '-';
	memcpy(text, first, end - first);
}

static void decode_integer(const struct instrbus_coding *coding, uint64_t raw,
			   struct instrbus_value *value)
{
	const int64_t extended = ib_sign_extend(coding, raw);
	const bool negative = ib_is_signed(coding->type) && extended < 0;

	value->number = negative ? (double)extended : (double)raw;
	set_digits(value->text, negative, negative ? -(uint64_t)extended : raw);
}

static const struct ib_special *find_special(const struct ib_special *specials, size_t count,
					     int64_t raw)
{
	size_t i;

	for (i = 0; i < count; i++)
		if (specials[i].raw == raw)
			return &specials[i];
	return NULL;
}

/* Rounds away what binary arithmetic adds: 3 * 0.1 is 0.3, and 401 * 0.1 - 40 is 0.1. */
static void apply_scale(const struct instrbus_coding *coding, struct instrbus_value *value)
{
	double product = value->number * coding->scale;
	double number = product + coding->offset;
	double largest = fmax(fabs(product), fabs(coding->offset));
	int digits = DBL_DIG;

	value->number = number;
	if (!isfinite(number))
		return;
	if (fabs(number) <= largest * IB_ROUNDING)
		number = 0;
	else if (fabs(number) < largest)
		digits -= (int)ceil(log10(largest / fabs(number)));
	ib_format_real(value->text, sizeof(value->text), digits, number);
	instrbus_parse_real(value->text, &value->number);
}

void ib_decode_raw(const struct instrbus_point *point, uint64_t raw, struct instrbus_value *value)
{
	const struct instrbus_coding *coding = point->coding;
	const struct ib_special *special;

	ib_value_clear(value, INSTRBUS_GOOD);
	raw = raw >> point->first_bit & ib_coding_mask(coding);
	if (ib_is_real(coding->type))
		raw = decode_real(coding->type, raw, value);
	else
		decode_integer(coding, raw, value);

	special = find_special(coding->sentinels, coding->nr_sentinels,
			       ib_sign_extend(coding, raw));
	if (special) {
		ib_value_clear(value, special->quality);
		return;
	}
	special = find_special(coding->labels, coding->nr_labels, ib_sign_extend(coding, raw));
	if (special)
		value->label = special->label;
	if (ib_is_scaled(coding))
		apply_scale(coding, value);

	if (isnan(value->number))
		ib_value_clear(value, INSTRBUS_INVALID);
	else if (value->number == INFINITY)
		ib_value_clear(value, INSTRBUS_OVER_RANGE);
	else if (value->number == -INFINITY)
		ib_value_clear(value, INSTRBUS_UNDER_RANGE);
}

void instrbus_point_decode(const struct instrbus_point *point, const uint16_t *cells,
			   struct instrbus_value *value)
{
	if (point->coding->type == IB_STRING)
		decode_string(point, cells, value);
	else
		ib_decode_raw(point, ib_coding_gather(point->coding, cells), value);
}
