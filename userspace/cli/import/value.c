// SPDX-License-Identifier: GPL-2.0
/* What a row's number means: its scale, unit, labels, range and access. */
#include <ctype.h>
#include <math.h>
#include <strings.h>

#include "cli/import/internal.h"

#define MAX_DECIMALS	15
#define MAX_LABELS	1024
#define ROUNDING	0.000000001
#define TIMES		"\u00d7"
#define DIVIDED		"\u00f7"

/* 1,000 may be one or a thousand, and so may 1.000 where commas do not separate the cells. */
static bool may_be_thousands(const struct import *import, const char *text)
{
	const size_t whole = strspn(text, DIGITS);
	const char *mark = text + whole;

	return whole && whole <= 3 && *text != '0' &&
	       (*mark == ',' || (*mark == '.' && import->separator != ',')) &&
	       strspn(mark + 1, DIGITS) == 3;
}

/* Takes a number with a decimal point or comma off @text. */
static bool take_number(const struct import *import, const char **text, double *number)
{
	const char *digits = *text + (**text == '-' || **text == '+');
	char copy[64], *comma, *end;

	if (!strspn(digits, DIGITS ".,") || may_be_thousands(import, digits))
		return false;
	snprintf(copy, sizeof(copy), "%s", *text);
	comma = strchr(copy, ',');
	if (comma && isdigit((unsigned char)comma[1]))
		*comma = '.';
	*number = strtod(copy, &end);
	/* In 1..5 the dots are a range's. */
	end -= end > copy && end[-1] == '.' && *end == '.';
	*text += end - copy;
	return end > copy && isfinite(*number);
}

static bool reject_number(struct import *import, struct entry *entry, const char *text)
{
	if (may_be_thousands(import, text + strcspn(text, DIGITS)))
		return skip_row(import, entry->row, "'%.64s' is ambiguous: write it without a "
				"separator between thousands, or with another number of decimals",
				text);
	return skip_row(import, entry->row, "'%.64s' is not a number", text);
}

static bool take_prefix(const char **text, const char *prefix)
{
	if (strncasecmp(*text, prefix, strlen(prefix)) != 0)
		return false;
	*text += strlen(prefix);
	*text += strspn(*text, " ");
	return true;
}

/* 0.1, x10, 1/10 or 10^-1. */
static bool take_factor(const struct import *import, const char **text, double *factor)
{
	const char *rest;
	double second;

	if (!take_prefix(text, "x") && !take_prefix(text, "*"))
		take_prefix(text, TIMES);
	if (!take_number(import, text, factor))
		return false;
	rest = **text ? *text + 1 : *text;
	if ((**text == '/' || **text == '^') && take_number(import, &rest, &second)) {
		*factor = **text == '/' ? *factor / second : pow(*factor, second);
		*text = rest;
	}
	*text += strspn(*text, " ");
	return isnormal(*factor);
}

static bool can_begin_unit(const char *text)
{
	return !*text || isalpha((unsigned char)*text) || *text == '%' || *text & 0x80;
}

/* A row may say the same twice, as with a factor of 10 and a unit of 0.1 V. */
static bool set_scale(struct import *import, struct entry *entry, double scale)
{
	if (scale == 1 || import->unanswered)
		return true;
	if (entry->scale != 1 && fabs(entry->scale / scale - 1) > ROUNDING)
		return skip_row(import, entry->row, "it has two scales, %g and %g", entry->scale,
				scale);
	entry->scale = scale;
	return true;
}

static bool read_factor(struct import *import, struct entry *entry)
{
	const char *text = cell_of(import, entry->row, COL_FACTOR), *rest = text;
	const bool divides = take_prefix(&rest, "/") || take_prefix(&rest, DIVIDED);
	double factor;

	if (!*text)
		return true;
	if (!take_factor(import, &rest, &factor) || !can_begin_unit(rest))
		return reject_number(import, entry, text);
	if (factor < 0)
		return skip_row(import, entry->row, "the factor %s may be a power of ten; write it "
				"as in 10^-1", text);
	if (*rest)
		entry->unit = rest;
	if (divides || (factor != 1 && !*rest &&
			!strcmp(ask(import, ASK_FACTOR, entry->row, text), "divides")))
		factor = 1 / factor;
	return set_scale(import, entry, factor);
}

static bool read_number(struct import *import, struct entry *entry, enum role role, double *number)
{
	const char *text = cell_of(import, entry->row, role), *rest = text;

	return !*text || (take_number(import, &rest, number) && !*rest) ||
	       reject_number(import, entry, text);
}

static bool read_decimals(struct import *import, struct entry *entry)
{
	const char *text = cell_of(import, entry->row, COL_DECIMALS);
	uint64_t decimals = 0;

	if (*text && !instrbus_parse_unsigned(text, MAX_DECIMALS, &decimals))
		return skip_row(import, entry->row, "'%.64s' is not a number of decimals", text);
	/* A float's decimals are only for show. */
	return *entry->type == 'f' || set_scale(import, entry, pow(10, -(double)decimals));
}

/* The length of "12 = " or "0x0c:", or 0. */
static size_t label_start(const char *text)
{
	const char *end = text + (*text == '-');
	const bool hex = !strncasecmp(end, "0x", 2);
	const size_t digits = hex ? strspn(end + 2, DIGITS "abcdefABCDEF") : strspn(end, DIGITS);

	end += digits + (hex ? 2 : 0);
	end += strspn(end, " ");
	if (!digits || (*end != '=' && *end != ':'))
		return 0;
	return end + 1 + strspn(end + 1, " ") - text;
}

bool begins_label(const char *text)
{
	return label_start(text);
}

/* Prints the label at @text with its number, and returns what follows, or NULL. */
static const char *take_label(struct import *import, const char *text, FILE *out)
{
	static const char separators[] = ";,/| ";
	const char *label = text + label_start(text), *end = label;
	char *copy;
	int len;

	while (*end && !(end > label && strchr(separators, end[-1]) && label_start(end)))
		end++;
	for (len = (int)(end - label); len && strchr(separators, label[len - 1]);)
		len--;
	if (!len || memchr(label, '=', len) || memchr(label, ':', len))
		return NULL;
	copy = obstack_copy0(&import->memory, label, len);
	fprintf(out, "%.*s: %s", (int)strcspn(text, " =:"), text, quoted(import, copy));
	obstack_free(&import->memory, copy);
	return end;
}

/* Only listed numbers can be written, so anything but a plain list of them gives NULL. */
static const char *parse_labels(struct import *import, const char *text)
{
	const char *labels = NULL;
	size_t count, size;
	char *printed;
	FILE *out;

	if (!label_start(text))
		return NULL;
	out = allocated(open_memstream(&printed, &size));
	for (count = 0; text && label_start(text); count++) {
		fputs(count ? ", " : "", out);
		text = count > MAX_LABELS ? NULL : take_label(import, text, out);
	}
	fclose(out);
	if (text && count > 1)
		labels = obstack_copy0(&import->memory, allocated(printed), size);
	free(printed);
	return labels;
}

static bool is_written(const struct entry *entry)
{
	return entry->access && strstr(entry->access, "write");
}

static bool is_plain(const struct entry *entry)
{
	return entry->scale == 1 && entry->offset == 0 && strcmp(entry->type, "string") != 0;
}

static void describe(struct import *import, struct entry *entry, const char *text)
{
	entry->description = import_printf(import, "%s (%s)", entry->description, text);
	if (is_written(entry))
		remark(import, entry->row, "'%.64s' is only in the description, and does not limit "
		       "writes", text);
}

static bool take_labels(struct import *import, struct entry *entry, const char *text)
{
	if (entry->labels || !is_plain(entry) || *entry->type == 'f')
		return false;
	entry->labels = parse_labels(import, text);
	return entry->labels;
}

/* As in "V/10" or "°C x 10", which do not say which way the factor goes. */
static bool ends_in_factor(const char *text)
{
	const char *end = text + strlen(text), *start = end;

	while (start > text && strchr(DIGITS ".,)", start[-1]))
		start--;
	if (start == end || !strpbrk(start, DIGITS))
		return false;
	start -= start > text && start[-1] == ' ';
	return start > text && (strchr("*/xX(", start[-1]) || start[-1] == TIMES[1] ||
				start[-1] == DIVIDED[1]);
}

/* As in "V 0.1", "1 = 0.1V" or "2 decimals". A range such as "0..2.5 V" is none. */
static bool hides_factor(const char *text)
{
	const char *fraction = strstr(text, "0.") ?: strstr(text, "0,");

	if (strpbrk(text, DIGITS) && (strcasestr(text, "decimal") || strcasestr(text, "digit")))
		return true;
	return fraction && fraction > text && strchr(" =([", fraction[-1]) &&
	       fraction[2 + strspn(fraction + 2, "0")] == '1';
}

static const char *without_brackets(struct import *import, const char *text)
{
	const size_t len = strlen(text);

	if (len < 2 || !strchr("([", *text) || strcspn(text, ")]") != len - 1)
		return text;
	return import_printf(import, "%.*s", (int)len - 2, text + 1);
}

static bool reject_unit(struct import *import, struct entry *entry, const char *text)
{
	return skip_row(import, entry->row, "the unit '%.64s' may multiply or divide; "
			"write it as in '0.1 V'", text);
}

static bool read_unit(struct import *import, struct entry *entry)
{
	const char *text = without_brackets(import, cell_of(import, entry->row, COL_UNIT));
	const char *rest = text;
	const bool leads = isdigit((unsigned char)*text) || *text == '.';
	double scale;

	if (take_labels(import, entry, text))
		return true;
	if (hides_factor(text))
		return reject_unit(import, entry, text);
	if (begins_label(text) || strchr(text, '=')) {
		describe(import, entry, text);
		return true;
	}
	if (leads && may_be_thousands(import, text))
		return reject_number(import, entry, text);
	if (take_factor(import, &rest, &scale) && can_begin_unit(rest) && (leads || scale < 1)) {
		entry->unit = *rest ? rest : entry->unit;
		return set_scale(import, entry, scale);
	}
	if (ends_in_factor(text) || (!leads && rest > text + 1))
		return reject_unit(import, entry, text);
	entry->unit = *text ? text : entry->unit;
	return true;
}

static bool parse_range(const struct import *import, const char *text, double *min, double *max)
{
	if (!take_number(import, &text, min))
		return false;
	text += strspn(text, " ");
	return (take_prefix(&text, "...") || take_prefix(&text, "..") || take_prefix(&text, "-") ||
		take_prefix(&text, "~") || take_prefix(&text, "to") ||
		take_prefix(&text, "\u2026")) &&
	       take_number(import, &text, max) && !*text && *min <= *max;
}

/* Lists do not say whether a scaled point's range is of the stored number or of the value. */
static void read_values(struct import *import, struct entry *entry, const char *text)
{
	double min, max;

	if (!*text || take_labels(import, entry, text))
		return;
	if (is_written(entry) && is_plain(entry) && !entry->labels && !entry->range &&
	    strcmp(entry->type, "bit") != 0 && parse_range(import, text, &min, &max))
		entry->range = import_printf(import, "[%.15g, %.15g]", min, max);
	else
		describe(import, entry, text);
}

static bool read_access(struct import *import, struct entry *entry)
{
	const char *text = cell_of(import, entry->row, COL_ACCESS);

	if (*text)
		entry->access = parse_access(text);
	return !*text || entry->access ||
	       skip_row(import, entry->row, "the access '%.64s' is not like R, W, RW or RC", text);
}

bool read_meaning(struct import *import, struct entry *entry)
{
	const char *min = cell_of(import, entry->row, COL_MIN);
	const char *max = cell_of(import, entry->row, COL_MAX);

	entry->scale = 1;
	if (!read_access(import, entry) || !read_factor(import, entry) ||
	    !read_decimals(import, entry) ||
	    !read_number(import, entry, COL_OFFSET, &entry->offset) || !read_unit(import, entry))
		return false;
	read_values(import, entry, cell_of(import, entry->row, COL_VALUES));
	if ((*min || *max) && !entry->labels)
		read_values(import, entry, import_printf(import, "%s to %s", *min ? min : "any",
							 *max ? max : "any"));
	return true;
}
