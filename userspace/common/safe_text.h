/* SPDX-License-Identifier: GPL-2.0 */
/* Text from an instrument, a map or the network must not steer a terminal or forge a log's line. */
#ifndef COMMON_SAFE_TEXT_H
#define COMMON_SAFE_TEXT_H

#include <stdio.h>

/* The bytes of the control character that begins @text, which is UTF-8 and not empty; else 0. */
static inline size_t control_length(const char *text)
{
	const unsigned char *bytes = (const unsigned char *)text;

	if (bytes[0] < ' ' || bytes[0] == 0x7f)
		return 1;
	return bytes[0] == 0xc2 && (bytes[1] & 0xe0) == 0x80 ? 2 : 0;
}

/* Prints one '?' for each control character, so that columns stay aligned. */
void print_safely(FILE *stream, const char *text);
/* Overwrites each byte of a control character with '?'. */
void replace_controls(char *text);

#endif
