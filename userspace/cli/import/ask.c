// SPDX-License-Identifier: GPL-2.0
/* What a register list does not say: an option answers it, or else the user at a terminal. */
#include <strings.h>
#include <unistd.h>

#include "cli/import/internal.h"

#define MAX_CHOICES	10

static const struct {
	enum option_key key;
	const char *option, *text;
	const char *choices[MAX_CHOICES + 1];
} questions[QUESTIONS] = {
	{ OPT_NUMBERING, "numbering", "what does the list call the first holding register",
	  { "0", "1", "40001" } },
	{ OPT_TABLE, "table", "which table is it in",
	  { "holding", "input", "coil", "discrete" } },
	{ OPT_TYPE, "type", "what type has a row that gives none",
	  { "u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64", "string", "bit" } },
	{ OPT_ORDER, "order", "in what order do its bytes come, if A is the highest",
	  { "ABCD", "CDAB", "BADC", "DCBA" } },
	{ OPT_FACTOR, "factor", "what does the factor do to the stored number",
	  { "multiplies", "divides" } },
};

static const char *choose(enum question question, const char *text)
{
	const char *const *choice = questions[question].choices;

	while (*choice && strcasecmp(*choice, text) != 0)
		choice++;
	return *choice;
}

static const char *list_choices(enum question question)
{
	const char *const *choices = questions[question].choices;
	static char text[INSTRBUS_TEXT_SIZE];
	int len = 0, i;

	for (i = 0; choices[i]; i++)
		len += snprintf(text + len, sizeof(text) - len, "%s%s", i ? "|" : "", choices[i]);
	return text;
}

static const char *take_option(enum question question, const char *text)
{
	const char *choice = choose(question, text);

	if (!choice)
		usage_error("--%s takes %s, not '%s'", questions[question].option,
			    list_choices(question), text);
	return choice;
}

void take_answers(struct import *import)
{
	const struct cli *cli = import->cli;
	const char *text, *equals;
	enum question question;
	size_t n;

	for (question = 0; question < QUESTIONS; question++) {
		for (n = 0; (text = nth_option(cli, questions[question].key, n)); n++) {
			equals = question == ASK_TYPE ? strrchr(text, '=') : NULL;
			if (equals)
				take_option(question, equals + 1);
			else
				import->answer[question] = take_option(question, text);
		}
	}
}

const char *given_type(const struct import *import, const char *word)
{
	const size_t len = strlen(word);
	const char *text;
	size_t n;

	for (n = 0; (text = nth_option(import->cli, OPT_TYPE, n)); n++)
		if (!strncasecmp(text, word, len) && text[len] == '=')
			return choose(ASK_TYPE, text + len + 1);
	return NULL;
}

static const char *prompt(enum question question)
{
	const char *choice = NULL;
	char line[64];

	while (!choice) {
		fprintf(stderr, "%s: ", list_choices(question));
		fflush(stderr);
		if (!fgets(line, sizeof(line), stdin))
			return NULL;
		line[strcspn(line, " \r\n")] = '\0';
		choice = choose(question, line);
	}
	return choice;
}

/* It only decides which further questions come up, since no map is made. */
static const char *stand_in(enum question question, const char *example)
{
	if (question == ASK_NUMBERING && strspn(example, DIGITS) >= strlen("40001"))
		return "40001";
	return questions[question].choices[0];
}

const char *ask(struct import *import, enum question question, const struct row *row,
		const char *example)
{
	const char **answer = &import->answer[question];

	if (*answer)
		return *answer;
	if (!import->unanswered && isatty(STDIN_FILENO)) {
		print_message("%s:%zu: '%.64s': %s?", import->path, row->line, example,
			      questions[question].text);
		*answer = prompt(question);
	}
	if (*answer)
		return *answer;
	print_message("%s:%zu: '%.64s': %s? Give --%s %s", import->path, row->line, example,
		      questions[question].text, questions[question].option, list_choices(question));
	import->unanswered = true;
	*answer = stand_in(question, example);
	return *answer;
}
