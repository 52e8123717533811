/* SPDX-License-Identifier: GPL-2.0 */
/* Byte strings that pass by value, so that a test reads like the wire. */
#ifndef TEST_BYTES_H
#define TEST_BYTES_H

#include <setjmp.h>
#include <stdarg.h>

#include "proto/user.h"

#include <cmocka.h>

struct bytes {
	size_t len;
	u8 data[1620];
};

struct bytes bytes_of(const void *data, size_t len);
struct bytes hex(const char *pairs);
struct bytes text(const char *string);
struct bytes textf(const char *format, ...) __attribute__((format(printf, 1, 2)));
struct bytes join(struct bytes first, struct bytes second);
struct bytes slice(struct bytes whole, size_t from, size_t to);
struct bytes repeat(const char *string, size_t times);
struct bytes flip(struct bytes whole, size_t bit);
struct bytes rtu_frame(struct bytes payload);
struct bytes ascii_frame(struct bytes payload);
struct bytes dpr_summed(struct bytes payload, const char *end);
bool same_bytes(struct bytes a, struct bytes b);

#define assert_bytes(actual, expected) do {				\
	const struct bytes got = (actual), want = (expected);		\
									\
	assert_int_equal(got.len, want.len);				\
	assert_memory_equal(got.data, want.data, want.len);		\
} while (0)

#endif
