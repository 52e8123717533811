// SPDX-License-Identifier: LGPL-2.1-or-later
/* Numbers and words as people type them. */
#include <ctype.h>
#include <locale.h>
#include <math.h>
#include <strings.h>

#include "base.h"

#define MAX_SLIPS	2
#define CASE_BIT	0x20

void ib_append(char *text, size_t size, const char *format, ...)
{
	size_t len = strlen(text);
	va_list args;

	va_start(args, format);
	vsnprintf(text + len, size - len, format, args);
	va_end(args);
}

bool instrbus_parse_unsigned(const char *text, uint64_t max, uint64_t *number)
{
	bool hex = !strncasecmp(text, "0x", 2);
	const char *digits = hex ? text + 2 : text;

	if (!*digits || digits[strspn(digits, hex ? "0123456789abcdefABCDEF" : "0123456789")])
		return false;
	errno = 0;
	*number = strtoull(digits, NULL, hex ? 16 : 10);
	return !errno && *number <= max;
}

bool ib_parse_signed(const char *text, int64_t *number)
{
	bool negative = *text == '-';
	uint64_t magnitude;

	if (!instrbus_parse_unsigned(text + (negative || *text == '+'),
				     (uint64_t)INT64_MAX + negative, &magnitude))
		return false;
	*number = (int64_t)(negative ? -magnitude : magnitude);
	return true;
}

/* glibc hands out a built-in object for "C", so this neither fails nor allocates. */
static locale_t enter_c_locale(void)
{
	return uselocale(newlocale(LC_ALL_MASK, "C", NULL));
}

static void leave_c_locale(locale_t previous)
{
	freelocale(uselocale(previous));
}

bool instrbus_parse_real(const char *text, double *number)
{
	locale_t previous = enter_c_locale();
	bool vanished;
	char *end;

	errno = 0;
	*number = strtod(text, &end);
	vanished = errno == ERANGE && *number == 0;
	leave_c_locale(previous);
	return end != text && !*end && !isspace((unsigned char)*text) && isfinite(*number) &&
	       !vanished;
}

void ib_format_real(char *text, size_t size, int digits, double number)
{
	locale_t previous = enter_c_locale();

	snprintf(text, size, "%.*g", digits, number);
	leave_c_locale(previous);
}

/* Takes FIRST..LAST or one number. */
bool ib_parse_range(const char *text, uint64_t max, uint64_t *first, uint64_t *last)
{
	const char *dots = strstr(text, "..");
	size_t len = dots ? (size_t)(dots - text) : strlen(text);
	char head[32];

	if (len >= sizeof(head))
		return false;
	snprintf(head, sizeof(head), "%.*s", (int)len, text);
	return instrbus_parse_unsigned(head, max, first) &&
	       instrbus_parse_unsigned(dots ? dots + 2 : head, max, last) && *first <= *last;
}

bool ib_parse_bool(const char *text, bool *value)
{
	static const char *const words[] = { "false", "true", "no", "yes", "off", "on", "0", "1" };
	int index = ib_choose("", text, words, ARRAY_SIZE(words), NULL);

	*value = index % 2 == 1;
	return index >= 0;
}

int ib_choose(const char *what, const char *text, const char *const *words, size_t count,
	      struct instrbus_error *err)
{
	char choices[INSTRBUS_TEXT_SIZE] = "";
	struct ib_nearest nearest = { text };
	size_t i;

	for (i = 0; i < count; i++)
		if (!((*text ^ *words[i]) & ~CASE_BIT) && !strcasecmp(text, words[i]))
			return (int)i;
	for (i = 0; err && i < count; i++) {
		ib_append(choices, sizeof(choices), "%s%s", i ? ", " : "", words[i]);
		ib_nearest_offer(&nearest, words[i]);
	}
	if (nearest.count && nearest.best->distance <= MAX_SLIPS)
		return ib_reject(err, "unknown %s '%.64s'; did you mean %s? If not, choose from %s",
				 what, text, nearest.best->name, choices);
	return ib_reject(err, "unknown %s '%.64s'; choose from %s", what, text, choices);
}

const char *ib_word(const char *const *words, size_t count, unsigned int index)
{
	return index < count && words[index] ? words[index] : "unknown";
}

int instrbus_choose(const char *what, const char *text, const char *const *words, size_t count,
		    struct instrbus_error *err)
{
	return ib_choose(what, text, words, count, err);
}

/* FNV-1a, with the text's end counted in. */
uint64_t ib_digest(const char *text, uint64_t digest)
{
	do {
		digest = (digest ^ (unsigned char)*text) * 0x100000001b3;
	} while (*text++);
	return digest;
}
