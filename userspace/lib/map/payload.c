// SPDX-License-Identifier: LGPL-2.1-or-later
/* Making and taking apart payloads that are text. */
#include "protocol.h"

void ib_payload_add(struct ib_payload *payload, const char *format, ...)
{
	size_t room = sizeof(payload->bytes) - payload->len;
	va_list args;
	int len;

	va_start(args, format);
	len = vsnprintf((char *)payload->bytes + payload->len, room, format, args);
	va_end(args);
	payload->len += MIN((size_t)MAX(len, 0), room);
}

void ib_payload_add_bytes(struct ib_payload *payload, const uint8_t *bytes, size_t len)
{
	len = MIN(len, sizeof(payload->bytes) - payload->len);
	memcpy(payload->bytes + payload->len, bytes, len);
	payload->len += len;
}

void ib_probe_add(struct ib_probes *probes, const char *format, ...)
{
	char *text = (char *)probes->payloads[probes->count].bytes;
	va_list args;

	va_start(args, format);
	vsnprintf(text, IB_MAX_PROBE_LEN, format, args);
	va_end(args);
	probes->payloads[probes->count++].len = strlen(text);
}

int ib_take_digits(const uint8_t *text, size_t digits, unsigned int base)
{
	static const char all[] = "0123456789ABCDEF";
	const char *digit;
	int number = 0;

	while (digits--) {
		digit = memchr(all, *text++, base);
		if (!digit)
			return -1;
		number = number * (int)base + (int)(digit - all);
	}
	return number;
}
