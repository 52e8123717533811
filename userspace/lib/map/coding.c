// SPDX-License-Identifier: LGPL-2.1-or-later
/* Types, and the order of their bytes in registers. */
#include <strings.h>

#include "map.h"

static const char *const type_names[] = {
	"u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64", "string", "bit",
};

int ib_parse_type(const char *text, struct instrbus_error *err)
{
	return ib_choose("type", text, type_names, ARRAY_SIZE(type_names), err);
}

const char *ib_type_name(enum ib_type type)
{
	return type_names[type];
}

unsigned int ib_type_cells(enum ib_type type)
{
	static const uint8_t cells[] = { 1, 1, 2, 2, 4, 4, 2, 4, 0, 1 };

	return cells[type];
}

/* A string's order is that of each register's two characters. */
static size_t order_len(enum ib_type type)
{
	return 2 * (size_t)MAX(ib_type_cells(type), 1U);
}

void ib_coding_init(struct instrbus_coding *coding, const struct ib_codec *codec,
		    enum ib_type type)
{
	*coding = (struct instrbus_coding) {
		.codec = codec,
		.type = type,
		.bits = type == IB_BIT,
		.scale = 1,
	};
	memcpy(coding->order, "ABCDEFGH", order_len(type));
}

/* The four usual orders mean the same swaps at any width. */
static bool set_usual_order(char *order, size_t len, const char *text)
{
	static const char *const usual[] = { "ABCD", "BADC", "CDAB", "DCBA" };
	int swaps = ib_choose("", text, usual, ARRAY_SIZE(usual), NULL);
	size_t i;

	if (swaps < 0)
		return false;
	for (i = 0; i < len; i++)
		order[i] = (char)('A' + (i ^ (swaps & 1) ^ (swaps & 2 ? len - 2 : 0)));
	return true;
}

int ib_coding_set_order(struct instrbus_coding *coding, const char *text,
			struct instrbus_error *err)
{
	size_t len = order_len(coding->type), i;
	unsigned int seen = 0;

	if (set_usual_order(coding->order, len, text))
		return 0;
	for (i = 0; i < len && text[i]; i++) {
		coding->order[i] = (char)(text[i] & ~0x20);
		if (coding->order[i] >= 'A' && coding->order[i] <= 'H')
			seen |= 1U << (coding->order[i] - 'A');
	}
	if (strlen(text) != len || seen != (1U << len) - 1)
		return ib_reject(err, "order '%s' does not name each byte of type %s once; "
				 "try ABCD, CDAB, BADC or DCBA", text, ib_type_name(coding->type));
	return 0;
}

bool ib_coding_allows(const struct instrbus_coding *coding, double number)
{
	size_t i;

	for (i = 0; i < coding->nr_ranges; i++)
		if (number >= coding->ranges[i].min && number <= coding->ranges[i].max)
			return true;
	return !coding->nr_ranges;
}

static unsigned int shift_of(const struct instrbus_coding *coding, size_t wire_byte)
{
	return 8 * (order_len(coding->type) - 1 - (coding->order[wire_byte] - 'A'));
}

uint64_t ib_coding_gather(const struct instrbus_coding *coding, const uint16_t *cells)
{
	uint64_t raw = 0;
	size_t i;

	for (i = 0; i < order_len(coding->type); i += 2) {
		raw |= (uint64_t)(cells[i / 2] >> 8) << shift_of(coding, i);
		raw |= (uint64_t)(cells[i / 2] & 0xff) << shift_of(coding, i + 1);
	}
	return raw;
}

void ib_coding_scatter(const struct instrbus_coding *coding, uint64_t raw, uint16_t *cells)
{
	size_t i;

	for (i = 0; i < order_len(coding->type); i += 2)
		cells[i / 2] = (raw >> shift_of(coding, i) & 0xff) << 8 |
			       (raw >> shift_of(coding, i + 1) & 0xff);
}

double ib_real_from_bits(enum ib_type type, uint64_t bits)
{
	const union { uint32_t bits; float number; } single = { .bits = bits };
	const union { uint64_t bits; double number; } twice = { .bits = bits };

	return type == IB_F32 ? single.number : twice.number;
}

uint64_t ib_real_to_bits(enum ib_type type, double number)
{
	const union { float number; uint32_t bits; } single = { .number = (float)number };
	const union { double number; uint64_t bits; } twice = { .number = number };

	if (type == IB_F32)
		return single.number == 0 ? 0 : single.bits;
	return twice.number == 0 ? 0 : twice.bits;
}
