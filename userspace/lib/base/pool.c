// SPDX-License-Identifier: LGPL-2.1-or-later
/* Memory for things that live and die together, such as a map's points. */
#include "base.h"

struct ib_pool_block {
	struct ib_pool_block *next;
	max_align_t data[];
};

void *ib_pool_alloc(struct ib_pool *pool, size_t size)
{
	struct ib_pool_block *block = calloc(1, sizeof(*block) + size);

	if (!block)
		return NULL;
	block->next = pool->blocks;
	pool->blocks = block;
	return block->data;
}

void *ib_pool_copy(struct ib_pool *pool, const void *bytes, size_t size)
{
	void *copy = ib_pool_alloc(pool, size);

	return copy ? memcpy(copy, bytes, size) : NULL;
}

char *ib_pool_printf(struct ib_pool *pool, const char *format, ...)
{
	char usual[256], *text;
	va_list args;
	int len;

	va_start(args, format);
	len = vsnprintf(usual, sizeof(usual), format, args);
	va_end(args);
	if (len >= 0 && (size_t)len < sizeof(usual))
		return ib_pool_copy(pool, usual, (size_t)len + 1);
	text = len < 0 ? NULL : ib_pool_alloc(pool, (size_t)len + 1);
	if (!text)
		return NULL;

	va_start(args, format);
	vsnprintf(text, (size_t)len + 1, format, args);
	va_end(args);
	return text;
}

void ib_pool_free(struct ib_pool *pool)
{
	struct ib_pool_block *block;

	while ((block = pool->blocks)) {
		pool->blocks = block->next;
		free(block);
	}
}

/* The room doubles at each power of two, so nobody has to keep a capacity. */
void *ib_grow(void *array, size_t count, size_t size)
{
	if (count & (count - 1))
		return array;
	return reallocarray(array, count ? 2 * count : 1, size);
}
