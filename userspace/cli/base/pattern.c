// SPDX-License-Identifier: GPL-2.0
/*
 * Matches a pattern against one name. A selection does the reverse: it expands a pattern into the
 * names of a map. A history has no map, and also holds locations such as holding:0x10.
 */
#include <fnmatch.h>
#include <strings.h>

#include "cli/base/cli.h"

#define DIGITS		"0123456789"
#define HEX_DIGITS	DIGITS "abcdefABCDEFxX"

static bool part_matches(const char *pattern, size_t pattern_len, const char *name, size_t len)
{
	char *pattern_part = allocated(strndup(pattern, pattern_len));
	char *name_part = allocated(strndup(name, len));
	bool matches = !fnmatch(pattern_part, name_part, FNM_CASEFOLD);

	free(name_part);
	free(pattern_part);
	return matches;
}

/* Returns the length of the number that @text begins with, or 0. */
static size_t parse_number(const char *text, uint64_t *number)
{
	const size_t len = strspn(text, strncasecmp(text, "0x", 2) ? DIGITS : HEX_DIGITS);
	char digits[24];

	snprintf(digits, sizeof(digits), "%.*s", (int)len, text);
	return instrbus_parse_unsigned(digits, UINT32_MAX, number) ? len : 0;
}

/* A pattern of HEAD, a number or a range, and TAIL. A number may be spelt either way. */
static bool range_matches(const char *pattern, const char *range, const char *name)
{
	uint64_t first, last, number;
	const char *tail = range + parse_number(range, &first), *at;
	size_t len;

	last = first;
	if (!strncmp(tail, "..", 2))
		tail += 2 + parse_number(tail + 2, &last);
	for (at = name; *at; at += len ?: 1) {
		len = parse_number(at, &number);
		if (len && number >= first && number <= last &&
		    part_matches(pattern, range - pattern, name, at - name) &&
		    !fnmatch(tail, at + len, FNM_CASEFOLD))
			return true;
	}
	return false;
}

bool name_matches(const char *pattern, const char *name)
{
	const char *at;
	uint64_t number;
	size_t len;

	if (!strcmp(pattern, name) || !fnmatch(pattern, name, FNM_CASEFOLD))
		return true;
	for (at = pattern; *at; at += len ?: 1) {
		len = parse_number(at, &number);
		if (len && range_matches(pattern, at, name))
			return true;
	}
	return false;
}
