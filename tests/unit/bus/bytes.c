// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "bytes.h"

struct bytes bytes_of(const void *data, size_t len)
{
	struct bytes bytes = { .len = len };

	assert_true(len <= sizeof(bytes.data));
	memcpy(bytes.data, data, len);
	return bytes;
}

struct bytes hex(const char *pairs)
{
	struct bytes bytes = {};

	for (; *(pairs += strspn(pairs, " ")); pairs += 2)
		assert_int_equal(hex2bin(&bytes.data[bytes.len++], pairs, 1), 0);
	return bytes;
}

struct bytes text(const char *string)
{
	return bytes_of(string, strlen(string));
}

struct bytes textf(const char *format, ...)
{
	struct bytes bytes;
	va_list args;

	va_start(args, format);
	bytes.len = vsnprintf((char *)bytes.data, sizeof(bytes.data), format, args);
	va_end(args);
	return bytes;
}

struct bytes join(struct bytes first, struct bytes second)
{
	assert_true(first.len + second.len <= sizeof(first.data));
	memcpy(first.data + first.len, second.data, second.len);
	first.len += second.len;
	return first;
}

struct bytes slice(struct bytes whole, size_t from, size_t to)
{
	return bytes_of(whole.data + from, min(to, whole.len) - from);
}

struct bytes repeat(const char *string, size_t times)
{
	struct bytes bytes = {};

	while (times--)
		bytes = join(bytes, text(string));
	return bytes;
}

struct bytes flip(struct bytes whole, size_t bit)
{
	whole.data[bit / 8] ^= 1 << bit % 8;
	return whole;
}

/* The frames printed in the DPR manual vouch for this CRC: see functions_test.c. */
struct bytes rtu_frame(struct bytes payload)
{
	const u16 crc = crc16(0xffff, payload.data, payload.len);
	const u8 check[] = { crc, crc >> 8 };

	return join(payload, bytes_of(check, sizeof(check)));
}

struct bytes ascii_frame(struct bytes payload)
{
	char line[sizeof(payload.data)] = ":";
	unsigned int sum = 0;
	char *end = line + 1;

	for (size_t i = 0; i < payload.len; i++) {
		end += sprintf(end, "%02X", payload.data[i]);
		sum += payload.data[i];
	}
	sprintf(end, "%02X\r\n", -sum & 0xff);
	return text(line);
}

/* Section 6.8.2 of the DPR manual vouches for this sum: see dpr_test.c. */
struct bytes dpr_summed(struct bytes payload, const char *end)
{
	unsigned int sum = 0;

	for (size_t i = 0; i < payload.len; i++)
		sum += payload.data[i];
	return join(payload, textf("%02X%s", sum % 256, end));
}

bool same_bytes(struct bytes a, struct bytes b)
{
	return a.len == b.len && !memcmp(a.data, b.data, a.len);
}
