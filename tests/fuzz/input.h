/* SPDX-License-Identifier: GPL-2.0 */
/* The fuzzer's bytes, taken a few at a time. After their end come zeros. */
#ifndef FUZZ_INPUT_H
#define FUZZ_INPUT_H

#include <assert.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct input {
	const uint8_t *bytes;
	size_t len;
};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len);

static inline unsigned int take_byte(struct input *input)
{
	if (!input->len)
		return 0;
	input->len--;
	return *input->bytes++;
}

#define take_one_of(input, array)	((array)[take_byte(input) % ARRAY_SIZE(array)])

static inline struct input take_bytes(struct input *input, size_t len)
{
	const struct input taken = { input->bytes, len < input->len ? len : input->len };

	input->bytes += taken.len;
	input->len -= taken.len;
	return taken;
}

/* A length and then that many bytes. The highest lengths stand for long ones. */
static inline struct input take_piece(struct input *input)
{
	const size_t len = take_byte(input);

	return take_bytes(input, len < 240 ? len : (len - 239) * 256);
}

/* In a block of exactly its size, so that ASan sees any step beyond it. */
static inline void *copy_of(struct input piece)
{
	return memcpy(malloc(piece.len), piece.bytes, piece.len);
}

#endif
