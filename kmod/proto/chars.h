/* SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later */
/* What the text protocols share. The classes of ctype.h would let Latin-1 in. */
#ifndef IB_CHARS_H
#define IB_CHARS_H

#include "proto.h"

static inline bool ib_is_digit(u8 c)
{
	return c >= '0' && c <= '9';
}

static inline bool ib_is_capital(u8 c)
{
	return c >= 'A' && c <= 'Z';
}

/* A small letter is a flipped bit, not a digit. */
static inline bool ib_is_hex(u8 c)
{
	return ib_is_digit(c) || (c >= 'A' && c <= 'F');
}

static inline bool ib_is_printing(u8 c)
{
	return c >= ' ' && c <= '~';
}

/* How many of the first bytes are of a class. */
static inline size_t ib_span(const u8 *bytes, size_t len, bool (*is_of_class)(u8))
{
	size_t n = 0;

	while (n < len && is_of_class(bytes[n]))
		n++;
	return n;
}

static inline bool ib_all(const u8 *bytes, size_t len, bool (*is_of_class)(u8))
{
	return ib_span(bytes, len, is_of_class) == len;
}

/* The offset of the first @c, or @len. */
static inline size_t ib_find(const u8 *bytes, size_t len, u8 c)
{
	const u8 *found = memchr(bytes, c, len);

	return found ? (size_t)(found - bytes) : len;
}

static inline bool ib_starts(const u8 *bytes, size_t len, const void *part, size_t part_len)
{
	return len >= part_len && !memcmp(bytes, part, part_len);
}

static inline bool ib_ends(const u8 *bytes, size_t len, const void *part, size_t part_len)
{
	return len >= part_len && !memcmp(bytes + len - part_len, part, part_len);
}

static inline bool ib_equals(const u8 *bytes, size_t len, const char *word)
{
	return len == strlen(word) && !memcmp(bytes, word, len);
}

/* Returns the place after the copy. */
static inline u8 *ib_put(u8 *out, const void *bytes, size_t len)
{
	memcpy(out, bytes, len);
	return out + len;
}

/* The value of one or two decimal digits, or -1. */
static inline int ib_small_number(const u8 *digits, size_t len)
{
	if (len < 1 || len > 2 || !ib_all(digits, len, ib_is_digit))
		return -1;
	return len == 1 ? digits[0] - '0' : 10 * (digits[0] - '0') + digits[1] - '0';
}

/* The shape of replies that hold these bytes. It is never one of the named shapes. */
static inline u16 ib_shape_of(const u8 *bytes, size_t len)
{
	return IB_NAMED_SHAPES + crc16(0, bytes, len) % (IB_SHAPE_BITS - IB_NAMED_SHAPES);
}

static inline enum ib_verdict ib_judge(enum ib_verdict verdict, size_t len, size_t *frame_len)
{
	*frame_len = len;
	return verdict;
}

static inline enum ib_verdict ib_judge_whole(bool intact, size_t len, size_t *frame_len)
{
	return ib_judge(intact ? IB_FRAME : IB_DAMAGED_FRAME, len, frame_len);
}

/* For @len bytes that are the start of a frame. */
static inline enum ib_verdict ib_judge_begun(const struct ib_context *ctx, size_t len,
					     size_t *frame_len)
{
	return ib_judge(ib_frame_may_go_on(ctx) ? IB_FRAME_BEGUN : IB_DAMAGED_FRAME, len,
			frame_len);
}

#endif
