// SPDX-License-Identifier: LGPL-2.1-or-later
/* Bytes as text with escapes: \r \n \t \\ and \xHH. */
#include "base.h"

static const char escaped[] = "\r\n\t\\", escapes[] = "rnt\\";

/* Takes one byte off @text, or returns -1. */
static int take_byte(const char **text)
{
	const char *at = *text, *escape = at[1] ? strchr(escapes, at[1]) : NULL;
	char pair[3] = "";

	if (*at != '\\')
		return (uint8_t)*(*text)++;
	if (escape) {
		*text += 2;
		return escaped[escape - escapes];
	}
	if (at[1] != 'x' || strspn(at + 2, "0123456789abcdefABCDEF") < 2)
		return -1;
	*text += 4;
	return (int)strtoul(memcpy(pair, at + 2, 2), NULL, 16);
}

int instrbus_unescape(const char *text, uint8_t *bytes, size_t size, struct instrbus_error *err)
{
	const char *rest = text;
	size_t len;
	int byte;

	for (len = 0; *rest; len++) {
		byte = take_byte(&rest);
		if (byte < 0)
			return ib_reject(err, "'%.4s' is none of the escapes %s", rest,
					 "\\r \\n \\t \\\\ \\xHH");
		if (len == size)
			return ib_reject(err, "'%.32s' is more than the %zu bytes that fit", text,
					 size);
		bytes[len] = byte;
	}
	return (int)len;
}

void instrbus_escape(const uint8_t *bytes, size_t len, char *text, size_t size)
{
	const char *escape;
	size_t used = 0, i;

	*text = '\0';
	for (i = 0; i < len && used + sizeof("\\xHH") <= size; i++) {
		escape = bytes[i] ? strchr(escaped, bytes[i]) : NULL;
		if (escape)
			used += sprintf(text + used, "\\%c", escapes[escape - escaped]);
		else if (bytes[i] >= ' ' && bytes[i] <= '~')
			used += sprintf(text + used, "%c", bytes[i]);
		else
			used += sprintf(text + used, "\\x%02X", bytes[i]);
	}
}
