// SPDX-License-Identifier: GPL-2.0
/* Payloads as people type and read them: hexadecimal, or text with escapes. */
#include <strings.h>

#include "cli/base/cli.h"

#define HEX_DIGITS	"0123456789abcdefABCDEF"
#define SEPARATORS	" \t\n,:"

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
				usage_error("'%s' is not bytes in hexadecimal, like 01 03; "
					    "text needs --text", *words);
			for (i = 0; i < digits; i += 2)
				add_byte(payload, &len, hex_pair(text + i));
		}
	}
	return len;
}

size_t parse_escaped(const char *text, uint8_t *payload)
{
	struct instrbus_error err;
	int len = instrbus_unescape(text, payload, INSTRBUS_MAX_PAYLOAD, &err);

	if (len < 0)
		usage_error("%s", err.message);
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
	instrbus_escape(payload, len, text, NOTATION_SIZE);
}

void format_payload(unsigned int protocol, const uint8_t *payload, size_t len, char *text)
{
	if (instrbus_protocol_traits(protocol) & INSTRBUS_TEXTUAL)
		format_escaped(payload, len, text);
	else
		format_hex(payload, len, text);
}
