// SPDX-License-Identifier: GPL-2.0
/* A cell of CSV keeps its text, except where a spreadsheet or a terminal would act on that. */
#include <csv.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/base/csv_cell.h"
#include "common/memory.h"
#include "common/safe_text.h"

/* A spreadsheet that splits on semicolons or tabs pays no heed to quotes that follow a comma. */
#define SEPARATORS	";\t\r\n"

static bool is_like_formula(char first)
{
	return first == '=' || first == '+' || first == '-' || first == '@' || first == '\t' ||
	       first == '\r';
}

/* Instruments send texts such as "12.5;-3.2", so here a sign only counts before a call or link. */
static bool hides_formula(const char *after_separator)
{
	const char *text = after_separator + strspn(after_separator, " \"");

	if (*text == '+' || *text == '-')
		return strpbrk(text, "(|!");
	return *text == '=' || *text == '@';
}

static bool is_plain(const char *text)
{
	const unsigned char *c;

	for (c = (const unsigned char *)text; *c; c++)
		if (*c < ' ' || *c > '~' || *c == ',' || *c == '"' || *c == ';')
			return false;
	return true;
}

static bool is_for_terminal(void)
{
	static int answer = -1;

	if (answer < 0)
		answer = isatty(STDOUT_FILENO);
	return answer;
}

/* An apostrophe makes a spreadsheet take what follows as text. The caller frees the copy. */
static char *guarded(const char *text)
{
	char *copy = allocated(malloc(2 * strlen(text) + 2)), *end = copy;

	if (is_like_formula(*text))
		*end++ = '\'';
	for (; *text; text++) {
		*end++ = *text;
		if (strchr(SEPARATORS, *text) && hides_formula(text + 1))
			*end++ = '\'';
	}
	*end = '\0';
	return copy;
}

/* For a few characters, fputs() spends most of its time getting ready. */
static void put_short(const char *text)
{
	while (*text)
		putchar_unlocked(*text++);
}

void print_csv_cell(const char *cell, bool is_text)
{
	char *text;

	if (is_plain(cell) && !(is_text && is_like_formula(*cell))) {
		put_short(cell);
		return;
	}
	text = is_text ? guarded(cell) : allocated(strdup(cell));
	if (is_for_terminal())
		replace_controls(text);
	if (strpbrk(text, ",\"\r\n"))
		csv_fwrite(stdout, text, strlen(text));
	else
		put_short(text);
	free(text);
}
