// SPDX-License-Identifier: GPL-2.0
/*
 * far-end TTY BAUD [HEARD SAID]...
 * Plays given bytes, in hexadecimal: whenever its input ends in HEARD it sends SAID.
 * With an empty HEARD it sends at once.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client.h"

#define MAX_RULES	64

static struct { struct payload heard, said; } rules[MAX_RULES];
static size_t nr_rules;
static unsigned int baud;
static int tty;

static void parse(const char *text, struct payload *bytes)
{
	char *end;

	for (; *(text += strspn(text, " \t\n")); text = end) {
		bytes->data[bytes->len++] = strtoul(text, &end, 16);
		must(end == text + 2);
	}
}

static bool ends_in(const struct payload *input, const struct payload *tail)
{
	if (!tail->len || tail->len > input->len)
		return tail->len == input->len;
	return !memcmp(input->data + input->len - tail->len, tail->data, tail->len);
}

static bool react(const struct payload *input)
{
	bool reacted = false;

	for (size_t i = 0; i < nr_rules; i++) {
		if (!ends_in(input, &rules[i].heard))
			continue;
		sleep_for(t3_5(baud));
		wire_send(tty, rules[i].said.data, rules[i].said.len);
		sleep_for((int64_t)rules[i].said.len * char_time(baud));
		reacted = true;
	}
	return reacted;
}

int main(int argc, char **argv)
{
	static struct payload input;

	if (argc < 3 || argc % 2 == 0 || argc > 3 + 2 * MAX_RULES)
		errx(2, "usage: far-end TTY BAUD [HEARD SAID]...");
	for (int i = 3; i < argc; i += 2, nr_rules++) {
		parse(argv[i], &rules[nr_rules].heard);
		parse(argv[i + 1], &rules[nr_rules].said);
	}
	baud = strtoul(argv[2], NULL, 10);
	tty = wire_open_path(argv[1], baud);
	react(&input);
	fputs("ready\n", stderr);

	while (read(tty, &input.data[input.len++], 1) == 1)
		if (react(&input) || input.len == sizeof(input.data))
			input.len = 0;
	return 0;
}
