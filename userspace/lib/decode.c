// SPDX-License-Identifier: LGPL-2.1-or-later
/* From a point's cells to its value. */
#include <float.h>
#include <inttypes.h>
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
static void decode_string(const struct instrbus_point *point, const uint16_t *cells,
			  struct instrbus_value *value)
{
	size_t len = 0, i;
	uint8_t byte;

	for (i = 0; i < 2 * (size_t)point->span.count; i++) {
		byte = ib_coding_gather(point->coding, cells + i / 2) >> (i % 2 ? 0 : 8);
		if (!byte)
			break;
		if (byte >= 0x80)
			value->text[len++] = (char)(0xc0 | byte >> 6);
		value->text[len++] = (char)(byte >= 0x80 ? 0x80 | (byte & 0x3f) : byte);
	}
	while (len && value->text[len - 1] == ' ')
		len--;
	value->text[len] = '\0';
	value->is_text = true;
}

/* The fewest digits that give the same bits again: 55.32, not 55.3199997. */
static void set_shortest(struct instrbus_value *value, double number, bool single)
{
	int digits = single ? FLT_DIG : DBL_DIG;

	do {
		ib_format_real(value->text, sizeof(value->text), digits, number);
		instrbus_parse_real(value->text, &value->number);
	} while ((single ? (float)value->number != (float)number : value->number != number) &&
		 ++digits <= DBL_DECIMAL_DIG);
}

static void decode_real(const struct instrbus_coding *coding, uint64_t raw,
			struct instrbus_value *value)
{
	const union { uint32_t bits; float number; } single = { .bits = raw };
	const union { uint64_t bits; double number; } twice = { .bits = raw };
	double number = coding->type == IB_F32 ? single.number : twice.number;

	if (isfinite(number))
		set_shortest(value, number, coding->type == IB_F32);
	else
		value->number = number;
}

static void decode_integer(const struct instrbus_coding *coding, uint64_t raw,
			   struct instrbus_value *value)
{
	if (ib_is_signed(coding->type) && raw >> (ib_coding_width(coding) - 1)) {
		int64_t negative = (int64_t)(raw | ~ib_coding_mask(coding));

		value->number = (double)negative;
		snprintf(value->text, sizeof(value->text), "%" PRId64, negative);
	} else {
		value->number = (double)raw;
		snprintf(value->text, sizeof(value->text), "%" PRIu64, raw);
	}
}

/* A float's special numbers are compared by value, and an integer's by their bits. */
static const struct ib_special *find_special(const struct instrbus_coding *coding,
					     const struct ib_special *specials, size_t count,
					     uint64_t raw, double number)
{
	uint64_t mask = ib_coding_mask(coding);
	size_t i;

	for (i = 0; i < count; i++)
		if (ib_is_real(coding->type) ? (double)specials[i].raw == number :
					       ((uint64_t)specials[i].raw & mask) == raw)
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
	if (fabs(number) <= largest * 1e-14)
		number = 0;
	else if (fabs(number) < largest)
		digits -= (int)ceil(log10(largest / fabs(number)));
	ib_format_real(value->text, sizeof(value->text), digits, number);
	instrbus_parse_real(value->text, &value->number);
}

static void decode_number(const struct instrbus_point *point, const uint16_t *cells,
			  struct instrbus_value *value)
{
	const struct instrbus_coding *coding = point->coding;
	uint64_t raw = ib_coding_gather(coding, cells) >> point->first_bit & ib_coding_mask(coding);
	const struct ib_special *special;

	if (ib_is_real(coding->type))
		decode_real(coding, raw, value);
	else
		decode_integer(coding, raw, value);

	special = find_special(coding, coding->sentinels, coding->nr_sentinels, raw, value->number);
	if (special) {
		ib_value_clear(value, special->quality);
		return;
	}
	special = find_special(coding, coding->labels, coding->nr_labels, raw, value->number);
	if (special)
		value->label = special->label;
	if (ib_is_scaled(coding))
		apply_scale(coding, value);

	if (isnan(value->number))
		ib_value_clear(value, INSTRBUS_INVALID);
	else if (isinf(value->number))
		ib_value_clear(value, value->number > 0 ? INSTRBUS_OVER_RANGE : INSTRBUS_UNDER_RANGE);
}

void instrbus_point_decode(const struct instrbus_point *point, const uint16_t *cells,
			   struct instrbus_value *value)
{
	ib_value_clear(value, INSTRBUS_GOOD);
	if (point->coding->type == IB_STRING)
		decode_string(point, cells, value);
	else
		decode_number(point, cells, value);
}
