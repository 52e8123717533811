// SPDX-License-Identifier: GPL-2.0
/* Payloads as people type and read them: hexadecimal, or text with escapes. */
#include <strings.h>

#include "cli.h"

#define HEX_DIGITS	"0123456789abcdefABCDEF"
#define SEPARATORS	" \t\n,:"

static const char escaped[] = "\r\n\t\\", escapes[] = "rnt\\";

static void add_byte(uint8_t *payload, size_t *len, unsigned long byte)
{
	if (*len == INSTRBUS_MAX_PAYLOAD)
		usage_error("a payload holds at most %d bytes", INSTRBUS_MAX_PAYLOAD);
	payload[(*len)++] = byte;
}

/* The caller has seen one digit at least. */
static unsigned long hex_pair(const char *digits)
{
	const char pair[] = { digits[0], digits[1], '\0' };

	return strtoul(pair, NULL, 16);
}

size_t parse_hex(char *const *words, int count, uint8_t *payload)
{
	size_t len = 0, digits, i;
	const char *text;

	for (; count; words++, count--) {
		for (text = *words; *(text += strspn(text, SEPARATORS)); text += digits) {
			text += strncasecmp(text, "0x", 2) ? 0 : 2;
			digits = strcspn(text, SEPARATORS);
			if (!digits || strspn(text, HEX_DIGITS) < digits ||
			    (digits > 1 && digits % 2))
				usage_error("'%s' is not bytes in hexadecimal, like 01 03", *words);
			for (i = 0; i < digits; i += 2)
				add_byte(payload, &len, hex_pair(text + i));
		}
	}
	return len;
}

size_t parse_escaped(const char *text, uint8_t *payload)
{
	const char *escape;
	size_t len = 0;

	while (*text) {
		escape = text[1] ? strchr(escapes, text[1]) : NULL;
		if (*text != '\\') {
			add_byte(payload, &len, (uint8_t)*text++);
		} else if (escape) {
			add_byte(payload, &len, (uint8_t)escaped[escape - escapes]);
			text += 2;
		} else if (text[1] == 'x' && strspn(text + 2, HEX_DIGITS) >= 2) {
			add_byte(payload, &len, hex_pair(text + 2));
			text += 4;
		} else {
			usage_error("'%.4s' is none of the escapes \\r \\n \\t \\\\ \\xHH", text);
		}
	}
	return len;
}

void format_hex(const uint8_t *payload, size_t len, char *text)
{
	size_t i;

	*text = '\0';
	for (i = 0; i < len; i++)
		text += sprintf(text, i ? " %02X" : "%02X", payload[i]);
}

void format_escaped(const uint8_t *payload, size_t len, char *text)
{
	const char *escape;
	size_t i;

	*text = '\0';
	for (i = 0; i < len; i++) {
		escape = payload[i] ? strchr(escaped, payload[i]) : NULL;
		if (escape)
			text += sprintf(text, "\\%c", escapes[escape - escaped]);
		else if (payload[i] >= ' ' && payload[i] <= '~')
			text += sprintf(text, "%c", payload[i]);
		else
			text += sprintf(text, "\\x%02X", payload[i]);
	}
}
