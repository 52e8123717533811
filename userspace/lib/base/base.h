/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Errors, text and memory, for the whole library. */
#ifndef IB_BASE_H
#define IB_BASE_H

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "instrbus.h"

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))
#define __printf(string, first)	__attribute__((__format__(printf, string, first)))

/* The share of a value that binary arithmetic, or showing 15 digits of it, can change. */
#define IB_ROUNDING		0.00000000000001

/* error.c: each fills in @err and returns its code. */
__printf(3, 4) int ib_fail(struct instrbus_error *err, int code, const char *format, ...);
__printf(2, 3) int ib_reject(struct instrbus_error *err, const char *format, ...);
__printf(2, 3) int ib_fail_errno(struct instrbus_error *err, const char *format, ...);
__printf(2, 3) int ib_prefix(struct instrbus_error *err, const char *format, ...);
int ib_no_memory(struct instrbus_error *err);

/* text.c */
__printf(3, 4) void ib_append(char *text, size_t size, const char *format, ...);
bool ib_parse_signed(const char *text, int64_t *number);
bool ib_parse_range(const char *text, uint64_t max, uint64_t *first, uint64_t *last);
bool ib_parse_bool(const char *text, bool *value);
void ib_format_real(char *text, size_t size, int digits, double number);
/* Returns the index of @text in @words, in any letter case, or rejects it as a @what. */
int ib_choose(const char *what, const char *text, const char *const *words, size_t count,
	      struct instrbus_error *err);
uint64_t ib_digest(const char *text, uint64_t digest);
const char *ib_word(const char *const *words, size_t count, unsigned int index);

/* nearest.c: starts with only @wanted set. */
struct ib_nearest {
	const char *wanted;
	struct { const char *name; unsigned int distance; } best[3];
	size_t count;
};

void ib_nearest_offer(struct ib_nearest *nearest, const char *name);
/* Such as "a, b or c". Returns whether any was near. */
bool ib_nearest_names(const struct ib_nearest *nearest, char *text, size_t size);

/* clock.c: seconds on the monotonic clock. */
double ib_now(void);
uint64_t ib_now_ns(void);

/* pool.c: memory that is all freed at once. */
struct ib_pool {
	struct ib_pool_block *blocks;
};

void *ib_pool_alloc(struct ib_pool *pool, size_t size);
void *ib_pool_copy(struct ib_pool *pool, const void *bytes, size_t size);
__printf(2, 3) char *ib_pool_printf(struct ib_pool *pool, const char *format, ...);
void ib_pool_free(struct ib_pool *pool);
/* Returns @array with room for element @count, or NULL with @array unharmed. */
void *ib_grow(void *array, size_t count, size_t size);

#endif
