/* SPDX-License-Identifier: GPL-2.0 OR LGPL-2.1-or-later */
/* Userspace stand-ins for the kernel helpers that base.h allows. */
#ifndef IB_USER_H
#define IB_USER_H

#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/types.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;

#undef static_assert
#define static_assert(condition)	_Static_assert(condition, #condition)

#define U8_MAX		UINT8_MAX
#define U32_MAX		UINT32_MAX
#define U64_MAX		ULLONG_MAX

#define USEC_PER_MSEC	1000L
#define USEC_PER_SEC	1000000L
#define NSEC_PER_USEC	1000L
#define NSEC_PER_MSEC	1000000L
#define NSEC_PER_SEC	1000000000L

#define ARRAY_SIZE(array)		(sizeof(array) / sizeof(*(typeof(array) *)NULL)[0])
#define DIV_ROUND_UP(n, d)		({ typeof(d) by_ = (d); ((n) + by_ - 1) / by_; })
#define array_index_nospec(index, size)	min_t(size_t, index, (size) - 1)
#define container_of(ptr, type, member)	((type *)((char *)(ptr) - offsetof(type, member)))

#define min(a, b)		({ typeof(a) a_ = (a); typeof(b) b_ = (b); a_ < b_ ? a_ : b_; })
#define max(a, b)		({ typeof(a) c_ = (a); typeof(b) d_ = (b); c_ > d_ ? c_ : d_; })
#define min3(a, b, c)		({ typeof(a) e_ = min(a, b); min(e_, c); })
#define max3(a, b, c)		({ typeof(a) f_ = max(a, b); max(f_, c); })
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define clamp(value, low, high)	min(max(value, low), high)

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

static inline unsigned int hweight8(u8 byte)
{
	return __builtin_popcount(byte);
}

#define BITMAP_WORDS(bits)		(((bits) + LONG_BIT - 1) / LONG_BIT)
#define DECLARE_BITMAP(name, bits)	unsigned long name[BITMAP_WORDS(bits)]

static inline bool test_bit(unsigned int bit, const unsigned long *map)
{
	return map[bit / LONG_BIT] >> bit % LONG_BIT & 1;
}

static inline void __set_bit(unsigned int bit, unsigned long *map)
{
	map[bit / LONG_BIT] |= 1UL << bit % LONG_BIT;
}

static inline void __clear_bit(unsigned int bit, unsigned long *map)
{
	map[bit / LONG_BIT] &= ~(1UL << bit % LONG_BIT);
}

static inline void bitmap_zero(unsigned long *map, unsigned int bits)
{
	memset(map, 0, BITMAP_WORDS(bits) * sizeof(*map));
}

static inline void bitmap_fill(unsigned long *map, unsigned int bits)
{
	memset(map, 0xff, BITMAP_WORDS(bits) * sizeof(*map));
}

static inline void bitmap_or(unsigned long *map, const unsigned long *first,
			     const unsigned long *second, unsigned int bits)
{
	for (unsigned int i = 0; i < BITMAP_WORDS(bits); i++)
		map[i] = first[i] | second[i];
}

static inline unsigned int find_next_bit(const unsigned long *map, unsigned int bits,
					 unsigned int bit)
{
	while (bit < bits && !test_bit(bit, map))
		bit++;
	return bit;
}

#define for_each_set_bit(bit, map, bits) \
	for ((bit) = 0; (bit) = find_next_bit(map, bits, bit), (bit) < (bits); (bit)++)

static inline const void *memchr_inv(const void *start, int value, size_t len)
{
	for (const u8 *byte = start; len--; byte++)
		if (*byte != value)
			return byte;
	return NULL;
}

static inline u16 get_unaligned_be16(const u8 *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

static inline void put_unaligned_le16(u16 value, u8 *bytes)
{
	bytes[0] = value;
	bytes[1] = value >> 8;
}

static inline u16 crc16(u16 crc, const u8 *bytes, size_t len)
{
	while (len--) {
		crc ^= *bytes++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0xa001 : 0);
	}
	return crc;
}

static inline char *hex_byte_pack_upper(char *out, u8 byte)
{
	static const char digits[] = "0123456789ABCDEF";

	*out++ = digits[byte >> 4];
	*out++ = digits[byte & 0xf];
	return out;
}

static inline int hex_to_bin(u8 digit)
{
	if (!isxdigit(digit))
		return -1;
	return isdigit(digit) ? digit - '0' : tolower(digit) - 'a' + 10;
}

static inline int hex2bin(u8 *bytes, const char *digits, size_t count)
{
	for (; count--; digits += 2) {
		int high = hex_to_bin(digits[0]), low = hex_to_bin(digits[1]);

		if (high < 0 || low < 0)
			return -EINVAL;
		*bytes++ = high << 4 | low;
	}
	return 0;
}

struct list_head {
	struct list_head *next, *prev;
};

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	head->next = head;
	head->prev = head;
}

static inline bool list_empty(const struct list_head *head)
{
	return head->next == head;
}

static inline void list_link(struct list_head *first, struct list_head *second)
{
	first->next = second;
	second->prev = first;
}

static inline void list_add(struct list_head *node, struct list_head *head)
{
	list_link(node, head->next);
	list_link(head, node);
}

static inline void list_add_tail(struct list_head *node, struct list_head *head)
{
	list_add(node, head->prev);
}

static inline void list_del_init(struct list_head *node)
{
	list_link(node->prev, node->next);
	INIT_LIST_HEAD(node);
}

static inline void list_splice_tail_init(struct list_head *list, struct list_head *head)
{
	if (list_empty(list))
		return;
	list_link(head->prev, list->next);
	list_link(list->prev, head);
	INIT_LIST_HEAD(list);
}

#define list_first_entry(head, type, member)	container_of((head)->next, type, member)

struct list_walk {
	const struct list_head *head;
	const struct list_head *at;
	const struct list_head *next;
};

/* Stores the next entry in *@entry. Only a @safe walk survives the removal of the last. */
static inline bool list_step(struct list_walk *walk, void *entry, size_t offset, bool safe)
{
	const char *found;

	walk->at = safe && walk->at ? walk->next : (walk->at ?: walk->head)->next;
	walk->next = walk->at->next;
	found = (const char *)walk->at - offset;
	memcpy(entry, &found, sizeof(found));
	return walk->at != walk->head;
}

#define list_walk(pos, head, member, safe) \
	for (struct list_walk walk = { head }; \
	     list_step(&walk, &(pos), offsetof(typeof(*(typeof(pos))NULL), member), safe);)

#define list_for_each_entry(pos, head, member)	list_walk(pos, head, member, false)
#define list_for_each_entry_safe(pos, n, head, member) \
	list_walk(pos, ((void)&(n), (head)), member, true)

#endif
