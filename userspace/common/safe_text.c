// SPDX-License-Identifier: GPL-2.0
/* Makes control characters harmless. */
#include <string.h>

#include "common/safe_text.h"

void print_safely(FILE *stream, const char *text)
{
	size_t len;

	while (*text) {
		len = control_length(text);
		if (len) {
			putc('?', stream);
			text += len;
		} else {
			putc(*text++, stream);
		}
	}
}

void replace_controls(char *text)
{
	for (; *text; text++)
		memset(text, '?', control_length(text));
}
